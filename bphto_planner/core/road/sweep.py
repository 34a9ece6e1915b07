"""How near the edges the body comes, as its centre is driven along a line from end to end."""

from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.body import MAX_SLIP_SINE, axle_offset
from bphto_planner.core.road.centerline import heading_and_curvature
from bphto_planner.core.road.frenet import MIN_STRETCH
from bphto_planner.core.road.road import Road
from bphto_planner.core.types.edges import DRIVING_LINE

# Car lengths ahead of the centre at which each flank is tested, beside the axle's place.
FLANK_POINTS = (-0.5, 0.0, 0.25, 0.5)
# Of the way to a point on the flank. The curvature there is the mean that bends the road before it.
MEAN_CURVATURE_SHARE = 1 / 3


class Clearances(NamedTuple):
    """For each station of the centre, how far the body could move to each side."""

    right: Array
    left: Array


def driving_lines_at(road: Road, stations: Array) -> Array:
    """`(stations, lanes)`: the offset of each lane's driving line."""
    if len(road.edges.offsets):
        return road.edges.at(stations)[..., DRIVING_LINE]
    return np.tile(road.lane_centers, (len(stations), 1))


def swept_clearances(
    config: PlannerConfig,
    centerline: Array,
    stations: Array,
    line: Array,
    right: Array,
    left: Array,
) -> Clearances:
    """`line` and the edges `right` and `left` are offsets at the evenly spaced `stations`."""
    curvature = heading_and_curvature(centerline, stations)[1]
    yaw = _yaw_to_road(config, stations, curvature, line)
    cos, sin = np.cos(yaw), np.sin(yaw)
    to_right = np.full(len(stations), np.inf)
    to_left = to_right.copy()
    for forward in (-axle_offset(config), *np.multiply(FLANK_POINTS, config.length)):
        bend = np.interp(stations + MEAN_CURVATURE_SHARE * forward, stations, curvature)
        for side, edge, clearance in ((-1, right, to_right), (1, left, to_left)):
            # The point along and across the road's tangent, and then beside the road's circle.
            x = forward * cos - side * config.width / 2 * sin
            y = line + forward * sin + side * config.width / 2 * cos
            d = (2 * y - bend * (x * x + y * y)) / (1 + np.hypot(bend * x, 1 - bend * y))
            distance = stations + x / np.maximum(1 - bend * (y + d) / 2, MIN_STRETCH)
            np.minimum(clearance, side * (np.interp(distance, stations, edge) - d), out=clearance)
    return Clearances(to_right, to_left)


def _yaw_to_road(config: PlannerConfig, stations: Array, curvature: Array, line: Array) -> Array:
    """The body's heading relative to the road. The slip angle is `body.slip_after`, as a filter."""
    from scipy.signal import lfilter

    spacing = stations[1] - stations[0]
    stretch = np.maximum(1 - curvature * line, MIN_STRETCH)
    course = np.arctan2(np.gradient(line, spacing), stretch)
    path_curvature = (curvature + np.gradient(course, spacing)) / stretch
    offset = axle_offset(config)
    steady_slip = np.arcsin((offset * path_curvature).clip(-MAX_SLIP_SINE, MAX_SLIP_SINE))
    kept = np.exp(-spacing / offset)
    mean_of_step = (1 - kept) / 2
    slip, _ = lfilter(
        [mean_of_step, mean_of_step], [1, -kept], steady_slip, zi=[steady_slip[0] * (1 + kept) / 2]
    )
    return np.asarray(course - slip)
