"""The road: a centreline, lanes at offsets from it, closures, and what the signs say."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road import centerline as line
from bphto_planner.core.road.overlaps import nearest_to, part_along
from bphto_planner.core.road.speed_limits import checked_limits
from bphto_planner.core.types.checks import bound, number, table
from bphto_planner.core.types.edges import LEFT, NO_EDGES, RIGHT, areas_of, checked_edges
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.intake import checked_stop_lines
from bphto_planner.errors import InputError

MAX_POINTS = 1_000_000
MAX_LANES = 64
MAX_CLOSURES = 10_000
MAX_WIDTH = 100.0
FOLDED = 0.1
"""Lane widths. A line that bends with a smaller radius is doubling back on itself."""

Spans = Sequence[tuple[float, float]] | None


@dataclass(frozen=True)
class Closure:
    """A closed rectangle: distances along the centreline, and offsets from it (left is +)."""

    start: float
    end: float
    right: float
    left: float

    def __post_init__(self) -> None:
        for low, high in (("start", "end"), ("right", "left")):
            lower, upper = (bound(f"closure.{name}", getattr(self, name)) for name in (low, high))
            if lower >= upper:
                raise InputError(f"closure.{low} ({lower:g}) must be less than {high} ({upper:g})")


class Road:
    """One carriageway. Make it with `straight` or `from_centerline`; it does not change.

    Road coordinates are `s`, the distance along the centreline, and `d`, the offset to its left.
    """

    def __init__(
        self,
        centerline: Array,
        lane_centers: Sequence[float],
        lane_width: float | Sequence[float],
        closures: Iterable[Closure],
        lane_spans: Spans,
    ) -> None:
        self.centerline = centerline
        self.lane_centers = _lane_centers(lane_centers)
        self.lane_widths = _lane_widths(lane_width, len(self.lane_centers))
        self.lane_spans = _lane_spans(lane_spans, len(self.lane_centers))
        self._rights = np.subtract(self.lane_centers, np.divide(self.lane_widths, 2))
        self._lefts = self._rights + self.lane_widths
        self.right_edge, self.left_edge = float(self._rights.min()), float(self._lefts.max())
        self._reach = max(-self.right_edge, self.left_edge, *self.lane_widths)
        straight = centerline is line.STRAIGHT
        self.length = math.inf if straight else float(centerline[line.DISTANCE, -1])
        self._tree = None if straight else _search_tree(centerline)
        self.closed = bool(line.lap_of(centerline))
        """Whether it is driven lap after lap. `length` is then one lap's."""
        self.edges = NO_EDGES
        self._check_bends()
        self._close(closures)
        self.speed_limits = np.empty((0, 2))
        self.stop_lines: tuple[StopLine, ...] = ()
        self.goal_lane: int | None = None
        """The lane to be in where the road ends, if the caller prefers no other."""

    @classmethod
    def straight(
        cls,
        lane_centers: Sequence[float],
        lane_width: float | Sequence[float],
        closures: Iterable[Closure] = (),
        lane_spans: Spans = None,
    ) -> "Road":
        """A road along the x axis, without end.

        `lane_width` is one number, or one per lane. `lane_spans` gives each lane's
        (start, end), for lanes that begin and end.
        """
        return cls(line.STRAIGHT, lane_centers, lane_width, closures, lane_spans)

    @classmethod
    def from_centerline(
        cls,
        points: ArrayLike,
        lane_centers: Sequence[float],
        lane_width: float | Sequence[float],
        closures: Iterable[Closure] = (),
        lane_spans: Spans = None,
        closed: bool | None = None,
    ) -> "Road":
        """A road along an `(n, 2)` polyline, which may be noisy, uneven or repeat points.

        Unless `closed` says otherwise, one that ends where it began is a closed track. The
        centreline rounds a corner within the lane, whose edges stay where they were drawn.
        """
        from bphto_planner.core.road.corners import rounded
        from bphto_planner.core.road.fitting import fit_centerline  # SciPy is slow to import

        lane_centers = _lane_centers(lane_centers)
        lane_width = _lane_widths(lane_width, len(lane_centers))
        centerline = fit_centerline(table("points", points, 2, MAX_POINTS), max(lane_width), closed)
        road = cls(centerline, lane_centers, lane_width, closures, lane_spans)
        if not (corners := rounded(centerline, min(lane_width))):
            return road
        gentler, s, drawn = corners
        road = cls(gentler, lane_centers, lane_width, road.closures, road.lane_spans)
        rights, lefts = (drawn[:, None] + edges for edges in road.lane_edges(s))
        return road.with_lane_edges(s, rights, lefts, np.tile(lane_centers, (len(s), 1)))

    def with_closures(self, closures: Iterable[Closure]) -> "Road":
        """The same road, with these closures in place of its own."""
        road = copy.copy(self)
        road._close(closures)
        return road

    def with_speed_limits(self, limits: Iterable[tuple[float, float]]) -> "Road":
        """The same road, with rows of a distance and the most speed from there to the next row."""
        road = copy.copy(self)
        road.speed_limits = checked_limits(limits)
        return road

    def with_stop_lines(self, lines: Iterable[StopLine]) -> "Road":
        """The same road, with these signs, lights and junctions in place of its own.

        A line that is given to `Planner.plan` takes the place of the road's at that distance.
        """
        road = copy.copy(self)
        road.stop_lines = tuple(sorted(checked_stop_lines(lines), key=lambda one: one.distance))
        return road

    def with_goal_lane(self, lane: int | None) -> "Road":
        if lane is not None and lane not in range(len(self.lane_centers)):
            last = len(self.lane_centers) - 1
            raise InputError(f"goal_lane must be a lane index, 0..{last}, not {lane!r}")
        road = copy.copy(self)
        road.goal_lane = None if lane is None else int(lane)
        return road

    def lights(self, colours: Mapping[str, str]) -> list[StopLine]:
        """For `Planner.plan`: the lines of the lights that `colours` names, each with its rule."""
        lit = (one for one in self.stop_lines if one.light and one.light in colours)
        return [replace(one, rule=colours[one.light]) for one in lit]

    def with_lane_edges(
        self,
        distances: ArrayLike,
        rights: ArrayLike,
        lefts: ArrayLike,
        lines: ArrayLike | None = None,
    ) -> "Road":
        """The same road, with lanes as they are drawn. `lane_centers` stay the usual offsets.

        Each lane has a column of offsets, with a row for each of the `distances`. `lines` are
        those to drive at, by default the middles.
        """
        road = copy.copy(self)
        road.edges = checked_edges(distances, rights, lefts, lines, len(self.lane_centers))
        road._close(self.closures)
        return road

    def lane_edges(self, s: ArrayLike) -> tuple[Array, Array]:
        """The offsets of each lane's right and left edge at `s`. The lane is the last axis."""
        if not len(self.edges.offsets):
            along = np.zeros((*np.shape(s), 1))
            return along + self._rights, along + self._lefts
        offsets = self.edges.at(np.mod(s, self.length) if self.closed else s)
        return offsets[..., RIGHT], offsets[..., LEFT]

    def enlarged(self, factor: float) -> "Road":
        """The same road at another size, with its speed limits in Froude's proportion."""
        if factor == 1:
            return self
        closures = [Closure(*(factor * side for side in astuple(one))) for one in self.closures]
        centers, widths, spans = (
            np.multiply(part, factor).tolist()
            for part in (self.lane_centers, self.lane_widths, self.lane_spans)
        )
        widths = np.minimum(widths, MAX_WIDTH).tolist()
        road = Road(line.enlarged(self.centerline, factor), centers, widths, closures, spans)
        road.edges = self.edges.enlarged(factor)
        road._close(closures)
        road.goal_lane = self.goal_lane
        road.stop_lines = tuple(one.enlarged(factor) for one in self.stop_lines)
        return road.with_speed_limits(self.speed_limits * [factor, factor**0.5])

    def lane_at(self, d: float, s: float | None = None) -> int:
        """The index of the lane that holds the offset `d`, or is nearest to it: at the distance
        `s`, or where the lanes have their usual offsets."""
        rights, lefts = (self._rights, self._lefts) if s is None else self.lane_edges(s)
        return int(np.maximum(rights - d, d - lefts).argmin())

    def to_road(self, x: ArrayLike, y: ArrayLike, near: ArrayLike | None = None) -> tuple[Any, Any]:
        """`(s, d)` of world points, given as numbers or arrays.

        Where the road passes a place more than once, as each lap does, `s` is that nearest `near`.
        """
        shape, (xs, ys) = _flat(x, y)
        guess = xs
        if self._tree is not None:
            guess = self.centerline[line.DISTANCE, self._tree.query(np.column_stack([xs, ys]))[1]]
        s, d = line.project(self.centerline, xs, ys, guess)
        s = s % self.length if self.closed else s
        if near is not None and self._tree is not None:
            wanted = _flat(near, x, y)[1][0]
            s, d = nearest_to(
                self.centerline, np.array([xs, ys]), np.array([s, d]), wanted, self._reach
            )
        return s.reshape(shape)[()], d.reshape(shape)[()]

    def distance_of(self, x: float, y: float, heading: float, near: float = 0.0) -> float:
        """The `s` of a car: on the part of the road that runs its way, and is nearest `near`."""
        part = None
        if self._tree is not None:
            part = part_along(self.centerline, self._tree, (x, y, heading), near, self._reach)
        s = float(self.to_road(x, y, part)[0])
        if self.closed:  # on the lap of `near`. The first begins just before the line.
            s = (s + self._reach) % self.length - self._reach
            s += self.length * max(round((near - s) / self.length), 0)
        return s

    def areas_of(self, lane: int, start: float, end: float) -> list[list[float]]:
        """Rows of start, end, right and left that cover a lane between two distances."""
        if len(self.edges.offsets) and start < end:
            return areas_of(self.edges, lane, start, end)
        return [[start, end, self._rights[lane], self._lefts[lane]]]

    def closed_areas(self, start: float, end: float) -> Array:
        """The closures as rows, to draw. On a track, with the missing parts of its lanes."""
        return (
            self.laps_of(self.blocked, start, end)
            if self.closed
            else self.blocked[: len(self.closures)]
        )

    def laps_of(self, areas: Array, start: float, end: float) -> Array:
        """Rows of start, end, right and left, repeated for each lap between two distances."""
        if not (self.closed and len(areas)):
            return areas
        first, last = np.where(np.isinf(areas[:, :2]), [0.0, self.length], areas[:, :2]).T
        lap = np.column_stack([first, np.minimum(last, first + self.length), areas[:, 2:]])[
            first < last
        ]
        lap[:, :2] -= self.length * (lap[:, :1] // self.length)
        laps = np.arange(start // self.length - 1, end // self.length + 1)
        return (lap + self.length * laps[:, None, None] * [1, 1, 0, 0]).reshape(-1, 4)

    def to_world(self, s: ArrayLike, d: ArrayLike) -> tuple[Any, Any]:
        """`(x, y)` of points in road coordinates, given as numbers or arrays."""
        shape, (x, y) = _flat(s, d)
        if self._tree is not None:
            heading, offset = line.heading_and_curvature(self.centerline, x)[0], y
            x, y = line.point_at(self.centerline, x)
            x, y = x - offset * np.sin(heading), y + offset * np.cos(heading)
        return x.reshape(shape)[()], y.reshape(shape)[()]

    def heading_at(self, s: ArrayLike) -> Any:
        return self._bend_at(s, 0)

    def curvature_at(self, s: ArrayLike) -> Any:
        return self._bend_at(s, 1)

    def _bend_at(self, s: ArrayLike, derivative: int) -> Any:
        if self._tree is None:
            return np.zeros(np.shape(s))[()]
        shape, (distances,) = _flat(s)
        return line.heading_and_curvature(self.centerline, distances)[derivative].reshape(shape)[()]

    def _check_bends(self) -> None:
        curvature = self.centerline[line.CURVATURE]
        tightness = np.abs(curvature)
        if tightness.max() * FOLDED * max(self.lane_widths) > 1 or self._folds(curvature):
            worst = tightness.argmax()
            raise InputError(
                f"points bend with a radius of {1 / abs(curvature[worst]):.1f} m at "
                f"{self.centerline[line.DISTANCE, worst]:.0f} m, too tight for these lanes; "
                "are they in driving order?"
            )

    def _folds(self, curvature: Array) -> bool:
        """Whether even the outermost lane lies at a bend's centre. An inner one is only closed."""
        outermost = np.where(curvature > 0, min(self.lane_centers), max(self.lane_centers))
        return bool((curvature * outermost).max() > 0.9)

    def _close(self, closures: Iterable[Closure]) -> None:
        self.closures = tuple(_listed("closures", closures, MAX_CLOSURES))
        if not all(isinstance(closure, Closure) for closure in self.closures):
            raise InputError("closures must be Closure objects")
        blocked = [[c.start, c.end, c.right, c.left] for c in self.closures]
        for lane, (start, end) in enumerate(self.lane_spans):
            blocked += self.areas_of(lane, -math.inf, start) + self.areas_of(lane, end, math.inf)
        if not self.closed:
            rights, lefts = self.lane_edges(self.length)
            blocked.append([self.length, math.inf, rights.min(), lefts.max()])
        self.blocked = np.array([row for row in blocked if row[0] < row[1]], float).reshape(-1, 4)
        """Rows of start, end, right, left: closures, missing parts of lanes, the road's end."""


def _search_tree(centerline: Array) -> Any:
    from scipy.spatial import KDTree

    return KDTree(centerline[line.X : line.Y + 1].T)


def _flat(*values: ArrayLike) -> tuple[tuple[int, ...], list[Array]]:
    arrays = np.broadcast_arrays(*values)
    return arrays[0].shape, [array.astype(float).ravel() for array in arrays]


def _listed(name: str, values: Any, limit: int) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list, not {values!r}")
    items = list(values)
    if len(items) > limit:
        raise InputError(f"{name} has {len(items):,} entries; the limit is {limit:,}")
    return items


def _per_lane(name: str, values: Any, lanes: int) -> list[Any]:
    items = _listed(name, values, MAX_LANES)
    if len(items) != lanes:
        raise InputError(f"{name} has {len(items)} entries for {lanes} lanes")
    return items


def _lane_centers(values: Any) -> tuple[float, ...]:
    listed = _listed("lane_centers", values, MAX_LANES)
    centers = tuple(number("lane_centers", value, -1e7, 1e7) for value in listed)
    if not centers:
        raise InputError("lane_centers must hold at least one lane")
    if len(set(centers)) < len(centers):
        raise InputError(f"lane_centers must all differ, not {list(centers)}")
    return centers


def _lane_widths(values: Any, lanes: int) -> tuple[float, ...]:
    listed = _per_lane("lane_width", values, lanes) if np.iterable(values) else [values] * lanes
    return tuple(number("lane_width", value, 0.1, MAX_WIDTH) for value in listed)


def _lane_spans(values: Any, lanes: int) -> tuple[tuple[float, float], ...]:
    if values is None:
        return ((-math.inf, math.inf),) * lanes
    spans = []
    for index, span in enumerate(_per_lane("lane_spans", values, lanes)):
        name = f"lane_spans[{index}]"
        ends = [bound(name, end) for end in _listed(name, span, 2)]
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise InputError(f"{name} must be (start, end) with start before end, not {span!r}")
        spans.append((ends[0], ends[1]))
    return tuple(spans)
