"""The traffic as a whole: how dense it is, and how hard a follower presses on the ego car."""

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.motion import FrenetState
from bphto_planner.core.types.scene import Predictions, TrafficContext

MIN_TRAFFIC_SPEED = 1.0  # m/s. Slower objects are not counted: parked cars make no jam.
DENSITY_RANGE = 8.7  # Ego lengths ahead and behind in which vehicles count: 40 m for a car.
DENSITY_FADE_SLOPE = 2.0  # A vehicle counts in full within half of that range.
CONGESTION_SPEED = 11.0  # m/s. Slower motorway traffic is congested, and counts for up to double.
CONGESTION_FADE_SLOPE = 3.0  # It counts double below two thirds of that speed.
NEWCOMER_TIME = 4.0  # s. A vehicle that has appeared close by is a newcomer for this long.
NEWCOMER_FADE_SLOPE = 2.0  # It counts in full for half of that time.
TAILGATING_GAP = 2.6  # Ego lengths. A follower with a shorter gap presses on the ego car.
TAILGATING_FADE_SLOPE = 1.5  # It presses in full within a third of that gap.
TAILGATING_PREVIEW_TIME = 2.0  # s. The gap of a faster follower is taken this far ahead.
FOLLOWER_LATERAL_CLEARANCE = 0.43  # Ego widths. A vehicle behind with less clearance is a follower.


@kernel
def traffic_context(
    config: PlannerConfig,
    ego: FrenetState,
    predictions: Predictions,
    tracked: TrackedObstacles,
    lane_count: int,
) -> TrafficContext:
    """Sum up the vehicles that move the ego car's way. Each weight fades, so that none jumps."""
    vehicles = 0.0
    newcomers = 0.0
    follower_pressure = 0.0
    density_range = DENSITY_RANGE * config.length
    for i in range(len(tracked.tracks)):
        s = float(predictions.s[i, 0])
        speed = float(predictions.speed[i, 0])
        if speed < MIN_TRAFFIC_SPEED:
            continue
        congestion = _fade_out(speed, CONGESTION_SPEED, CONGESTION_FADE_SLOPE)
        vehicles += (1 + congestion) * _fade_out(abs(s), density_range, DENSITY_FADE_SLOPE)
        if abs(s) < density_range / 2:
            time_in_view = tracked.now - tracked.tracks[i].first_stamp
            newcomers += _fade_out(time_in_view, NEWCOMER_TIME, NEWCOMER_FADE_SLOPE)
        if s < 0:
            follower_pressure = max(follower_pressure, _pressure(config, ego, predictions, i))
    return TrafficContext(vehicles / lane_count, newcomers / lane_count, follower_pressure)


@kernel
def _pressure(config: PlannerConfig, ego: FrenetState, predictions: Predictions, i: int) -> float:
    """Return how nearly obstacle `i`, which is behind, is to run into the ego car, from 0 to 1."""
    obstacle = predictions.obstacles[i]
    lateral_clearance = abs(predictions.d[i, 0] - ego.d) - obstacle.inflated_half_width
    if lateral_clearance >= FOLLOWER_LATERAL_CLEARANCE * config.width:
        return 0.0
    closing_speed = max(float(predictions.speed[i, 0]) - ego.speed, 0.0)
    gap = -float(predictions.s[i, 0]) - obstacle.inflated_half_length
    future_gap = gap - TAILGATING_PREVIEW_TIME * closing_speed
    return _fade_out(future_gap, TAILGATING_GAP * config.length, TAILGATING_FADE_SLOPE)


@kernel
def _fade_out(value: float, end: float, slope: float) -> float:
    """Return a weight that falls linearly from 1 to 0 over the last `1 / slope` of 0 to `end`."""
    return clip(slope - slope * value / end, 0.0, 1.0)
