"""A path that another planner has chosen, and its drivable area, as a road of one lane."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner import Road
from bphto_planner.core.compute.kernel import Array

STATION_SPACING = 1.0  # m between the places at which the area's width is measured.
# m from the path beyond which the area is not used. It is enough for a nose's swing in a turn, and
# leaves the traffic of the next lane outside.
MAX_HALF_WIDTH = 2.6
MIN_WIDTH = 0.1  # m. An area that is pinched shut is a lane too narrow to enter.
SAME_OFFSET = 0.15  # m by which the path or a bound may move before the road is made anew.
SAME_REACH = 1.25  # It is made anew too once the path is this many times as long as the road left.


class DrivableArea(NamedTuple):
    """Polylines in the direction of travel, as complex numbers. The bounds may be empty."""

    path: Array
    right_bound: Array
    left_bound: Array
    final_heading: float


class RoadInArea:
    """The road for one area. Making it takes longer than a cycle, so it is kept while it fits."""

    def __init__(self, area: DrivableArea, lane_width: float, run_out: float) -> None:
        """The road goes straight on for `run_out` past the path's end, since a car that stops there
        needs the length. `lane_width` holds where the area has no bounds."""
        onward = np.arange(STATION_SPACING, run_out + STATION_SPACING, STATION_SPACING)
        line = np.append(area.path, area.path[-1] + onward * np.exp(1j * area.final_heading))
        self.points = np.column_stack([line.real, line.imag])
        road = Road.from_centerline(self.points, [0.0], lane_width, closed=False)
        self._path_end = road.length - onward[-1]

        self._stations = np.linspace(0.0, road.length, math.ceil(road.length / STATION_SPACING) + 1)
        x, y = road.to_world(self._stations, 0.0)
        self._origins = x + 1j * y
        self._directions = np.exp(1j * road.heading_at(self._stations))
        self._offsets = self._measure(area)

        _, right, left = self._offsets
        right = self._without_gaps(right, -lane_width / 2)
        left = np.maximum(self._without_gaps(left, lane_width / 2), right + MIN_WIDTH)
        driving_line = np.zeros_like(right)
        self.road = road.with_lane_edges(
            self._stations, right[:, None], left[:, None], driving_line[:, None]
        )

    def fits(self, area: DrivableArea) -> bool:
        """Whether `area` is the same one, but for what the car has left behind and a little more
        that has come into view."""
        length = float(np.abs(np.diff(area.path)).sum())
        start, _ = self.road.to_road(area.path[0].real, area.path[0].imag)
        if start < -STATION_SPACING or length > SAME_REACH * (self._path_end - start) + SAME_OFFSET:
            return False
        end = min(start + length, self._path_end)
        shared = (start + STATION_SPACING < self._stations) & (
            self._stations < end - STATION_SPACING
        )
        before, now = self._offsets[:, shared], self._measure(area)[:, shared]
        is_path_on_road = np.isfinite(now[0]).all()
        has_changed = (np.abs(now - before) > SAME_OFFSET) | (np.isnan(before) & np.isfinite(now))
        return bool(is_path_on_road and not has_changed.any())

    def _measure(self, area: DrivableArea) -> Array:
        """Rows of the offsets of the path and its two bounds. NaN where one does not come by."""
        lines = area.path, area.right_bound, area.left_bound
        offsets = [_offsets_of(line, self._origins, self._directions) for line in lines]
        return np.clip(offsets, -MAX_HALF_WIDTH, MAX_HALF_WIDTH)

    def _without_gaps(self, offsets: Array, default: float) -> Array:
        is_known = np.isfinite(offsets)
        if not is_known.any():
            return np.full(len(offsets), default)
        return np.interp(self._stations, self._stations[is_known], offsets[is_known])


def _offsets_of(line: Array, origins: Array, directions: Array) -> Array:
    """How far to the left of each station `line` passes it. Of several passes, the nearest counts.

    A pass in the other direction, as on the far side of a U-turn, does not.
    """
    offsets = np.full(len(origins), math.nan)
    local = (line - origins[:, None]) * directions[:, None].conj()
    is_ahead = local.real > 0
    stations, segments = np.nonzero(~is_ahead[:, :-1] & is_ahead[:, 1:])
    behind, ahead = local[stations, segments], local[stations, segments + 1]
    lateral = (behind - behind.real / (ahead - behind).real * (ahead - behind)).imag
    furthest_first = np.argsort(-np.abs(lateral))
    offsets[stations[furthest_first]] = lateral[furthest_first]  # the last to be written stays
    return offsets
