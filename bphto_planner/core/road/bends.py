"""The speed that the bends ahead allow."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.centerline import Values, heading_and_curvature
from bphto_planner.core.road.frenet import MIN_STRETCH, s_at_distance
from bphto_planner.core.types.motion import FrenetFrame

SPACING = 1.0
"""Metres between the places at which the speed is given."""
CURVE_ACCELERATION_SHARE = 0.85
"""Of the lateral acceleration limit. The rest is left for steering within the bend."""
BRAKING_UP = 1.6
"""Seconds of the comfortable jerk that make the deceleration for a bend that is seen in time."""
BEND_PREVIEW, MAX_PREVIEW = 8.0, 2000.0
"""Seconds of road looked at beyond the braking distance, and the most metres in all."""


@kernel
def gentle_braking(config: PlannerConfig) -> float:
    """For a bend or a sign ahead."""
    return min(BRAKING_UP * config.max_jerk, config.max_deceleration / 2)


@kernel
def stations_for(config: PlannerConfig, speed: float) -> int:
    reach = speed**2 / (2 * gentle_braking(config)) + BEND_PREVIEW * speed + 4 * config.length
    return int(min(reach, MAX_PREVIEW) / SPACING) + 1


@array_kernel
def curve_speed_limits(config: PlannerConfig, frame: FrenetFrame, speed: float) -> Array:
    """The most speed, at stations ahead, from which every bend can be taken in comfort."""
    speeds = np.full(stations_for(config, speed), 1e3)
    for n in range(len(speeds)):
        s = frame.distance + n * SPACING
        curvature = heading_and_curvature(frame.centerline, s)[1]
        bend = abs(curvature) / max(1 - curvature * frame.offset, MIN_STRETCH)
        station = min(max(int(s_at_distance(frame, s) / SPACING + 1e-3), 0), len(speeds) - 1)
        most = math.sqrt(
            CURVE_ACCELERATION_SHARE * config.max_lateral_acceleration / max(bend, 1e-6)
        )
        speeds[station] = min(speeds[station], most)
    gained = 2 * gentle_braking(config) * SPACING
    for i in range(len(speeds) - 2, -1, -1):
        speeds[i] = min(speeds[i], math.sqrt(speeds[i + 1] ** 2 + gained))
    return speeds


@kernel
def sagitta(length: float, curvature: Values) -> Values:
    """How far the ends of something straight lie outside a bend. Positive to the right."""
    return curvature * length**2 / 8


@kernel
def preview(config: PlannerConfig, speed: float) -> float:
    """Metres of road whose bends a plan may meet."""
    return min(BEND_PREVIEW * speed + 2 * config.length, MAX_PREVIEW)


@kernel
def corner_swing(
    config: PlannerConfig, frame: FrenetFrame, start: float, end: float
) -> tuple[float, float]:
    """See `Lanes.swing`, between two distances along the centreline."""
    right = left = 0.0
    places = int(2 * (end - start) / config.length) + 2
    for n in range(places if frame.centerline.shape[1] > 1 else 0):
        curvature = heading_and_curvature(frame.centerline, start + (n - 1) * config.length / 2)[1]
        swing = sagitta(config.length, curvature / max(1 - curvature * frame.offset, MIN_STRETCH))
        right, left = max(right, swing), max(left, -swing)
    return right, left


@kernel
def lowest_speed_limit(speeds: Array, x: float, ahead: float) -> float:
    """The least of the bend speeds from `x` to `ahead` metres further."""
    last = len(speeds) - 1
    if last == 0:
        return math.inf
    least = math.inf
    first = min(max(int(x / SPACING), 0), last)
    for station in range(first, min(first + int(ahead / SPACING) + 1, last) + 1):
        least = min(least, float(speeds[station]))
    return least


@kernel
def spare_lateral_acceleration(config: PlannerConfig, speed: float, limit: float) -> float:
    """The lateral acceleration that is left for steering, where the bends allow `limit`."""
    return config.max_lateral_acceleration * (
        1 - CURVE_ACCELERATION_SHARE * min(speed / limit, 1.0) ** 2
    )
