"""A corner in a polyline is no bend: the centreline rounds it, and the lanes stay as drawn."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.centerline import heading_and_curvature, lap_of, point_at, project
from bphto_planner.core.road.easing import (
    DESIGN_CAR_WIDTH,
    DESIGN_EDGE_MARGIN,
    SMOOTHING,
    eased,
    stations_of,
)

NEAR, AROUND, SHARE = 6.0, 24.0, 0.7
"""A corner has this share of the turning within the second metres of it, within the first."""
LEAST_TURN = 0.02
"""Radians. Less is no reason to slow down."""
REACH = 5 * SMOOTHING


def rounded(line: Array, width: float) -> tuple[Array, Array, Array] | None:
    """For lanes of this width: a gentler line, distances along it, and the offset of `line` there.

    None if it has no corner, or no room to round one. A closed track stays as its maker drew it.
    """
    s = stations_of(line)
    if lap_of(line) or width <= DESIGN_CAR_WIDTH + 2 * DESIGN_EDGE_MARGIN:
        return None
    near = np.abs(
        heading_and_curvature(line, s + NEAR)[0] - heading_and_curvature(line, s - NEAR)[0]
    )
    turning = np.append(0.0, np.abs(np.diff(heading_and_curvature(line, s)[0])).cumsum())
    around = np.interp(s + AROUND, s, turning) - np.interp(s - AROUND, s, turning)
    corners = (near > LEAST_TURN) & (near > SHARE * around)
    if not corners.any():
        return None
    free = uniform_filter1d(maximum_filter1d(corners * 1.0, int(2 * REACH)), int(REACH / 2))
    half = np.full(len(s), width / 2)
    gentler = eased(line, -half, half, 0 * half, free)
    there, offsets = project(gentler, *point_at(line, s), s * stations_of(gentler)[-1] / s[-1])
    return gentler, there, offsets
