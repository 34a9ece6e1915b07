"""Whether a motion touches a body, by their footprints, and whose doing that is."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import (
    CROSSING_TIME_MARGIN,
    EMERGENCY,
    FIRM,
    FULL_BRAKING_SHARE,
    gap_model,
    lateral_clearance,
    safe_gap,
)
from bphto_planner.core.free_space.lateral_clearance import is_follower
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.road.frenet import Pose, pose_in_world
from bphto_planner.core.types.motion import FrenetFrame, FrenetMotion
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.scene import Predictions, Scene

CLEARANCE = 0.1
"""Metres by which footprints must stay apart: about what a car misses its plan by."""
HOLDING = 0.27
"""Car widths sideways within which the car holds its line: half a metre."""
OUTWARDS = 0.02
"""Radians to the road at which a car that has not yet left a closure is still leaving it."""
FLANK = 0.75
"""Past this share of the offset at which two cars just touch, they meet side to side."""
OVERTAKING = 2.0
"""m/s. A car that brushes past this much faster is not avoided by braking."""
ONCOMING_TIME = 3.0
"""Seconds after a stop for which a car that is coming this way must still not have arrived."""


@kernel
def blame(
    config: PlannerConfig, predictions: Predictions, i: int, k: int, motion: FrenetMotion
) -> Verdict:
    """The verdict on a contact with body `i` at step `k`.

    Predictions do not react. Whoever comes from behind must yield, unless the car cuts in on it.
    """
    obstacle, x, y, start_y = (
        predictions.obstacles[i],
        predictions.s[i],
        predictions.d[i],
        float(motion.d[0]),
    )
    if is_follower(config, predictions, i, k, start_y):
        return Verdict.ACCEPTED
    joined = max(k - int(CROSSING_TIME_MARGIN / predictions.period), 0)
    if (
        obstacle.is_crossing
        and abs(y[joined] - motion.d[joined]) < obstacle.inflated_half_width
        and x[joined] < motion.s[joined]
    ):
        return Verdict.ACCEPTED
    if k == 0 and (
        x[0] < 0 or predictions.speed[i, 0] > motion.speed[0]
    ):  # it has run into the car
        return Verdict.STRUCK
    side = 1.0 if y[0] > start_y else -1.0
    holds_its_line = side * (motion.d[k] - start_y) < HOLDING * config.width
    if holds_its_line and side * (y[k] - y[0]) < 0 and x[k] < motion.s[k] + config.length / 4:
        if x[0] < -obstacle.inflated_half_length:
            return Verdict.ACCEPTED
        if x[0] < 0:
            return Verdict.STRUCK
    beside = abs(y[k] - motion.d[k]) > FLANK * obstacle.inflated_half_width
    overtakes = predictions.speed[i, k] > motion.speed[k] + OVERTAKING
    return Verdict.STRUCK if holds_its_line and beside and overtakes else Verdict.COLLISION


@kernel
def swing(config: PlannerConfig) -> float:
    """The most by which a turned car, with its clearance, reaches further than a straight one."""
    return (math.hypot(config.length, config.width) - config.width) / 2 + CLEARANCE


@kernel
def first_contact(
    config: PlannerConfig,
    frame: FrenetFrame,
    predictions: Predictions,
    i: int,
    motion: FrenetMotion,
) -> int:
    """The first step at which the footprints touch, or have passed through each other; or -1.

    The planning frame only tells which steps to look at. The footprints meet in the world.
    """
    obstacle, x, y = predictions.obstacles[i], predictions.s[i], predictions.d[i]
    reach_x, reach_y, before = (
        obstacle.inflated_half_length + swing(config),
        obstacle.inflated_half_width + swing(config),
        x[0],
    )
    for k in range(len(motion.s)):
        dx = x[k] - motion.s[k]
        if (abs(dx) < reach_x or dx * before < 0) and abs(y[k] - motion.d[k]) < reach_y:
            its_x = motion.s[k] if dx * before < 0 else x[k] - obstacle.box_offset_s
            ours = pose_in_world(frame, motion.s[k], motion.d[k], motion.heading[k])
            theirs = pose_in_world(frame, its_x, y[k] - obstacle.box_offset_d, obstacle.heading)
            if _overlap(config, ours, theirs, obstacle.length, obstacle.width):
                return k
        before = dx
    return -1


@kernel
def _overlap(config: PlannerConfig, ours: Pose, theirs: Pose, length: float, width: float) -> bool:
    """Two rectangles overlap unless one of their four axes separates them."""
    dx, dy, length, width = theirs.x - ours.x, theirs.y - ours.y, length / 2, width / 2
    own_cos, own_sin = math.cos(ours.heading), math.sin(ours.heading)
    its_cos, its_sin = math.cos(theirs.heading), math.sin(theirs.heading)
    cos = abs(own_cos * its_cos + own_sin * its_sin)
    sin = abs(own_cos * its_sin - own_sin * its_cos)
    own_length, own_width = config.length / 2 + CLEARANCE, config.width / 2 + CLEARANCE
    return bool(
        abs(dx * own_cos + dy * own_sin) < own_length + length * cos + width * sin
        and abs(dy * own_cos - dx * own_sin) < own_width + length * sin + width * cos
        and abs(dx * its_cos + dy * its_sin) < length + own_length * cos + own_width * sin
        and abs(dy * its_cos - dx * its_sin) < width + own_length * sin + own_width * cos
    )


@kernel
def closing_speed(predictions: Predictions, i: int, k: int, motion: FrenetMotion) -> float:
    """How fast the car and body `i` move relative to each other at step `k`."""
    drift = (predictions.d[i, max(k, 1)] - predictions.d[i, max(k, 1) - 1]) / predictions.period
    speed, heading = motion.speed[k], motion.heading[k]
    return math.hypot(
        speed * math.cos(heading) - predictions.speed[i, k], speed * math.sin(heading) - drift
    )


@kernel
def enters_closure(
    config: PlannerConfig, predictions: Predictions, i: int, motion: FrenetMotion
) -> int:
    """The step at which it does, or -1. A car that starts inside may leave sideways."""
    obstacle, leaving, extra = predictions.obstacles[i], True, swing(config)
    area, width = (
        Pose(predictions.s[i, 0], predictions.d[i, 0], 0.0),
        2 * obstacle.inflated_half_width - config.width,
    )
    for k in range(len(motion.s)):
        dx, dy = predictions.s[i, 0] - motion.s[k], predictions.d[i, 0] - motion.d[k]
        near = (
            abs(dx) < obstacle.inflated_half_length + extra
            and abs(dy) < obstacle.inflated_half_width + extra
        )
        ours = Pose(motion.s[k], motion.d[k], motion.heading[k])
        inside = near and _overlap(config, ours, area, obstacle.length, width)
        if inside and not leaving:
            return k
        leaving = inside
    moved = motion.d[-1] - motion.d[0]
    on_its_way = abs(moved) > HOLDING * config.width and moved * motion.heading[
        -1
    ] > OUTWARDS * abs(moved)
    return 0 if leaving and not on_its_way else -1


@kernel
def can_stop_behind(config: PlannerConfig, scene: Scene, i: int, motion: FrenetMotion) -> bool:
    """Whether the car could stop after the horizon, were body `i` ahead to stop as hard."""
    predictions, k = scene.predictions, len(motion.s) - 1
    obstacle, speed, its_speed = predictions.obstacles[i], motion.speed[k], predictions.speed[i, k]
    room, aside = (
        predictions.s[i, k] - motion.s[k] - obstacle.inflated_half_length,
        motion.d[k] - predictions.d[i, k],
    )
    nose = aside + (room + config.length / 2) * motion.heading[k]  # as it draws level
    if room < 0 or max(abs(aside), abs(nose)) > obstacle.inflated_half_width:
        return True
    level = gap_model(config, scene, EMERGENCY)
    room -= speed * motion.acceleration[k] / config.emergency_jerk / 2  # brakes that are on already
    room -= (
        (not obstacle.is_crossing)
        * max(-its_speed, 0.0)
        * (speed / level.deceleration + ONCOMING_TIME)
    )
    return bool(safe_gap(level, speed, max(its_speed, 0.0)) <= room)


@kernel
def responds_to(
    config: PlannerConfig, predictions: Predictions, i: int, motion: FrenetMotion
) -> bool:
    """Where the car could not stop behind body `i` ahead, were that to brake in full now: whether
    it brakes in full itself, or is out of line in time. RSS calls this the proper response."""
    obstacle, hardest = predictions.obstacles[i], config.emergency_deceleration
    room, speed, its_speed = (
        predictions.s[i, 0] - obstacle.inflated_half_length,
        motion.speed[0],
        predictions.speed[i, 0],
    )
    if its_speed < STATIONARY_SPEED or not 0 < 2 * hardest * room < speed**2 - its_speed**2:
        return True
    closing, last = speed - its_speed, len(motion.s) - 1
    reached = (math.sqrt(closing**2 + 2 * hardest * room) - closing) / hardest
    for k in (0, min(int(reached / config.period), last)):
        if abs(predictions.d[i, k] - motion.d[k]) > obstacle.inflated_half_width:
            return True
    bitten = (hardest + motion.acceleration[0]) / config.emergency_jerk
    k = min(max(math.ceil(bitten / config.period - 1e-6), 1), last)
    return bool(
        motion.acceleration[k] < -FULL_BRAKING_SHARE * hardest or motion.speed[k] < its_speed
    )


@kernel
def crowding(config: PlannerConfig, scene: Scene) -> int:
    """A body to which the car lacks firm clearance, beside it or ahead; or -1."""
    predictions, ego, level = scene.predictions, scene.ego, gap_model(config, scene, FIRM)
    for i in range(len(predictions.obstacles)):
        obstacle, x = predictions.obstacles[i], predictions.s[i, 0]
        if obstacle.is_stop_line:
            continue
        room, beside = (
            abs(x) - obstacle.inflated_half_length,
            abs(predictions.d[i, 0] - ego.d) - obstacle.inflated_half_width,
        )
        if max(room, beside) < (
            0.0 if obstacle.is_closure else lateral_clearance(config, FIRM, obstacle, ego.speed)
        ):
            return i
        if beside < 0 < x and room < safe_gap(level, ego.speed, ego.speed):
            return i
    return -1


@kernel
def headway(predictions: Predictions, i: int, motion: FrenetMotion) -> float:
    """The least gap to body `i`, while it is ahead and in line."""
    obstacle, least = predictions.obstacles[i], math.inf
    for k in range(len(motion.s) if predictions.s[i, 0] > 0 else 0):
        if (
            abs(predictions.d[i, k] - motion.d[k]) < obstacle.inflated_half_width
            and predictions.s[i, k] > motion.s[k]
        ):
            least = min(least, predictions.s[i, k] - motion.s[k] - obstacle.inflated_half_length)
    return least
