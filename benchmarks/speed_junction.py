"""A junction with 20 road users, at which the car gives way and turns right. For `speed.py`."""

import math

import numpy as np

from bphto_planner import EgoState, Road, StopLine
from bphto_planner.sim import Recording, Scenario, Track

DURATION = 25.0  # s
TIMES = np.arange(0.0, DURATION + 0.2, 0.1)
APPROACH, RADIUS, LANE = 80.0, 12.0, 3.5  # m
NEAR_LANE = APPROACH + RADIUS  # The x of the lane that the car joins.


def line_with_turn(x, y, heading, straight, radius, distances):
    """Poses along a straight, a quarter turn (to the right if `radius` < 0) and a straight."""
    fine = np.arange(0.0, distances.max() + 1.0, 0.1)
    headings = heading + np.clip(fine - straight, 0.0, abs(radius) * math.pi / 2) / radius
    xs, ys = x + 0.1 * np.cumsum(np.cos(headings)), y + 0.1 * np.cumsum(np.sin(headings))
    return [np.interp(distances, fine, values) for values in (xs, ys, headings)]


def user(x, y, heading, speed, size=(4.6, 1.85), straight=math.inf, radius=1.0):
    xs, ys, headings = line_with_turn(x, y, heading, straight, radius, speed * TIMES)
    return TIMES, xs, ys, headings, speed * np.cos(headings), speed * np.sin(headings), *size


def junction(seed: int) -> Scenario:
    shift = np.random.default_rng(seed).uniform
    north, south, west = math.pi / 2, -math.pi / 2, math.pi
    users = [
        *(user(NEAR_LANE, 45 * n + shift(20, 40), south, 10.0) for n in range(4)),
        *(user(NEAR_LANE + LANE, -45 * n - shift(20, 40), north, 10.0) for n in range(4)),
        *(
            user(NEAR_LANE + 30 + ahead, LANE, west, 6.0, straight=ahead + 16.5, radius=-10.0)
            for ahead in shift(0, 10) + 25.0 * np.arange(4)
        ),
        *(user(shift(40, 60) + 8 * n, 8.0, 0.0, 1.3, size=(0.5, 0.5)) for n in range(4)),
        *(user(20.0 + 12 * n, -3.2, 0.0, 0.0) for n in range(4)),
    ]
    x, y, _ = line_with_turn(0.0, 0.0, 0.0, APPROACH, -RADIUS, np.arange(0.0, 400.0))
    road = Road.from_centerline(np.column_stack([x, y]), [0.0], LANE)
    return Scenario(
        "junction",
        road.with_stop_lines([StopLine(APPROACH, "give_way", 20.0)]),
        EgoState(5.0, 0.0, 0.0, 10.0),
        Recording([Track(number, *one) for number, one in enumerate(users)]),
        DURATION,
    )
