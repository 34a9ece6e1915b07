"""A road's lane sections: where each lane for cars lies, and what holds along it."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.lane_checks import MAX_LANES, MAX_WIDTH
from bphto_planner.errors import InputError, within
from bphto_planner.formats.opendrive.records import Steps, choice, cubics, number, speed, whole

FOR_CARS = {"driving", "entry", "exit", "onramp", "offramp", "connectingramp", "sliplane"}
FOR_CARS |= {"mwyentry", "mwyexit"}
CHANGES = {"both": {1, -1}, "increase": {1}, "decrease": {-1}, "none": set()}
"""The steps in a lane's id that each kind of marking allows."""
CAR_CLASSES = {"passengercar", "autonomoustraffic", "autonomous traffic", "simulator"}
"""The restrictions of an `<access>` that mean this car."""
BARRIERS = ("solid", "curb", "grass", "edge")


class Lane(NamedTuple):
    id: int
    forward: bool
    """Whether it is driven towards rising s."""
    limits: Steps[float | None]
    predecessors: list[int]
    successors: list[int]
    """The ids that it has before and after its section, by s."""
    is_open: Steps[bool]
    """To a car."""


@dataclass(frozen=True)
class Section:
    start: float
    end: float
    lanes: list[Lane]
    """Those for cars, from right to left as seen towards rising s."""
    elements: dict[int, Element]
    """Of every lane, whatever it is for."""
    shifts: list[Element]
    """The road's lane offsets."""

    def borders(self, s: Array) -> dict[int, tuple[Array, Array]]:
        """Each lane's right and left border as offsets, as seen towards rising s."""
        found, centre = {}, cubics(self.shifts, "s", s)
        for side in (1, -1):
            inner = centre
            for id in sorted((id for id in self.elements if side * id > 0), key=abs):
                with within(f"lane {id}"):
                    outer = inner + side * self._width(id, s, inner)
                found[id] = (inner, outer) if side > 0 else (outer, inner)
                inner = outer
        return found

    def crossings(self, right: int, left: int) -> Steps[set[int]]:
        """What the marking between two lanes allows. It belongs to the inner one."""
        owner = self.elements.get(right if right > 0 else min(left, 0))
        marks = [] if owner is None else owner.findall("roadMark")
        return Steps.of(CHANGES["both"], marks, self.start, _crossing)

    def are_adjacent(self, right: int, left: int) -> bool:
        return not any(right < id < left for id in self.elements if id)

    def _width(self, id: int, s: Array, inner: Array) -> Array:
        widths, borders = (self.elements[id].findall(tag) for tag in ("width", "border"))
        if not (widths or borders) and any(lane.id == id for lane in self.lanes):
            raise InputError("it has no <width> and no <border>")
        width = cubics(widths or borders, "sOffset", s - self.start)
        if borders and not widths:
            width = np.sign(id) * (width - inner)
        if not -1 < (worst := width[abs(width).argmax()]) <= MAX_WIDTH:
            raise InputError(f"its width must be 0 to {MAX_WIDTH:g} m, not {worst:.4g}")
        return np.maximum(width, 0.0)


def sections_of(road: Element, length: float) -> list[Section]:
    keeps_right = choice(road, "rule", ("RHT", "LHT"), "RHT") == "RHT"
    given = sorted(road.findall("lanes/laneSection"), key=lambda one: number(one, "s"))
    places = np.clip([*(number(one, "s") for one in given), length], 0, length).tolist()
    shifts, sections = road.findall("lanes/laneOffset"), []
    for element, (start, end) in zip(given, pairwise(places), strict=True):
        if element.get("singleSide") == "true":
            raise InputError("a laneSection with singleSide is not read; give it both sides")
        listed = element.findall("*/lane")
        elements = {whole(one, "id"): one for one in listed}
        if not len(listed) == len(elements) <= 2 * MAX_LANES:
            raise InputError(f"the lanes at s = {start:g} must be few, with ids that all differ")
        lanes = [
            _lane(id, one, start, keeps_right)
            for id, one in sorted(elements.items())
            if id and one.get("type", "").lower() in FOR_CARS
        ]
        sections.append(Section(start, end, lanes, elements, shifts))
    return sections


def road_limits(road: Element) -> Steps[float | None]:
    """None where the file states none."""
    kinds = road.findall("type")
    return Steps(None, ((number(one, "s"), _limit(one.find("speed"))) for one in kinds))


def _lane(id: int, element: Element, start: float, keeps_right: bool) -> Lane:
    with within(f"lane {id}"):
        forward = ((id < 0) == keeps_right) != (element.get("direction") == "reversed")
        before, after = (
            [whole(one, "id") for one in element.findall(f"link/{way}")]
            for way in ("predecessor", "successor")
        )
        limits = Steps.of(None, element.findall("speed"), start, _limit)
        return Lane(id, forward, limits, before, after, _access(element, start))


def _access(lane: Element, start: float) -> Steps[bool]:
    """Records at one place hold together. A list of who is allowed shuts out everyone else."""
    named: dict[float, dict[str, set[str]]] = {}
    for record in lane.findall("access"):
        s = start + number(record, "sOffset", 0.0)
        rule = choice(record, "rule", ("allow", "deny"), "deny")
        classes = [record.get("restriction"), *(one.get("type") for one in record)]
        named.setdefault(s, {"allow": set(), "deny": set()})[rule].update(
            name.lower() for name in classes if name and name != "none"
        )
    return Steps(True, ((s, _admits_cars(**classes)) for s, classes in named.items()))


def _admits_cars(allow: set[str], deny: set[str]) -> bool:
    return not deny & CAR_CLASSES and (not allow or bool(allow & CAR_CLASSES))


def _limit(element: Element | None) -> float | None:
    if element is None or element.get("max") == "undefined" or is_zero_limit(element):
        return None
    return math.inf if element.get("max") == "no limit" else speed(element, "max", "m/s")


def is_zero_limit(element: Element) -> bool:
    """Some editors write 0 where they know of no limit."""
    return bool(re.fullmatch(r"\s*[+-]?0*\.?0+\.?(e[+-]?\d+)?\s*", element.get("max", ""), re.I))


def _crossing(mark: Element) -> set[int]:
    """Where the file does not say, the paint does."""
    is_barrier = any(word in mark.get("type", "") for word in BARRIERS)
    return CHANGES[choice(mark, "laneChange", CHANGES, "none" if is_barrier else "both")]
