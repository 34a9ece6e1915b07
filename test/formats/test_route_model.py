"""From lanelets to a road: junctions, turns, and routes that change lane."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bphto_planner import EgoState, Planner, PlannerConfig
from bphto_planner.formats.lanelet2 import read_lanelet2
from bphto_planner.formats.lanelets import Control, Extent, Lanelet, Network, road_along
from bphto_planner.formats.lanelets.polyline import headings_along, lefts_of


def lanelet(id, points, successors=(), neighbours=(), width=3.5):
    middle = np.array(points, float)
    aside = np.reshape(width, (-1, 1)) / 2 * lefts_of(headings_along(middle))
    return Lanelet(id, middle + aside, middle, middle - aside, successors, neighbours)


def turn(x, y, heading, radius):
    """A quarter circle, to the left for a positive radius."""
    angles = heading + np.linspace(0, math.copysign(math.pi / 2, radius), 20)
    return np.column_stack(
        [
            x + radius * (np.sin(angles) - math.sin(heading)),
            y - radius * (np.cos(angles) - math.cos(heading)),
        ]
    )


def crossroads(**changes):
    """In from the west, and on to the east (2), the north (4) or the south (6)."""
    lanelets = [
        lanelet(1, [(-100, -1.75), (-8, -1.75)], [2, 4, 6]),
        lanelet(2, [(-8, -1.75), (8, -1.75)], [3]),
        lanelet(3, [(8, -1.75), (100, -1.75)]),
        lanelet(4, turn(-8, -1.75, 0, 9.75), [5]),
        lanelet(5, [(1.75, 8), (1.75, 100)]),
        lanelet(6, turn(-8, -1.75, 0, -6.25), [7]),
        lanelet(7, [(-1.75, -8), (-1.75, -100)]),
        lanelet(8, [(8, 1.75), (-8, 1.75)]),
        lanelet(9, [(1.75, -8), (1.75, 8)], [5]),
        lanelet(10, [(-1.75, 8), (-1.75, -8)], [7]),
    ]
    return Network(
        {
            one.id: replace(one, **changes) if one.id < 7 and one.id % 2 == 0 else one
            for one in lanelets
        }
    )


def road_to(network, goal, start=1):
    return road_along(network, network.route([start], [goal]), Extent())


def ending(road, seconds, config=None):
    """The car's state, and the least room that its corners had to the road's edges."""
    (x, y), planner, least = road.to_world(5.0, road.edges.at(5.0)[0, 1]), Planner(road, config), 9
    state, corners = EgoState(x, y, road.heading_at(5.0), 8.0), np.array([1 + 0.4j, 1 - 0.4j]) * 2.3
    for k in range(10 * seconds):
        state = planner.plan(k / 10, state).trajectory.state_at(0.1)
        places = complex(state.x, state.y) + np.append(corners, -corners) * np.exp(
            1j * state.heading
        )
        s, d = road.to_road(places.real, places.imag)
        rights, lefts = road.lane_edges(s)
        least = min(least, (d - rights[:, 0]).min(), (lefts[:, -1] - d).min())
    return state, least


@pytest.mark.parametrize(
    ("goal", "right_of_way", "rule"),
    [
        (3, None, "green"),
        (3, False, "give_way"),
        (7, None, "give_way"),
        (7, True, "green"),
        (5, True, "give_way"),  # across the oncoming lane
    ],
)
def test_a_junction_gets_a_line_at_its_entry(goal, right_of_way, rule):
    (line,) = road_to(crossroads(right_of_way=right_of_way), goal).stop_lines
    assert (line.rule, line.distance) == (rule, pytest.approx(92, abs=0.5))
    assert 8 < line.junction < 17


@pytest.mark.parametrize(("goal", "lights"), [(3, ["a"]), (5, ["a", ""])])
def test_a_turn_across_traffic_gives_way_after_its_light(goal, lights):
    road = road_to(crossroads(controls=[Control("give_way", np.array([-10, -1.75]), "a")]), goal)
    assert [line.light for line in road.stop_lines] == lights
    assert road.lights({"a": "red"})[0].distance == pytest.approx(90, abs=0.5)


def test_a_tight_turn_is_taken_wide_and_within_the_lane():
    road = road_to(crossroads(), 7)
    assert abs(road.curvature_at(np.arange(road.length))).max() < 0.8 / 6.25
    state, room = ending(road, 40)
    assert state.y < -90
    assert room > 0


def test_a_route_that_keeps_changing_lane_before_its_turns_does_not_fold():
    """Each street has a pocket to the left, from which it turns left. The last turns right."""
    network, place, heading = Network(), 0j, 0.0
    for n, radius in enumerate([9.0, 9.0, -6.0]):
        way = np.exp(1j * heading)
        for lane in (0, 1):
            ends = [place + way * (along + 3.5j * lane) for along in (0, 150 + 60 * n)]
            turns = lane == (radius > 0)
            network[3 * n + lane] = lanelet(
                3 * n + lane,
                [(z.real, z.imag) for z in ends],
                [3 * n + 2] * turns,
                [3 * n + 1 - lane],
            )
        arc = turn(*network[3 * n + (radius > 0)].middle[-1], heading, radius)
        network[3 * n + 2] = lanelet(3 * n + 2, arc, [3 * n + 3])
        place, heading = complex(*arc[-1]), heading + math.copysign(math.pi / 2, radius)
    end = place + 60 * np.exp(1j * heading)
    network[9] = lanelet(9, [(place.real, place.imag), (end.real, end.imag)])
    state, room = ending(road_to(network, 9, start=0), 110, PlannerConfig(target_speed=10))
    assert abs(complex(state.x, state.y) - end) < 6
    assert room > 0


def test_a_narrow_spot_at_a_lanes_end_is_kept():
    x = np.arange(0.0, 201.0)
    narrow = lanelet(1, np.column_stack([x, 0 * x]), width=np.where(abs(x - 193) < 3, 1.5, 3.5))
    road = road_to(Network({1: narrow}), 1)
    assert np.ptp(road.lane_edges(193.0)) == pytest.approx(1.5, abs=0.05)
    assert 180 < ending(road, 30)[0].x < 190


def test_autowares_town_has_its_light_before_a_turn(shared_data):
    pytest.importorskip("lanelet2")
    road = read_lanelet2(shared_data / "lanelet2/autoware_town.osm", (3706, 73718), (3777, 73724))
    assert [line.light for line in road.stop_lines if line.light] == ["1024", "1015"]
    unlit = [line.rule for line in road.stop_lines if not line.light]
    counts = [unlit.count(rule) for rule in ("give_way", "no_stopping", "crossing")]
    assert counts == [1, 2, 1]  # people may have green on the crossing beyond the turn
    assert ending(road, 30, PlannerConfig(max_curvature=0.3))[0].speed == 0


def test_a_car_at_rest_in_a_tight_turn_turns_its_wheels_and_sets_off(shared_data):
    pytest.importorskip("lanelet2")
    start, goal = (1038.95, 1241.70), (1088.63, 1246.55)
    road = read_lanelet2(shared_data / "lanelet2/autoware_intersection.osm", start, goal)
    config = PlannerConfig(length=4.89, width=1.9, max_curvature=0.3, max_lateral_acceleration=1.5)
    config = replace(config, max_acceleration=1.5, target_speed=10)
    planner, state = Planner(road, config), EgoState(*start, 1.059, 0.0)
    for step in range(100):
        state = planner.plan(step / 10, state).trajectory.state_at(0.1)
    assert math.dist((state.x, state.y), start) > 10
