"""What verification reports of a motion or of its start. None of it can reject a motion."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import FIRM, gap_model, lateral_clearance, safe_gap
from bphto_planner.core.prediction.motion_models import MAX_WALKING_SPEED
from bphto_planner.core.types.goal import Verification
from bphto_planner.core.types.motion import FrenetMotion, WorldMotion
from bphto_planner.core.types.scene import Predictions, Scene


@kernel
def too_close_obstacle(config: PlannerConfig, scene: Scene) -> int:
    """Return an obstacle beside or ahead to which the ego car lacks firm clearance, or -1."""
    predictions = scene.predictions
    ego = scene.ego
    model = gap_model(config, scene, FIRM)
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        if obstacle.is_stop_line:
            continue
        gap_s = abs(predictions.s[i, 0]) - obstacle.inflated_half_length
        gap_d = abs(predictions.d[i, 0] - ego.d) - obstacle.inflated_half_width
        clearance = 0.0
        if not obstacle.is_closure:
            clearance = lateral_clearance(config, FIRM, obstacle, ego.speed)
        if max(gap_s, gap_d) < clearance:
            return i
        is_leader = gap_d < 0 and predictions.s[i, 0] > 0
        if is_leader and gap_s < safe_gap(model, ego.speed, ego.speed):
            return i
    return -1


@kernel
def min_gap_ahead(predictions: Predictions, i: int, motion: FrenetMotion) -> float:
    """Return the least bumper gap to obstacle `i` while it is ahead and in line.

    It is infinite for an obstacle that does not start ahead, and for one that is oncoming, which
    closes any gap.
    """
    if predictions.s[i, 0] <= 0 or predictions.speed[i, 0] < -MAX_WALKING_SPEED:
        return math.inf
    obstacle = predictions.obstacles[i]
    min_gap = math.inf
    for k in range(len(motion.s)):
        in_line = abs(predictions.d[i, k] - motion.d[k]) < obstacle.inflated_half_width
        if in_line and predictions.s[i, k] > motion.s[k]:
            gap = predictions.s[i, k] - motion.s[k] - obstacle.inflated_half_length
            min_gap = min(min_gap, gap)
    return min_gap


@kernel
def record_peaks(config: PlannerConfig, world: WorldMotion, check: Verification) -> None:
    """Set the check's loss of speed and its peaks, after the start."""
    for k in range(1, len(world.x)):
        jerk = abs(world.acceleration[k] - world.acceleration[k - 1]) / config.period
        lateral_acceleration = world.speed[k] ** 2 * abs(world.curvature[k])
        check.speed_loss = max(check.speed_loss, world.speed[0] - world.speed[k])
        check.peak_deceleration = max(check.peak_deceleration, -world.acceleration[k])
        check.peak_jerk = max(check.peak_jerk, jerk)
        check.peak_lateral_acceleration = max(check.peak_lateral_acceleration, lateral_acceleration)
