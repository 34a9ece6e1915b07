"""A stop line that holds the car, and the distances that decide whether it can."""

from enum import Enum
from typing import NamedTuple

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import (
    emergency_gap_model,
    safe_gap,
)
from bphto_planner.core.kinematics.double_s import (
    HASTY_JERK_FACTOR,
    PROFILE_DECELERATION_SHARE,
    double_s,
    profile_at,
)
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.types.scene import Scene

STOP_SHORT_BY = 1.0  # m before a line at which the nose is to stop: the middle of what is legal.
ALL_LANES = -1


class Cause(Enum):
    """Why a line holds the car, in words that follow "waiting"."""

    RED = "at a red light"
    UNSEEN_RED = "at a light that was red when it was last seen"
    UNSEEN_AMBER = "at a light that was amber when it was last seen"
    AMBER = "at an amber light"
    SIGN = "at a stop sign"
    CROSS_TRAFFIC = "to give way to {}"
    QUEUE = "for room beyond the junction, behind {}"
    NEXT_LINE = "for room beyond the junction, before the next stop line"


# The car must drive up to such a line to be released, so it blocks no junction before it.
APPROACHED_CAUSES = (Cause.SIGN, Cause.CROSS_TRAFFIC)


class Hold(NamedTuple):
    """A stop line that the car must stay behind."""

    distance: float
    cause: Cause
    obstacle: int | None = None
    lane: int = ALL_LANES


def nose_to_line(config: PlannerConfig, scene: Scene, distance: float) -> float:
    return s_at_distance(scene.frame, float(distance)) - config.length / 2


def easy_stop(config: PlannerConfig, scene: Scene) -> float:
    """The stopping distance, braking as people do when they are not alarmed."""
    ego = scene.ego
    jerk = HASTY_JERK_FACTOR * config.max_jerk
    deceleration = PROFILE_DECELERATION_SHARE * config.max_deceleration
    stop = double_s(ego.speed, ego.acceleration, 0.0, jerk, deceleration)
    return profile_at(stop, stop.duration).s + scene.brake_lag * ego.speed


def hardest_stop(config: PlannerConfig, scene: Scene) -> float:
    """The stopping distance at the emergency limits. Brakes that are on already shorten it."""
    ego = scene.ego
    head_start = ego.speed * ego.acceleration / config.emergency_jerk / 2
    return float(safe_gap(emergency_gap_model(config), ego.speed, 0.0) + head_start)
