"""A property: where the car alone avoids a road user, no wrong prediction makes it hit them."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import ONE_LANE, THREE_LANES, Trip, braking_leader, car, ego

from bphto_planner import Obstacle, Planner, PlannerConfig, Prediction


def brakes(random, speed):
    return braking_leader(speed, random.uniform(2, 7), at=1.0)


def cuts_in(random, speed):
    gap = random.uniform(2, 3) * speed
    return lambda t: [car(gap + speed / 2 * t, max(3.75 - t, 0.0), speed / 2, -1.0 * (t < 3.75))]


def through_the_cars_way(random, speed, velocity, size, kind):
    """On a straight line, which the car would reach at about the same time."""
    meets = random.uniform(4, 6)

    def traffic(t):
        at = 5 * speed + velocity * (t - meets)
        heading = cmath.phase(velocity)
        return [
            Obstacle(1, at.real, at.imag, heading, velocity.real, velocity.imag, *size, kind=kind)
        ]

    return traffic


def drives_across(random, speed):
    velocity = cmath.rect(random.uniform(3, 12), random.choice([-1, 1]) * random.uniform(0.3, 2.6))
    return through_the_cars_way(random, speed, velocity, (4.6, 1.85), "car")


def walks_across(random, speed):
    velocity = cmath.rect(random.uniform(1, 4), random.choice([-1, 1]) * random.uniform(1, 2))
    return through_the_cars_way(random, speed, velocity, (0.5, 0.5), "pedestrian")


def wrong_predictions(random, speed):
    """One to three paths at constant velocities that have nothing to do with the truth."""
    velocities = random.uniform([-0.5 * speed, -3], [1.5 * speed, 3], (random.integers(1, 4), 2))
    velocities[0] *= random.integers(2)  # it is often said to stand
    probabilities = random.random(len(velocities))

    def seen(t, cars):
        (one,) = cars
        paths = [[(5.0, one.x + 5 * vx, one.y + 5 * vy)] for vx, vy in velocities]
        return [replace(one, predictions=[*map(Prediction, paths, probabilities)])]

    return seen


def is_at_fault(trip, traffic):
    """Whether the car was moving at its first contact, and the other was not behind it."""
    for k in np.flatnonzero(trip.gap <= 0)[:1]:
        (other,) = traffic(trip.t[k])
        bearing = math.atan2(other.y - trip.y[k], other.x - trip.x[k]) - trip.heading[k]
        return trip.speed[k] > 0.1 and math.cos(bearing) > 0
    return False


@pytest.mark.parametrize("seed", [*range(60), 123, 343, 607])  # the last three come at a slant
def test_a_wrong_prediction_adds_no_contact_at_fault(seed):
    random = np.random.default_rng(seed)
    speed = random.uniform(8, 25)
    behaviour = (brakes, cuts_in, drives_across, drives_across, walks_across)[seed % 5]
    traffic = behaviour(random, speed)
    road, config = (ONE_LANE, THREE_LANES)[seed % 2], PlannerConfig(target_speed=speed)
    untold, told = (
        Trip(Planner(road, config), ego(speed), 9, traffic, seen=seen)
        for seen in (None, wrong_predictions(random, speed))
    )
    assert not is_at_fault(untold, traffic)
    assert not is_at_fault(told, traffic)
