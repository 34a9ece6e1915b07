"""Lanes whose edges vary along the road, and the line to drive within them."""

import math

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, car, drive, driven, ego

from bphto_planner import InputError, Planner, PlannerConfig, Road, Status
from bphto_planner.core.road.lane_edges import usable_lane_edges

DISTANCES = [100.0, 160.0, 300.0, 360.0]


def narrowing(count, width):
    """Lanes of 3.75 m that shrink to `width` for a while, towards the road's right edge."""
    borders = np.outer([3.75, width, width, 3.75], np.arange(count + 1)) - 1.875
    road = Road.straight(3.75 * np.arange(count), 3.75)
    return road.with_lane_edges(DISTANCES, borders[:, :-1], borders[:, 1:])


def room_in(road, lane, x, y):
    rights, lefts = road.lane_edges(x)
    return np.minimum(y - rights[:, lane], lefts[:, lane] - y) - 1.85 / 2


@pytest.mark.parametrize("backend", ["numba", "numpy"])
def test_it_follows_its_lane_through_road_works_that_narrow_them_all(backend):
    road = narrowing(4, 2.9)
    start = 0.0 if backend == "numba" else 70.0
    planner = Planner(road, PlannerConfig(backend=backend))
    plans = drive(planner, ego(15.0, start, 11.25), 28 if backend == "numba" else 7)
    assert room_in(road, 3, driven(plans, "x"), driven(plans, "y")).min() > 0
    assert {(plan.target_lane, plan.status) for plan in plans} == {(3, Status.OK)}
    assert driven(plans, "speed").min() > 14.5


@pytest.mark.parametrize("sticks_in", [0.3, 0.9, 1.5])
def test_it_keeps_its_wheels_on_a_narrow_road_beside_a_parked_car(sticks_in):
    road = narrowing(1, 3.2)
    done = Trip(Planner(road), ego(), 35, lambda t: [car(230.0, -2.8 + sticks_in)])
    assert room_in(road, 0, done.x, done.y).min() > 0
    assert done.gap.min() > 0.15
    assert (done.x[-1] > 300) == (sticks_in < 1)


def test_it_stops_where_the_lane_becomes_too_narrow_for_it():
    plans = drive(Planner(narrowing(1, 1.5)), ego(), 30)
    assert 120 < driven(plans, "x")[-1] < 148
    assert driven(plans, "speed")[-1] == 0


@pytest.mark.parametrize("degrees", [-7, 4, 7])
def test_a_corner_of_a_polyline_is_rounded_within_the_lane(degrees):
    s, angle = np.arange(700.0), math.radians(degrees)
    past = np.maximum(s - 200, 0)
    points = np.column_stack([s - past + past * math.cos(angle), past * math.sin(angle)])
    road = Road.from_centerline(points, [0.0], 3.5)
    plans = drive(Planner(road, PlannerConfig(target_speed=22)), ego(22.0, 5.0), 16)
    assert driven(plans, "speed").min() > 21
    assert abs(driven(plans, "y") - np.interp(driven(plans, "x"), *points.T)).max() < 0.7
    (at, offset), (rights, lefts) = road.to_road(200.0, 0.0), road.lane_edges(200.0)
    assert (at, offset) == pytest.approx((200.0, (rights[0] + lefts[0]) / 2), abs=0.2)


def test_it_ends_in_the_goal_lane_and_is_free_until_then():
    road = Road.from_centerline([(0, 0), (700, 0)], [0.0, 3.5], 3.5).with_goal_lane(1)
    plans = drive(Planner(road), ego(15.0, 5.0), 60)
    assert plans[200].target_lane == 0
    assert (driven(plans, "x")[-1], driven(plans, "y")[-1]) == pytest.approx((695.2, 3.5), abs=0.3)


@pytest.mark.parametrize(("ahead", "passes"), [(50.0, True), (150.0, False)])
def test_a_slow_car_in_the_goal_lane_is_passed_if_there_is_the_distance_to_return(ahead, passes):
    road = Road.from_centerline([(0, 0), (260, 0)], [0.0, 3.5], 3.5).with_goal_lane(0)
    plans = drive(Planner(road), ego(15.0), 25, lambda t: [car(ahead + 3.0 * t, vx=3.0)])
    assert (driven(plans, "y").max() > 3.0) == passes
    assert driven(plans, "y")[-1] == pytest.approx(0.0, abs=0.3)


def test_behind_a_queue_the_goal_lane_stays_preferred():
    road = Road.from_centerline([(0, 0), (260, 0)], [0.0, 3.5], 3.5).with_goal_lane(0)
    queue = [car(60.0 + 7.0 * n, id=n) for n in range(3)]
    for_goal, as_told = (
        driven(drive(Planner(road), ego(15.0), 8, lambda t: queue, preferred_lane=lane), "y")
        for lane in (None, 0)
    )
    assert for_goal == pytest.approx(as_told)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 0], [[-1], [-1]], [[1], [1]]), "distances must be two or more, in rising order"),
        (([0, 9], [[-1]], [[1], [1]]), "rights has 1 rows for 2 distances"),
        (([0, 9], [[-1], [2]], [[1], [1]]), "lefts must lie left of rights, but do not at 9 m"),
        (([0, 9], [[-1, 1], [-1, 1]], [[1], [1]]), r"rights must have shape \(n, 1\)"),
    ],
)
def test_bad_edges(arguments, cause):
    with pytest.raises(InputError, match=cause):
        ONE_LANE.with_lane_edges(*arguments)


@pytest.mark.parametrize("side", [1, -1])
def test_in_a_turn_the_room_in_a_lane_allows_for_a_rear_axle_that_trails(side):
    angles, config, radius = np.linspace(0.0, 3.0, 60), PlannerConfig(), 10.0
    arc = radius * np.column_stack([np.sin(angles), side * (1 - np.cos(angles))])
    road = Road.from_centerline(arc, [0.0], 5.0)
    road = road.with_lane_edges([0.0, road.length], [[-2.5]] * 2, [[2.5]] * 2)
    right, _, left = usable_lane_edges(road, [0], config).at(15.0)[0, :3]
    axle = 0.3 * config.length
    axle_radius = math.sqrt(radius**2 - axle**2)
    nose_radius = (
        math.hypot(axle_radius + config.width / 2, axle + config.length / 2) - config.width / 2
    )
    inside, outside = (left, -right)[::side]
    assert 2.5 - inside == pytest.approx(radius - axle_radius, abs=0.02)
    assert 2.5 - outside == pytest.approx(nose_radius - radius, abs=0.04)
