"""A caller's prediction adds to what the car brakes for, and takes nothing from it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, Trip, braking_leader, car, ego

from bphto_planner import Obstacle, Planner, PlannerConfig

TIMES = np.arange(0.5, 5.1, 0.5)


def told(path_of):
    """What the planner is given: the true cars, each with the path `path_of(car)`."""
    return lambda t, cars: [
        replace(one, path=np.column_stack([TIMES, *path_of(one)])) for one in cars
    ]


def holds_its_speed(one):
    return one.x + one.vx * TIMES, one.y + 0 * TIMES


def drives_off(one):
    return one.x + one.vx * TIMES + TIMES**2, one.y + 0 * TIMES


def leaves_the_lane(one):
    return one.x + one.vx * TIMES, one.y + np.minimum(2 * TIMES, 3.75)


def stays_where_it_is(one):
    return one.x + 0 * TIMES, one.y + 0 * TIMES


@pytest.mark.parametrize("path_of", [holds_its_speed, drives_off, leaves_the_lane])
@pytest.mark.parametrize(("speed", "braking"), [(12.0, 3.0), (25.0, 6.0)])
def test_a_braking_leader_is_stopped_behind_whatever_its_path_says(speed, braking, path_of):
    config, leader = PlannerConfig(target_speed=speed), braking_leader(speed, braking)
    without, with_path = (
        Trip(Planner(ONE_LANE, config), ego(speed), 15, leader, seen=seen)
        for seen in (None, told(path_of))
    )
    assert with_path.gap.min() > without.gap.min() - 0.1 > 1


def test_a_car_that_cuts_in_is_braked_for_though_its_path_keeps_its_lane():
    def traffic(t):
        return [car(30 + 8 * t, max(3.75 - 1.2 * t, 0.0), 8.0, -1.2 * (t < 3.1))]

    trip = Trip(Planner(ONE_LANE), ego(), 10, traffic, seen=told(holds_its_speed))
    assert trip.gap.min() > 2


def test_a_car_that_crosses_is_given_way_to_though_its_path_stands():
    def traffic(t):
        return [Obstacle(1, 75.0, 10 * (t - 5), math.pi / 2, 0.0, 10.0, 4.6, 1.85)]

    trip = Trip(Planner(ONE_LANE), ego(), 10, traffic, seen=told(stays_where_it_is))
    assert trip.gap.min() > 2


@pytest.mark.parametrize("arrives", np.arange(4.5, 5.7, 0.2))
def test_a_car_that_crosses_is_not_hit_though_its_path_gives_way(arrives):
    def gives_way(one):
        braking = np.minimum(TIMES, one.vy / 4)
        return one.x + 0 * TIMES, one.y + one.vy * braking - 2 * braking**2

    def traffic(t):
        return [Obstacle(1, 75.0, 6 * (t - arrives), math.pi / 2, 0.0, 6.0, 4.6, 1.85)]

    trip = Trip(Planner(ONE_LANE), ego(), 10, traffic, seen=told(gives_way))
    assert trip.gap.min() > 0.1


def test_a_reason_names_the_obstacle_whichever_of_its_predictions_binds():
    van = car(8.0, id="van")
    trip = Trip(Planner(ONE_LANE), ego(0.0), 2, lambda t: [van], seen=told(drives_off))
    assert trip.plans[-1].reason == "waiting behind obstacle van"
