"""Stop lines that are given by distance keep their places while the route is replaced."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rig import path_through

# isort: split
from nav_msgs.msg import Path

from bphto_planner import Road, StopLine, msg
from bphto_planner.core.types.checks import MAX_COORDINATE
from bphto_planner.ros.anchored_line import AnchoredLine
from bphto_planner.ros.parameters.roads import Route
from bphto_planner.ros.parameters.settings import RoadSettings, Settings
from bphto_planner.ros.perception.lights import Lights

Line = msg.StopLine
ON_A_LINE = {"road.source": "topic", "road.lane_centers": [0], "target_speed": 10.0}
NOSE = 2.3  # m ahead of the default car's centre
RADIUS = 80.0  # m, of the bend in `winding`


def straight(start, length=300.0):
    """Points along the x axis."""
    return np.array([(x, 0.0) for x in np.linspace(start, start + length, 31)])


def winding(start, end):
    """Points of a road that follows the x axis for 100 m, and then circles to the left."""
    s = np.linspace(start, end, round(end - start) + 1)
    turn = np.maximum(s - 100.0, 0.0) / RADIUS
    x = np.minimum(s, 100.0) + RADIUS * np.sin(turn)
    return np.column_stack([x, RADIUS * (1 - np.cos(turn))])


def road_along(points):
    return Road.from_centerline(points, [0.0], 3.5)


def distances(lines):
    return [line.distance for line in lines]


class Stack:
    """Sends routes and lines to a node, whose car starts at x = 0 and 10 m/s."""

    def __init__(self, rig, parameters=None):
        self.rig = rig
        rig.ego = replace(rig.ego, speed=10.0)
        rig.start(parameters=ON_A_LINE | (parameters or {}))
        self._routes = rig.node.create_publisher(Path, "reference_line", 1)
        self._lines = rig.node.create_publisher(msg.StopLineArray, "stop_lines", 1)
        rig.wait_for(lambda: self._routes.get_subscription_count() >= 2)
        rig.wait_for(self._lines.get_subscription_count)

    def send_route(self, start):
        self._routes.publish(path_through(straight(start)))
        self._let_the_node_take_it()

    def send(self, line):
        self._lines.publish(msg.StopLineArray(lines=[line]))
        self._let_the_node_take_it()

    def drive_on_a_rolling_route(self):
        """For 16 s, with the route sent anew twice a second from 10 m behind the car."""
        for _ in range(32):
            self._routes.publish(path_through(straight(self.rig.ego.x - 10.0)))
            self.rig.drive(0.5)

    def assert_stands_before(self, x):
        assert self.rig.ego.speed < 0.1
        assert x - 2.0 <= self.rig.ego.x + NOSE <= x

    def _let_the_node_take_it(self):
        """The clock stands meanwhile, so no cycle runs."""
        self.rig.wait_for(lambda: False, 0.2, required=False)


def test_a_red_stays_in_place_while_the_feed_is_silent_and_the_route_rolls(rig):
    stack = Stack(rig)
    stack.send_route(-10.0)
    rig.drive(0.1)
    stack.send(Line(rule=Line.RED, distance=90.0))
    rig.drive(0.1)
    stack.drive_on_a_rolling_route()
    stack.assert_stands_before(80.0)


@pytest.mark.parametrize(("first", "place"), [("route", 80.0), ("line", 60.0)])
def test_between_two_cycles_the_order_of_a_route_and_a_line_counts(rig, first, place):
    stack = Stack(rig)
    stack.send_route(-30.0)
    rig.drive(0.1)
    if first == "route":
        stack.send_route(-10.0)
        stack.send(Line(rule=Line.RED, distance=90.0))
    else:
        stack.send(Line(rule=Line.RED, distance=90.0))
        stack.send_route(-10.0)
    stack.drive_on_a_rolling_route()
    stack.assert_stands_before(place)


def test_a_line_that_comes_before_any_route_belongs_to_the_first(rig):
    stack = Stack(rig)
    stack.send(Line(rule=Line.RED, distance=110.0))
    stack.send_route(-30.0)
    stack.send_route(-10.0)
    stack.drive_on_a_rolling_route()
    stack.assert_stands_before(80.0)


def test_a_light_of_the_parameters_stays_in_place_too(rig):
    light = "'[{distance: 90, rule: give_way, light: north}]'"
    stack = Stack(rig, {"road.stop_lines": light})
    stack.send_route(-10.0)
    stack.send(Line(rule=Line.RED, light="north"))
    stack.drive_on_a_rolling_route()
    stack.assert_stands_before(80.0)


def test_the_parameters_lines_are_measured_anew_only_when_they_change():
    road = RoadSettings(source="topic", stop_lines="[{distance: 90, rule: stop}]")
    route = Route(road).with_line(straight(0.0)).with_line(straight(20.0))
    route = route.with_settings(Settings(road=replace(road, lane_widths=(3.0,))))
    assert distances(route.road.stop_lines) == pytest.approx([70.0])

    moved = replace(road, stop_lines="[{distance: 50, rule: stop}]")
    route = route.with_settings(Settings(road=moved)).with_line(straight(30.0))
    assert distances(route.road.stop_lines) == pytest.approx([40.0])


def test_many_routes_leave_no_trace():
    first = road_along(winding(0.0, 250.0))
    line = AnchoredLine(StopLine(200.0, "red"), first)
    chance = np.random.default_rng(0)
    for start in range(0, 150, 5):
        points = winding(start, start + 250.0)
        line.on(road_along(points + chance.normal(0.0, 0.1, points.shape)))
    assert distances(line.on(road_along(winding(0.0, 250.0)))) == pytest.approx([200.0], abs=1e-6)


def test_a_line_holds_again_when_the_route_comes_back():
    line = AnchoredLine(StopLine(200.0, "red"), road_along(straight(0.0)))
    assert line.on(road_along(winding(0.0, 250.0))) == []
    assert line.on(road_along(straight(0.0)[::-1])) == []
    assert distances(line.on(road_along(straight(50.0)))) == pytest.approx([150.0])


def test_a_line_holds_each_time_that_a_route_comes_by():
    lap = math.tau * RADIUS
    line = AnchoredLine(StopLine(200.0, "red"), road_along(winding(0.0, 250.0)))
    thrice = road_along(winding(50.0, 300.0 + 2 * lap))
    assert distances(line.on(thrice)) == pytest.approx(150.0 + lap * np.arange(3), abs=1.0)


def test_a_line_past_the_end_of_a_short_route_is_found_round_the_bend():
    line = AnchoredLine(StopLine(220.0, "red"), road_along(winding(0.0, 60.0)))
    for start in range(2, 200, 2):
        road = road_along(winding(start, start + 60.0))
        assert distances(line.on(road)) == pytest.approx([220.0 - start], abs=0.25)


def test_the_furthest_line_that_can_be_given_does_not_fail_on_a_new_route():
    line = AnchoredLine(StopLine(MAX_COORDINATE, "red"), road_along(straight(0.0)))
    assert line.on(road_along(straight(-50.0, 400.0))) == []


def test_a_message_with_a_bad_line_changes_earlier_ones_by_place_and_not_by_distance():
    old, new, lights = road_along(straight(0.0)), road_along(straight(20.0)), Lights()
    reds = [Line(rule=Line.RED, distance=80.0), Line(rule=Line.RED, distance=150.0)]
    lights.receive(msg.StopLineArray(lines=reds), 0.0, old)
    greens = [Line(rule=Line.GREEN, distance=80.0), Line(rule=Line.GREEN, distance=130.0)]
    lights.receive(msg.StopLineArray(lines=[Line(rule=9), *greens]), 0.0, new)
    rules = sorted((round(line.distance), line.rule) for line in lights.lines(0.0, 0.5, new))
    assert rules == [(60, "red"), (80, "green"), (130, "green")]
