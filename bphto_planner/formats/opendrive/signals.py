"""The signs, lights and stop lines along a road, and the lanes that each is meant for."""

import math
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from bphto_planner.formats.lanelets.network import USUAL_ZONE_LIMIT
from bphto_planner.formats.opendrive.records import number, speed, whole

GERMAN = {
    "206": "stop",
    "205": "give_way",
    **dict.fromkeys(("301", "306"), "priority"),
    "274": "limit",
    **dict.fromkeys(("278", "282"), "limit_ends"),
    "274.1": "zone",
    "274.2": "zone_ends",
    "276": "no_passing",
    "294": "line",
}
"""By type. Other countries use the same numbers for other signs."""
WITH_GERMAN_NUMBERS = ("", "opendrive", "de", "deu", "germany", "deutschland")
ANYWHERE = {
    "R1-1": "stop",
    "R1-2": "give_way",
    "R2-1": "limit",
    "R4-1": "no_passing",
    "1000001": "light",
    **dict.fromkeys(("1000008", "1000009", "1000010", "1000011", "1000012", "1000020"), "arrow"),
}
"""The MUTCD's types, and OpenDRIVE's own for lights. An `arrow` is any light for cars but the plain
one with three lamps."""
STOP_LINE_REACH = 30.0  # m from a sign or light within which a stop line is its own
TOGETHER = 5.0  # m within which signs and lights mark the same place to stop at


class Signal(NamedTuple):
    id: str
    meaning: str
    s: float
    orientation: str
    lanes: list[tuple[int, int]]
    """The ranges of ids that it is valid for. Empty: all."""
    limit: float

    def is_for(self, lane: int, forward: bool) -> bool:
        """Lanes on one side of the road outweigh the orientation, which CARLA's towns reverse."""
        faces = self.orientation != ("-" if forward else "+")
        if not self.lanes:
            return faces
        return any(low <= lane <= high and (faces or low * high > 0) for low, high in self.lanes)


class Halt(NamedTuple):
    """Where a lane's traffic stops, by which rule, and for which light."""

    s: float
    rule: str
    light: str


def signals_of(road: Element, by_id: Mapping[str | None, Element]) -> list[Signal]:
    """Its own that mean something to a car, and those of other roads that it refers to."""
    found = []
    for placed in road.findall("signals/*"):
        signal = by_id.get(placed.get("id"), placed) if placed.tag == "signalReference" else placed
        if meaning := meaning_of(signal):
            ends = [(whole(v, "fromLane"), whole(v, "toLane")) for v in placed.findall("validity")]
            lanes = [(min(pair), max(pair)) for pair in ends]
            limit = math.inf
            if meaning in ("limit", "zone") and number(signal, "value", 0.0) > 0:
                limit = speed(signal, "value", "mph" if signal.get("type") == "R2-1" else "km/h")
            elif meaning == "zone":
                limit = USUAL_ZONE_LIMIT
            elif meaning == "limit":
                continue  # a display that is set while driving, or a sign known by its picture
            s, orientation = number(placed, "s"), placed.get("orientation", "none")
            found.append(Signal(placed.get("id", ""), meaning, s, orientation, lanes, limit))
    return found


def has_german_numbers(signal: Element) -> bool:
    return signal.get("country", "").strip().lower() in WITH_GERMAN_NUMBERS


def meaning_of(signal: Element) -> str | None:
    kind = signal.get("type", "")
    if kind.count(".") > 1:  # Lights are also written as 1.000.001, whereas 274.1 is not 2741.
        kind = kind.replace(".", "")
    return ANYWHERE.get(kind) or (GERMAN.get(kind) if has_german_numbers(signal) else None)


def halts(signals: list[Signal]) -> list[Halt]:
    """One for each place among a lane's signals. A sign by a light holds while that is unknown."""
    lines = [one.s for one in signals if one.meaning == "line"]
    groups: dict[float, dict[str, str]] = {}
    for signal in signals:
        if signal.meaning in ("stop", "give_way", "light", "arrow"):
            s = _nearest(_nearest(signal.s, lines, STOP_LINE_REACH), list(groups), TOGETHER)
            groups.setdefault(s, {}).setdefault(signal.meaning, signal.id)
    return [
        Halt(s, "stop" if "stop" in ids else "give_way", ids.get("light", ids.get("arrow", "")))
        for s, ids in groups.items()
    ]


def _nearest(s: float, places: list[float], reach: float) -> float:
    nearest = min(places, key=lambda place: abs(place - s), default=s)
    return nearest if abs(nearest - s) <= reach else s
