"""Closed-loop drives with the faults of real trackers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, braking_leader, car, ego

from bphto_planner import Obstacle, Planner


def trip(road, speed, seconds, traffic, seen):
    return Trip(Planner(road), ego(speed), seconds, traffic, seen=seen, target_speed=speed)


@pytest.mark.parametrize("frames", [1, 3])
def test_a_leader_that_is_renamed_is_followed_as_if_it_were_not(frames):
    def renamed(t, cars):
        return [replace(cars[0], id=round(10 * t) // frames)]

    steady, done = (trip(ONE_LANE, 25.0, 15, braking_leader(25.0, 6.0), s) for s in (None, renamed))
    assert done.x == pytest.approx(steady.x)


@pytest.mark.parametrize("road", [ONE_LANE, THREE_LANES])
@pytest.mark.parametrize("gap", [25, 50, 80])
def test_a_ghost_of_one_frame_costs_a_dab_of_the_brakes(road, gap):
    done = trip(road, 30.0, 8, lambda t: [], lambda t, cars: [car(60.0 + gap)] * int(t == 2))
    assert done.speed.min() > 29
    assert done.braking.max() < 2


@pytest.mark.parametrize("traffic", [lambda t: [car(120.0)], braking_leader(20.0, 4.0)])
@pytest.mark.parametrize("start", [3.0, 6.0, 9.0])
def test_what_has_long_been_seen_is_minded_through_seconds_of_blindness(traffic, start):
    done = trip(ONE_LANE, 20.0, 20, traffic, lambda t, cars: [] if 0 <= t - start < 3 else cars)
    assert done.gap.min() > 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("degrees", "metres"), [(2, 0.0), (3, 0.2)])
def test_noise_on_a_lorrys_heading_is_no_cut_in(degrees, metres, seed):
    noise = np.random.default_rng(seed).normal

    def seen(t, cars):
        heading, (dx, dy) = noise(0, math.radians(degrees)), noise(0, metres, 2)
        velocity = 22 * math.cos(heading), 22 * math.sin(heading)
        return [Obstacle(1, cars[0].x + dx, dy - 3.75, heading, *velocity, 16.5, 2.55)]

    done = trip(ONE_LANE, 28.0, 15, lambda t: [car(50 + 22 * t, -3.75, 22.0, length=16.5)], seen)
    assert done.braking.max() < 2
    assert not done.emergencies
