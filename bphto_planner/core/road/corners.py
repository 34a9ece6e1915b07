"""Rounds the corners of a polyline, within lanes whose edges stay where the caller put them.

A corner is a turn that is concentrated in one place. Unlike a bend, it is no reason to slow down.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from bphto_planner.core.compute.kernel import Array, Flags
from bphto_planner.core.road.centerline import heading_and_curvature, lap_of, point_at, project
from bphto_planner.core.road.easing import (
    DESIGN_CAR_WIDTH,
    DESIGN_EDGE_MARGIN,
    EASING_LENGTH,
    eased,
    even_stations,
)

CORNER_WINDOW = 6.0  # m to each side of a station, over which its own turn is measured.
CORNER_CONTEXT_WINDOW = 24.0  # m to each side, over which the turning around it is summed.
MIN_CORNER_SHARE = 0.7  # A corner's own turn is more than this share of the turning around it.
MIN_CORNER_TURN = 0.02  # rad. A smaller corner would not slow the car.
ROUNDING_RANGE = 5 * EASING_LENGTH  # m to each side of a corner, within which the line may move.


class RoundedLine(NamedTuple):
    """A centreline with its corners rounded, and where the original lies beside it."""

    centerline: Array
    distances: Array
    original_offsets: Array
    """The lateral offset of the original line, at each of the `distances` along the new one."""


def round_corners(centerline: Array, lane_width: float) -> RoundedLine | None:
    """The centreline with its corners rounded, as far as a lane of this width allows.

    It is None if there is no corner, or the lane is too narrow. A closed track is never changed.
    """
    if lap_of(centerline) or lane_width <= DESIGN_CAR_WIDTH + 2 * DESIGN_EDGE_MARGIN:
        return None
    stations = even_stations(centerline)
    is_corner = _find_corners(centerline, stations)
    if not is_corner.any():
        return None

    # The stations are about a metre apart, so the filters' sizes are lengths.
    near_corner = maximum_filter1d(is_corner.astype(float), int(2 * ROUNDING_RANGE))
    freedom = uniform_filter1d(near_corner, int(ROUNDING_RANGE / 2))
    half_width = np.full(len(stations), lane_width / 2)
    rounded = eased(centerline, -half_width, half_width, np.zeros(len(stations)), freedom)

    x, y = point_at(centerline, stations)
    guess = stations * even_stations(rounded)[-1] / stations[-1]
    distances, original_offsets = project(rounded, x, y, guess)
    return RoundedLine(rounded, distances, original_offsets)


def _find_corners(centerline: Array, stations: Array) -> Flags:
    """Whether each station is at a corner."""
    heading_after = heading_and_curvature(centerline, stations + CORNER_WINDOW)[0]
    heading_before = heading_and_curvature(centerline, stations - CORNER_WINDOW)[0]
    own_turn = np.abs(heading_after - heading_before)

    heading = heading_and_curvature(centerline, stations)[0]
    total_turn = np.append(0.0, np.abs(np.diff(heading)).cumsum())
    total_after = np.interp(stations + CORNER_CONTEXT_WINDOW, stations, total_turn)
    total_before = np.interp(stations - CORNER_CONTEXT_WINDOW, stations, total_turn)
    turn_around = total_after - total_before
    return np.asarray((own_turn > MIN_CORNER_TURN) & (own_turn > MIN_CORNER_SHARE * turn_around))
