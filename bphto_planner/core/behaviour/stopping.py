"""How long a stop takes. Its curve ends where the car stands, so this settles that place."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.standstill import StopDistances
from bphto_planner.core.kinematics.double_s import HASTY_JERK_FACTOR, PROFILE_JERK_SHARE, double_s

QUEUE_MOVE_UP = 1.8  # Car lengths of spare gap for which a car in a queue does not set off again.
STOP_POINT_MOVE_UP = 0.69  # m, the same at a stop point. The nose stays within 2 m of a line.
CREEP_SPEED = 0.3  # m/s below which a stop is not drawn out for a little more distance,
CREEP_SLACK_SHARE = 0.25  # which is this share of the distance that the car would move up for.
GENTLE_JERK_SHARE = 2 / 3  # Of the jerk limit. A gentle stop is worth some of the comfortable gap.


class Stop(NamedTuple):
    duration: float
    """Infinite if the car need not stop."""
    s_stop_point: float
    """How far it must go to reach a stop point without dawdling; otherwise 0."""


@kernel
def plan_stop(
    config: PlannerConfig, distances: StopDistances, speed: float, acceleration: float
) -> Stop:
    """The smoothest stop. The comfortable gap gives way to a gentle stop, and the distance to pull
    out to a hasty one. The firm gap gives way to nothing."""
    distance = distances.comfort
    move_up = QUEUE_MOVE_UP * config.length if distances.is_queue else STOP_POINT_MOVE_UP
    if distance == math.inf or (speed == 0 and acceleration <= 0):
        return Stop(0.0 if distance < move_up else math.inf, 0.0)
    if speed < CREEP_SPEED and acceleration <= 0 and distance < CREEP_SLACK_SHARE * move_up:
        distance = 0.0

    braking = config.max_deceleration
    gentle = double_s(speed, acceleration, 0.0, GENTLE_JERK_SHARE * config.max_jerk, braking)
    hasty = double_s(speed, acceleration, 0.0, HASTY_JERK_FACTOR * config.max_jerk, braking)
    duration = min(
        max(gentle.duration, _time_to_cover(distance, speed, acceleration)),
        max(hasty.duration, _time_to_cover(distances.pull_out, speed, acceleration)),
        _time_to_cover(distances.firm, speed, acceleration),
    )
    if not distances.is_queue and distance > 0:
        sooner = _time_to_drive_up(config, distance, speed, acceleration)
        if sooner < duration:
            return Stop(sooner, distance)
    return Stop(duration, 0.0)


@kernel
def _time_to_drive_up(
    config: PlannerConfig, distance: float, speed: float, acceleration: float
) -> float:
    """The least duration of a quintic that stops after `distance` at a comfortable jerk."""
    for step in range(1, config.steps):
        t = step * config.period
        final_jerk = (60 * distance - (24 * speed + 3 * acceleration * t) * t) / t**3
        if final_jerk < PROFILE_JERK_SHARE * config.max_jerk:
            return t
    return math.inf


@kernel
def _time_to_cover(distance: float, speed: float, acceleration: float) -> float:
    """The duration of the stop over `distance` whose speed is a cubic in time."""
    distance = max(distance, 0.0)
    root = math.sqrt(max(speed * speed + 4 / 3 * acceleration * distance, 0.0))
    return 4 * distance / (speed + root + 1e-9)
