"""The posted speed limits along a road, and the speed from which those ahead can be met."""

import math
from collections.abc import Iterable

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.bends import (
    SPEED_LIMIT_SPACING,
    gentle_deceleration,
    speed_limit_station_count,
)
from bphto_planner.core.road.centerline import lap_of
from bphto_planner.core.types.checks import table
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.errors import InputError

MAX_SPEED_LIMITS = 100_000  # The most rows that a road accepts.
SIGN_LEAD_TIME = 1.0  # s. The ego car is down to a sign's speed this long before it passes it.


def checked_limits(limits: Iterable[tuple[float, float]]) -> Array:
    """`limits` as rows of a distance, and the speed that holds from there to the next row."""
    listed = list(limits) if isinstance(limits, Iterable) else limits
    rows = table("speed_limits", listed or np.empty((0, 2)), 2, MAX_SPEED_LIMITS)
    distances, speeds = rows.T
    if (speeds <= 0).any() or (np.diff(distances) <= 0).any():
        raise InputError("speed_limits must be (distance, speed above 0) in order of distance")
    return rows


def posted_speed_limits(
    config: PlannerConfig, limits: Array, frame: FrenetFrame, speed: float
) -> Array:
    """The posted limit at each station ahead, or less where the car must brake for a lower one.

    The stations are as many as those of `curve_speed_limits`, and lie along the centreline.
    """
    count = speed_limit_station_count(config, speed)
    ego_distance = frame.distance
    lap = lap_of(frame.centerline)
    if lap:
        limits = np.vstack([limits + np.array([n * lap, 0]) for n in (-1, 0, 1)])
        ego_distance %= lap
    stations = ego_distance + SPEED_LIMIT_SPACING * np.arange(count)

    # The limit in force, those within the stations, and the next one each get a row.
    end_distance = ego_distance + count * SPEED_LIMIT_SPACING
    first_ahead, first_beyond = limits[:, 0].searchsorted([ego_distance, end_distance], "right")
    relevant = limits[max(first_ahead - 1, 0) : first_beyond + 1]
    starts, speeds = relevant.T[:, :, None]
    ends = np.append(starts[1:], [[math.inf]], axis=0)

    braking_distance = np.maximum(starts - SIGN_LEAD_TIME * speeds - stations, 0.0)
    allowed = np.sqrt(speeds**2 + 2 * gentle_deceleration(config) * braking_distance)
    return np.asarray(np.where(stations < ends, allowed, math.inf).min(axis=0))
