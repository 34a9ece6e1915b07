"""A stop line that holds the car, the distances that decide whether it can, and its closure."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, copy_values, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import (
    FIRM,
    emergency_gap_model,
    gap_model,
    safe_gap,
)
from bphto_planner.core.kinematics.double_s import (
    HASTY_JERK_FACTOR,
    PROFILE_DECELERATION_SHARE,
    double_s,
    profile_at,
)
from bphto_planner.core.prediction.predictor import CLOSURE_RANGE_AROUND
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.road.lane_edges import driving_line_at
from bphto_planner.core.types.scene import PredictedObstacle, Predictions, Scene, new_obstacles

STOP_SHORT_BY = 1.0  # m before a line at which the nose is to stop: the middle of what is legal.
LATE_STOP_SHORT_BY = 0.1  # m before it, for a stop that is too near to be comfortable.
ALL_LANES = -1


class Cause(Enum):
    """Why a line holds the car, in words that follow "waiting"."""

    RED = "at a red light"
    UNSEEN_RED = "at a light that was red when it was last seen"
    UNSEEN_AMBER = "at a light that was amber when it was last seen"
    AMBER = "at an amber light"
    SIGN = "at a stop sign"
    CROSS_TRAFFIC = "to give way to {}"
    PERSON = "at a crossing, for {}"
    REQUESTED = "where it was asked to stop"
    QUEUE = "for room beyond the junction, behind {}"
    NEXT_LINE = "for room beyond the junction, before the next stop line"


# The car must drive up to such a line to be released. So the line is no reason to wait before an
# earlier junction.
APPROACHED_CAUSES = (Cause.SIGN, Cause.CROSS_TRAFFIC, Cause.PERSON, Cause.REQUESTED)


class Hold(NamedTuple):
    """A stop line that the car must stay behind."""

    distance: float
    cause: Cause
    obstacle: int | None = None
    lane: int = ALL_LANES


@kernel
def nose_to_line(config: PlannerConfig, scene: Scene, distance: float) -> float:
    return s_at_distance(scene.frame, float(distance)) - config.length / 2


@kernel
def easy_stop(config: PlannerConfig, scene: Scene) -> float:
    """The stopping distance, braking as people do when they are not alarmed."""
    ego = scene.ego
    jerk = HASTY_JERK_FACTOR * config.max_jerk
    deceleration = PROFILE_DECELERATION_SHARE * config.max_deceleration
    stop = double_s(ego.speed, ego.acceleration, 0.0, jerk, deceleration)
    return profile_at(stop, stop.duration).s + scene.brake_lag * ego.speed


@kernel
def hardest_stop(config: PlannerConfig, scene: Scene) -> float:
    """The stopping distance at the emergency limits. Brakes that are on already shorten it."""
    ego = scene.ego
    saved = -ego.speed * ego.acceleration / config.emergency_jerk / 2
    return float(safe_gap(emergency_gap_model(config), ego.speed, 0.0) - saved)


@array_kernel
def with_holds(config: PlannerConfig, scene: Scene, holds: Array) -> Predictions:
    """The scene's predictions, and then a closure for each row of a hold's distance and lane."""
    before = scene.predictions
    first, steps = before.s.shape
    obstacles = new_obstacles(first + len(holds))
    rows = np.empty((3, len(obstacles), steps))
    for i in range(first):
        obstacles[i] = before.obstacles[i]
    copy_values(before.s, rows[0, :first])
    copy_values(before.d, rows[1, :first])
    copy_values(before.speed, rows[2, :first])
    for n in range(len(holds)):
        closure = obstacles[first + n]
        _describe_closure(config, scene, holds[n, 0], int(holds[n, 1]), closure)
        rows[0, first + n].fill(_closure_centre(config, scene, holds[n, 0]))
        rows[1, first + n].fill(closure.d_min)
        rows[2, first + n].fill(0.0)
    return Predictions(obstacles, rows[0], rows[1], rows[2], before.period, before.poses)


@kernel
def _describe_closure(
    config: PlannerConfig, scene: Scene, distance: float, lane: int, closure: PredictedObstacle
) -> None:
    """A hold on all lanes lies across the road. One on a single lane is as wide as a car."""
    if lane == ALL_LANES:
        d = scene.ego.d
        width = 2 * CLOSURE_RANGE_AROUND
    else:
        d = driving_line_at(scene, lane, s_at_distance(scene.frame, float(distance)))
        width = config.width
    closure.is_closure = closure.is_stop_line = closure.is_stationary = True
    closure.track = -1
    closure.length = closure.inflated_half_length = config.length
    closure.width = width
    closure.inflated_half_width = (width + config.width) / 2
    closure.d_min = closure.d_max = d
    closure.lateral_margin = config.side_margin


@kernel
def _closure_centre(config: PlannerConfig, scene: Scene, distance: float) -> float:
    """The closure lies beyond its line by most of the gap that the car keeps to a closure, and
    never nearer than the car can stop with half of the firm gap left."""
    to_line = nose_to_line(config, scene, distance)
    firm_gap = gap_model(config, scene, FIRM).min_gap
    spare = max(to_line - easy_stop(config, scene), 0.0)
    beyond = min(config.standstill_gap - STOP_SHORT_BY, firm_gap - LATE_STOP_SHORT_BY + spare)
    return max(to_line + beyond, hardest_stop(config, scene) + firm_gap / 2) + config.length
