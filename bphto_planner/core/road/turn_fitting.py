"""Moves a road's centreline in the turns where this vehicle's body would not fit on it.

A long vehicle must take a tight turn on a line of its own. The optimiser follows the centreline far
better than a line that weaves beside it, so the centreline itself is moved, once for each road. The
edges, closures and stop lines stay where they are in the world.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.body import bend_swing
from bphto_planner.core.road.centerline import CURVATURE, point_at, project
from bphto_planner.core.road.lanes import EDGE_MARGIN
from bphto_planner.core.road.road import Closure, Road
from bphto_planner.core.road.sweep import Clearances, driving_lines_at, swept_clearances
from bphto_planner.core.types.inputs import MAX_JUNCTION, StopLine

LEAST_CLEARANCE = 0.12  # m to an edge. With less in a turn, the line is moved.
WANTED_CLEARANCE = 0.25  # m that the moved line keeps to each edge, where there is as much.
MARGIN_SHARE = 0.4  # Of the spare width, which it keeps to each edge where there is less.
NOTICEABLE_SWING = 0.1  # m. A bend that swings the body out by less is no turn.
FITTING_RANGE = 5.0  # Car lengths before and after such a place, in which the line may move.
FITTING_ROUNDS = 3  # A moved line has another curvature, and so another swing.
STEERING_SHARE = 0.85  # Of the limit, that a moved line may take. The rest is for corrections.
CLOSURE_STEP = 0.1  # m of shift, after which a closure goes on as another rectangle.


class FittedRoad(NamedTuple):
    road: Road
    given_distances: Array
    """Stations of the road as it was given. There are none if its line has not been moved."""
    distances: Array
    """The same places along `road`."""
    shifts: Array
    """What is added to an offset there."""

    def distance(self, given: float) -> float:
        """The distance along `road` of a place on the road as it was given."""
        if not len(self.distances):
            return given
        return given + float(
            np.interp(given, self.given_distances, self.distances - self.given_distances)
        )

    def shift(self, given: float) -> float:
        if not len(self.distances):
            return 0.0
        return float(np.interp(given, self.given_distances, self.shifts))

    def stop_line(self, given: StopLine) -> StopLine:
        if not len(self.distances):
            return given
        start = self.distance(given.distance)
        junction = self.distance(given.distance + given.junction) - start
        shift = self.shift(given.distance)
        ends = given.ends and (given.ends[0] + shift, given.ends[1] + shift)
        junction = min(max(junction, 0.0), MAX_JUNCTION)
        return replace(given, distance=start, junction=junction, ends=ends)


def as_given(road: Road) -> FittedRoad:
    return FittedRoad(road, np.empty(0), np.empty(0), np.empty(0))


def fit_turns(road: Road, config: PlannerConfig) -> FittedRoad:
    """A closed track is left as it is, and so is any road whose turns the body fits already."""
    fitted = as_given(road)
    if road.closed or not _has_turns(road, config):
        return fitted
    # SciPy is slow to import.
    from bphto_planner.core.road.easing import even_stations, moved_within

    for _ in range(FITTING_ROUNDS):
        current = fitted.road
        stations = even_stations(current.centerline)
        in_lane, on_road = _clearances(current, config, stations)
        is_tight = np.minimum(*in_lane) < LEAST_CLEARANCE
        is_tight &= _is_in_turn(current, config, stations)
        if not is_tight.any():
            break
        freedom = _freedom(config, is_tight)
        lower, upper = _shift_range(in_lane, on_road)
        centerline = moved_within(
            current.centerline, lower, upper, freedom, STEERING_SHARE * config.max_curvature
        )
        fitted = _along(road, centerline, fitted)
    return fitted


def misfits(road: Road, config: PlannerConfig) -> Array:
    """Rows of start, end and the width that is lacking, for the turns that are too narrow."""
    if not _has_turns(road, config):
        return np.empty((0, 3))
    from bphto_planner.core.road.easing import even_stations

    stations = even_stations(road.centerline)
    _, on_road = _clearances(road, config, stations)
    lacking = EDGE_MARGIN * config.width - on_road.right - on_road.left
    is_misfit = (lacking > 0) & _is_in_turn(road, config, stations)
    changes = np.flatnonzero(np.diff(is_misfit, prepend=False, append=False)).reshape(-1, 2)
    rows = [
        (stations[first], stations[after - 1] + config.length / 2, lacking[first:after].max())
        for first, after in changes
    ]
    return np.reshape(rows, (-1, 3))


def last_reached(road: Road, config: PlannerConfig) -> float:
    """The distance at which the car's centre stops before the road's end."""
    return math.inf if road.closed else road.length - config.length / 2 - config.standstill_gap


def _has_turns(road: Road, config: PlannerConfig) -> bool:
    tightest = float(np.abs(road.centerline[CURVATURE]).max())
    return max(bend_swing(config, tightest)) > NOTICEABLE_SWING


def _is_in_turn(road: Road, config: PlannerConfig, stations: Array) -> Flags:
    """Whether any of the body is in a turn, with its centre at each station."""
    from scipy.ndimage import maximum_filter1d

    swing_per_curvature = max(bend_swing(config, 1e-3)) / 1e-3
    tightness = maximum_filter1d(np.abs(road.curvature_at(stations)), round(config.length) + 1)
    is_turning = swing_per_curvature * tightness > NOTICEABLE_SWING
    return np.asarray(is_turning & (stations < last_reached(road, config)))


def _clearances(
    road: Road, config: PlannerConfig, stations: Array
) -> tuple[Clearances, Clearances]:
    """Along the driving line of the open lane that is nearest to the centreline: the clearances to
    that lane's edges, and to those of all the open lanes."""
    from scipy.ndimage import minimum_filter1d

    rights, lefts = road.lane_edges(stations)
    lines = driving_lines_at(road, stations)
    is_open = _open_lanes(road, stations, lines)
    # A lane is driven only where it is open for the whole body.
    is_usable = minimum_filter1d(is_open, 2 * math.ceil(config.length) + 1, axis=0)
    is_usable = np.where(is_usable.any(axis=1, keepdims=True), is_usable, is_open)
    own = np.where(is_usable, abs(lines), math.inf).argmin(axis=1)

    # The sweep is run for each lane, so that a step from one to another is taken for no swerve.
    in_lane, on_road = np.empty((2, 2, len(stations)))
    outermost = (
        np.where(is_open, rights, math.inf).min(1),
        np.where(is_open, lefts, -math.inf).max(1),
    )
    for lane in np.unique(own):
        here = own == lane
        for out, edges in ((in_lane, (rights[:, lane], lefts[:, lane])), (on_road, outermost)):
            swept = swept_clearances(config, road.centerline, stations, lines[:, lane], *edges)
            out[:, here] = np.array(swept)[:, here]
    return Clearances(*in_lane), Clearances(*on_road)


def _open_lanes(road: Road, stations: Array, lines: Array) -> Flags:
    """`(stations, lanes)`: which of the car's own are open. Where none is, all are taken to be."""
    is_open = np.ones(lines.shape, bool)
    for start, end, right, left in road.blocked.tolist():
        along = slice(*stations.searchsorted([start, end]))
        is_open[along] &= (lines[along] < right) | (left < lines[along])
    is_open[:, list(road.oncoming_lanes)] = False
    is_open[~is_open.any(axis=1)] = True
    is_open[:, list(road.oncoming_lanes)] = False
    return is_open


def _freedom(config: PlannerConfig, is_tight: Flags) -> Array:
    """1 near the tight stations, which are about a metre apart, and fading to 0 further off."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    reach = math.ceil(FITTING_RANGE * config.length)
    return np.asarray(uniform_filter1d(maximum_filter1d(1.0 * is_tight, 2 * reach), reach))


def _shift_range(in_lane: Clearances, on_road: Clearances) -> tuple[Array, Array]:
    """The least and the greatest shift: within the lane, and at any rate on the road."""
    lower, upper = _with_margin(in_lane)
    road_lower, road_upper = _with_margin(on_road)
    return lower.clip(road_lower, road_upper), upper.clip(road_lower, road_upper)


def _with_margin(clearances: Clearances) -> tuple[Array, Array]:
    """With no width to spare, both are the shift that shares out what is lacking."""
    spare = clearances.right + clearances.left
    margin = np.minimum(WANTED_CLEARANCE, np.minimum(MARGIN_SHARE * spare, spare / 2))
    return margin - clearances.right, clearances.left - margin


def _along(given: Road, centerline: Array, before: FittedRoad) -> FittedRoad:
    """The `given` road, measured from another centreline."""
    from bphto_planner.core.road.easing import even_stations

    stations = even_stations(given.centerline)
    distances = before.distances if len(before.distances) else stations
    x, y = point_at(given.centerline, stations)
    for _ in range(2):  # the second time, from where the gains in length before each are known
        distances, shifts = project(centerline, x, y, distances)
    distances = np.maximum.accumulate(distances) + 1e-6 * np.arange(len(distances))
    fitted = FittedRoad(given, stations, distances, shifts)

    spans = [(fitted.distance(start), fitted.distance(end)) for start, end in given.lane_spans]
    closures = [piece for closure in given.closures for piece in _moved_closure(fitted, closure)]
    road = Road(centerline, given.lane_centers, given.lane_widths, closures, spans)
    rights, lefts = (edge + shifts[:, None] for edge in given.lane_edges(stations))
    # The driving lines keep their offsets, and so move with the centreline.
    road = road.with_lane_edges(distances, rights, lefts, driving_lines_at(given, stations))
    road = road.with_speed_limits((fitted.distance(at), limit) for at, limit in given.speed_limits)
    road = road.with_stop_lines(map(fitted.stop_line, given.stop_lines))
    zones = [(fitted.distance(start), fitted.distance(end)) for start, end in given.passing_zones]
    road = road.with_oncoming_lanes(given.oncoming_lanes, zones)
    return fitted._replace(road=road.with_goal_lane(given.goal_lane))


def _moved_closure(fitted: FittedRoad, closure: Closure) -> list[Closure]:
    """In pieces, since the new line may weave beside it."""
    steps = fitted.given_distances[1:][np.diff(np.round(fitted.shifts / CLOSURE_STEP)) != 0]
    cuts = [closure.start, *steps[(closure.start < steps) & (steps < closure.end)], closure.end]
    pieces = []
    for start, end in pairwise(cuts):
        shifts = fitted.shift(start), fitted.shift(end)
        right, left = closure.right + min(shifts), closure.left + max(shifts)
        pieces.append(Closure(fitted.distance(start), fitted.distance(end), right, left))
    return pieces
