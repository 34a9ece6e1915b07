"""What the bends ahead mean for the ego car: a speed limit, and the swing of its corners."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.body import bend_swing
from bphto_planner.core.road.centerline import Values, heading_and_curvature
from bphto_planner.core.road.frenet import MIN_STRETCH, s_at_distance
from bphto_planner.core.types.motion import FrenetFrame

SPEED_LIMIT_SPACING = 1.0  # m between the stations at which a speed limit is given.
STATION_ROUNDING = 1e-3  # spacings. Rounding error must not put an `s` in the station before.
UNRESTRICTED_SPEED = 1e3  # m/s. The limit at a station that no bend restricts.
MIN_ROAD_CURVATURE = 1e-6  # 1/m. It keeps the speed limit of a straight finite.
# The share of the lateral acceleration limit that a bend may take. The rest is left for steering.
CURVE_ACCELERATION_SHARE = 0.85
# s. The comfortable jerk, held for this long, gives the deceleration for a limit seen in time.
GENTLE_BRAKING_RAMP_TIME = 1.6
GENTLE_BRAKING_SHARE = 0.5  # The largest share of the comfortable deceleration that this may be.

BEND_PREVIEW_TIME = 8.0  # s of driving over which bends are looked for.
BEND_PREVIEW_LENGTHS = 2  # car lengths that are added, so that a car at rest looks ahead too.
SPEED_LIMIT_PREVIEW_LENGTHS = 4  # car lengths. The same, for the stations of the speed limits.
MAX_PREVIEW_DISTANCE = 2000.0  # m. It bounds the work at any speed.


@kernel
def gentle_deceleration(config: PlannerConfig) -> float:
    """The deceleration with which the ego car slows for a bend or a speed limit ahead."""
    return min(
        GENTLE_BRAKING_RAMP_TIME * config.max_jerk, GENTLE_BRAKING_SHARE * config.max_deceleration
    )


@kernel
def speed_limit_station_count(config: PlannerConfig, speed: float) -> int:
    """How many stations it takes to cover the gentle braking distance, and the preview beyond."""
    braking_distance = speed**2 / (2 * gentle_deceleration(config))
    length = (
        braking_distance + BEND_PREVIEW_TIME * speed + SPEED_LIMIT_PREVIEW_LENGTHS * config.length
    )
    return int(min(length, MAX_PREVIEW_DISTANCE) / SPEED_LIMIT_SPACING) + 1


@array_kernel
def curve_speed_limits(config: PlannerConfig, frame: FrenetFrame, speed: float) -> Array:
    """The highest speed, at stations from s = 0, from which every bend can be taken in comfort."""
    limits = np.full(speed_limit_station_count(config, speed), UNRESTRICTED_SPEED)
    last = len(limits) - 1
    lateral_acceleration = CURVE_ACCELERATION_SHARE * config.max_lateral_acceleration
    for n in range(len(limits)):
        distance = frame.distance + n * SPEED_LIMIT_SPACING
        curvature = heading_and_curvature(frame.centerline, distance)[1]
        parallel_curvature = abs(curvature) / max(1 - curvature * frame.offset, MIN_STRETCH)
        limit = math.sqrt(lateral_acceleration / max(parallel_curvature, MIN_ROAD_CURVATURE))
        s = s_at_distance(frame, distance)
        station = min(max(int(s / SPEED_LIMIT_SPACING + STATION_ROUNDING), 0), last)
        limits[station] = min(limits[station], limit)

    # A backward pass lowers each limit to one from which the next is met by gentle braking.
    squared_speed_step = 2 * gentle_deceleration(config) * SPEED_LIMIT_SPACING
    for station in range(last - 1, -1, -1):
        approach_speed = math.sqrt(limits[station + 1] ** 2 + squared_speed_step)
        limits[station] = min(limits[station], approach_speed)
    return limits


@kernel
def lowest_speed_limit(limits: Array, s: float, length: float) -> float:
    """The lowest of the `limits` from `s` to `s + length`. A single station means no limit."""
    last = len(limits) - 1
    if last == 0:
        return math.inf
    start = min(max(int(s / SPEED_LIMIT_SPACING), 0), last)
    end = min(start + int(length / SPEED_LIMIT_SPACING) + 1, last)
    lowest = math.inf
    for station in range(start, end + 1):
        lowest = min(lowest, float(limits[station]))
    return lowest


@kernel
def spare_lateral_acceleration(config: PlannerConfig, speed: float, curve_limit: float) -> float:
    """The lateral acceleration left for steering, in a bend whose speed limit is `curve_limit`."""
    share_of_bend = CURVE_ACCELERATION_SHARE * min(speed / curve_limit, 1.0) ** 2
    return config.max_lateral_acceleration * (1 - share_of_bend)


@kernel
def preview(config: PlannerConfig, speed: float) -> float:
    """The length of road ahead whose bends a plan may meet."""
    length = BEND_PREVIEW_TIME * speed + BEND_PREVIEW_LENGTHS * config.length
    return min(length, MAX_PREVIEW_DISTANCE)


@kernel
def sagitta(length: float, curvature: Values) -> Values:
    """How far the ends of a straight segment lie outside a bend that its middle is tangent to.

    It is positive to the right, which is the outside of a bend with a positive curvature.
    """
    return curvature * length**2 / 8


@kernel
def corner_swing(
    config: PlannerConfig, frame: FrenetFrame, start: float, end: float
) -> tuple[float, float]:
    """The most that the bends swing the ego car's body out, to the right and to the left.

    The centreline is sampled every half car length, between the distances `start` and `end`.
    """
    if frame.centerline.shape[1] == 1:
        return 0.0, 0.0
    tightest_left = tightest_right = 0.0
    samples = int(2 * (end - start) / config.length) + 2
    for n in range(samples):
        distance = start + (n - 1) * config.length / 2
        curvature = heading_and_curvature(frame.centerline, distance)[1]
        parallel_curvature = curvature / max(1 - curvature * frame.offset, MIN_STRETCH)
        tightest_left = max(tightest_left, parallel_curvature)
        tightest_right = min(tightest_right, parallel_curvature)
    in_left_bend = bend_swing(config, tightest_left)
    in_right_bend = bend_swing(config, tightest_right)
    return max(in_left_bend[0], in_right_bend[0]), max(in_left_bend[1], in_right_bend[1])
