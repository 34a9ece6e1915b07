"""Closes the inside of each bend, where it is tighter than the car can steer or its body fits."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.centerline import CURVATURE, DISTANCE
from bphto_planner.core.road.road import Road
from bphto_planner.core.road.turn_fitting import last_reached, misfits


class TightBends(NamedTuple):
    areas: Array
    """Rows of start, end, right and left, like those of `Road.blocked`."""
    radii: Array
    """For each area, the least turning radius of a car that keeps to the road's outer edge."""
    lacking: Array
    """For each area, the width that the body lacks there; 0 where it is the steering that fails."""


def tight_bends(road: Road, config: PlannerConfig) -> TightBends:
    """The areas of the road that lie inside the car's turning circle, or are too narrow."""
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
        is_too_tight = (max_inward < side * inner_edge) & (distances < last_reached(road, config))
        changes = np.flatnonzero(np.diff(is_too_tight, prepend=False, append=False))
        for first, after_last in changes.reshape(-1, 2).tolist():
            start = distances[max(first - 1, 0)]
            end = distances[min(after_last, len(distances) - 1)]
            right, left = sorted([side * max_inward[first:after_last].min(), side * math.inf])
            areas.append([start, end, right, left])
            radii.append(outer_radius[first:after_last].min() - half_width)
    lacking = [0.0] * len(areas)
    for start, end, width in misfits(road, config).tolist():
        areas.append([start, end, -math.inf, math.inf])
        radii.append(0.0)
        lacking.append(width)
    return TightBends(np.reshape(areas, (-1, 4)), np.array(radii), np.array(lacking))
