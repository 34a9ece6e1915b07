"""One box for an obstacle whose heading to the road changes along its path.

A prediction has a single box for all its steps. So an obstacle that turns is given a narrow box
along the road, which is moved at each step to where the true footprint is nearest to the ego car.
"""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import straight_road_box
from bphto_planner.core.prediction.motion_models import MIN_CROSSING_ANGLE, MIN_TURN_ANGLE
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.types.scene import PredictedObstacle, Predictions


@kernel
def turns_against_road(obstacle: PredictedObstacle, headings: Array) -> bool:
    """Return whether its `headings` to the road stray too far from the present one for one box."""
    greatest_turn = 0.0
    for heading in headings:
        greatest_turn = max(greatest_turn, abs(math.sin(heading - obstacle.heading)))
    return greatest_turn >= MIN_TURN_ANGLE


@array_kernel
def fit_turning_box(
    config: PlannerConfig,
    ego_d: float,
    predictions: Predictions,
    i: int,
    headings: Array,
    curvatures: Array,
) -> None:
    """Give obstacle `i` a box along the road, whose side and end towards the ego car are true.

    For each step, `headings` has its heading to the road and `curvatures` the road's curvature.
    """
    obstacle = predictions.obstacles[i]
    half_width = min(obstacle.length, obstacle.width) / 2
    half_length = half_width
    corridor_half_width = config.width / 2 + obstacle.lateral_margin
    away_from_ego = np.empty(len(headings))
    for k in range(len(headings)):
        s = predictions.s[i, k] - obstacle.box_offset_s
        d_from_ego = predictions.d[i, k] - obstacle.box_offset_d - ego_d

        true_half_width = straight_road_box(headings[k], obstacle.length, obstacle.width).left
        true_half_width += abs(sagitta(max(obstacle.length, config.length), curvatures[k]))
        box_from_ego = max(abs(d_from_ego) - true_half_width + half_width, 0.0)
        predictions.d[i, k] = ego_d + math.copysign(box_from_ego, d_from_ego)

        rear, front = _extent_in_corridor(obstacle, headings[k], d_from_ego, corridor_half_width)
        predictions.s[i, k] = s + (rear if s > 0 else front)
        half_length = max(half_length, (front - rear) / 2)
        away_from_ego[k] = math.copysign(1.0, s)
    # So far s is that of the box's nearer end, since its length was not known.
    for k in range(len(headings)):
        predictions.s[i, k] += half_length * away_from_ego[k]

    obstacle.heading = 0.0
    obstacle.box_offset_s = obstacle.box_offset_d = 0.0
    obstacle.lateral_velocity = 0.0
    obstacle.is_crossing = True
    obstacle.length = 2 * half_length
    obstacle.width = 2 * half_width
    obstacle.inflated_half_length = half_length + config.length / 2
    obstacle.inflated_half_width = half_width + config.width / 2


@kernel
def _extent_in_corridor(
    obstacle: PredictedObstacle, heading: float, d_from_ego: float, corridor_half_width: float
) -> tuple[float, float]:
    """Return the least and the greatest s, from its centre, of a footprint's part in a corridor.

    The corridor runs along the road through the ego car. For a footprint outside it, the result is
    that of its nearest end.
    """
    cos, sin = math.cos(heading), math.sin(heading)
    half_length = obstacle.length / 2
    # The part of its long axis that counts, measured from its centre.
    start, end = -half_length, half_length
    if abs(sin) >= MIN_CROSSING_ANGLE:
        max_axis_offset = corridor_half_width + abs(cos) * obstacle.width / 2
        start = clip((-max_axis_offset - d_from_ego) / sin, -half_length, half_length)
        end = clip((max_axis_offset - d_from_ego) / sin, -half_length, half_length)
    s_start, s_end = start * cos, end * cos
    corner_overhang = abs(sin) * obstacle.width / 2
    return min(s_start, s_end) - corner_overhang, max(s_start, s_end) + corner_overhang
