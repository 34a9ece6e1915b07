"""What a junction's lanes take from the file and from the lanes that lead in."""

import math
from collections import defaultdict
from xml.etree.ElementTree import Element

from bphto_planner.formats.opendrive.pieces import Piece

MAJOR_ARMS = 2  # A major road leads into a junction from no more sides than these.


class Junctions:
    def __init__(self, root: Element, roads: dict[str, Element], pieces: list[Piece]) -> None:
        junction_of = {name: road.get("junction", "-1") for name, road in roads.items()}
        self._inside = {
            name: junction for name, junction in junction_of.items() if junction != "-1"
        }
        priorities = root.findall("junction/priority")
        self._stated = {one.get("high"): True for one in priorities}
        self._stated |= {one.get("low"): False for one in priorities}
        self._before: dict[Piece, list[Piece]] = {piece: [] for piece in pieces}
        for piece in pieces:
            for ahead in piece.onward:
                self._before[ahead].append(piece)
        # For each junction: the roads that lead in, and whether a sign or light holds each.
        self._arms: dict[str, dict[str, bool]] = defaultdict(dict)
        for piece in pieces:
            if piece.road in self._inside:
                way_in, arms = self._way_in(piece), self._arms[self._inside[piece.road]]
                is_held = any(one.controls for one in way_in)
                arms[way_in[-1].road] = arms.get(way_in[-1].road, False) or is_held

    def speed_limit(self, piece: Piece) -> float:
        """Connecting roads seldom state one, and keep that of the way in."""
        return next((one.limit for one in self._way_in(piece) if one.limit), math.inf)

    def right_of_way(self, piece: Piece) -> bool:
        """In a junction, only if its priorities say so, or the signs on this arm or the others.

        Roads meet nowhere else, so whatever crosses any other lane does so on a bridge.
        """
        if piece.road not in self._inside:
            return True
        if piece.road in self._stated:
            return self._stated[piece.road]
        way_in = self._way_in(piece)
        if any(not control.light for one in way_in for control in one.controls):
            return False
        held = self._arms[self._inside[piece.road]]
        free = [road for road, is_held in held.items() if not is_held]
        is_major = way_in[-1].road in free and len(free) <= MAJOR_ARMS and len(free) < len(held)
        return is_major or any(one.has_priority for one in way_in)

    def _way_in(self, piece: Piece) -> list[Piece]:
        """`piece`, and those before it as far as the first that is outside the junction."""
        way = [piece]
        while way[-1].road in self._inside:
            before = [one for one in self._before[way[-1]] if one not in way]
            if not before:
                break
            way.append(before[0])
        return way
