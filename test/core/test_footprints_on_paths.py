"""A long vehicle that follows a path is where it is: no wider, and no narrower."""

import math

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, bend, ego

from bphto_planner import EgoState, Obstacle, Planner, PlannerConfig, Status

BUS = 12.0, 2.55
TOWN = PlannerConfig(target_speed=8, max_curvature=0.25, max_lateral_acceleration=3.0)


def bus_on(road, start, d, speed, spacing):
    """Along the road at the offset `d`, with its true future at points `spacing` seconds apart."""

    def traffic(t):
        times = np.arange(0.0, 8.0, spacing)
        s = start + speed * (t + times)
        x, y = road.to_world(s, np.full_like(s, d))
        heading = road.heading_at(s[0]) + math.pi * (speed < 0)
        velocity = abs(speed) * math.cos(heading), abs(speed) * math.sin(heading)
        path = np.column_stack([times, x, y])
        return [Obstacle(1, x[0], y[0], heading, *velocity, *BUS, path=path)]

    return traffic


@pytest.mark.parametrize("spacing", [0.1, 0.5, 1.0])
@pytest.mark.parametrize("radius", [20, -20, 30, -30])
def test_an_oncoming_bus_that_keeps_to_its_lane_of_a_bend_costs_nothing(radius, spacing):
    road = bend(radius, width=3.6)
    start = EgoState(*road.to_world(130.0, 0.0), 0.0, 6.5)
    trip = Trip(
        Planner(road, TOWN), start, 11, bus_on(road, 260.0, 3.6, -10.0, spacing), target_speed=6.5
    )
    assert trip.gap.min() > 0.4
    assert trip.speed.min() > 6
    assert trip.emergencies == 0


def test_a_bus_that_straightens_out_in_its_own_lane_is_not_braked_for():
    times = np.arange(0.0, 8.0, 0.25)
    path = np.column_stack([times, 45 - 6 * times, 3.6 - 2.0 * np.exp(-times)])
    bus = Obstacle(1, 45.0, 1.6, math.pi - 0.32, -6.0, 2.0, *BUS, path=path)
    plan = Planner(ONE_LANE, TOWN).plan(0.0, ego(8.0), [bus])
    assert plan.status is Status.OK
    assert plan.trajectory.speed.min() > 7
    _, _, y, heading, length, _ = plan.insight.predictions[0, -1]
    assert (y, math.sin(heading), length) == pytest.approx((3.6, 0.0, 12.0), abs=0.05)


def test_a_bus_whose_end_will_swing_into_the_lane_is_waited_for():
    """Its centre stays clear of the lane as it turns off, but its tail does not."""

    def pose(t):
        turn = np.clip(4.0 * (t - 2.0) / 10.0, 0.0, 0.5)
        return 30 + 4.0 * np.minimum(t, 2.0) + 10 * np.sin(turn), 13.0 - 10 * np.cos(turn), turn

    def traffic(t):
        times = np.arange(0.0, 8.0, 0.25)
        x, y, heading = pose(t + times)
        speed = 4.0 * (heading[0] < 0.5)
        velocity = speed * math.cos(heading[0]), speed * math.sin(heading[0])
        path = np.column_stack([times, x, y])
        return [Obstacle(1, x[0], y[0], heading[0], *velocity, *BUS, path=path)]

    planner = Planner(ONE_LANE, TOWN)
    assert planner.plan(0.0, ego(8.0), traffic(0.0)).trajectory.speed.min() < 7
    assert Trip(planner, ego(8.0), 10, traffic).gap.min() > 0.2
