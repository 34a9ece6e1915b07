"""Closes the inside of each bend, as far as it is tighter than the ego car can steer."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.centerline import CURVATURE, DISTANCE
from bphto_planner.core.road.road import Road


class TightBends(NamedTuple):
    areas: Array
    """Rows of start, end, right and left, like those of `Road.blocked`."""
    radii: Array
    """For each area, the least turning radius of a car that keeps to the road's outer edge."""


def tight_bends(road: Road, config: PlannerConfig) -> TightBends:
    """The areas of the road that lie inside the ego car's turning circle."""
    distances, curvature = road.centerline[[DISTANCE, CURVATURE]]
    rights, lefts = road.lane_edges(distances)
    right_edge, left_edge = rights.min(axis=1), lefts.max(axis=1)
    half_width = config.width / 2
    areas = []
    radii = []
    # Left bends, and then right bends. `side` times an offset points to the inside of the bend.
    for side, inner_edge, outer_edge in ((1, left_edge, right_edge), (-1, right_edge, left_edge)):
        radius = 1 / np.maximum(side * curvature, 1e-9)
        outer_radius = radius - side * outer_edge
        # The area begins beyond the car's inner flank, by the margin that it keeps to any closure.
        max_inward = radius - 1 / config.max_curvature + half_width + config.side_margin
        is_too_tight = max_inward < side * inner_edge
        changes = np.flatnonzero(np.diff(is_too_tight, prepend=False, append=False))
        for first, after_last in changes.reshape(-1, 2).tolist():
            start = distances[max(first - 1, 0)]
            end = distances[min(after_last, len(distances) - 1)]
            right, left = sorted([side * max_inward[first:after_last].min(), side * math.inf])
            areas.append([start, end, right, left])
            radii.append(outer_radius[first:after_last].min() - half_width)
    return TightBends(np.reshape(areas, (-1, 4)), np.array(radii))
