"""The oncoming lane beside a route, and the zones in which it may be borrowed."""

import numpy as np

from bphto_planner import Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.sweep import driving_lines_at
from bphto_planner.formats.lanelets.lanes import MIN_LANE_WIDTH, Lanes, spells
from bphto_planner.formats.lanelets.network import Lanelet
from bphto_planner.formats.lanelets.polyline import evenly_spaced
from bphto_planner.formats.lanelets.reference import STEP
from bphto_planner.formats.lanelets.strips import Ruler

MIN_ZONE = 25  # Stations. In fewer, a car cannot move out, pass anything and move back.
MAX_LANE_WIDTH = 6.0  # m. A far border that is further off does not belong to the next lane.
INWARD_SHARE = 0.7  # Of a turn's radius, that the lane may reach towards its centre.


def with_oncoming_lane(
    road: Road, ruler: Ruler, lanes: Lanes, lanelets: list[tuple[Lanelet, int]]
) -> Road:
    """It is listed last, on whichever side it lies. A road with no passing zone gets none."""
    far_edge = _far_edge(ruler, lanelets)
    if np.isnan(far_edge).all():
        return road
    side = 1 if np.nanmedian(far_edge - ruler.offsets) > 0 else -1
    outermost = -1 if side > 0 else 0
    rights, lefts = road.lane_edges(ruler.s)
    near_edge = (lefts if side > 0 else rights)[:, outermost]
    widths = side * (far_edge - near_edge)
    may_pass = lanes.open[:, outermost] & (widths > MIN_LANE_WIDTH) & (widths < MAX_LANE_WIDTH)
    may_pass &= road.curvature_at(ruler.s) * far_edge < INWARD_SHARE
    for line in road.stop_lines:
        may_pass &= (ruler.s < line.distance) | (line.distance + line.junction < ruler.s)
    zones = [(first, after) for first, after in spells(may_pass) if after - first >= MIN_ZONE]
    if not zones:
        return road

    width = float(np.median(widths[may_pass]))
    radius = 1 / np.maximum(side * road.curvature_at(ruler.s), 1e-6)
    room = (INWARD_SHARE * radius - side * near_edge).clip(STEP / 10)
    widths = np.minimum(np.interp(ruler.s, ruler.s[may_pass], widths[may_pass]), room)
    centre = road.lane_centers[outermost] + side * (road.lane_widths[outermost] + width) / 2
    span = ruler.s[zones[0][0]], ruler.s[zones[-1][1] - 1]
    two_way = _with_lane(road, ruler, centre, width, span, near_edge, near_edge + side * widths)
    distances = [(ruler.s[first], ruler.s[after - 1]) for first, after in zones]
    return two_way.with_oncoming_lanes([len(road.lane_centers)], distances)


def _far_edge(ruler: Ruler, lanelets: list[tuple[Lanelet, int]]) -> Array:
    """Its offset at each station, and NaN where there is no lane to borrow."""
    offsets = np.full(len(ruler.s), np.nan)
    for lanelet, stretch in lanelets:
        if lanelet.oncoming_edge is not None:
            s, d = ruler.locate(evenly_spaced(lanelet.oncoming_edge, spacing=STEP), stretch)
            beside = (s[0] - STEP < ruler.s) & (ruler.s < s[-1] + STEP)
            offsets[beside] = np.interp(ruler.s[beside], np.maximum.accumulate(s), d)
    return offsets


def _with_lane(
    road: Road,
    ruler: Ruler,
    centre: float,
    width: float,
    span: tuple[float, float],
    near_edge: Array,
    far_edge: Array,
) -> Road:
    centres, widths = [*road.lane_centers, centre], [*road.lane_widths, width]
    wider = Road(road.centerline, centres, widths, (), [*road.lane_spans, span])
    lines = driving_lines_at(road, ruler.s)
    rights, lefts = road.lane_edges(ruler.s)
    wider = wider.with_lane_edges(
        ruler.s,
        np.column_stack([rights, np.minimum(near_edge, far_edge)]),
        np.column_stack([lefts, np.maximum(near_edge, far_edge)]),
        np.column_stack([lines, (near_edge + far_edge) / 2]),
    )
    wider = wider.with_closures(road.closures).with_speed_limits(road.speed_limits)
    return wider.with_stop_lines(road.stop_lines)
