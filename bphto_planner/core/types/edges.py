"""Lanes as they are drawn: edges that vary along the road, and the line to drive between them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.checks import table
from bphto_planner.errors import InputError

RIGHT, DRIVING_LINE, LEFT = range(3)
MAX_STATIONS = 1_000_000
STATIONS_PER_WIDTH = 3.5
"""One a metre, for a usual lane."""
STEP = 0.3
"""Station spacings by which a lane's edge may move along one of the rectangles that cover it."""


class Edges(NamedTuple):
    """Before the first station and after the last, they stay as they are there."""

    start: float
    spacing: float
    offsets: Array
    """`(stations, lanes, 3)`: RIGHT, LINE and LEFT. No stations, for lanes that do not vary."""

    @property
    def distances(self) -> Array:
        return self.start + self.spacing * np.arange(len(self.offsets))

    def at(self, s: ArrayLike) -> Array:
        """`(..., lanes, 3)`, at a distance or an array of them."""
        last = len(self.offsets) - 1
        place = np.clip((np.asarray(s, float) - self.start) / self.spacing, 0, last)
        before = np.minimum(place.astype(int), last - 1)
        share = (place - before)[..., None, None]
        return np.asarray((1 - share) * self.offsets[before] + share * self.offsets[before + 1])

    def enlarged(self, factor: float) -> "Edges":
        return Edges(factor * self.start, factor * self.spacing, factor * self.offsets)


NO_EDGES = Edges(0.0, 1.0, np.empty((0, 0, 3)))


def checked_edges(distances: Any, rights: Any, lefts: Any, lines: Any, lanes: int) -> Edges:
    """Each of the three has a row for each distance, and a column for each lane."""
    right, left = (
        table(name, rows, lanes, MAX_STATIONS)
        for name, rows in (("rights", rights), ("lefts", lefts))
    )
    column = [[one] for one in distances] if np.iterable(distances) else distances
    s = table("distances", column, 1, MAX_STATIONS)[:, 0]
    if len(s) < 2 or (np.diff(s) <= 0).any():
        raise InputError("distances must be two or more, in rising order")
    line = None if lines is None else table("lines", lines, lanes, MAX_STATIONS)
    for name, rows in (("rights", right), ("lefts", left), ("lines", line)):
        if rows is not None and len(rows) != len(s):
            raise InputError(f"{name} has {len(rows)} rows for {len(s)} distances")
    if (crossed := (left <= right).any(axis=1)).any():
        raise InputError(f"lefts must lie left of rights, but do not at {s[crossed.argmax()]:g} m")
    given = np.stack(
        [right, (right + left) / 2 if line is None else line.clip(right, left), left], 2
    )
    wanted = min(np.median(left - right) / STATIONS_PER_WIDTH, 1.0)
    even = np.linspace(s[0], s[-1], min(math.ceil(np.ptp(s) / wanted - 1e-9) + 1, MAX_STATIONS))
    columns = [np.interp(even, s, one) for one in given.reshape(len(s), -1).T]
    offsets = np.column_stack(columns).reshape(-1, lanes, 3)
    return Edges(float(s[0]), float(even[1] - even[0]), offsets)


def areas_of(edges: Edges, lane: int, start: float, end: float) -> list[list[float]]:
    """Rectangles that cover a lane between two distances, set a little back from its edges.
    A car in the next lane is bounded by that lane's own."""
    stations, half = edges.distances, edges.spacing / 2
    inside = stations[(stations > start + half) & (stations < end - half)]
    s = np.concatenate([[start], inside, [end]])
    sides = edges.at(s)[:, lane, [RIGHT, LEFT]]
    areas, first, step = [], 0, STEP * edges.spacing
    while first < len(s) - 1:
        spread = np.maximum.accumulate(sides[first:]) - np.minimum.accumulate(sides[first:])
        last = first + max(int((spread.max(axis=1) <= step).sum()) - 1, 1)
        right, left = sides[first : last + 1, 0].max(), sides[first : last + 1, 1].min()
        middle, half = (right + left) / 2, max((left - right) / 2 - step, step / 10)
        areas.append([s[first], s[last], middle - half, middle + half])
        first = last
    return areas
