"""Lateral bounds: how much of the width beside an obstacle it gets, and the offset to drive at."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STPoint
from bphto_planner.core.free_space.clearance import COMFORT, lateral_clearance
from bphto_planner.core.road.lane_edges import corridor_at, driving_line_at
from bphto_planner.core.types.scene import Predictions, Scene, predicted_state

OBSTACLE_WIDTH_SHARE = 0.65  # Of the free width. An obstacle needs more than a lane's edge does.
FAR_SIDE_RESERVE = 0.27  # Car widths, half a metre. The far side never needs more of the width.
MIN_RESERVE_SHARE = 1 / 3  # Of the side margin: what the far side keeps when a person is passed.
NUDGE_BLEND_TIME = 1.5  # s before and after passing an obstacle in which a goal still keeps aside.


@kernel
def clearance_to_keep(
    config: PlannerConfig, predictions: Predictions, i: int, free_width: float, speed: float
) -> float:
    """The lateral gap to keep to obstacle `i`, where `free_width` is the most that there can be."""
    obstacle = predictions.obstacles[i]
    faster = max(speed, abs(float(predictions.speed[i, 0])))
    wanted = lateral_clearance(config, COMFORT, obstacle, faster)
    if obstacle.is_vulnerable:
        available = free_width - MIN_RESERVE_SHARE * config.side_margin
    else:
        available = max(
            OBSTACLE_WIDTH_SHARE * free_width, free_width - FAR_SIDE_RESERVE * config.width
        )
    return max(min(wanted, available), config.side_margin)


@kernel
def free_width_beside(
    config: PlannerConfig, predictions: Predictions, i: int, t: float, side: float, edge: float
) -> float:
    """The most gap to obstacle `i` at time `t` on its left (`side` 1) or right (-1).

    The car's centre may go as far as the offset `edge`. Where another obstacle stands opposite,
    each of the two gets half of the gap between them.
    """
    s, d, _ = predicted_state(predictions, i, t)
    obstacle = predictions.obstacles[i]
    touching = side * d + obstacle.inflated_half_width
    free_width = side * edge - touching
    for j in range(len(predictions.obstacles)):
        other = predictions.obstacles[j]
        if side * (other.d_max if side > 0 else other.d_min) <= touching:
            continue
        other_s, other_d, _ = predicted_state(predictions, j, t)
        is_abreast = abs(other_s - s) < obstacle.inflated_half_length + other.inflated_half_length
        if is_abreast and side * other_d > touching:
            half = (side * other_d - other.inflated_half_width - touching) / 2
            # The width of which `clearance_to_keep` gives the obstacle just that half.
            shared = min(half / OBSTACLE_WIDTH_SHARE, half + FAR_SIDE_RESERVE * config.width)
            free_width = min(free_width, shared)
    return free_width


@kernel
def nudged_offset(config: PlannerConfig, scene: Scene, lane: int, ego: STPoint) -> float:
    """The offset to drive at in `lane`: its driving line, moved away from what is close by."""
    predictions = scene.predictions
    line = driving_line_at(scene, lane, ego.s)
    d_min, d_max = corridor_at(config, scene, lane, lane, ego.s)
    leftwards = rightwards = 0.0
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        s, d, speed = predicted_state(predictions, i, ego.t)
        blend_length = NUDGE_BLEND_TIME * abs(ego.speed - speed) + config.length
        weight = clip(1 - (abs(s - ego.s) - obstacle.inflated_half_length) / blend_length, 0.0, 1.0)
        gap = abs(line - d) - obstacle.inflated_half_width
        if weight == 0 or gap <= -(d_max - d_min) / 2:  # it is far off, or no nudge would clear it
            continue
        if gap >= clearance_to_keep(config, predictions, i, math.inf, ego.speed):
            continue
        side = math.copysign(1.0, line - d)
        edge = d_max if side > 0 else d_min
        free_width = free_width_beside(config, predictions, i, ego.t, side, edge)
        if free_width <= config.side_margin:
            continue
        nudge = weight * (clearance_to_keep(config, predictions, i, free_width, ego.speed) - gap)
        if side > 0:
            leftwards = max(leftwards, nudge)
        else:
            rightwards = max(rightwards, nudge)
    return clip(line + leftwards - rightwards, min(d_min, line), max(d_max, line))


@kernel
def is_follower(config: PlannerConfig, predictions: Predictions, i: int, k: int, d: float) -> bool:
    """Whether obstacle `i` starts behind the car, and is in line with the offset `d` at step `k`.

    Keeping the gap is then its job, so the barrier leaves it out and the verifier blames it.
    """
    half_width = predictions.obstacles[i].inflated_half_width
    in_line = abs(predictions.d[i, k] - d) < half_width + MIN_RESERVE_SHARE * config.side_margin
    return bool(in_line and predictions.s[i, 0] < -config.length / 2)
