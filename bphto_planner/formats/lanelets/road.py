"""From a route through lanelets to a `Road`: its line, lanes, speed limits and stop lines."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from bphto_planner import Closure, Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.centerline import heading_and_curvature
from bphto_planner.core.road.easing import (
    DESIGN_CAR_LENGTH,
    DESIGN_CAR_WIDTH,
    DESIGN_EDGE_MARGIN,
    TIGHT_CURVATURE,
    eased,
    shortened,
)
from bphto_planner.core.road.fitting import check_length
from bphto_planner.core.road.smoothing import smooth_line
from bphto_planner.core.types.intake import MAX_SPEED
from bphto_planner.formats.lanelets.areas import area_lines
from bphto_planner.formats.lanelets.junctions import stop_lines_of
from bphto_planner.formats.lanelets.lanes import SEAM, Lanes, find_lanes, spells
from bphto_planner.formats.lanelets.network import Lanelet, Network
from bphto_planner.formats.lanelets.oncoming import with_oncoming_lane
from bphto_planner.formats.lanelets.polyline import evenly_spaced, lefts_of
from bphto_planner.formats.lanelets.reference import STEP, Reference, reference_line
from bphto_planner.formats.lanelets.strips import Ruler

RAGGED_END = 10  # stations by which the lanes at a map's edge may differ in length
EVEN = 0.03  # m; lanes whose edges vary by less are taken to keep their offsets
TOO_TIGHT = 0.17  # 1/m, near a car's full lock: only then does the line leave its own lane
PAVING_STEP = 0.2  # m between the points beyond a lane's edge that must be road, to swing over it
FUNNEL = 0.15  # the slope at which the room for the line narrows towards a goal
WANDER = 5.0  # stations over which a lane's line evens out its edges


class _Body(NamedTuple):
    width: float
    swept_length: float
    """Twice the distance from the rear axle to the nose, whose sagitta is the nose's swing."""


CAR = _Body(DESIGN_CAR_WIDTH, 7.0)  # The line is drawn for it.
VAN = _Body(2.2, 10.5)  # A lane is widened for it, where the ground beyond is road.


class Extent(NamedTuple):
    """How much of a route becomes road."""

    start: Array | None = None
    """A point beside the first lanelet. With it, only the next two's metres around it are kept."""
    behind: float = 0.0
    ahead: float = 0.0
    run_out: float = 0.0
    """Metres for which the lanes that reach the end go straight on."""
    goal: tuple[Array, int] | None = None
    """A point, and the place in the route of its lanelet. The road ends `run_out` past it."""


def road_along(
    network: Network, route: list[Lanelet], extent: Extent, shoulders: Sequence[Lanelet] = ()
) -> Road:
    """With lanes from right to left, and then the oncoming lane if it may be borrowed."""
    reference = reference_line(route)
    if extent.start is not None:
        here = reference.distance_of(extent.start, 0)
        reference = reference.between(here - extent.behind, here + extent.ahead)
    ruler = _ruler(network, route, reference, extent)
    mapped = int(np.hypot(*(ruler.points - reference.points[-1]).T)[::-1].argmin())
    lanelets = [
        (one, stretch)
        for one, stretch in network.lanes_along(route)
        if ruler.stretches[0] <= stretch <= ruler.stretches[-1]
    ]
    strips = [ruler.strip(one, None) for one in shoulders]
    strips += [ruler.strip(one, stretch) for one, stretch in lanelets]
    edges = ruler.route_edges(route)
    drift = (edges[0] + edges[1]) / 2 - _lane_changes(ruler.offsets)
    ragged = RAGGED_END, (SEAM if extent.goal else RAGGED_END) + mapped
    widened = _with_overswing(network, ruler, edges, TIGHT_CURVATURE / 2, VAN)
    lanes = find_lanes(edges, widened, drift, strips, ragged)
    road = _road(ruler, lanes).with_speed_limits(_speed_limits(route, ruler))
    lines = stop_lines_of(network, route, ruler)
    lines += area_lines(network, ruler, [line for line in lines if line.light])
    return with_oncoming_lane(road.with_stop_lines(lines), ruler, lanes, lanelets)


def _ruler(network: Network, route: list[Lanelet], reference: Reference, extent: Extent) -> Ruler:
    """Along the line to drive."""
    points = reference.points
    check_length(points)
    way = points[-1] - points[-min(len(points), 6)]
    onward = np.array([points[-1], points[-1] + (extent.run_out + STEP) * way / np.hypot(*way)])
    line = smooth_line(np.vstack([points[:-1], evenly_spaced(onward, spacing=STEP)]), closed=False)
    for least in (math.inf, TOO_TIGHT):  # the second time, from a line that is nearly right
        ruler = Ruler(line, reference)
        edges = _with_overswing(network, ruler, ruler.route_edges(route), least, CAR)
        line = eased(line, *_drawn_in(ruler, edges, extent.goal), ruler.offsets)
    if extent.goal:
        (s,), (offset,) = Ruler(line, reference).locate(extent.goal[0][None], extent.goal[1])
        stretch = max(1 - heading_and_curvature(line, s + extent.run_out / 2)[1] * offset, 0.5)
        line = shortened(line, max(s + extent.run_out / stretch, STEP))
    return Ruler(line, reference)


def _drawn_in(
    ruler: Ruler, edges: tuple[Array, Array], goal: tuple[Array, int] | None
) -> tuple[Array, Array]:
    """The route's edges, narrowing to a goal that lies between them, so that the line meets it."""
    if goal is None:
        return edges
    (s,), (offset,) = ruler.locate(goal[0][None], goal[1])
    right, left = (np.interp(s, ruler.s, edge) for edge in edges)
    if not right < offset < left:
        return edges
    snug = min(DESIGN_CAR_WIDTH / 2 + DESIGN_EDGE_MARGIN, (left - right) / 2)
    aim, half = np.clip(offset, right + snug, left - snug), snug + FUNNEL * np.abs(ruler.s - s)
    return np.maximum(edges[0], aim - half), np.minimum(edges[1], aim + half)


def _lane_changes(offsets: Array) -> Array:
    """The part of the route's offsets that comes in steps."""
    steps = np.diff(offsets, prepend=0.0)
    return np.asarray(np.where(np.abs(steps) > STEP / 2, steps, 0.0).cumsum())


def _with_overswing(
    network: Network, ruler: Ruler, edges: tuple[Array, Array], least: float, body: _Body
) -> tuple[Array, Array]:
    """The route's edges, widened where they are drawn too narrow for that body's sweep in a turn of
    at `least` this curvature, as far as the ground beyond is road."""
    heading, curvature, _ = heading_and_curvature(ruler.line, ruler.s)
    swing = sagitta(body.swept_length, np.abs(curvature))
    needed = body.width + swing + 4 * DESIGN_EDGE_MARGIN
    lacking = (needed - edges[1] + edges[0]).clip(0, body.width) * (np.abs(curvature) > least)
    lacking = uniform_filter1d(
        maximum_filter1d(lacking, 3 * round(DESIGN_CAR_LENGTH)), round(DESIGN_CAR_LENGTH)
    )
    widened = []
    for side, edge in zip((-1, 1), edges, strict=True):
        gained, goes_on = np.zeros(len(edge)), lacking > EVEN
        while goes_on.any():
            further = np.minimum(gained + PAVING_STEP, lacking)
            beyond = ruler.points + (edge + side * further)[:, None] * lefts_of(heading)
            goes_on[goes_on] = network.covers(beyond[goes_on])
            gained[goes_on] = further[goes_on]
            goes_on &= gained < lacking
        widened.append(edge + side * gained)
    return widened[0], widened[1]


def _road(ruler: Ruler, lanes: Lanes) -> Road:
    (rights, lefts, is_open, own), s = lanes, ruler.s
    middles, count = (rights + lefts) / 2, is_open.shape[1]
    lines = middles + (ruler.offsets - middles[np.arange(len(s)), own])[:, None]
    lines = gaussian_filter1d(lines, WANDER, axis=0, mode="nearest")
    widths = np.array([np.median((lefts - rights)[is_open[:, n], n]) for n in range(count)])
    centers = widths.cumsum() - widths / 2
    centers += np.median((lines - centers)[is_open])
    ends = [
        [
            (s[a] if a else -math.inf, s[b - 1] if b < len(s) else math.inf)
            for a, b in spells(column)
        ]
        for column in is_open.T
    ]
    spans = [(one[0][0], one[-1][1]) for one in ends]
    road = Road(ruler.line, centers.tolist(), widths.clip(0.1).tolist(), (), spans)
    if np.abs(np.subtract(road.lane_edges(s), (rights, lefts))).max() > EVEN:
        road = road.with_lane_edges(s, rights, lefts, lines)
    return road.with_closures(
        Closure(*area)
        for lane, one in enumerate(ends)
        for (_, start), (end, _) in pairwise(one)
        for area in road.areas_of(lane, start, end)
    )


def _speed_limits(route: list[Lanelet], ruler: Ruler) -> list[tuple[float, float]]:
    """Each of the route's lanelets sets the limit for all the lanes abreast of it."""
    limits = np.minimum([route[n].speed_limit for n in ruler.stretches], MAX_SPEED)
    changes = np.flatnonzero(np.diff(limits, prepend=MAX_SPEED))
    return [(ruler.s[n], limits[n]) for n in changes]
