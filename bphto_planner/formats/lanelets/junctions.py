"""Where a route meets other traffic, and the stop lines that it has there."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner import StopLine
from bphto_planner.core.types.inputs import MAX_JUNCTION
from bphto_planner.formats.lanelets.network import Lanelet, Network
from bphto_planner.formats.lanelets.polyline import evenly_spaced, headings_along
from bphto_planner.formats.lanelets.reference import STEP
from bphto_planner.formats.lanelets.strips import Ruler

MEETING = 2.8  # m between two centre lines at which their traffic is in each other's way
TURN = math.radians(25)
"""Lanes that meet at less of an angle run side by side, and one that turns less goes straight."""
STANDING_ROOM = 8.0  # m; meetings that are closer together are one junction
APPROACH = 40.0  # m before a junction within which a sign or a light is its own


class Meeting(NamedTuple):
    start: float
    end: float
    stretch: int
    oncoming: bool
    """Whether the route turns across traffic that comes straight towards it."""


def stop_lines_of(network: Network, route: list[Lanelet], ruler: Ruler) -> list[StopLine]:
    """The map's signs and lights, and a line before each junction that has none."""
    stretches = np.unique(ruler.stretches).tolist()
    junctions = _joined([one for n in stretches for one in _meetings(network, route, n, ruler)])
    lines = [
        StopLine(
            float(ruler.locate(control.place[None], n)[0][0]), control.rule, 0.0, control.light
        )
        for n in stretches
        for control in route[n].controls
    ]
    for meetings in junctions:
        start, end = meetings[0].start, max(one.end for one in meetings)
        near = [n for n, one in enumerate(lines) if start - APPROACH < one.distance < end]
        own = [n for n in near if not lines[n].junction]
        for n in own:
            lines[n] = _up_to(end, lines[n].distance, lines[n].rule, lines[n].light)
        across = [one.start for one in meetings if one.oncoming]
        if not own:
            lines.append(_unsigned(route, ruler, meetings, end))
        elif across and all(lines[n].light for n in own):
            after = max(lines[n].distance for n in own) + 2 * STEP
            lines.append(_up_to(end, max(across[0], after), "give_way"))
    return [one for one in lines if -STEP < one.distance < ruler.s[-1]]


def _up_to(end: float, distance: float, rule: str, light: str = "") -> StopLine:
    return StopLine(distance, rule, min(max(end - distance, 0.0), MAX_JUNCTION), light)


def _unsigned(route: list[Lanelet], ruler: Ruler, meetings: list[Meeting], end: float) -> StopLine:
    """Where the map says nothing, a car that turns gives way. Some say it before the junction."""
    first, last = meetings[0], max(one.stretch for one in meetings)
    stated = [one.right_of_way for one in route[first.stretch : last + 1]]
    if all(one is None for one in stated):
        stated = [route[max(first.stretch - 1, 0)].right_of_way]
    straight = all(one.turn < TURN for one in route[first.stretch : last + 1])
    yields = (
        False in stated or any(one.oncoming for one in meetings) or not (straight or any(stated))
    )
    entry = float(ruler.locate(route[first.stretch].middle[:1], first.stretch)[0][0])
    distance = entry if 0 < first.start - entry < STANDING_ROOM else first.start
    return _up_to(end, distance, "give_way" if yields else "green")


def _joined(meetings: list[Meeting]) -> list[list[Meeting]]:
    junctions: list[list[Meeting]] = []
    for one in sorted(meetings):
        if not junctions or one.start > max(o.end for o in junctions[-1]) + STANDING_ROOM:
            junctions.append([])
        junctions[-1].append(one)
    return junctions


def _meetings(network: Network, route: list[Lanelet], n: int, ruler: Ruler) -> list[Meeting]:
    """With the lanelets that cross the route's at place `n`, or join it at an angle."""
    lanelet, around = route[n], route[max(n - 1, 0) : n + 2]
    lanes = [lane for one in around for lane in network.abreast(one)]
    ours = {lane.id for lane in lanes} | {id for lane in lanes for id in lane.successors}
    points = evenly_spaced(lanelet.middle, spacing=STEP)
    headings, found = headings_along(points), []
    for other, (near, its_headings) in network.near(points, MEETING).items():
        if other in ours:
            continue
        one, turns = network[other], lanelet.turn > TURN
        crosses = np.abs(np.sin(its_headings - headings[near])).max() > math.sin(TURN)
        joins = not set(one.successors).isdisjoint(lanelet.successors) and (
            turns or one.turn > TURN
        )
        if joins or (crosses and not ours.intersection(one.successors)):
            s = ruler.locate(points[near], n)[0]
            facing = math.cos(headings_along(one.center)[0] - headings[0]) < -math.cos(2 * TURN)
            across = turns and facing and one.turn < TURN
            found.append(Meeting(float(s.min()), float(s.max()), n, across))
    return found
