"""Fits a centreline to a caller's points, at a scale of smoothing that keeps it near them.

`smooth_line` is tuned for a full-size road. To smooth at a `scale` below 1, the points are enlarged
by its inverse, and the resulting line is shrunk again.
"""

import numpy as np
from scipy.spatial import KDTree

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.centerline import DISTANCE, NODE_SPACING, X, Y, enlarged, project
from bphto_planner.core.road.smoothing import SMOOTHING_LENGTHS, smooth_line
from bphto_planner.errors import InputError, notice

MIN_ROAD_LENGTH = 0.5  # m. Some point must lie this far from the first.
MAX_ROAD_LENGTH = 500_000.0  # m. It bounds the size of a centreline's table.
MAX_NODES = MAX_ROAD_LENGTH / NODE_SPACING  # No scale may be so fine that it needs more.

FULL_SIZE_LANE_WIDTH = 3.5  # m. A model road's scale is the width of its lanes over this.
MIN_FULL_SIZE_LANE_WIDTH = 2.0  # m. A road with narrower lanes is a model.
SCALE_STEP = 0.85  # The factor to the next finer scale. Small steps keep bends as wide as possible.
MIN_RELATIVE_SCALE = 1 / 30  # The finest scale that is tried, relative to the first.

MAX_FIT_ERROR = 0.1  # lane widths by which the line may miss a point, beyond the points' noise.
FIT_NOISE_GATE = 5  # standard deviations of that noise that are allowed for.
# The standard deviation of white noise, over the median size of its second differences.
NOISE_PER_SECOND_DIFFERENCE = 0.6

MIN_LOOP_POINTS = 4  # A triangle, with its first point repeated.
MAX_CLOSING_GAP = 0.1  # steps between points. Ends that are nearer together are the same point.
MAX_CLOSING_STEP = 1.5  # steps. Ends that are in line may be this far apart on a closed track,
CLOSING_STEP_POINTS = 10  # provided that it has more points than this.

MIN_KINK_TURN = 0.25  # rad. A kink turns by more than this at a single point,
MIN_KINK_RATIO = 3  # and by over this multiple of either neighbour's turn in the same direction.
MAX_KINK_SHARE = 0.05  # Kinks at up to this share of the points are faults in the data.
ALWAYS_TOLERATED_KINKS = 4  # So are this many, however few the points.
KINK_RANGE = 6 * SMOOTHING_LENGTHS[-1]  # m at full size. Nearer to a kink, an error is due to it.


def fit_centerline(points: Array, lane_width: float, closed: bool | None) -> Array:
    """A centreline through `points`. A notice says so if it cannot stay near all of them.

    With `closed` None, it is closed if the points end where they began.
    """
    is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
    points = points[is_new[: len(points)]]  # the slice allows for no points at all
    length = check_length(points)
    if closed is None:
        closed = _ends_where_it_began(points)
    if closed:
        points = _as_loop(points)

    min_scale = length / NODE_SPACING / MAX_NODES
    scale = 1.0 if lane_width >= MIN_FULL_SIZE_LANE_WIDTH else lane_width / FULL_SIZE_LANE_WIDTH
    scale = max(scale, min_scale)
    if closed:
        scale = min(scale, length / SMOOTHING_LENGTHS[0])  # so that a lap has enough pieces

    smoothest = enlarged(smooth_line(points / scale, closed), scale)
    excess = _excess_error(smoothest, points, lane_width)
    if excess.max() > 0:
        if not _errs_only_at_kinks(points, excess, scale):
            finer = _fit_at_finer_scale(points, lane_width, closed, scale, min_scale)
            if finer is not None:
                return finer
        x, y = points[excess.argmax()]
        error = excess.max() + MAX_FIT_ERROR * lane_width
        notice(
            f"the road's centreline passes {error:.2f} m or more from "
            f"the point ({x:.2f}, {y:.2f}), where the points turn too sharply to be followed"
        )
    return smoothest


def check_length(points: Array) -> float:
    """The length of a polyline. It raises an InputError if that is too long or too short."""
    length = float(np.hypot(*np.diff(points, axis=0).T).sum())
    if length > MAX_ROAD_LENGTH:
        raise InputError(f"points span {length:,.0f} m; the limit is {MAX_ROAD_LENGTH:,.0f} m")
    if length == 0 or np.hypot(*(points - points[0]).T).max() < MIN_ROAD_LENGTH:
        raise InputError(f"points must hold at least two points that are {MIN_ROAD_LENGTH} m apart")
    return length


def _ends_where_it_began(points: Array) -> bool:
    """Whether the points end on their first, or a step short of it and heading there.

    Race tracks are published in both forms.
    """
    if len(points) < MIN_LOOP_POINTS:
        return False
    positions = points @ [1, 1j]
    first_step = positions[1] - positions[0]
    last_step = positions[-1] - positions[-2]
    gap = positions[0] - positions[-1]
    if abs(gap) < MAX_CLOSING_GAP * min(abs(first_step), abs(last_step)):
        return True
    is_in_line = min((gap / first_step).real, (gap / last_step).real) > 0
    is_one_step = abs(gap) < MAX_CLOSING_STEP * max(abs(first_step), abs(last_step))
    return bool(is_in_line and is_one_step and len(points) > CLOSING_STEP_POINTS)


def _as_loop(points: Array) -> Array:
    """The points of a closed track, ending with their first."""
    if (points[0] != points[-1]).any():
        points = np.vstack([points, points[0]])
    if len(points) < MIN_LOOP_POINTS:
        raise InputError("points of a closed track must hold at least three places")
    return points


def _fit_at_finer_scale(
    points: Array, lane_width: float, closed: bool, first_scale: float, min_scale: float
) -> Array | None:
    """The line at the largest scale below `first_scale` that stays near the points, if any does."""
    finest_scale = max(MIN_RELATIVE_SCALE * first_scale, min_scale)
    scale = SCALE_STEP * first_scale
    while scale > finest_scale:
        centerline = enlarged(smooth_line(points / scale, closed, closest=True), scale)
        misses_a_point = _excess_error(centerline, points, lane_width).max() > 0
        if not misses_a_point:
            return centerline
        scale *= SCALE_STEP
    return None


def _excess_error(centerline: Array, points: Array, lane_width: float) -> Array:
    """The metres by which each point lies further from the centreline than is allowed."""
    nearest_nodes = KDTree(centerline[X : Y + 1].T).query(points)[1]
    guess = centerline[DISTANCE, nearest_nodes]
    errors = project(centerline, points[:, 0], points[:, 1], guess)[1]
    # Noise differs from each point to the next, while a line that cuts a bend misses smoothly.
    noise = 0.0
    if len(points) > 2:
        noise = NOISE_PER_SECOND_DIFFERENCE * np.median(np.abs(np.diff(errors, 2)))
    return np.abs(errors) - MAX_FIT_ERROR * lane_width - FIT_NOISE_GATE * noise


def _errs_only_at_kinks(points: Array, excess: Array, scale: float) -> bool:
    """Whether all the points that the line misses lie near a few lone kinks.

    Such a kink, as where a route steps into another lane, is better cut than followed.
    """
    steps = np.diff(points @ [1, 1j])
    padded_turns = np.pad(np.angle(steps[1:] / steps[:-1]), 2)
    turn = padded_turns[1:-1]
    side = np.sign(turn)
    neighbours_turn = np.maximum(padded_turns[:-2] * side, padded_turns[2:] * side)
    is_kink = (np.abs(turn) > MIN_KINK_TURN) & (neighbours_turn < np.abs(turn) / MIN_KINK_RATIO)
    kinks = points[is_kink]
    if not 0 < len(kinks) <= max(MAX_KINK_SHARE * len(points), ALWAYS_TOLERATED_KINKS):
        return False
    to_nearest_kink = KDTree(kinks).query(points[excess > 0])[0]
    return bool(to_nearest_kink.max() < KINK_RANGE * scale)
