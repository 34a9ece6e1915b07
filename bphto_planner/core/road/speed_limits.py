"""The speed limits along a road, and the speed that keeps to those ahead."""

import math
from collections.abc import Iterable

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.records.checks import table
from bphto_planner.core.road.bends import BEND_BRAKING
from bphto_planner.errors import InputError

MAX_LIMITS = 100_000
NOTICE = 4.0
"""Seconds before a sign at which the car aims for its speed: a comfortable change trails so far."""


def checked_limits(limits: Iterable[tuple[float, float]]) -> Array:
    """Rows of a distance, and the speed that holds from there to the next row."""
    listed = list(limits) if isinstance(limits, Iterable) else limits
    rows = table("speed_limits", listed or np.empty((0, 2)), 2, MAX_LIMITS)
    if (rows[:, 1] <= 0).any() or (np.diff(rows[:, 0]) <= 0).any():
        raise InputError("speed_limits must be (distance, speed above 0) in order of distance")
    return rows


def allowed_speed(limits: Array, lap: float, distance: float, speed: float) -> float:
    """The limit at `distance`, or less where a lower one is coming. `lap` is 0 on an open road."""
    if lap:
        limits, distance = (
            np.vstack([limits + np.array([n * lap, 0]) for n in (-1, 0, 1)]),
            distance % lap,
        )
    starts, speeds = limits[max(limits[:, 0].searchsorted(distance, "right") - 1, 0) :].T
    room = np.maximum(starts - distance - NOTICE * speed, 0.0)
    return float(np.sqrt(speeds**2 + 2 * BEND_BRAKING * room).min(initial=math.inf))
