"""The pedestrian crossings among a road's objects, and what else on it is not heeded."""

from collections import defaultdict
from xml.etree.ElementTree import Element

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.formats.lanelets import Area
from bphto_planner.formats.opendrive.plan_view import ReferenceLine
from bphto_planner.formats.opendrive.records import number
from bphto_planner.formats.opendrive.sections import is_zero_limit
from bphto_planner.formats.opendrive.signals import has_german_numbers, meaning_of

BOX_CORNERS = np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]) / 2  # In lengths and widths.
FOR_OTHERS = ("1000002", "1000007", "1000013")  # The lights for people and cyclists.
# German signs that bind a car: level crossings, priority to oncoming traffic, and bans on entry.
BINDING = ("201", "208", "250", "251", "260", "267")


def crossings_of(road: Element, line: ReferenceLine) -> list[Area]:
    crosswalks = [one for one in road.findall("objects/object") if _is_crosswalk(one)]
    outlines = [_outline(one, line) for one in crosswalks]
    return [Area("crossing", outline) for outline in outlines if np.ptp(outline, axis=0).all()]


def omissions(roads: dict[str, Element]) -> dict[str, list[str]]:
    """The ids of each kind of thing that is left out, and bears on safety."""
    found = defaultdict(list)
    for name, road in roads.items():
        if any(map(is_zero_limit, road.iter("speed"))):
            found["a speed of max 0 on these roads, which is read as no limit given"].append(name)
        for signal in road.findall("signals/signal"):
            if kind := _unheeded_kind(signal):
                found[kind].append(signal.get("id", "without id"))
        for one in road.findall("objects/object"):
            if one.get("type") == "obstacle":
                found["objects of type obstacle, unless it perceives them"].append(
                    one.get("id", "")
                )
    return found


def _unheeded_kind(signal: Element) -> str | None:
    kind = signal.get("type", "")
    if meaning_of(signal) or kind.replace(".", "") in FOR_OTHERS:
        return None
    if not has_german_numbers(signal):
        return f"signals of country {signal.get('country')}"
    if signal.get("dynamic") == "yes" or kind in BINDING:
        return f"signals of type {kind}"
    return None


def _is_crosswalk(element: Element) -> bool:
    return element.get("type", "").lower() == "crosswalk"


def _outline(element: Element, line: ReferenceLine) -> Array:
    """By corners along the road, by corners of its own, or else by its length and width."""
    if corners := list(element.iter("cornerRoad")):
        s, t = np.array([[number(one, "s"), number(one, "t")] for one in corners]).T
        return line.beside(s, t)
    local = np.array(
        [complex(number(one, "u"), number(one, "v")) for one in element.iter("cornerLocal")]
    )
    if not len(local):
        length, width = number(element, "length", 0.0), number(element, "width", 0.0)
        local = length * BOX_CORNERS.real + 1j * width * BOX_CORNERS.imag
    s, t = np.array([[number(element, "s")], [number(element, "t", 0.0)]])
    heading = np.interp(s, line.s, line.headings) + number(element, "hdg", 0.0)
    points = complex(*line.beside(s, t)[0]) + local * np.exp(1j * heading)
    return np.column_stack([points.real, points.imag])
