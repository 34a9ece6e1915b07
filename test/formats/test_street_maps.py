"""What the readers make of a street: its oncoming lane, crossings, rules, and what they omit."""

import math

import numpy as np
import pytest
from opendrive_files import GOAL, START, document, lane, road, section, signal, town

from bphto_planner import InputError
from bphto_planner.formats.lanelet2 import Journey, read_lanelet2, road_for
from bphto_planner.formats.lanelets import Lanelet, Network

ONE_LANE = section(lane(-1))


def opendrive(text):
    pytest.importorskip("carla")
    from bphto_planner.formats.opendrive import parse_opendrive

    return parse_opendrive(text, "test.xodr")


def straight_on(text, y=-1.75, goal=90):
    return road_for(opendrive(text), Journey((5, y), (goal, y)))


def with_centre_line(mark):
    centre = f'<lane id="0" type="none"><roadMark sOffset="0" type="{mark}"/></lane>'
    return section(lane(1), lane(-1)).replace('<lane id="0" type="none"/>', centre)


@pytest.mark.parametrize(("rule", "y", "side"), [("RHT", -1.75, 1), ("LHT", 1.75, -1)])
def test_a_broken_centre_line_gives_an_oncoming_lane_on_either_side(rule, y, side):
    route = straight_on(document(road(1, with_centre_line("broken"), rule=rule)), y)
    assert route.oncoming_lanes == (1,)
    assert route.lane_centers[1] - route.lane_centers[0] == pytest.approx(3.5 * side, abs=0.05)
    assert route.goal_lane == 0


@pytest.mark.parametrize(
    "two_way",
    [
        road(1, with_centre_line("solid")),
        road(1, with_centre_line("broken"), more=f"<signals>{signal(1, 276, 0)}</signals>"),
    ],
)
def test_a_solid_line_or_a_ban_on_passing_gives_none(two_way):
    assert len(straight_on(document(two_way)).lane_centers) == 1


@pytest.mark.parametrize(
    "shape",
    [
        'length="9" width="4" hdg="1.5708">',
        '><outline><cornerRoad s="48" t="-4.5"/><cornerRoad s="52" t="-4.5"/>'
        '<cornerRoad s="52" t="4.5"/><cornerRoad s="48" t="4.5"/></outline>',
    ],
)
def test_an_opendrive_crosswalk_becomes_a_line_before_it(shape):
    objects = f'<objects><object id="1" type="crosswalk" s="50" t="0" {shape}</object></objects>'
    (line,) = straight_on(document(road(1, ONE_LANE, more=objects))).stop_lines
    assert line.rule == "crossing"
    assert (line.distance, line.distance + line.junction) == pytest.approx((47, 52), abs=0.2)
    assert line.ends == pytest.approx((-2.75, 6.25), abs=0.1)


@pytest.mark.parametrize(
    ("access", "lanes"),
    [
        ('rule="allow" restriction="bus"', 1),
        ('rule="deny" restriction="passengerCar"', 1),
        ('rule="deny" restriction="truck"', 2),
    ],
)
def test_a_lane_that_is_not_for_cars_is_not_driven(access, lanes):
    both = section(lane(-1), lane(-2, f'<access sOffset="0" {access}/>'))
    assert len(straight_on(document(road(1, both))).lane_centers) == lanes


def test_another_countrys_numbers_are_not_read_as_german_and_are_named(caplog):
    signs = signal(7, 206, 50, more='country="FR"')
    route = straight_on(document(road(1, ONE_LANE, more=f"<signals>{signs}</signals>")))
    assert not route.stop_lines
    assert caplog.messages == ["test.xodr: the car will not heed signals of country FR (7)"]


def test_a_zones_limit_goes_on_through_a_junction():
    zone = signal(1, "274.1", 40, more='value="20" unit="km/h"')
    limits = road_for(opendrive(town(zone)), Journey(START, GOAL)).speed_limits
    assert limits[:, 1] == pytest.approx([10, 20 / 3.6])


def test_a_speed_of_zero_and_a_road_without_length_do_not_refuse_the_map(caplog):
    def linked(to):
        return f'<link><successor elementType="road" elementId="{to}" contactPoint="start"/></link>'

    zero = '<type s="0" type="town"><speed max="0"/></type>'
    onward = section(lane(-1, after=-1))
    route = straight_on(
        document(
            road(1, onward, more=linked(2) + zero),
            road(2, onward, (100, 0, 0), 1e-8, more=linked(3)),
            road(3, ONE_LANE, (100, 0, 0)),
        ),
        goal=180,
    )
    assert route.length == pytest.approx(185, abs=1)
    assert not len(route.speed_limits)
    assert "a speed of max 0" in caplog.text


def test_a_ring_has_right_of_way_over_entries_with_signs(shared_data):
    pytest.importorskip("carla")
    from bphto_planner.formats.opendrive import load_opendrive

    lanelets = load_opendrive(shared_data / "opendrive/Roundabout8Course.xodr.gz").network.values()
    signed = [one for one in lanelets if one.controls]
    entries = {id for one in signed for id in (one.id, *one.successors)}
    assert signed
    assert {one.id for one in lanelets if not one.right_of_way} <= entries


def test_a_goal_behind_the_car_is_reached_round_the_block():
    corners = np.array([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], float)
    sides = [corners[n : n + 2] for n in range(4)]
    network = Network(
        {n: Lanelet(n, *[line] * 3, [(n + 1) % 4], []) for n, line in enumerate(sides)}
    )
    assert [one.id for one in network.route([0], [0], must_leave=True)] == [0, 1, 2, 3, 0]


def lanelet2_street(folder, marking="dashed", more=""):
    """Eastwards between y = 0 and 3.5, and westwards beyond. Ways 4 and 5 cross it at x = 100."""
    pytest.importorskip("lanelet2")
    lines = {n + 1: [(0, 3.5 * n), (200, 3.5 * n)] for n in range(3)}
    lines |= {4: [(100, -1), (100, 8)], 5: [(104, -1), (104, 8)]}
    text = ""
    for way, ends in lines.items():
        for end, (x, y) in enumerate(ends):
            tags = f'<tag k="local_x" v="{x}"/><tag k="local_y" v="{y}"/>'
            text += f'<node id="{10 * way + end}" lat="" lon="">{tags}</node>'
        paint = marking if way == 2 else "solid"
        tags = f'<tag k="type" v="line_thin"/><tag k="subtype" v="{paint}"/>'
        text += f'<way id="{way}"><nd ref="{10 * way}"/><nd ref="{10 * way + 1}"/>{tags}</way>'
    for id, left, right, kind in (
        (101, 2, 1, "road"),
        (102, 2, 3, "road"),
        (103, 4, 5, "crosswalk"),
    ):
        text += (
            f'<relation id="{id}"><member type="way" role="left" ref="{left}"/>'
            f'<member type="way" role="right" ref="{right}"/>'
            f'<tag k="type" v="lanelet"/><tag k="subtype" v="{kind}"/></relation>'
        )
    (folder / "map.osm").write_text(f"<osm>{text}{more}</osm>")
    return read_lanelet2(folder / "map.osm", (5, 1.75), (190, 1.75))


@pytest.mark.parametrize(
    ("marking", "may_pass"),
    [("dashed", True), ("solid_dashed", True), ("dashed_solid", False), ("solid", False)],
)
def test_lanelet2_gives_the_oncoming_lane_from_the_dashed_side(tmp_path, marking, may_pass):
    assert lanelet2_street(tmp_path, marking).oncoming_lanes == (1,) * may_pass


def test_a_lanelet2_crosswalk_is_a_crossing_at_which_no_one_passes(tmp_path):
    route = lanelet2_street(tmp_path)
    assert [(line.rule, round(line.distance)) for line in route.stop_lines] == [("crossing", 99)]
    assert not any(start < 102 < end for start, end in route.passing_zones)


def test_a_light_that_no_lanelet_refers_to_is_named(tmp_path, caplog):
    tags = '<tag k="type" v="regulatory_element"/><tag k="subtype" v="traffic_light"/>'
    lanelet2_street(tmp_path, more=f'<relation id="777">{tags}</relation>')
    (message,) = caplog.messages
    assert message.endswith("traffic_light elements that no lanelet refers to (777)")


def commonroad(path):
    pytest.importorskip("commonroad")
    from bphto_planner.formats.commonroad import read_commonroad

    return read_commonroad(path)


def test_commonroads_overtaking_problem_has_its_oncoming_lane(shared_data):
    assert commonroad(shared_data / "commonroad/ZAM_Over-1_1.xml").road.oncoming_lanes == (1,)


def test_commonroads_three_file_protobuf_is_named(tmp_path):
    (tmp_path / "ZAM_Test-1_1_T-1-SC.pb").write_bytes(b"\n\x0c\n\x0a\x08\x00\x12\x06\n\x04Test")
    with pytest.raises(InputError, match=r"SC\.pb: .*three-file protobuf"):
        commonroad(tmp_path / "ZAM_Test-1_1_T-1-SC.pb")


def test_a_zone_holds_until_its_end():
    line = np.array([(0, 0), (10, 0)], float)
    network = Network({n: Lanelet(n, line, line, line, [n + 1], []) for n in range(4)})
    network.limit_zones({1: 8.0, 3: math.inf})
    assert [one.speed_limit for one in network.values()] == [math.inf, 8.0, 8.0, math.inf]
