"""Lanes for a race track, which is given by its widths alone."""

import math

import numpy as np

from bphto_planner import Road
from bphto_planner.core.road.lane_checks import MAX_LANES
from bphto_planner.errors import InputError
from bphto_planner.sim.traffic.cars import Floats

NARROWEST = 0.1  # m
KEPT = 2 / 3
"""The share of a track's usual width that constant lanes must keep. Most tracks hold two or three
lanes, so to lose more is to lose one of them."""
STATIONS_PER_WIDTH = 8


def filled_with_lanes(points: Floats, sides: Floats, lane_width: float) -> Road:
    """Constant lanes where those lose little. Otherwise they share the width at each place."""
    widths = sides.sum(axis=1)
    if widths.min() < NARROWEST:
        raise InputError("the track's widths leave no lane that runs all the way")
    fit = min(lane_width, float(widths.min()))
    frame = Road.from_centerline(points, [0.0], fit)
    s, offsets = _along(frame, points)
    borders = offsets[:, None] + sides * [-1, 1]
    right, left = borders[:, 0].max(), borders[:, 1].min()
    if left - right >= max(KEPT * np.median(widths), NARROWEST):
        return _road(frame, np.linspace(right, left, _count(left - right, lane_width) + 1))
    # The points may be a racing line, which crosses from kerb to kerb. Lanes follow the middle.
    spacing = float(np.median(widths)) / STATIONS_PER_WIDTH
    even, middle = _evenly(frame, spacing, s, borders.mean(axis=1))
    line = np.column_stack(frame.to_world(even, _smoothed(middle, frame.closed)))
    centred = Road.from_centerline(line, [0.0], fit, closed=frame.closed)
    kerbs = [np.column_stack(frame.to_world(s, border)) for border in borders.T]
    (even, rights), (_, lefts) = (_evenly(centred, spacing, *_along(centred, k)) for k in kerbs)
    edges = np.linspace(rights, lefts, _count(widths.min(), lane_width) + 1, axis=1)
    lines = _smoothed((edges[:, :-1] + edges[:, 1:]) / 2, frame.closed)
    road = _road(centred, edges.mean(axis=0))
    return road.with_lane_edges(even, edges[:, :-1], edges[:, 1:], lines)


def _along(frame: Road, points: Floats) -> tuple[Floats, Floats]:
    """Road coordinates, on the right part of a track that crosses itself."""
    run = np.append(0.0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    return frame.to_road(points[:, 0], points[:, 1], near=run)


def _evenly(frame: Road, spacing: float, s: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    even, order = np.linspace(0, frame.length, math.ceil(frame.length / spacing) + 1), s.argsort()
    period = frame.length if frame.closed else None
    return even, np.interp(even, s[order], offsets[order], period=period)


def _count(width: float, lane_width: float) -> int:
    return min(max(math.floor(width / lane_width), 1), MAX_LANES)


def _road(frame: Road, edges: Floats) -> Road:
    centers = ((edges[:-1] + edges[1:]) / 2).tolist()
    return Road(frame.centerline, centers, edges[1] - edges[0], (), None)


def _smoothed(offsets: Floats, closed: bool) -> Floats:
    """Over half the track's width. Surveyed widths are ragged, and no car steers for each kerb."""
    from scipy.ndimage import gaussian_filter1d  # SciPy is slow to import

    reach = STATIONS_PER_WIDTH / 2
    if not closed:
        return np.asarray(gaussian_filter1d(offsets, reach, axis=0, mode="nearest"))
    lap = gaussian_filter1d(offsets[:-1], reach, axis=0, mode="wrap")
    return np.concatenate([lap, lap[:1]])
