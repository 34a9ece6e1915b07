"""Cutting a road's lanes into pieces along which the rules stay the same."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.formats.lanelets import Control
from bphto_planner.formats.opendrive.plan_view import ReferenceLine
from bphto_planner.formats.opendrive.records import Steps
from bphto_planner.formats.opendrive.sections import Lane, Section, road_limits, sections_of
from bphto_planner.formats.opendrive.signals import Signal, halts

SPACING = 1.0  # m between a border's points
SHORT = 2.0  # m; rules that hold for less are put down to map making
NO_WIDTH = 0.1  # m
HAIR = 1e-9  # m inside a section's end, beyond which the next one's records hold
LIMIT_SIGNS = ("limit", "limit_ends")
ZONE_SIGNS = ("zone", "zone_ends")


class Tip(NamedTuple):
    """Where a lane meets one end of its road."""

    road: str
    end: str
    """`start` or `end`."""
    lane: int


@dataclass(eq=False)
class Piece:
    """A lanelet in the making."""

    road: str
    lane: Lane
    """At its last point."""
    left: Array
    right: Array
    limit: float | None
    changes: list[int]
    """Steps in its row to the pieces into which a car may change."""
    controls: list[Control]
    has_priority: bool
    """Whether a sign on it gives right of way at the next junction."""
    zone: float | None
    """The limit of the zone that a sign before it on its road begins. Infinite if it ends one."""
    oncoming_edge: Array | None = None
    entry: Tip | None = None
    exit: Tip | None = None
    onward: list["Piece"] = field(default_factory=list)


Row = list[Piece]
"""The lanes abreast that run one way, in the order of their ids."""


class _Stretch(NamedTuple):
    section: Section
    length: float
    row: Row


class Cutter:
    def __init__(self, name: str, road: Element, line: ReferenceLine, signals: list[Signal]):
        self._name, self._line, self._signals = name, line, signals
        self._length = float(line.s[-1])
        self._limits = road_limits(road)
        self._sections = sections_of(road, self._length)

    def rows(self, forward: bool) -> list[Row]:
        """In the order in which they are driven, and linked to each other."""
        stretches = [
            _Stretch(section, end - start, self._row(section, start, end, forward))
            for section in self._sections
            for start, end in pairwise(self._cuts(section, forward))
        ][:: 1 if forward else -1]
        if not stretches:
            return []
        first, last = ("start", "end") if forward else ("end", "start")
        for piece in stretches[0].row:
            piece.entry = Tip(self._name, first, piece.lane.id)
        for piece in stretches[-1].row:
            piece.exit = Tip(self._name, last, piece.lane.id)
        for before, after in pairwise(stretches):
            _link(before, after)
        return list(_joined(stretches))

    def _cuts(self, section: Section, forward: bool) -> list[float]:
        lanes = [lane for lane in section.lanes if lane.forward == forward]
        places = [*self._limits.places, *(s for lane in lanes for s in lane.limits.places)]
        places += [s for lane in lanes for s in lane.is_open.places]
        places += [one.s for one in self._signals if one.meaning in (*LIMIT_SIGNS, *ZONE_SIGNS)]
        for right, left in pairwise(section.lanes):
            if forward in (right.forward, left.forward):
                places += section.crossings(right.id, left.id).places
        inside = {s for s in places if section.start < s < section.end}
        return [section.start, *sorted(inside), section.end]

    def _row(self, section: Section, start: float, end: float, forward: bool) -> Row:
        s = np.linspace(start, max(end - HAIR, start), int((end - start) / SPACING) + 2)
        borders, middle, way = section.borders(s), (start + end) / 2, 1 if forward else -1
        row = []
        for lane in section.lanes:
            right, left = borders[lane.id]
            is_open = lane.is_open.at(middle) and (left - right).max() >= NO_WIDTH
            if lane.forward != forward or not is_open:
                continue
            signals = [one for one in self._signals if one.is_for(lane.id, forward)]
            centre = self._line.beside(s, (right + left) / 2)
            controls = [
                Control(rule, np.array([np.interp(place, s, axis) for axis in centre.T]), light)
                for place, rule, light in halts(signals)
                if self._holds(start, end, place)
            ]
            has_priority = any(
                one.meaning == "priority" and self._holds(start, end, one.s) for one in signals
            )
            left, right = [self._line.beside(s, border)[::way] for border in (left, right)][::way]
            limit = _signed(lane, signals, LIMIT_SIGNS, middle)
            if limit in (None, math.inf):
                limit = lane.limits.at(middle) or self._limits.at(middle)
            zone = _signed(lane, signals, ZONE_SIGNS, middle)
            piece = Piece(self._name, lane, left, right, limit, [], controls, has_priority, zone)
            if not any(one.meaning == "no_passing" for one in signals):
                far_border = _oncoming_border(section, lane, borders, middle)
                if far_border is not None:
                    piece.oncoming_edge = self._line.beside(s, far_border)[::way]
            row.append(piece)
        for right_piece, left_piece in pairwise(row):
            ids = right_piece.lane.id, left_piece.lane.id
            if section.are_adjacent(*ids):
                allowed = section.crossings(*ids).at(middle)
                right_piece.changes += allowed & {1}
                left_piece.changes += allowed & {-1}
        return row

    def _holds(self, start: float, end: float, s: float) -> bool:
        """Each place belongs to one stretch, though it lie a little beyond the road."""
        return start <= min(max(s, 0.0), self._length - HAIR) < end


def _signed(lane: Lane, signals: list[Signal], meanings: tuple[str, str], s: float) -> float | None:
    """The limit on the last of these signs before `s` on this road. An end's is infinite."""
    way = 1 if lane.forward else -1
    signs = [(way * one.s, one.limit) for one in signals if one.meaning in meanings]
    return Steps[float | None](None, signs).at(way * s)


def _oncoming_border(
    section: Section, lane: Lane, borders: dict[int, tuple[Array, Array]], s: float
) -> Array | None:
    """The offsets of the far border of the oncoming lane alongside, if a car may cross into it."""
    for other in section.lanes:
        ids = min(lane.id, other.id), max(lane.id, other.id)
        step = 1 if other.id > lane.id else -1
        is_beside = other.forward != lane.forward and section.are_adjacent(*ids)
        if is_beside and step in section.crossings(*ids).at(s):
            return borders[other.id][step > 0]
    return None


def _link(before: _Stretch, after: _Stretch) -> None:
    for piece in before.row:
        for other in after.row:
            if before.section is after.section:
                linked = piece.lane is other.lane
            else:
                low, high = (piece.lane, other.lane)[:: 1 if piece.lane.forward else -1]
                linked = high.id in low.successors or low.id in high.predecessors
            if linked:
                piece.onward.append(other)


def _joined(stretches: list[_Stretch]) -> Iterator[Row]:
    """Editors begin a section wherever a kerb or a pavement changes, often centimetres apart."""
    row, length = stretches[0].row, stretches[0].length
    for _, more, following in stretches[1:]:
        go_on = [piece.onward for piece in row] == [[piece] for piece in following]
        if go_on and (min(length, more) < SHORT or _rules(row) == _rules(following)):
            for piece, rest in zip(row, following, strict=True):
                _extend(piece, rest, takes_rules=more > length)
            length += more
        else:
            yield row
            row, length = following, more
    yield row


def _rules(row: Row) -> list[tuple[float | None, float | None, list[int], bool]]:
    return [(one.limit, one.zone, one.changes, one.oncoming_edge is None) for one in row]


def _extend(piece: Piece, rest: Piece, takes_rules: bool) -> None:
    piece.left = np.vstack([piece.left[:-1], rest.left])
    piece.right = np.vstack([piece.right[:-1], rest.right])
    piece.lane, piece.exit, piece.onward = rest.lane, rest.exit, rest.onward
    piece.controls += rest.controls
    piece.has_priority |= rest.has_priority
    piece.zone = rest.zone
    if piece.oncoming_edge is not None and rest.oncoming_edge is not None:
        piece.oncoming_edge = np.vstack([piece.oncoming_edge[:-1], rest.oncoming_edge])
    elif takes_rules:
        piece.oncoming_edge = rest.oncoming_edge
    if takes_rules:
        piece.limit, piece.changes = rest.limit, rest.changes
