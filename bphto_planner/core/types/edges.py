"""Map edges: lane edges that vary along the road, and the driving line between them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.checks import table
from bphto_planner.errors import InputError

RIGHT, DRIVING_LINE, LEFT = range(3)  # The columns of a lane's offsets.

MAX_STATIONS = 1_000_000  # The most rows that are accepted, and the most that are kept.
STATIONS_PER_LANE_WIDTH = 3.5  # That is one a metre for a usual lane, and more for a model's.
MAX_STATION_SPACING = 1.0  # m. Wider lanes are sampled no more coarsely than this.
# station spacings by which a lane's edge may move along one of the rectangles that cover the lane.
RECTANGLE_TOLERANCE = 0.3
TOLERANCE_PER_MIN_HALF_WIDTH = 10  # A rectangle's half width is at least that tolerance over this.


class Edges(NamedTuple):
    """Each lane's lateral offsets, at evenly spaced stations along the centreline.

    Before the first station and after the last, the offsets stay as they are there.
    """

    start: float
    """The distance of the first station."""
    spacing: float
    offsets: Array
    """`(stations, lanes, 3)`: RIGHT, DRIVING_LINE and LEFT. Constant lanes have no stations."""

    @property
    def distances(self) -> Array:
        return self.start + self.spacing * np.arange(len(self.offsets))

    def at(self, distance: ArrayLike) -> Array:
        """The `(..., lanes, 3)` offsets, interpolated at a distance or an array of them."""
        last = len(self.offsets) - 1
        index = np.clip((np.asarray(distance, float) - self.start) / self.spacing, 0, last)
        before = np.minimum(index.astype(int), last - 1)
        share = (index - before)[..., None, None]
        return np.asarray((1 - share) * self.offsets[before] + share * self.offsets[before + 1])

    def enlarged(self, factor: float) -> "Edges":
        return Edges(factor * self.start, factor * self.spacing, factor * self.offsets)


NO_EDGES = Edges(0.0, 1.0, np.empty((0, 0, 3)))


def checked_edges(distances: Any, rights: Any, lefts: Any, lines: Any, lanes: int) -> Edges:
    """A caller's lane edges, checked and resampled. Without `lines`, the lanes' middles are driven.

    `rights`, `lefts` and `lines` have a row for each distance, and a column for each lane.
    """
    right = table("rights", rights, lanes, MAX_STATIONS)
    left = table("lefts", lefts, lanes, MAX_STATIONS)
    distances = _checked_distances(distances)
    line = None if lines is None else table("lines", lines, lanes, MAX_STATIONS)
    for name, rows in (("rights", right), ("lefts", left), ("lines", line)):
        if rows is not None and len(rows) != len(distances):
            raise InputError(f"{name} has {len(rows)} rows for {len(distances)} distances")
    is_crossed = (left <= right).any(axis=1)
    if is_crossed.any():
        distance = distances[is_crossed.argmax()]
        raise InputError(f"lefts must lie left of rights, but do not at {distance:g} m")

    driving_line = (right + left) / 2 if line is None else line.clip(right, left)
    max_spacing = min(np.median(left - right) / STATIONS_PER_LANE_WIDTH, MAX_STATION_SPACING)
    return _resampled(distances, np.stack([right, driving_line, left], axis=2), max_spacing)


def _checked_distances(values: Any) -> Array:
    column = [[value] for value in values] if np.iterable(values) else values
    distances = table("distances", column, 1, MAX_STATIONS)[:, 0]
    if len(distances) < 2 or (np.diff(distances) <= 0).any():
        raise InputError("distances must be two or more, in rising order")
    return distances


def _resampled(distances: Array, offsets: Array, max_spacing: float) -> Edges:
    """The `offsets` that are given at `distances`, interpolated at evenly spaced stations."""
    intervals = math.ceil(np.ptp(distances) / max_spacing - 1e-9)
    stations = np.linspace(distances[0], distances[-1], min(intervals + 1, MAX_STATIONS))
    columns = offsets.reshape(len(distances), -1).T
    resampled = np.column_stack([np.interp(stations, distances, column) for column in columns])
    spacing = float(stations[1] - stations[0])
    return Edges(float(distances[0]), spacing, resampled.reshape(-1, *offsets.shape[1:]))


def areas_of(edges: Edges, lane: int, start: float, end: float) -> list[list[float]]:
    """Rows of start, end, right and left of rectangles that cover a lane between two distances.

    They are set a little back from its edges. A car in the next lane is bounded by that lane's own.
    """
    stations = edges.distances
    half_spacing = edges.spacing / 2
    inner_stations = stations[(stations > start + half_spacing) & (stations < end - half_spacing)]
    distances = np.concatenate([[start], inner_stations, [end]])
    sides = edges.at(distances)[:, lane, [RIGHT, LEFT]]
    tolerance = RECTANGLE_TOLERANCE * edges.spacing

    areas = []
    first = 0
    while first < len(distances) - 1:
        # A rectangle goes on for as long as both edges stay within the tolerance.
        spread = np.maximum.accumulate(sides[first:]) - np.minimum.accumulate(sides[first:])
        count = int((spread.max(axis=1) <= tolerance).sum())
        last = first + max(count - 1, 1)
        right = sides[first : last + 1, 0].max()
        left = sides[first : last + 1, 1].min()
        middle = (right + left) / 2
        half_width = max((left - right) / 2 - tolerance, tolerance / TOLERANCE_PER_MIN_HALF_WIDTH)
        areas.append([distances[first], distances[last], middle - half_width, middle + half_width])
        first = last
    return areas
