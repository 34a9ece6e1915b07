"""One box for an obstacle whose footprint turns against the road as it follows a path.

A prediction has a single box for all its steps. A bus that is at an angle now, or in a bend, would
keep that width for good. So the box is moved at each step, until its side towards the ego car is
where the true footprint's is. Verification compares the true footprints.
"""

import math

import numpy as np

from bphto_planner.core.compute.angles import cos_sin
from bphto_planner.core.compute.kernel import Array, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.motion_models import MIN_CROSSING_ANGLE, MIN_TURN_ANGLE
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.body import swept_length
from bphto_planner.core.road.frenet import MIN_STRETCH
from bphto_planner.core.types.scene import (
    POSE_D,
    POSE_HEADING,
    POSE_S,
    PredictedObstacle,
    Predictions,
)

NEGLIGIBLE_REACH = 0.05  # m by which a box may be wrong and yet be kept. The side margin covers it.


@kernel
def fit_box_to_path(
    config: PlannerConfig,
    ego_d: float,
    predictions: Predictions,
    i: int,
    curvatures: Array,
    reaches: Array,
) -> None:
    """Fit obstacle `i`'s box to its poses. `curvatures` are the road's; `reaches` is scratch."""
    obstacle = predictions.obstacles[i]
    poses = predictions.poses[i]
    least_heading, greatest_heading = extent(poses[POSE_HEADING])
    turn = max(greatest_heading - obstacle.heading, obstacle.heading - least_heading)
    turns = turn >= MIN_TURN_ANGLE
    if (
        obstacle.is_vulnerable and not turns
    ):  # it is small, and `vulnerable.py` has enlarged its box
        return

    _set_reaches(config, ego_d, obstacle, poses, curvatures, reaches)
    if turns:
        half_width = min(obstacle.length, obstacle.width) / 2
        _move_sides(config, ego_d, obstacle, poses, reaches, half_width, predictions.d[i])
        _move_ends(config, ego_d, obstacle, poses, predictions.s[i])
        obstacle.lateral_velocity = 0.0
        obstacle.is_crossing = True
    elif _box_is_wrong(config, ego_d, obstacle, poses, reaches):
        _move_sides(config, ego_d, obstacle, poses, reaches, extent(reaches)[1], predictions.d[i])


@kernel
def _set_reaches(
    config: PlannerConfig,
    ego_d: float,
    obstacle: PredictedObstacle,
    poses: Array,
    curvatures: Array,
    reaches: Array,
) -> None:
    """Write how far the footprint extends across the road, from its centre towards the ego car.

    In a bend, the corners of whichever of the two is on the inside swing out towards the other.
    """
    length, width = obstacle.length, obstacle.width
    ego_length = swept_length(config)
    d, headings = poses[POSE_D], poses[POSE_HEADING]
    for k in range(len(reaches)):
        cos, sin = cos_sin(axis_angle(headings[k]))
        is_on_inside = (d[k] - ego_d) * curvatures[k] > 0
        inner_d = d[k] if is_on_inside else ego_d
        inner_length = length * cos + width * abs(sin) if is_on_inside else ego_length
        inner_curvature = curvatures[k] / max(1 - curvatures[k] * inner_d, MIN_STRETCH)
        swing = min(abs(sagitta(inner_length, inner_curvature)), inner_length / 2)
        reaches[k] = (length * abs(sin) + width * cos) / 2 + swing


@kernel
def _box_is_wrong(
    config: PlannerConfig, ego_d: float, obstacle: PredictedObstacle, poses: Array, reaches: Array
) -> bool:
    """Whether the near side of the box that it has now is ever far from the true one."""
    half_width = obstacle.inflated_half_width - config.width / 2
    for k in range(len(reaches)):
        side = math.copysign(1.0, poses[POSE_D, k] - ego_d)
        if abs(half_width - side * obstacle.box_offset_d - reaches[k]) > NEGLIGIBLE_REACH:
            return True
    return False


@kernel
def _move_sides(
    config: PlannerConfig,
    ego_d: float,
    obstacle: PredictedObstacle,
    poses: Array,
    reaches: Array,
    half_width: float,
    box_d: Array,
) -> None:
    """Give the box this `half_width`, and at each step the d that makes its near side true."""
    ego_half_width = config.width / 2
    d = poses[POSE_D]
    for k in range(len(reaches)):
        apart = abs(d[k] - ego_d)
        outwards = half_width - reaches[k]
        if outwards > 0:  # in line with the car it has no near side, so the move fades
            outwards *= min(apart / (reaches[k] + ego_half_width), 1.0)
        box_d[k] = ego_d + math.copysign(max(apart + outwards, 0.0), d[k] - ego_d)
    obstacle.box_offset_d = 0.0
    obstacle.inflated_half_width = half_width + ego_half_width


@kernel
def _move_ends(
    config: PlannerConfig, ego_d: float, obstacle: PredictedObstacle, poses: Array, box_s: Array
) -> None:
    """Give the box a length, and at each step the s that makes true its end towards s = 0."""
    length, width = obstacle.length, obstacle.width
    corridor_half_width = config.width / 2 + obstacle.lateral_margin
    s, d, headings = poses[POSE_S], poses[POSE_D], poses[POSE_HEADING]
    half_length = min(length, width) / 2
    for k in range(len(s)):
        rear, front = _extent_in_corridor(
            length, width, headings[k], d[k] - ego_d, corridor_half_width
        )
        box_s[k] = s[k] + (rear if s[k] > 0 else front)
        half_length = max(half_length, (front - rear) / 2)
    # So far s is that of the box's nearer end, since its length was not known.
    for k in range(len(s)):
        box_s[k] += half_length if s[k] > 0 else -half_length
    obstacle.box_offset_s = 0.0
    obstacle.inflated_half_length = half_length + config.length / 2


@kernel
def _extent_in_corridor(
    length: float, width: float, heading: float, d_from_ego: float, corridor_half_width: float
) -> tuple[float, float]:
    """Return the least and the greatest s, from its centre, of a footprint's part in a corridor.

    The corridor runs along the road through the ego car. For a footprint outside it, the result is
    that of its nearest end.
    """
    cos, sin = cos_sin(axis_angle(heading))
    # The part of its long axis that counts, measured from its centre.
    start, end = -length / 2, length / 2
    if abs(sin) >= MIN_CROSSING_ANGLE:
        max_axis_offset = corridor_half_width + cos * width / 2
        start = clip((-max_axis_offset - d_from_ego) / sin, -length / 2, length / 2)
        end = clip((max_axis_offset - d_from_ego) / sin, -length / 2, length / 2)
    corner_overhang = abs(sin) * width / 2
    return min(start, end) * cos - corner_overhang, max(start, end) * cos + corner_overhang


@kernel
def axis_angle(heading: float) -> float:
    """The same axis as `heading`, within a quarter turn of 0. A rectangle has no front."""
    return float(heading - math.pi * np.floor(heading / math.pi + 0.5))
