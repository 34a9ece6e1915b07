"""One box for an obstacle whose footprint turns against the road as it follows a path.

A prediction has a single box for all its steps. A bus that is at an angle now, or in a bend, would
keep that width for good. So the box is moved at each step, until its side towards the ego car is
where the true footprint's is. Verification compares the true footprints.
"""

import math

from bphto_planner.core.compute.angles import cos_sin
from bphto_planner.core.compute.kernel import Array, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.motion_models import MIN_CROSSING_ANGLE, MIN_TURN_ANGLE
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.frenet import MIN_STRETCH
from bphto_planner.core.types.scene import POSE_D, POSE_HEADING, POSE_S, Predictions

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
    """Fit obstacle `i`'s box to its poses. `curvatures` are the road's; `reaches` is for work."""
    obstacle = predictions.obstacles[i]
    least_heading, greatest_heading = extent(predictions.poses[i, POSE_HEADING])
    turn = max(greatest_heading - obstacle.heading, obstacle.heading - least_heading)
    turns = turn >= MIN_TURN_ANGLE
    if obstacle.is_vulnerable and not turns:  # its box has a head start, and it is about round
        return

    box_half_width = obstacle.inflated_half_width - config.width / 2
    greatest_error = 0.0
    for k in range(len(reaches)):
        reaches[k] = _reach_towards_ego(config, ego_d, predictions, i, k, curvatures[k])
        side = math.copysign(1.0, predictions.poses[i, POSE_D, k] - ego_d)
        box_reach = box_half_width - side * obstacle.box_offset_d
        greatest_error = max(greatest_error, abs(reaches[k] - box_reach))

    if turns:
        _move_sides(
            config, ego_d, predictions, i, reaches, min(obstacle.length, obstacle.width) / 2
        )
        _move_ends(config, ego_d, predictions, i)
        obstacle.lateral_velocity = 0.0
        obstacle.is_crossing = True
    elif greatest_error > NEGLIGIBLE_REACH:
        _move_sides(config, ego_d, predictions, i, reaches, extent(reaches)[1])


@kernel
def _reach_towards_ego(
    config: PlannerConfig, ego_d: float, predictions: Predictions, i: int, k: int, curvature: float
) -> float:
    """How far the footprint extends across the road at step `k`, from its centre to the car's side.

    In a bend, the corners of whichever of the two is on the inside swing out towards the other.
    """
    obstacle = predictions.obstacles[i]
    d = predictions.poses[i, POSE_D, k]
    cos, sin = _axis(predictions.poses[i, POSE_HEADING, k])
    across = obstacle.length * abs(sin) + obstacle.width * cos
    along = obstacle.length * cos + obstacle.width * abs(sin)
    is_on_inside = (d - ego_d) * curvature > 0
    inner_d, inner_length = (d, along) if is_on_inside else (ego_d, config.length)
    inner_curvature = curvature / max(1 - curvature * inner_d, MIN_STRETCH)
    swing = min(abs(sagitta(inner_length, inner_curvature)), inner_length / 2)
    return float(across / 2 + swing)


@kernel
def _move_sides(
    config: PlannerConfig,
    ego_d: float,
    predictions: Predictions,
    i: int,
    reaches: Array,
    half_width: float,
) -> None:
    """Give the box this `half_width`, and at each step the d that makes its near side true."""
    obstacle = predictions.obstacles[i]
    for k in range(len(reaches)):
        d_from_ego = predictions.poses[i, POSE_D, k] - ego_d
        outwards = half_width - reaches[k]
        if outwards > 0:  # in line with the car it has no near side, so the move fades
            outwards *= min(abs(d_from_ego) / (reaches[k] + config.width / 2), 1.0)
        box_from_ego = max(abs(d_from_ego) + outwards, 0.0)
        predictions.d[i, k] = ego_d + math.copysign(box_from_ego, d_from_ego)
    obstacle.box_offset_d = 0.0
    obstacle.inflated_half_width = half_width + config.width / 2


@kernel
def _move_ends(config: PlannerConfig, ego_d: float, predictions: Predictions, i: int) -> None:
    """Give the box a length, and at each step the s that makes its near end true."""
    obstacle = predictions.obstacles[i]
    half_length = min(obstacle.length, obstacle.width) / 2
    steps = predictions.s.shape[1]
    for k in range(steps):
        s = predictions.poses[i, POSE_S, k]
        rear, front = _extent_in_corridor(config, ego_d, predictions, i, k)
        predictions.s[i, k] = s + (rear if s > 0 else front)
        half_length = max(half_length, (front - rear) / 2)
    # So far s is that of the box's nearer end, since its length was not known.
    for k in range(steps):
        predictions.s[i, k] += math.copysign(half_length, predictions.poses[i, POSE_S, k])
    obstacle.box_offset_s = 0.0
    obstacle.inflated_half_length = half_length + config.length / 2


@kernel
def _extent_in_corridor(
    config: PlannerConfig, ego_d: float, predictions: Predictions, i: int, k: int
) -> tuple[float, float]:
    """Return the least and the greatest s, from its centre, of a footprint's part in a corridor.

    The corridor runs along the road through the ego car. For a footprint outside it, the result is
    that of its nearest end.
    """
    obstacle = predictions.obstacles[i]
    d_from_ego = predictions.poses[i, POSE_D, k] - ego_d
    cos, sin = _axis(predictions.poses[i, POSE_HEADING, k])
    half_length = obstacle.length / 2
    # The part of its long axis that counts, measured from its centre.
    start, end = -half_length, half_length
    if abs(sin) >= MIN_CROSSING_ANGLE:
        max_axis_offset = config.width / 2 + obstacle.lateral_margin + cos * obstacle.width / 2
        start = clip((-max_axis_offset - d_from_ego) / sin, -half_length, half_length)
        end = clip((max_axis_offset - d_from_ego) / sin, -half_length, half_length)
    corner_overhang = abs(sin) * obstacle.width / 2
    return min(start, end) * cos - corner_overhang, max(start, end) * cos + corner_overhang


@kernel
def axis_angle(heading: float) -> float:
    """The same axis as `heading`, within a quarter turn of 0. A rectangle has no front."""
    return heading - math.pi * math.floor(heading / math.pi + 0.5)


@kernel
def _axis(heading: float) -> tuple[float, float]:
    """The cosine, which is never negative, and the sine of a footprint's long axis."""
    return cos_sin(axis_angle(heading))
