"""Whether a motion that touches nothing would also be safe if the obstacle ahead braked in full."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import (
    EMERGENCY,
    FULL_BRAKING_SHARE,
    gap_model,
    safe_gap,
)
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.types.motion import FrenetMotion
from bphto_planner.core.types.scene import Predictions, Scene


@kernel
def can_stop_behind(config: PlannerConfig, scene: Scene, i: int, motion: FrenetMotion) -> bool:
    """Return whether the ego car could stop after the horizon, if obstacle `i` braked as hard."""
    predictions = scene.predictions
    obstacle = predictions.obstacles[i]
    last = len(motion.s) - 1
    gap = predictions.s[i, last] - motion.s[last] - obstacle.inflated_half_length
    offset = motion.d[last] - predictions.d[i, last]
    # The same for the front bumper, when it gets to the obstacle at the final heading.
    front_offset = offset + (gap + config.length / 2) * motion.heading[last]
    if gap < 0 or max(abs(offset), abs(front_offset)) > obstacle.inflated_half_width:
        return True

    speed = motion.speed[last]
    obstacle_speed = predictions.speed[i, last]
    model = gap_model(config, scene, EMERGENCY)
    # Brakes that are on already take less time to build up.
    gap -= speed * motion.acceleration[last] / config.emergency_jerk / 2
    if obstacle_speed < 0 and not obstacle.is_crossing:
        gap += obstacle_speed * speed / model.deceleration  # it comes on until the car stands
    return bool(safe_gap(model, speed, max(obstacle_speed, 0.0)) <= gap)


@kernel
def responds_properly(
    config: PlannerConfig, predictions: Predictions, i: int, motion: FrenetMotion
) -> bool:
    """Return whether the motion is a proper response to obstacle `i`, in the sense of RSS.

    If the ego car could not stop behind a moving leader that braked in full at once, it must
    itself brake in full, or be out of line by the time that it would reach the leader.
    """
    obstacle = predictions.obstacles[i]
    deceleration = config.emergency_deceleration
    gap = predictions.s[i, 0] - obstacle.inflated_half_length
    speed = motion.speed[0]
    obstacle_speed = predictions.speed[i, 0]
    too_close = 0 < 2 * deceleration * gap < speed**2 - obstacle_speed**2
    if obstacle_speed < STATIONARY_SPEED or not too_close:
        return True

    last = len(motion.s) - 1
    closing = speed - obstacle_speed
    time_to_collision = (math.sqrt(closing**2 + 2 * deceleration * gap) - closing) / deceleration
    for k in (0, min(int(time_to_collision / config.period), last)):
        if abs(predictions.d[i, k] - motion.d[k]) > obstacle.inflated_half_width:
            return True

    build_up_time = (deceleration + motion.acceleration[0]) / config.emergency_jerk
    k = min(max(math.ceil(build_up_time / config.period - 1e-6), 1), last)
    brakes_in_full = motion.acceleration[k] < -FULL_BRAKING_SHARE * deceleration
    return bool(brakes_in_full or motion.speed[k] < obstacle_speed)
