"""The stop lines before the pedestrian crossings and no-stopping areas that a route leads over."""

import numpy as np

from bphto_planner import StopLine
from bphto_planner.core.road.centerline import heading_and_curvature, project
from bphto_planner.core.types.inputs import MAX_JUNCTION
from bphto_planner.formats.lanelets.junctions import TURN
from bphto_planner.formats.lanelets.lanes import spells
from bphto_planner.formats.lanelets.network import Area, Network
from bphto_planner.formats.lanelets.polyline import distance_outside, lefts_of
from bphto_planner.formats.lanelets.reference import STEP
from bphto_planner.formats.lanelets.strips import Ruler

SETBACK = 1.0  # m before a crossing at which the car's nose stops.
MAX_SKEW = 3.0  # m by which a crossing's ends count as before or beyond its middle.
LIGHT_REACH = 10.0  # m before a light, or beyond its junction, within which it governs a crossing.


def area_lines(network: Network, ruler: Ruler, lights: list[StopLine]) -> list[StopLine]:
    """One for each time that the route's own lane enters an area."""
    lefts = lefts_of(heading_and_curvature(ruler.line, ruler.s)[0])
    own_lane = ruler.points + ruler.offsets[:, None] * lefts
    lines = []
    for area in network.areas:
        low, high = area.outline.min(axis=0) - STEP, area.outline.max(axis=0) + STEP
        is_on = ((low < own_lane) & (own_lane < high)).all(axis=1)
        is_on[is_on] = [distance_outside(area.outline, at) < STEP / 2 for at in own_lane[is_on]]
        for first, after in spells(is_on):
            lines.append(_line(area, ruler, ruler.s[first], ruler.s[after - 1], lights))
    return lines


def _line(area: Area, ruler: Ruler, start: float, end: float, lights: list[StopLine]) -> StopLine:
    guess = np.full(len(area.outline), (start + end) / 2)
    s, d = project(ruler.line, area.outline[:, 0], area.outline[:, 1], guess)
    start = float(np.clip(s.min(), start - MAX_SKEW, start))
    end = float(np.clip(s.max(), end, end + MAX_SKEW))
    is_crossing = area.rule == "crossing" and d.min() < d.max()
    if is_crossing and not any(_holds_people(light, ruler, start, end) for light in lights):
        length = min(end - start + SETBACK, MAX_JUNCTION)
        return StopLine(start - SETBACK, "crossing", length, ends=(d.min(), d.max()))
    return StopLine(start, "no_stopping", min(end - start, MAX_JUNCTION))


def _holds_people(light: StopLine, ruler: Ruler, start: float, end: float) -> bool:
    """Whether people wait at a crossing while the car has green. Beyond a turn, they need not.

    The turn counts as far as the crossing's end, since a tight one is still being made on it.
    """
    if not -LIGHT_REACH < start - light.distance < light.junction + LIGHT_REACH:
        return False
    headings = heading_and_curvature(ruler.line, np.array([light.distance, end]))[0]
    return bool(np.cos(headings[1] - headings[0]) > np.cos(2 * TURN))
