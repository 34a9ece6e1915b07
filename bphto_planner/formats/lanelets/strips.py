"""Lanelets in the coordinates of a centreline."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from bphto_planner.core.compute.kernel import Array, Indices
from bphto_planner.core.road.centerline import point_at, project
from bphto_planner.core.road.easing import even_stations
from bphto_planner.formats.lanelets.network import Lanelet
from bphto_planner.formats.lanelets.polyline import evenly_spaced
from bphto_planner.formats.lanelets.reference import STEP, Reference

OVERLAP = 30
"""Stations past its stretch of the route in which a lanelet is looked for."""
MAX_JUT = 0.1  # m. A border that leaves its chord by more has a step, and no corner.
SKEW = 15.0  # m by which a lanelet's two borders may end apart, where it joins the next at a slant


class Strip(NamedTuple):
    """A lanelet's borders, as offsets at some of the stations."""

    stations: Indices
    right: Array
    left: Array


class Ruler:
    """A centreline with stations about a metre apart. It tells apart the stretches of a route
    that passes a place twice."""

    def __init__(self, line: Array, reference: Reference) -> None:
        self.line, self.s = line, even_stations(line)
        self.points = np.column_stack(point_at(line, self.s))
        nearest = _match(self.points, reference.points)
        self.offsets, self.stretches = reference.offsets[nearest], reference.stretches[nearest]

    def locate(self, points: Array, stretch: int | None) -> tuple[Array, Array]:
        """Distances and offsets of points beside that stretch, or else beside any."""
        first, after = 0, len(self.s)
        if stretch is not None:
            first, after = self.stretches.searchsorted([stretch, stretch + 1])
            first, after = max(first - OVERLAP, 0), after + OVERLAP
        guess = self.s[first + KDTree(self.points[first:after]).query(points)[1]]
        return project(self.line, points[:, 0], points[:, 1], guess)

    def strip(self, lanelet: Lanelet, stretch: int | None) -> Strip:
        lines = (evenly_spaced(line, spacing=STEP / 4) for line in (lanelet.right, lanelet.left))
        borders = [self.locate(line, stretch) for line in lines]
        borders = [_closed_off(*borders), _closed_off(*borders[::-1])]
        first, last = (np.mean([s[end] for s, _ in borders]) for end in (0, -1))
        stations = np.flatnonzero((self.s > first - STEP) & (self.s < last + STEP))
        right, left = (
            _clear_of_corners(self.s[stations], np.maximum.accumulate(s), d, inwards)
            for (s, d), inwards in zip(borders, (1, -1), strict=True)
        )
        return Strip(stations, right, np.maximum(left, right + 0.01))

    def route_edges(self, route: list[Lanelet]) -> tuple[Array, Array]:
        """Those of the route's own lane, at every station."""
        edges = np.empty((2, len(self.s)))
        for stretch in np.unique(self.stretches).tolist():
            (stations, right, left), own = (
                self.strip(route[stretch], stretch),
                self.stretches == stretch,
            )
            for row, offsets in enumerate((right, left) if len(stations) else ()):
                edges[row, own] = np.interp(np.flatnonzero(own), stations, offsets)
            if not len(stations):
                edges[:, own] = self.offsets[own] + route[stretch].width / 2 * np.array([[-1], [1]])
        return edges[0], edges[1]


def _clear_of_corners(stations: Array, s: Array, d: Array, inwards: int) -> Array:
    """A border's offsets at the stations, moved in by what it juts into the lane between them."""
    offsets = np.interp(stations, s, d)
    if len(stations) < 2:
        return offsets
    is_between = (stations[0] < s) & (s < stations[-1])
    s, d = s[is_between], d[is_between]
    jut = (inwards * (d - np.interp(s, stations, offsets))).clip(max=MAX_JUT)
    after, moves = stations.searchsorted(s), np.zeros(len(stations))
    for neighbours in (after - 1, after):
        np.maximum.at(moves, neighbours, jut)
    return np.asarray(offsets + inwards * moves)


def _closed_off(border: tuple[Array, Array], other: tuple[Array, Array]) -> tuple[Array, Array]:
    """A border that stops well short of the other goes on to that one's end."""
    points, (first, last) = np.array(border), np.array(other)[:, [0, -1]].T
    before = [first] * int(first[0] < points[0, 0] - SKEW)
    after = [last] * int(last[0] > points[0, -1] + SKEW)
    s, d = np.column_stack([*before, points, *after])
    return s, d


def _match(points: Array, others: Array) -> Indices:
    """For each point of a line, the nearest of a like line, going only forwards."""
    found, at = [], 0
    for point in points @ [1, 1j]:
        at += int(np.abs(others[at : at + OVERLAP // 3] @ [1, 1j] - point).argmin())
        found.append(at)
    return np.array(found)
