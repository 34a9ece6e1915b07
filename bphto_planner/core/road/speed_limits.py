"""The speed limits along a road, and the speed that keeps to those ahead."""

import math
from collections.abc import Iterable

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.bends import SPACING, gentle_braking, stations_for
from bphto_planner.core.road.centerline import lap_of
from bphto_planner.core.types.checks import table
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.errors import InputError

MAX_LIMITS = 100_000
EARLY = 1.0
"""Seconds before a sign by which the car is down to its speed."""


def checked_limits(limits: Iterable[tuple[float, float]]) -> Array:
    """Rows of a distance, and the speed that holds from there to the next row."""
    listed = list(limits) if isinstance(limits, Iterable) else limits
    rows = table("speed_limits", listed or np.empty((0, 2)), 2, MAX_LIMITS)
    if (rows[:, 1] <= 0).any() or (np.diff(rows[:, 0]) <= 0).any():
        raise InputError("speed_limits must be (distance, speed above 0) in order of distance")
    return rows


def posted_speed_limits(
    config: PlannerConfig, limits: Array, frame: FrenetFrame, speed: float
) -> Array:
    """At the stations of `bend_speeds`: the limit, or less where a lower one is coming."""
    distance, count = frame.distance, stations_for(config, speed)
    if lap := lap_of(frame.centerline):
        limits = np.vstack([limits + np.array([n * lap, 0]) for n in (-1, 0, 1)])
        distance %= lap
    first, after = limits[:, 0].searchsorted([distance, distance + count * SPACING], "right")
    starts, speeds = limits[max(first - 1, 0) : after + 1].T[:, :, None]
    s, ends = distance + SPACING * np.arange(count), np.append(starts[1:], [[math.inf]], axis=0)
    room = np.maximum(starts - EARLY * speeds - s, 0.0)
    allowed = np.sqrt(speeds**2 + 2 * gentle_braking(config) * room)
    return np.asarray(np.where(s < ends, allowed, math.inf).min(axis=0))
