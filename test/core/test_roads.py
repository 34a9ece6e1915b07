"""Bends, rough centrelines, lanes that end, and closures."""

import math

import numpy as np
import pytest
from scenes import LANES, THREE_LANES, arc, car, drive, driven, ego

from bphto_planner import Closure, Planner, Road, Status


def on_road(road, plans):
    return road.to_road(driven(plans, "x"), driven(plans, "y"))


def test_a_rough_centreline_at_utm_size_becomes_a_smooth_road():
    random = np.random.default_rng(0)
    points = arc(200, 400, step=0.5)[np.sort(random.integers(0, 800, 300))]  # uneven, repeated
    origin = np.array([388096.0, 3948996.0])
    road = Road.from_centerline(origin + points + random.normal(0, 0.05, (300, 2)), [0.0], 3.5)
    assert road.curvature_at(np.arange(30, 360)) == pytest.approx(1 / 200, rel=0.15)
    assert np.abs(road.to_road(*(origin + points).T)[1]).max() < 3 * 0.05


@pytest.mark.parametrize("radius", [30, 80, 400])
@pytest.mark.parametrize("y", [-3.75, 3.75])
def test_it_slows_for_a_bend_and_keeps_its_limits_in_the_world(radius, y):
    road = Road.from_centerline(arc(radius, 5 * radius, lead_in=300), LANES, 3.75)
    plans = drive(
        Planner(road), ego(25.0, x=-280, y=y), 25, target_speed=25, preferred_lane=LANES.index(y)
    )
    x, y_world = driven(plans, "x"), driven(plans, "y")
    velocity = np.diff(x + 1j * y_world) / 0.1
    sideways = (np.diff(velocity) / 0.1 * np.conj(velocity[1:]) / np.abs(velocity[1:])).imag
    assert 1.2 < np.abs(sideways).max() < 2.05
    assert np.abs(on_road(road, plans)[1] - y).max() < 0.1
    assert Status.EMERGENCY not in {plan.status for plan in plans}


@pytest.mark.parametrize(("radius", "speed"), [(30, 10), (50, 10), (100, 13), (100, 20), (400, 30)])
def test_a_start_on_a_bend_with_the_wheels_straight_stays_in_lane(radius, speed):
    road = Road.from_centerline(arc(radius, 5.5 * radius), [0.0], 3.75)
    x, y = road.to_world(10.0, 0.0)
    plans = drive(Planner(road), ego(speed, x, y, road.heading_at(10.0)), 8, target_speed=speed)
    assert np.abs(on_road(road, plans)[1]).max() < 0.75
    assert Status.EMERGENCY not in {plan.status for plan in plans}


def test_it_stops_gently_at_the_end_of_the_road():
    road = Road.from_centerline([(0, 0), (200, 0)], LANES, 3.75)
    plans = drive(Planner(road), ego(x=5.0), 35)
    assert 200 - 12 < driven(plans, "x")[-1] + 2.3 < 199
    assert driven(plans, "speed")[-1] == 0
    assert np.abs(np.diff(driven(plans, "acceleration"))).max() < 0.1
    assert {plan.target_lane for plan in plans} == {1}


@pytest.mark.parametrize("preferred_lane", [None, 0])
def test_it_leaves_a_lane_that_ends_early_and_at_speed(preferred_lane):
    spans = [(-math.inf, 250.0), (-math.inf, math.inf)]
    road = Road.straight([0.0, 3.25], [3.0, 3.5], lane_spans=spans)
    plans = drive(Planner(road), ego(), 20, preferred_lane=preferred_lane)
    assert driven(plans, "y")[driven(plans, "x") > 180].min() > 3
    assert driven(plans, "speed").min() > 14.5


def test_a_closure_that_comes_and_goes_while_driving():
    planner = Planner(THREE_LANES)
    state = drive(planner, ego(), 2)[-1].trajectory.state_at(0.1)
    planner.road = THREE_LANES.with_closures([Closure(130, 140, -6, 6)])
    state = drive(planner, state, 20, start=2.0)[-1].trajectory.state_at(0.1)
    assert state.speed == 0
    assert 115 < state.x < 130 - 2.3 - 1
    planner.road = THREE_LANES
    assert driven(drive(planner, state, 10, start=22.0), "x")[-1] > 150


@pytest.mark.parametrize("gap", [6.5, 8, 10, 12, 16, 25])
@pytest.mark.parametrize("lane_width", [3.25, 3.75])
def test_it_pulls_out_from_rest_round_a_parked_car(gap, lane_width):
    road = Road.straight([0.0, lane_width], lane_width)
    plans = drive(Planner(road), ego(0.0), 15, lambda t: [car(gap + 4.6)])
    assert driven(plans, "x")[-1] > gap + 30
    assert driven(plans, "y").max() < lane_width + 0.4
    assert np.abs(driven(plans, "curvature")).max() < 0.2 + 1e-6
    assert Status.EMERGENCY not in {plan.status for plan in plans}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Road.straight([], 3.75), "lane_centers"),
        (lambda: Road.straight([0.0], -1), "lane_width"),
        (lambda: Road.straight(range(65), 1), "limit is 64"),
        (lambda: Road.straight([0], 3, [Closure(0, 1, 0, 1)] * 10_001), "limit is 10,000"),
        (lambda: Road.from_centerline([(0, 0)] * 3, [0], 3), "two points"),
        (lambda: Road.from_centerline([(0, 0), (1, math.nan)], [0], 3), r"points\[1\]"),
        (lambda: Road.from_centerline(np.zeros((1_000_001, 2)), [0], 3), "limit is 1,000,000"),
        (lambda: Road.from_centerline([(0, 0), (1e6, 0)], [0], 3), "limit is 500,000"),
        (lambda: Closure(5, 1, 0, 1), "closure.start"),
    ],
)
def test_a_bad_or_huge_road_is_refused_by_name(make, message):
    with pytest.raises(ValueError, match=message):
        make()
