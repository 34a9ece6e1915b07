"""Tells apart the passes of a centreline that comes by the same place more than once."""

import math
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.centerline import (
    DISTANCE,
    HEADING,
    X,
    Y,
    lap_of,
    point_at,
    project,
    spacing_of,
)

# rad. Within this, two passes fit a car's heading equally well. It is more than a lane change adds.
PASS_HEADING_TOLERANCE = 0.3
CONVERGED_RESIDUAL_SHARE = 1e-3  # of the search radius. A projection within this has converged.


class SelfCrossings(NamedTuple):
    """The places at which a route overlaps another pass of itself."""

    places: Array
    """Rows of distance, x and y. Each of the passes has rows of its own."""
    radius: float
    """How far from a place the road's surface extends."""
    lap: float
    """The length of a lap, or 0 for an open road."""

    def ahead(self, distance: float, length: float) -> Array:
        """The places from beside a car at `distance` to `length` ahead of it, in driving order."""
        start = distance - self.radius
        places = self.places.copy()
        if self.lap:
            places[:, 0] = start + (places[:, 0] - start) % self.lap
        places = places[(start <= places[:, 0]) & (places[:, 0] < distance + length)]
        return places[places[:, 0].argsort()]


def self_crossings(centerline: Array, half_width: float) -> SelfCrossings:
    """Where a road overlaps itself, if its surface extends `half_width` from its centreline."""
    lap = lap_of(centerline)
    if centerline.shape[1] == 1:
        return SelfCrossings(np.empty((0, 3)), half_width, lap)
    from scipy.spatial import KDTree

    stride = max(int(half_width / spacing_of(centerline) / 2), 1)  # two samples per half width
    samples = centerline[[DISTANCE, X, Y], 1::stride].T
    near_pairs = KDTree(samples[:, 1:]).query_pairs(half_width, output_type="ndarray")
    arc_length = np.abs(samples[near_pairs[:, 0], 0] - samples[near_pairs[:, 1], 0])
    if lap:
        arc_length = np.minimum(arc_length, lap - arc_length)
    on_other_pass = arc_length > math.pi * half_width  # further than half of the tightest loop
    return SelfCrossings(samples[np.unique(near_pairs[on_other_pass])], 2 * half_width, lap)


def prefer_pass_near(
    centerline: Array, points: Array, projection: Array, near: Array, radius: float
) -> Array:
    """The `projection` of world points, moved to the pass nearest to the distances `near`.

    `points` has a row of x and one of y. `projection` and the result have a row of distances and
    one of lateral offsets. A point moves to another pass only if it lies within `radius` of that.
    """
    distance, d = projection
    lap = lap_of(centerline)
    if lap:
        distance = distance + lap * np.round((near - distance) / lap)
    if (abs(distance - near) <= radius).all():
        return np.array([distance, d])

    other_distance, other_d = project(centerline, points[0], points[1], near)
    foot = np.array(point_at(centerline, other_distance))
    residual = abs(np.hypot(*(points - foot)) - abs(other_d))
    has_converged = residual < CONVERGED_RESIDUAL_SHARE * radius
    is_on_road = abs(other_d) <= radius
    is_nearer = abs(other_distance - near) < abs(distance - near) - radius
    is_better = has_converged & is_on_road & is_nearer
    return np.where(is_better, [other_distance, other_d], [distance, d])


def pass_of_car(
    centerline: Array, node_tree: Any, pose: tuple[float, float, float], near: float, radius: float
) -> float | None:
    """A car's rough distance along the pass that fits its heading, and is nearest to `near`.

    It is None unless several passes come within `radius` of the car. `node_tree` is a k-d tree of
    the centreline's nodes.
    """
    x, y, heading = pose
    nodes = np.array(sorted(node_tree.query_ball_point((x, y), radius)), int)
    passes = np.split(nodes, np.flatnonzero(np.diff(nodes) > 1) + 1)
    if len(passes) < 2:
        return None
    to_car = np.hypot(centerline[X] - x, centerline[Y] - y)
    nearest_nodes = centerline[:, [indices[to_car[indices].argmin()] for indices in passes]]
    heading_errors = np.abs((nearest_nodes[HEADING] - heading + math.pi) % math.tau - math.pi)
    fits_heading = heading_errors < heading_errors.min() + PASS_HEADING_TOLERANCE
    distances = nearest_nodes[DISTANCE, fits_heading]
    return float(distances[np.abs(distances - near).argmin()])
