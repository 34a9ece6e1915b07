"""Is it in my way? Every ST boundary, on a lane or on a candidate's path, starts from this answer.

An obstacle is in the way where it reaches into the car's lateral margin, unless its lane leaves the
width to steer round it.
"""

import math
from typing import Any

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.lateral_clearance import free_width_beside
from bphto_planner.core.prediction.motion_models import MAX_WALKING_SPEED
from bphto_planner.core.road.lane_edges import corridor_at, nearest_s
from bphto_planner.core.types.scene import PredictedObstacle, Scene

STATIONARY_PASSING_MARGINS = 1.3  # Side margins of free width: one, and some for tracking error.
MOVING_PASSING_MARGINS = 3.0  # The same beside a moving vehicle, which may yet wander.
WALKER_PASSING_MARGINS = 2.0  # The same beside a person at walking pace, whom the car creeps past.
LANE_OWNER_SHARE = 1 / 3  # Of a lane's width. A vehicle so near its line is driving in that lane.
RELEVANT_TIME = 20.0  # s at the closing speed, beyond which an obstacle cannot matter yet.
MIN_CLOSING_SPEED = 1.0  # m/s that are assumed in finding when the car draws level.


@kernel
def lateral_overlap(obstacle: PredictedObstacle, lateral_distance: Any) -> Any:
    """How far an obstacle reaches into the car's lateral margin; negative if it stays clear.

    `lateral_distance` is between their centres, and may be an array.
    """
    return obstacle.inflated_half_width + obstacle.lateral_margin - abs(lateral_distance)


@kernel
def greatest_overlap(obstacle: PredictedObstacle, d_min: float, d_max: float) -> float:
    """The most overlap that its prediction can have with a car between these two offsets."""
    nearest = max(obstacle.d_min - d_max, d_min - obstacle.d_max, 0.0)
    return float(lateral_overlap(obstacle, nearest))


@kernel
def plausible_overlap(obstacle: PredictedObstacle, apart: float, share: float) -> float:
    """The overlap of an obstacle that is expected `apart` to the left of the car, if it goes this
    `share` of the way to where its plausible alternatives take it."""
    rightmost = apart - share * obstacle.plausible_right
    leftmost = apart + share * obstacle.plausible_left
    return float(lateral_overlap(obstacle, clip(0.0, rightmost, leftmost)))


@kernel
def free_width_in_lane(config: PlannerConfig, scene: Scene, lane: int, i: int) -> float:
    """The most lateral gap that the car can have to obstacle `i` within `lane`, as it passes."""
    predictions = scene.predictions
    d_min, d_max = corridor_at(config, scene, lane, lane, nearest_s(predictions, i))
    final_d = predictions.d[i, -1]
    side = math.copysign(1.0, (d_min + d_max) / 2 - final_d)
    edge = d_max if side > 0 else d_min
    if side * (edge - final_d) < predictions.obstacles[i].inflated_half_width:
        return 0.0
    closing_speed = max(scene.ego.speed - predictions.speed[i, 0], MIN_CLOSING_SPEED)
    t_level = float(min(max(predictions.s[i, 0], 0.0) / closing_speed, RELEVANT_TIME))
    return free_width_beside(config, predictions, i, t_level, side, edge)


@kernel
def width_needed_to_pass(config: PlannerConfig, scene: Scene, lane: int, i: int) -> float:
    """The free width that it takes to pass obstacle `i` within `lane`; infinite if none will do."""
    obstacle = scene.predictions.obstacles[i]
    if obstacle.is_stationary and not obstacle.is_vulnerable:
        return STATIONARY_PASSING_MARGINS * config.side_margin
    if obstacle.d_max - obstacle.d_min >= config.side_margin:  # it is moving across
        return math.inf
    if obstacle.is_vulnerable:
        if abs(scene.predictions.speed[i, 0]) < MAX_WALKING_SPEED:
            return WALKER_PASSING_MARGINS * config.side_margin
        return obstacle.lateral_margin
    off_line = abs(obstacle.d_max - scene.lanes.driving_lines[lane])
    if off_line <= LANE_OWNER_SHARE * scene.lanes.widths[lane]:
        return math.inf
    return MOVING_PASSING_MARGINS * config.side_margin
