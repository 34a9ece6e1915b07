"""The shadows of what stands beside the road hide people and vehicles."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, arc, car, ego

from bphto_planner import Obstacle, Planner, PlannerConfig, Road, StopLine

TOWN = PlannerConfig(target_speed=9, max_jerk=2.5, standstill_gap=2.0, occlusion=True)
GIVE_WAY = ONE_LANE.with_stop_lines([StopLine(60.0, "give_way", 14.0)])


def speed_past(thing, config=TOWN):
    trip = Trip(Planner(ONE_LANE, config), ego(9.0), 16, lambda t: [thing])
    assert trip.x[-1] > 80
    return trip.speed.min()


@pytest.mark.parametrize("side", [-1, 1])
def test_a_van_is_passed_the_more_slowly_the_nearer_it_stands(side):
    near, further, far = (speed_past(car(60.0, side * y, length=6.0)) for y in (2.8, 4.0, 6.0))
    assert 2.5 < near < 3.5 < further < 8.9 < far


def test_a_car_hides_nobody_and_nothing_does_without_occlusion():
    assert speed_past(car(60.0, -2.8)) > 8.5
    assert speed_past(car(60.0, -2.8, length=6.0), replace(TOWN, occlusion=False)) > 8.5


def building(side):
    return Obstacle("house", 51.0, side * 24.0, 0.0, 0.0, 0.0, 22.0, 40.0, kind="object")


@pytest.mark.parametrize("side", [-1, 1])
def test_the_car_edges_into_a_blind_junction_and_goes_on(side):
    trip = Trip(Planner(GIVE_WAY, TOWN), ego(9.0), 22, lambda t: [building(side)])
    assert np.interp(61.5 - 2.3, trip.x, trip.speed) < 2.0
    assert trip.speed.min() > 0.5
    assert trip.x[-1] > 90
    assert any("obstacle house hides a vehicle" in plan.reason for plan in trip.plans)


@pytest.mark.parametrize("arrives", np.arange(10.0, 16.0))
def test_a_car_that_comes_out_of_the_shadow_is_not_hit(arrives):
    def traffic(t):
        return [building(1), Obstacle(1, 67, 12 * (arrives - t), -math.pi / 2, 0, -12, 4.6, 1.85)]

    class Watching(Planner):
        def plan(self, t, state, things):
            nose = state.x + 2.3
            in_view = nose > 62 or (things[1].y - 2.3) * (62 - nose) < 4.0 * (67 - nose)
            return super().plan(t, state, things if in_view else things[:1])

    assert Trip(Watching(GIVE_WAY, TOWN), ego(9.0), 20, traffic).gap.min() > 0.5


def test_a_queue_in_the_lane_that_a_left_turn_joins_hides_nothing():
    road = Road.from_centerline(
        np.vstack([arc(8.0, 12.5, 1.0, lead_in=60.0), [(8.0, y) for y in range(10, 80, 2)]]),
        [0.0],
        3.5,
    ).with_stop_lines([StopLine(63.0, "give_way", 12.0)])
    queue = [replace(car(8.0, -8.0 - 7 * n, id=n), heading=math.pi / 2) for n in range(3)]
    config = PlannerConfig(target_speed=8, max_curvature=0.25, occlusion=True)
    assert not len(Planner(road, config).plan(0.0, ego(8.0, x=-20.0), queue).alternatives)


def test_more_caution_never_passes_a_van_faster():
    van = car(60.0, -4.0, length=6.0)
    assert speed_past(van, replace(TOWN, plausible_probability=0.01)) <= speed_past(van)
