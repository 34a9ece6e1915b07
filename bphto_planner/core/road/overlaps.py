"""Which part of a centreline is meant, where it passes a place more than once."""

import math
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road import centerline as line

ALIKE = 0.3
"""Radians within which two parts fit a heading equally well: more than a lane change turns."""


class SelfCrossings(NamedTuple):
    """The places at which a route runs over another pass of itself."""

    places: Array
    """Rows of distance, x and y, for each of the passes."""
    radius: float
    """From a place, as far as the road's surface reaches."""
    lap: float

    def ahead(self, distance: float, reach: float) -> Array:
        """The places within `reach` of a car at `distance`, in order."""
        places, rear = self.places.copy(), distance - self.radius
        if self.lap:
            places[:, 0] = rear + (places[:, 0] - rear) % self.lap
        places = places[(rear <= places[:, 0]) & (places[:, 0] < distance + reach)]
        return places[places[:, 0].argsort()]


def self_crossings(centerline: Array, half_width: float) -> SelfCrossings:
    """For a road whose surface reaches `half_width` from its centreline."""
    lap = line.lap_of(centerline)
    if centerline.shape[1] == 1:
        return SelfCrossings(np.empty((0, 3)), half_width, lap)
    from scipy.spatial import KDTree

    stride = max(int(half_width / line.spacing_of(centerline) / 2), 1)
    places = centerline[[line.DISTANCE, line.X, line.Y], 1::stride].T
    pairs = KDTree(places[:, 1:]).query_pairs(half_width, output_type="ndarray")
    apart = np.abs(places[pairs[:, 0], 0] - places[pairs[:, 1], 0])
    if lap:
        apart = np.minimum(apart, lap - apart)
    other_pass = apart > math.pi * half_width  # further than half way round the tightest loop
    return SelfCrossings(places[np.unique(pairs[other_pass])], 2 * half_width, lap)


def nearest_to(centerline: Array, points: Array, found: Array, near: Array, reach: float) -> Array:
    """Rows of s and d of `points`: as `found`, unless they are on the road around `near` too."""
    s, d = found
    if lap := line.lap_of(centerline):
        s = s + lap * np.round((near - s) / lap)
    if (abs(s - near) <= reach).all():
        return np.array([s, d])
    other_s, other_d = line.project(centerline, points[0], points[1], near)
    foot = np.array(line.point_at(centerline, other_s))
    settled = abs(np.hypot(*(points - foot)) - abs(other_d)) < 1e-3 * reach
    better = settled & (abs(other_d) <= reach) & (abs(other_s - near) < abs(s - near) - reach)
    return np.where(better, [other_s, other_d], [s, d])


def part_along(
    centerline: Array, tree: Any, pose: tuple[float, float, float], near: float, reach: float
) -> float | None:
    """The distance of a car on the part that runs its way, and is nearest to the distance `near`.

    None unless several parts are within `reach` of it.
    """
    x, y, heading = pose
    nodes = np.array(sorted(tree.query_ball_point((x, y), reach)), int)
    parts = np.split(nodes, np.flatnonzero(np.diff(nodes) > 1) + 1)
    if len(parts) < 2:
        return None
    apart = np.hypot(centerline[line.X] - x, centerline[line.Y] - y)
    nearest = centerline[:, [part[apart[part].argmin()] for part in parts]]
    turns = np.abs((nearest[line.HEADING] - heading + math.pi) % math.tau - math.pi)
    distances = nearest[line.DISTANCE, turns < turns.min() + ALIKE]
    return float(distances[np.abs(distances - near).argmin()])
