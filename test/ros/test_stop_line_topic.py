"""`stop_lines` over DDS, and what is made of a feed that errs or falls silent."""

import math
from dataclasses import replace

import pytest
from rclpy.qos import qos_profile_sensor_data
from rig import OK, WARN
from visualization_msgs.msg import Marker, MarkerArray

from bphto_planner import Road, StopLine, msg
from bphto_planner.ros.messages.filling import time_message
from bphto_planner.ros.messages.stop_lines import RULES
from bphto_planner.ros.perception.lights import Lights

Line = msg.StopLine
RED, GREEN = Line(rule=Line.RED, distance=80.0), Line(rule=Line.GREEN, distance=80.0)
MAPPED = Road.straight([0], 3.5).with_stop_lines(
    [StopLine(40, "give_way", 9, "north"), StopLine(90, "give_way", 9, "south")]
)


class Feed:
    """A best-effort publisher, whose car starts at 10 m/s."""

    def __init__(self, rig, road=None):
        self.rig, rig.ego = rig, replace(rig.ego, speed=10.0)
        rig.start(parameters={"target_speed": 10.0, **(road or {})})
        self._topic = rig.node.create_publisher(
            msg.StopLineArray, "stop_lines", qos_profile_sensor_data
        )
        rig.wait_for(self._topic.get_subscription_count)

    def drive(self, duration, *lines):
        message = msg.StopLineArray(lines=lines)
        for _ in range(round(duration / self.rig.period)):
            message.header.stamp = time_message(self.rig.t)
            self._topic.publish(message)
            self.rig.drive(self.rig.period)

    @property
    def stands_at_the_line(self):
        return self.rig.ego.speed < 0.1 and 78 <= self.rig.ego.x + 2.3 <= 80


def test_the_car_stops_at_a_red_stays_through_silence_and_goes_on_green(rig):
    feed = Feed(rig)
    feed.drive(16.0, RED)
    assert feed.stands_at_the_line
    assert rig.health.level == OK

    rig.listen(MarkerArray, "candidates")
    rig.wait_for(lambda: rig.planner.count_subscribers("candidates"))
    rig.drive(2.0)
    assert feed.stands_at_the_line
    assert rig.health.level == WARN
    assert "stop_lines: stale" in rig.health.message
    drawn = {m.type: m for m in rig.newest["candidates"].markers if m.ns == "stop_lines"}
    assert {point.x for point in drawn[Marker.LINE_STRIP].points} == {80.0}
    assert drawn[Marker.SPHERE].color.r > 0.9 > 0.3 > drawn[Marker.SPHERE].color.g

    feed.drive(5.0, GREEN)
    assert rig.ego.x > 80
    assert rig.health.level == OK


def test_a_green_that_falls_silent_is_stopped_at(rig):
    feed = Feed(rig)
    feed.drive(0.5, GREEN)
    rig.drive(16.0)
    assert feed.stands_at_the_line


def test_a_bad_line_is_named_until_a_good_message_comes(rig):
    feed = Feed(rig)
    for line, cause in (
        (Line(rule=9), "lines[1] is refused: rule must be one of 0 (RED), 1 (AMBER)"),
        (Line(distance=math.nan), "lines[1] is refused: stop_line.distance must be finite"),
        (Line(junction=-1.0), "lines[1] is refused: stop_line.junction must be within"),
        (Line(light="nort"), "the road has none of the lights named, such as 'nort'"),
    ):
        feed.drive(0.3, GREEN, line)
        assert rig.health.level == WARN
        assert f"stop_lines: {cause}" in rig.health.message
    feed.drive(0.3, GREEN)
    assert rig.health.level == OK


def test_the_rules_are_in_the_order_of_the_constants():
    assert [getattr(Line, rule.upper()) for rule in RULES[:5]] == list(range(5))
    assert RULES[5:] == ("crossing", "no_stopping")


def after(*messages):
    """The rules by distance, just after messages that came a second apart."""
    lights = Lights()
    for stamp, lines in enumerate(messages):
        lights.receive(msg.StopLineArray(lines=lines), stamp, MAPPED)
    return {line.distance: line.rule for line in lights.lines(stamp, 0.5, MAPPED)}


@pytest.mark.parametrize(
    ("messages", "rules"),
    [
        pytest.param([[Line(light="north", distance=math.nan)]], {40: "red"}, id="by name"),
        pytest.param([[RED], []], {}, id="a line is withdrawn"),
        pytest.param([[Line(light="north")], []], {40: "red"}, id="a map's red is not"),
        pytest.param(
            [[Line(light=name, rule=Line.GREEN)] for name in ("north", "south")],
            {40: "amber", 90: "green"},
            id="each light grows old by itself",
        ),
        pytest.param(
            [[RED], [Line(rule=9, distance=80.0)]], {80: "red"}, id="a bad one lifts none"
        ),
        pytest.param([[Line(rule=9), RED]], {80: "red"}, id="nor hides the others"),
        pytest.param([[RED, GREEN]], {80: "red"}, id="two rules for one line"),
        pytest.param(
            [[RED], [Line(distance=float(s)) for s in range(10_001)]], {80: "red"}, id="too many"
        ),
    ],
)
def test_what_holds_after_some_messages(messages, rules):
    assert after(*messages) == rules


def map_with_a_light(path):
    """One lane along x, with the light 99 at x = 80."""
    ways = {
        21: [(-10, 2), (200, 2)],
        22: [(-10, -2), (200, -2)],
        23: [(80, 2), (80, -2)],
    }
    text = ""
    for way, points in ways.items():
        for n, (x, y) in enumerate(points):
            place = f'<tag k="local_x" v="{x}"/><tag k="local_y" v="{y}"/>'
            text += f'<node id="{way}{n}" lat="" lon="">{place}</node>'
        text += f'<way id="{way}"><nd ref="{way}0"/><nd ref="{way}1"/></way>'
    path.write_text(f"""<osm>{text}
        <relation id="99"><tag k="type" v="regulatory_element"/><tag k="subtype" v="traffic_light"/>
          <member type="way" role="refers" ref="23"/><member type="way" role="ref_line" ref="23"/>
        </relation>
        <relation id="1"><tag k="type" v="lanelet"/><tag k="subtype" v="road"/>
          <member type="way" role="left" ref="21"/><member type="way" role="right" ref="22"/>
          <member type="relation" role="regulatory_element" ref="99"/>
        </relation></osm>""")
    return {
        "road.source": "lanelet2",
        "road.map": path,
        "road.start": [0, 0],
        "road.goal": [190, 0],
    }


def test_a_maps_light_is_given_its_colour_by_name(rig, tmp_path):
    pytest.importorskip("lanelet2")
    feed = Feed(rig, map_with_a_light(tmp_path / "map.osm"))
    feed.drive(16.0, Line(light="99", rule=Line.RED))
    assert feed.stands_at_the_line
    feed.drive(5.0, Line(light="99", rule=Line.GREEN))
    assert rig.ego.x > 80
    assert rig.health.level == OK
