"""The road: a centreline, lanes at offsets from it, closures, and what the signs say."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road import centerline as line
from bphto_planner.core.road.lane_checks import (
    MAX_WIDTH,
    checked_centers,
    checked_list,
    checked_oncoming_lanes,
    checked_passing_zones,
    checked_spans,
    checked_widths,
)
from bphto_planner.core.road.overlaps import pass_of_car, prefer_pass_near
from bphto_planner.core.road.speed_limits import checked_limits
from bphto_planner.core.types.checks import bound, table
from bphto_planner.core.types.edges import LEFT, NO_EDGES, RIGHT, areas_of, checked_edges
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.intake import checked_stop_lines
from bphto_planner.errors import InputError

MAX_POINTS = 1_000_000  # The most points that a centreline is fitted to.
MAX_CLOSURES = 10_000  # The most closures that a road accepts.
MIN_BEND_RADIUS = 0.1  # lane widths. A line that bends more tightly is doubling back on itself.
# The share of a bend's radius by which even its outermost lane may lie towards its centre.
MAX_INWARD_OFFSET_SHARE = 0.9

Spans = Sequence[tuple[float, float]] | None  # For each lane, the distances of its start and end.


@dataclass(frozen=True)
class Closure:
    """A closed rectangle: distances along the centreline, and offsets from it (left is +)."""

    start: float
    end: float
    right: float
    left: float

    def __post_init__(self) -> None:
        for low, high in (("start", "end"), ("right", "left")):
            lower = bound(f"closure.{low}", getattr(self, low))
            upper = bound(f"closure.{high}", getattr(self, high))
            if lower >= upper:
                raise InputError(f"closure.{low} ({lower:g}) must be less than {high} ({upper:g})")


class Road:
    """One carriageway, or a two-way street. Make it with `straight` or `from_centerline`.

    It does not change. Road coordinates are `s`, the distance along the centreline, and `d`, the
    offset to its left. This `s` counts from the start of the road, unlike that of the planner's own
    Frenet frame.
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
        self.lane_centers = checked_centers(lane_centers)
        self.lane_widths = checked_widths(lane_width, len(self.lane_centers))
        self.lane_spans = checked_spans(lane_spans, len(self.lane_centers))
        self._rights = np.subtract(self.lane_centers, np.divide(self.lane_widths, 2))
        self._lefts = self._rights + self.lane_widths
        self.right_edge = float(self._rights.min())
        self.left_edge = float(self._lefts.max())
        # A point that is this near to a pass of the centreline may be on that pass.
        self._search_radius = max(-self.right_edge, self.left_edge, *self.lane_widths)
        straight = centerline is line.STRAIGHT
        self.length = math.inf if straight else float(centerline[line.DISTANCE, -1])
        self._node_tree = None if straight else _node_tree(centerline)
        self.closed = bool(line.lap_of(centerline))
        """Whether it is driven lap after lap. `length` is then one lap's."""
        self.edges = NO_EDGES
        self._check_bends()
        self._set_closures(closures)
        self.speed_limits = np.empty((0, 2))
        self.stop_lines: tuple[StopLine, ...] = ()
        self.goal_lane: int | None = None
        """The lane to be in where the road ends, if the caller prefers no other."""
        self.oncoming_lanes: tuple[int, ...] = ()
        self.passing_zones: tuple[tuple[float, float], ...] = ()
        """The distances between which the nearest oncoming lane may be borrowed."""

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
        from bphto_planner.core.road.corners import round_corners
        from bphto_planner.core.road.fitting import fit_centerline  # SciPy is slow to import

        lane_centers = checked_centers(lane_centers)
        lane_width = checked_widths(lane_width, len(lane_centers))
        centerline = fit_centerline(table("points", points, 2, MAX_POINTS), max(lane_width), closed)
        road = cls(centerline, lane_centers, lane_width, closures, lane_spans)
        rounded = round_corners(centerline, min(lane_width))
        if rounded is None:
            return road

        road = cls(rounded.centerline, lane_centers, lane_width, road.closures, road.lane_spans)
        rights, lefts = road.lane_edges(rounded.distances)
        shift = rounded.original_offsets[:, None]
        driving_lines = np.tile(lane_centers, (len(rounded.distances), 1))
        return road.with_lane_edges(rounded.distances, shift + rights, shift + lefts, driving_lines)

    def with_closures(self, closures: Iterable[Closure]) -> "Road":
        """The same road, with these closures in place of its own."""
        road = copy.copy(self)
        road._set_closures(closures)
        return road

    def with_speed_limits(self, limits: Iterable[tuple[float, float]]) -> "Road":
        """The same road, with rows of a distance and the speed limit from there to the next row."""
        road = copy.copy(self)
        road.speed_limits = checked_limits(limits)
        return road

    def shares_all_but_speed_limits(self, other: "Road") -> bool:
        """Whether the two were made from one road by `with_speed_limits` alone."""
        parts = vars(self).keys() - {"speed_limits"}
        return all(getattr(self, name) is getattr(other, name) for name in parts)

    def with_stop_lines(self, lines: Iterable[StopLine]) -> "Road":
        """The same road, with these signs, lights and junctions in place of its own.

        A line that is given to `Planner.plan` takes the place of the road's at that distance.
        """
        road = copy.copy(self)
        road.stop_lines = tuple(sorted(checked_stop_lines(lines), key=attrgetter("distance")))
        return road

    def with_goal_lane(self, lane: int | None) -> "Road":
        """The same road, with the index of the lane to be in where it ends, or None for any."""
        if lane is not None and lane not in range(len(self.lane_centers)):
            last = len(self.lane_centers) - 1
            raise InputError(f"goal_lane must be a lane index, 0..{last}, not {lane!r}")
        if lane in self.oncoming_lanes:
            raise InputError(f"goal_lane must not be an oncoming lane, as {lane} is")
        road = copy.copy(self)
        road.goal_lane = None if lane is None else int(lane)
        return road

    def with_oncoming_lanes(self, lanes: Iterable[float], passing_zones: Spans = None) -> "Road":
        """The same road, with the indices of the lanes whose traffic comes the other way.

        The car borrows the nearest only to pass, and only between the two distances of one of the
        `passing_zones`. Without them, it may do so anywhere.
        """
        road = copy.copy(self)
        road.oncoming_lanes = checked_oncoming_lanes(lanes, self.lane_centers, self.goal_lane)
        road.passing_zones = checked_passing_zones(passing_zones) if road.oncoming_lanes else ()
        return road

    def forward_half(self) -> "Road":
        """The same road without its oncoming lanes. The others keep their order."""
        if not self.oncoming_lanes:
            return self
        kept = [lane for lane in range(len(self.lane_centers)) if lane not in self.oncoming_lanes]
        centers = [self.lane_centers[lane] for lane in kept]
        widths = [self.lane_widths[lane] for lane in kept]
        spans = [self.lane_spans[lane] for lane in kept]
        road = Road(self.centerline, centers, widths, (), spans)
        if len(self.edges.offsets):
            road.edges = self.edges._replace(offsets=self.edges.offsets[:, kept])
        road._set_closures(self.closures)
        road.speed_limits = self.speed_limits
        road.stop_lines = self.stop_lines
        return road.with_goal_lane(None if self.goal_lane is None else kept.index(self.goal_lane))

    def lights(self, colours: Mapping[str, str]) -> list[StopLine]:
        """For `Planner.plan`: the lines of the lights that `colours` names, each with its rule."""
        return [
            replace(stop_line, rule=colours[stop_line.light])
            for stop_line in self.stop_lines
            if stop_line.light and stop_line.light in colours
        ]

    def with_lane_edges(
        self,
        distances: ArrayLike,
        rights: ArrayLike,
        lefts: ArrayLike,
        lines: ArrayLike | None = None,
    ) -> "Road":
        """The same road, with lane edges that vary. `lane_centers` stay the nominal offsets.

        Each lane has a column of offsets, with a row for each of the `distances`. `lines` are
        those to drive at, by default the middles.
        """
        road = copy.copy(self)
        road.edges = checked_edges(distances, rights, lefts, lines, len(self.lane_centers))
        road._set_closures(self.closures)
        return road

    def lane_edges(self, s: ArrayLike) -> tuple[Array, Array]:
        """The offsets of each lane's right and left edge at `s`. The lane is the last axis."""
        if not len(self.edges.offsets):
            zeros = np.zeros((*np.shape(s), 1))
            return zeros + self._rights, zeros + self._lefts
        offsets = self.edges.at(np.mod(s, self.length) if self.closed else s)
        return offsets[..., RIGHT], offsets[..., LEFT]

    def enlarged(self, factor: float) -> "Road":
        """The same road at another size, with its speed limits in Froude's proportion."""
        if factor == 1:
            return self
        closures = [
            Closure(*(factor * side for side in astuple(closure))) for closure in self.closures
        ]
        centers = np.multiply(self.lane_centers, factor).tolist()
        widths = np.minimum(np.multiply(self.lane_widths, factor), MAX_WIDTH).tolist()
        spans = np.multiply(self.lane_spans, factor).tolist()
        road = Road(line.enlarged(self.centerline, factor), centers, widths, closures, spans)
        road.edges = self.edges.enlarged(factor)
        road._set_closures(closures)
        road.goal_lane = self.goal_lane
        road.oncoming_lanes = self.oncoming_lanes
        road.passing_zones = tuple((factor * a, factor * b) for a, b in self.passing_zones)
        road.stop_lines = tuple(stop_line.enlarged(factor) for stop_line in self.stop_lines)
        return road.with_speed_limits(self.speed_limits * [factor, factor**0.5])

    def lane_at(self, d: float, s: float | None = None) -> int:
        """The index of the lane that holds the offset `d`, or is nearest to it.

        The lanes are taken as they are at the distance `s`, or without it at their nominal offsets.
        """
        rights, lefts = (self._rights, self._lefts) if s is None else self.lane_edges(s)
        return int(np.maximum(rights - d, d - lefts).argmin())

    def to_road(self, x: ArrayLike, y: ArrayLike, near: ArrayLike | None = None) -> tuple[Any, Any]:
        """`(s, d)` of world points, given as numbers or arrays.

        Where the road passes a place more than once, as each lap does, `s` is that nearest `near`.
        """
        shape, (xs, ys) = _flattened(x, y)
        guess = xs
        if self._node_tree is not None:
            nearest_nodes = self._node_tree.query(np.column_stack([xs, ys]))[1]
            guess = self.centerline[line.DISTANCE, nearest_nodes]
        distance, d = line.project(self.centerline, xs, ys, guess)
        if self.closed:
            distance = distance % self.length
        if near is not None and self._node_tree is not None:
            _, (near_each, _, _) = _flattened(near, x, y)
            points = np.array([xs, ys])
            distance, d = prefer_pass_near(
                self.centerline, points, np.array([distance, d]), near_each, self._search_radius
            )
        return _unflattened(distance, shape), _unflattened(d, shape)

    def distance_of(self, x: float, y: float, heading: float, near: float = 0.0) -> float:
        """The `s` of a car, on the pass that fits its heading and is nearest to `near`."""
        radius = self._search_radius
        on_pass = None
        if self._node_tree is not None:
            on_pass = pass_of_car(self.centerline, self._node_tree, (x, y, heading), near, radius)
        distance = float(self.to_road(x, y, on_pass)[0])
        if self.closed:
            # The first lap begins just before the start line, so a car there is not a lap ahead.
            distance = (distance + radius) % self.length - radius
            laps = max(round((near - distance) / self.length), 0)
            distance += self.length * laps
        return distance

    def areas_of(self, lane: int, start: float, end: float) -> list[list[float]]:
        """Rows of start, end, right and left that cover a lane between two distances."""
        if len(self.edges.offsets) and start < end:
            return areas_of(self.edges, lane, start, end)
        return [[start, end, self._rights[lane], self._lefts[lane]]]

    def closed_areas(self, start: float, end: float) -> Array:
        """The closures as rows, to draw. On a closed track, also the missing parts of its lanes."""
        if self.closed:
            return self.laps_of(self.blocked, start, end)
        return self.blocked[: len(self.closures)]

    def laps_of(self, areas: Array, start: float, end: float) -> Array:
        """Rows of start, end, right and left, repeated for each lap between two distances."""
        if not (self.closed and len(areas)):
            return areas
        # Each area is cut to the length of a lap, and moved to begin within the first lap.
        starts, ends = np.where(np.isinf(areas[:, :2]), [0.0, self.length], areas[:, :2]).T
        first_lap = np.column_stack([starts, np.minimum(ends, starts + self.length), areas[:, 2:]])
        first_lap = first_lap[starts < ends]
        first_lap[:, :2] -= self.length * (first_lap[:, :1] // self.length)

        laps = np.arange(start // self.length - 1, end // self.length + 1)
        shifts = self.length * laps[:, None, None] * [1, 1, 0, 0]
        return (first_lap + shifts).reshape(-1, 4)

    def to_world(self, s: ArrayLike, d: ArrayLike) -> tuple[Any, Any]:
        """`(x, y)` of points in road coordinates, given as numbers or arrays."""
        shape, (distance, offset) = _flattened(s, d)
        if self._node_tree is None:
            x, y = distance, offset
        else:
            heading = line.heading_and_curvature(self.centerline, distance)[0]
            foot_x, foot_y = line.point_at(self.centerline, distance)
            x, y = foot_x - offset * np.sin(heading), foot_y + offset * np.cos(heading)
        return _unflattened(x, shape), _unflattened(y, shape)

    def heading_at(self, s: ArrayLike) -> Any:
        """The centreline's heading at `s`, given as a number or an array."""
        return self._heading_derivative(s, 0)

    def curvature_at(self, s: ArrayLike) -> Any:
        """The centreline's curvature at `s`, which is positive in a left bend."""
        return self._heading_derivative(s, 1)

    def _heading_derivative(self, distance: ArrayLike, order: int) -> Any:
        if self._node_tree is None:
            return np.zeros(np.shape(distance))[()]
        shape, (distances,) = _flattened(distance)
        return _unflattened(line.heading_and_curvature(self.centerline, distances)[order], shape)

    def _check_bends(self) -> None:
        """Refuse a centreline that doubles back, or that has every lane at the centre of a bend.

        If only the inner lanes are too tight, the planner closes them: see `tight_bends.py`.
        """
        curvature = self.centerline[line.CURVATURE]
        tightness = np.abs(curvature)
        doubles_back = tightness.max() * MIN_BEND_RADIUS * max(self.lane_widths) > 1
        outermost_lane = np.where(curvature > 0, min(self.lane_centers), max(self.lane_centers))
        lanes_collapse = (curvature * outermost_lane).max() > MAX_INWARD_OFFSET_SHARE
        if doubles_back or lanes_collapse:
            worst = tightness.argmax()
            raise InputError(
                f"points bend with a radius of {1 / abs(curvature[worst]):.1f} m at "
                f"{self.centerline[line.DISTANCE, worst]:.0f} m, too tight for these lanes; "
                "are they in driving order?"
            )

    def _set_closures(self, closures: Iterable[Closure]) -> None:
        """Set `closures`, and work out `blocked` from them and from the lanes."""
        self.closures = tuple(checked_list("closures", closures, MAX_CLOSURES))
        if not all(isinstance(closure, Closure) for closure in self.closures):
            raise InputError("closures must be Closure objects")
        blocked = [[c.start, c.end, c.right, c.left] for c in self.closures]
        for lane, (start, end) in enumerate(self.lane_spans):
            blocked += self.areas_of(lane, -math.inf, start)
            blocked += self.areas_of(lane, end, math.inf)
        if not self.closed:
            rights, lefts = self.lane_edges(self.length)
            blocked.append([self.length, math.inf, rights.min(), lefts.max()])
        self.blocked = np.array([row for row in blocked if row[0] < row[1]], float).reshape(-1, 4)
        """Rows of start, end, right, left: closures, missing parts of lanes, the road's end."""


def _node_tree(centerline: Array) -> Any:
    """A k-d tree of the positions of the centreline's nodes."""
    from scipy.spatial import KDTree

    return KDTree(centerline[line.X : line.Y + 1].T)


def _flattened(*values: ArrayLike) -> tuple[tuple[int, ...], list[Array]]:
    """The shape that numbers or arrays broadcast to, and each as a flat array of that size."""
    arrays = np.broadcast_arrays(*values)
    return arrays[0].shape, [array.astype(float).ravel() for array in arrays]


def _unflattened(values: Array, shape: tuple[int, ...]) -> Any:
    """`values` in that shape. For the shape of a number, it is a number."""
    return values.reshape(shape)[()]
