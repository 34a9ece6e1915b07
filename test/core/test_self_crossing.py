"""A route that loops, and crosses its own first stretch."""

import numpy as np
import pytest
from scenes import Trip, car, ego

from bphto_planner import Planner, PlannerConfig, Road

RADIUS, CROSSING = 14.0, 36.0


def loop():
    """East for 50 m, left through three quarters of a circle, and south across x = CROSSING."""
    heading = np.clip(np.arange(-50.0, 190.0) + 0.5, 0.0, 1.5 * np.pi * RADIUS) / RADIUS
    points = np.cumsum([np.append(0.0, np.cos(heading)), np.append(0.0, np.sin(heading))], axis=1)
    return Road.from_centerline(points.T, [0.0], 3.5)


def from_the_loop(traffic, seconds):
    planner = Planner(loop(), PlannerConfig(target_speed=8.0))
    return Trip(planner, ego(4.0, 48.0), seconds, traffic)


@pytest.mark.parametrize("x", [CROSSING - 3.0, CROSSING - 1.0, CROSSING, CROSSING + 2.5])
def test_a_van_that_stands_on_the_first_pass_is_stopped_for_on_the_second(x):
    trip = from_the_loop(lambda t: [car(x, length=5.5)] if t < 30 else [], 45)
    assert trip.gap.min() > 1
    assert trip.speed.min() == 0
    assert not trip.emergencies
    assert trip.y[-1] < -15


@pytest.mark.parametrize("arrives", np.arange(14.0, 20.0, 1.0))
def test_a_car_that_comes_along_the_first_pass_is_cleared_on_the_second(arrives):
    def traffic(t):
        x = CROSSING + 4 * (t - arrives)
        return [car(x, vx=4.0)] if x < 48 and t > 4 else []

    trip = from_the_loop(traffic, 35)
    assert trip.gap.min() > 1
    assert not trip.emergencies
    assert trip.y[-1] < -15
