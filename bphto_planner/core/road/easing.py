"""Reference line smoothing: moves a centreline sideways, to curve as gently as its lane allows.

The unknown is the lateral shift at each station. A quadratic programme weighs the curvature, its
rate, and the distance from the middle of the lane, within bounds that keep a car inside the edges.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded
from scipy.ndimage import maximum_filter1d

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.centerline import DISTANCE, Values, X, Y, heading_and_curvature
from bphto_planner.core.road.smoothing import SAME_NODE_TOLERANCE, line_of_headings

# The line is made for a car of this size. For a larger one, see `turn_fitting.py`.
DESIGN_CAR_LENGTH = 4.9  # m
DESIGN_CAR_WIDTH = 1.9  # m
DESIGN_EDGE_MARGIN = 0.25  # m that this car keeps from each edge.

# m over which a corner is spread, if the lane allows. One of 7 degrees can then be taken at 22 m/s.
EASING_LENGTH = 12.0
CURVATURE_WEIGHT = EASING_LENGTH**4  # m^4, against a weight of 1 on the lateral offset.
CURVATURE_RATE_WEIGHT = (EASING_LENGTH / 2) ** 6  # m^6. Likewise.
TIGHT_CURVATURE = 0.08  # 1/m. More curvature is weighted up, so that the tightest place gains most.
MAX_TIGHT_WEIGHT = 60.0  # The largest factor by which it is weighted up.
REWEIGHTING_CURVATURE = TIGHT_CURVATURE / 2  # 1/m. A line that stays below this is solved once.
REWEIGHTING_ROUNDS = 6  # Any other is solved this many times, with the weights of the last result.

MIN_EASING_STEPS = 4  # The fewest intervals between stations, for the finite differences.
END_TAPER_LENGTH = 8.0  # m from each end, over which the freedom to move fades out.
MIN_SHIFT_RANGE = 0.12  # m each way. However narrow a lane, the line need not follow every dent.
MIN_FITTING_RANGE = 0.04  # m, the same for a vehicle that only just fits.
KINK_REACH = 15  # Stations around a kink in which that range is doubled,
KINK_ROUNDS = 8  # up to this many times.
PINNED_SHIFT_RANGE = 1e-3  # m each way that always remain, as the solver needs an interior.
MIN_LANE_STRETCH = 0.5  # Floor of 1 - curvature * d, for a lane on the inside of a tight bend.

MAX_INTERIOR_POINT_ITERATIONS = 60  # It bounds the work if the solver does not converge.
BARRIER_REDUCTION = 0.2  # Each step aims at this share of the mean complementarity.
BARRIER_TOLERANCE = 1e-5  # The solver has converged once that aim is below this.
FRACTION_TO_BOUNDARY = 0.99  # A step stops short of a bound, so that the iterate stays interior.
GRADIENT_PER_MULTIPLIER = 100  # The multipliers start at 1, plus the largest gradient over this.


def even_stations(centerline: Array) -> Array:
    """Evenly spaced distances from one end of the centreline to the other, about a metre apart."""
    length = centerline[DISTANCE, -1]
    return np.linspace(0.0, length, max(round(length), MIN_EASING_STEPS) + 1)


def eased(
    centerline: Array, right: Array, left: Array, lane_offset: Array, freedom: Values = 1.0
) -> Array:
    """An open centreline, smoothed so that a car at `lane_offset` from it stays between two edges.

    The edges `right` and `left` are offsets from the given line. They and `lane_offset` have a
    value at each of `even_stations(centerline)`. So may `freedom`, the share of the lateral space
    that the line may use.
    """
    stations = even_stations(centerline)
    curvature = heading_and_curvature(centerline, stations)[1]
    lane_curvature = curvature / np.maximum(1 - curvature * lane_offset, MIN_LANE_STRETCH)
    swing = sagitta(DESIGN_CAR_LENGTH, lane_curvature)
    room = DESIGN_CAR_WIDTH / 2 + DESIGN_EDGE_MARGIN
    lower = right - lane_offset + room + np.maximum(swing, 0)
    upper = left - lane_offset - room + np.minimum(swing, 0)
    bounds = _shift_bounds(stations, lower, upper, MIN_SHIFT_RANGE, freedom)
    lane_middle = (right + left) / 2
    shift = _smoothest_shift(stations[1], curvature, lane_middle - lane_offset, bounds)
    return _shifted(centerline, stations, shift)


def moved_within(
    centerline: Array, lower: Array, upper: Array, freedom: Array, max_curvature: float
) -> Array:
    """The same, for shifts to the left that lie between `lower` and `upper`.

    Those bounds give way where they would bend the line past `max_curvature`, or more than it was.
    """
    stations = even_stations(centerline)
    curvature = heading_and_curvature(centerline, stations)[1]
    allowed = np.maximum(maximum_filter1d(np.abs(curvature), KINK_REACH), max_curvature)
    least_range = np.full(len(stations), MIN_FITTING_RANGE)
    for _ in range(KINK_ROUNDS):
        bounds = _shift_bounds(stations, lower, upper, least_range, freedom)
        shift = _smoothest_shift(stations[1], curvature, np.zeros(len(stations)), bounds)
        moved_curvature = curvature[1:-1] + np.diff(shift, 2) / stations[1] ** 2
        is_kinked = np.pad(np.abs(moved_curvature) > allowed[1:-1], 1)
        if not is_kinked.any():
            return _shifted(centerline, stations, shift)
        least_range[maximum_filter1d(is_kinked, KINK_REACH)] *= 2
    return centerline


def _shifted(centerline: Array, stations: Array, shift: Array) -> Array:
    heading, curvature, _ = heading_and_curvature(centerline, stations)
    # The tangent of the shifted line, along and across the given one.
    longitudinal = 1 - curvature * shift
    lateral = np.gradient(shift, stations, edge_order=2)
    stretch = np.hypot(longitudinal, lateral)
    new_heading = heading + np.arctan2(lateral, longitudinal)
    first_normal = np.array([-np.sin(heading[0]), np.cos(heading[0])])
    origin = centerline[X : Y + 1, 0] + shift[0] * first_normal
    return line_of_headings(origin, stations, stretch, new_heading)


def shortened(centerline: Array, length: float) -> Array:
    """The first `length` metres of an open centreline."""
    nodes = centerline[DISTANCE, 1:]
    distances = np.append(nodes[nodes < length - SAME_NODE_TOLERANCE], length)
    heading = heading_and_curvature(centerline, distances)[0]
    return line_of_headings(centerline[X : Y + 1, 0], distances, np.ones(len(distances)), heading)


def _shift_bounds(
    stations: Array, lower: Array, upper: Array, least_range: Values, freedom: Values
) -> tuple[Array, Array]:
    """`lower` and `upper`, kept `least_range` from their middle and closed in towards the ends."""
    to_nearest_end = np.minimum(stations, stations[-1] - stations)
    tapered_freedom = freedom * (to_nearest_end / END_TAPER_LENGTH).clip(0, 1)
    middle = freedom * (lower + upper) / 2
    half_range = tapered_freedom * np.maximum((upper - lower) / 2, least_range)
    half_range += PINNED_SHIFT_RANGE
    return middle - half_range, middle + half_range


def _smoothest_shift(
    step: float,
    curvature: Array,
    wanted: Array,
    bounds: tuple[Array, Array],
) -> Array:
    """The lateral shift of least cost at stations `step` apart, by reweighted least squares.

    It is drawn towards `wanted`. To first order, a shift adds its second derivative to the line's
    curvature.
    """
    n = len(curvature)
    second_derivative = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(n - 2, n)) / step**2
    derivative = sparse.diags([-1.0, 1.0], [0, 1], shape=(n - 3, n - 2)) / step
    rate_cost = CURVATURE_RATE_WEIGHT * derivative.T @ derivative
    inner_curvature = curvature[1:-1]

    shift = np.zeros(n)
    weights = np.ones(n - 2)
    rounds = REWEIGHTING_ROUNDS if np.abs(curvature).max() > REWEIGHTING_CURVATURE else 1
    for _ in range(rounds):
        cost = CURVATURE_WEIGHT * sparse.diags(weights) + rate_cost
        hessian = second_derivative.T @ cost @ second_derivative + sparse.identity(n)
        gradient = second_derivative.T @ (cost @ inner_curvature) - wanted
        shift = _solve_box_qp(hessian, gradient, *bounds)

        parallel_curvature = inner_curvature * (1 + inner_curvature * shift[1:-1])
        new_curvature = parallel_curvature + second_derivative @ shift
        new_weights = np.minimum(1 + (new_curvature / TIGHT_CURVATURE) ** 4, MAX_TIGHT_WEIGHT)
        weights = np.sqrt(weights * new_weights)  # the geometric mean damps the update
    return shift


def _solve_box_qp(hessian: sparse.spmatrix, gradient: Array, lower: Array, upper: Array) -> Array:
    """The z between `lower` and `upper` that minimises z' hessian z / 2 + gradient' z.

    This is a primal-dual interior-point method, for a Hessian with three bands on each side.
    The slacks and the multipliers have one row for the lower bounds, and one for the upper.
    """
    bands = np.array([np.pad(hessian.diagonal(n), (n, 0)) for n in (3, 2, 1, 0)])
    signs = np.array([[1.0], [-1.0]])
    z = (lower + upper) / 2
    slacks = np.array([z - lower, upper - z])
    multipliers = np.full((2, len(z)), 1.0 + np.abs(gradient).max() / GRADIENT_PER_MULTIPLIER)
    for _ in range(MAX_INTERIOR_POINT_ITERATIONS):
        barrier = BARRIER_REDUCTION * (slacks * multipliers).mean()
        if barrier < BARRIER_TOLERANCE:
            break
        newton_bands = np.vstack([bands[:-1], bands[-1] + (multipliers / slacks).sum(axis=0)])
        residual = (signs * barrier / slacks).sum(axis=0) - hessian @ z - gradient
        z_step = solveh_banded(newton_bands, residual)
        multiplier_step = (barrier - multipliers * signs * z_step) / slacks - multipliers

        slack_used = (-signs * z_step / slacks).max()
        multiplier_used = (-multiplier_step / multipliers).max()
        step_length = FRACTION_TO_BOUNDARY / max(slack_used, multiplier_used, FRACTION_TO_BOUNDARY)
        z = z + step_length * z_step
        slacks = slacks + step_length * signs * z_step
        multipliers = multipliers + step_length * multiplier_step
    return z
