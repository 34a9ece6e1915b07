"""Turns a polyline, as maps and sensors give it, into a smooth centreline.

The points are thinned, a penalised spline is fitted to them, and its heading is resampled as a
chain of clothoids. Lengths here suit a full-size road. For a smaller one, the points are first
enlarged: see `fitting.py`.
"""

import math

import numpy as np
from scipy import sparse
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import BSpline, CubicSpline
from scipy.sparse.linalg import spsolve

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.centerline import CURVATURE, NODE_SPACING, clothoid

# m. Points within this are averaged, so that noise cannot fold the line back. It is no round
# number, or rounding error would decide for evenly spaced points.
POINT_CLUSTER_RADIUS = 1.99
MIN_STRAIGHT_GAP = 40.0  # m. A gap between two points stands for a straight if it is longer,
MIN_STRAIGHT_GAP_RATIO = 5  # and longer than this multiple of the gaps' lower quartile.
STRAIGHT_FILL_SPACING = 10  # m. Such a gap is filled with points at most this far apart.

SPLINE_DEGREE = 5  # A quintic has a smooth curvature rate.
MAX_KNOT_SPACING = 4.0  # m. The spline's pieces are of equal length, and no longer than this.
MIN_PENALTY_SPACING = 2.0  # m. Shorter pieces count as this long, which bounds the penalty.
MAX_POINT_WEIGHT = 10.0  # m. A point is weighted by the length that it stands for, up to this.
# m, each about 0.7 of the last. The longest with which the spline stays near the points is used.
SMOOTHING_LENGTHS = (40.0, 28.0, 20.0, 14.0, 10.0, 7.0, 5.0, 3.5, 2.5)
SPLINE_TOLERANCE = 0.04  # m of error that smoothing may add, beyond what the noise explains.
SPLINE_NOISE_GATE = 4  # standard deviations of the points' noise that are allowed for.
NOISE_PER_MEDIAN_ERROR = 1.5  # The standard deviation of Gaussian noise, over its median size.
END_ERROR_FACTOR = 3  # The spline's ends may move by this multiple of the allowed lateral error.

SAME_NODE_TOLERANCE = 1e-3  # m. A node that is nearer to the end of a line is left out.


def smooth_line(points: Array, closed: bool, closest: bool = False) -> Array:
    """The smoothest centreline that stays near `points`, or with `closest` the least smoothed.

    The points of a `closed` line must end with their first.
    """
    prepared = _fill_straights(_average_clusters(points - points[0]))
    smoothing_lengths = () if closest else SMOOTHING_LENGTHS[:-1]
    spline, span = _fit_spline(prepared, closed, smoothing_lengths)

    parameter = np.linspace(0.0, span, math.ceil(span / NODE_SPACING * 2) + 2)  # two per node
    dx, dy = spline(parameter, 1).T
    heading = np.unwrap(np.arctan2(dy, dx))
    return line_of_headings(points[0] + spline(0.0), parameter, np.hypot(dx, dy), heading, closed)


def line_of_headings(
    origin: Array, parameter: Array, stretch: Array, heading: Array, closed: bool = False
) -> Array:
    """The centreline from `origin` that has this `heading` at each value of a curve's `parameter`.

    `stretch` is the arc length per unit of the parameter, at the same values.
    """
    distances = cumulative_trapezoid(stretch, parameter, initial=0.0)
    length = distances[-1]
    if closed:
        nodes = np.linspace(0.0, length, math.ceil(length / NODE_SPACING) + 2)
    else:
        nodes = np.append(np.arange(0.0, length - SAME_NODE_TOLERANCE, NODE_SPACING), length)
    return _clothoid_chain(origin, nodes, CubicSpline(distances, heading)(nodes), closed)


def _average_clusters(points: Array) -> Array:
    """Replace each cluster of near points by its mean. The ends stay, to keep the road's length."""
    starts = [0]
    first_of_cluster = points[0].tolist()
    for index, point in enumerate(points.tolist()):
        if math.dist(point, first_of_cluster) >= POINT_CLUSTER_RADIUS:
            starts.append(index)
            first_of_cluster = point
    sizes = np.diff([*starts, len(points)])
    means = np.add.reduceat(points, starts) / sizes[:, None]
    return np.vstack([points[:1], means[1:-1], points[-1:]])


def _chord_distances(points: Array) -> Array:
    """The length of the polyline up to each of its points."""
    return np.append(0.0, np.hypot(*np.diff(points, axis=0).T).cumsum())


def _fill_straights(points: Array) -> Array:
    """Add points along each straight that is given by its two ends, where a spline would bulge."""
    distances = _chord_distances(points)
    gaps = np.diff(distances)
    longest_ordinary_gap = 0.0
    if len(gaps) > 1:
        lower_quartile = np.quantile(gaps, 0.25)
        longest_ordinary_gap = max(MIN_STRAIGHT_GAP_RATIO * lower_quartile, MIN_STRAIGHT_GAP)
    added = []
    for i in np.flatnonzero(gaps > longest_ordinary_gap):
        count = int(gaps[i] / STRAIGHT_FILL_SPACING) + 1
        added.append(np.linspace(distances[i], distances[i + 1], count + 2)[1:-1])
    filled = np.sort(np.concatenate([distances, *added]))
    return np.column_stack([np.interp(filled, distances, axis) for axis in points.T])


class _PenalisedSpline:
    """A weighted least-squares fit to points, with a penalty on the spline's third derivative.

    The spline's parameter is the chord length, so the penalty is on the rate of curvature.
    """

    def __init__(self, points: Array, closed: bool) -> None:
        self._points = points
        self._parameter = _chord_distances(points)
        self.span = float(self._parameter[-1])
        pieces = math.ceil(self.span / MAX_KNOT_SPACING)
        count = pieces + SPLINE_DEGREE  # of coefficients
        knot_spacing = self.span * (1 + 1e-12) / pieces  # so that the last point lies inside
        self._knots = np.arange(-SPLINE_DEGREE, count + 1) * knot_spacing

        basis = BSpline.design_matrix(self._parameter, self._knots, SPLINE_DEGREE)
        rows = pieces if closed else count - 3
        third_difference = sparse.diags([-1.0, 3.0, -3.0, 1.0], [0, 1, 2, 3], shape=(rows, count))
        # The unknown behind each coefficient. A closed spline's last ones are its first again.
        self._unknowns = np.arange(count) % (pieces if closed else count)
        if closed:
            wrap = sparse.csr_matrix((np.ones(count), (np.arange(count), self._unknowns)))
            basis = basis @ wrap
            third_difference = third_difference @ wrap

        weighted = basis.T.multiply(np.minimum(np.gradient(self._parameter), MAX_POINT_WEIGHT))
        self._normal_matrix = weighted @ basis
        self._right_side = weighted @ points
        penalty_spacing = max(self.span / pieces, MIN_PENALTY_SPACING)
        self._penalty = third_difference.T @ third_difference / penalty_spacing**5

    def fit(self, smoothing_length: float) -> BSpline:
        """The spline that smooths out detail which is shorter than about `smoothing_length`."""
        system = sparse.csc_matrix(self._normal_matrix + smoothing_length**6 * self._penalty)
        solution = spsolve(system, self._right_side).reshape(-1, 2)
        return BSpline(self._knots, solution[self._unknowns], SPLINE_DEGREE)

    def lateral_errors(self, spline: BSpline) -> Array:
        """How far each point lies to the side of `spline`."""
        error_x, error_y = (spline(self._parameter) - self._points).T
        dx, dy = spline(self._parameter, 1).T
        return np.asarray(np.abs(error_y * dx - error_x * dy))

    def end_error(self, spline: BSpline) -> float:
        """The larger of the distances from the two ends of `spline` to their points."""
        errors = spline(self._parameter[[0, -1]]) - self._points[[0, -1]]
        return float(np.hypot(*errors.T).max())


def _fit_spline(
    points: Array, closed: bool, smoothing_lengths: tuple[float, ...]
) -> tuple[BSpline, float]:
    """The spline for the first smoothing length that stays near the points, and its span.

    If none does, it is the least smoothed spline, whose errors also measure the points' noise.
    """
    problem = _PenalisedSpline(points, closed)
    closest = problem.fit(SMOOTHING_LENGTHS[-1])
    closest_errors = problem.lateral_errors(closest)
    noise = NOISE_PER_MEDIAN_ERROR * np.median(closest_errors)
    allowed_error = SPLINE_TOLERANCE + SPLINE_NOISE_GATE * noise + closest_errors.max()
    for smoothing_length in smoothing_lengths:
        spline = problem.fit(smoothing_length)
        lateral_error = problem.lateral_errors(spline).max()
        if max(lateral_error, problem.end_error(spline) / END_ERROR_FACTOR) <= allowed_error:
            return spline, problem.span
    return closest, problem.span


def _clothoid_chain(origin: Array, distances: Array, heading: Array, closed: bool) -> Array:
    """The table of a centreline with nodes at `distances`, which follows `heading`.

    Heading and position are integrated from the curvature, so that the pieces join without a seam.
    """
    lengths = np.diff(distances)
    curvature = np.gradient(heading, distances)
    if closed:
        curvature[[0, -1]] = (curvature[0] + curvature[-1]) / 2
    curvature_rate = np.diff(curvature) / lengths
    heading = heading[0] + cumulative_trapezoid(curvature, distances, initial=0.0)

    ahead, left = clothoid(curvature[:-1], curvature_rate, lengths)
    chords = (ahead + 1j * left) * np.exp(1j * heading[:-1])
    position = np.append(0.0, chords.cumsum())
    if closed:  # the millimetres by which the lap misses its start are spread over all nodes
        position -= position[-1] * distances / distances[-1]
    x, y = origin[0] + position.real, origin[1] + position.imag
    nodes = np.array([distances, x, y, heading, curvature, np.append(curvature_rate, 0.0)])

    if closed:
        one_lap = [distances[-1], 0.0, 0.0, heading[-1] - heading[0], 0.0, 0.0]
        nodes = np.column_stack([nodes[:, -2] - one_lap, nodes])
    else:
        nodes = np.column_stack([nodes[:, 0], nodes])
        nodes[CURVATURE:, [0, -1]] = 0.0  # an open line goes on straight beyond its ends
    return np.ascontiguousarray(nodes)
