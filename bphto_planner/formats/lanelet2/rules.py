"""A Lanelet2 map's lights, signs and right of way.

They are read from the XML, since the library refuses or crashes on the elements of many real maps.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.formats.lanelet2.borders import tag_of
from bphto_planner.formats.lanelets import Area, Control, Lanelet
from bphto_planner.formats.lanelets.polyline import evenly_spaced

SIGNS = {
    **dict.fromkeys(("stop_sign", "de206", "usR1-1"), "stop"),
    **dict.fromkeys(("yield_sign", "de205", "usR1-2"), "give_way"),
}
NO_STOPPING = "no_stopping_area"  # The type of Autoware's polygons.
FINE = 0.25  # m between the points at which a stop line and a lane are compared


class _Order(NamedTuple):
    rule: str
    lines: list[str]
    """The ways of which one may be the lanelet's stop line. With none, it is the lanelet's end."""
    light: str = ""


class Rules:
    def __init__(self, root: Element) -> None:
        kept = [one for one in root if one.get("action") != "delete"]
        self._ways = {one.get("id", ""): one for one in kept if one.tag == "way"}
        relations = {one.get("id", ""): one for one in kept if one.tag == "relation"}
        self._orders: dict[str, list[_Order]] = defaultdict(list)
        self._priority: dict[str, bool] = {}
        for name, relation in relations.items():
            if tag_of(relation, "type") == "lanelet":
                for rule in _members(relation, "regulatory_element"):
                    if rule in relations:
                        self._orders[name] += self._orders_of(relations[rule], name)
            elif tag_of(relation, "subtype") == "right_of_way":
                for lanelet in _members(relation, "right_of_way"):
                    self._priority.setdefault(lanelet, True)
                self._priority |= dict.fromkeys(_members(relation, "yield"), False)

    @property
    def lanelets(self) -> set[int]:
        """The file's ids of those that any rule names."""
        names = (*self._orders, *self._priority)
        return {int(name) for name in names if name.isascii() and name.removeprefix("-").isdigit()}

    def applied_to(self, lanelet: Lanelet, name: int, places: Mapping[str, Array]) -> Lanelet:
        controls = [
            Control(order.rule, self._crossing(lanelet, order.lines, places), order.light)
            for order in self._orders[str(name)]
        ]
        return replace(lanelet, controls=controls, right_of_way=self._priority.get(str(name)))

    def no_stopping_areas(self, places: Mapping[str, Array]) -> list[Area]:
        ways = [name for name, way in self._ways.items() if tag_of(way, "type") == NO_STOPPING]
        outlines = [self._points(way, places) for way in ways]
        return [Area("no_stopping", np.array(one)) for one in outlines if len(one) > 2]

    def _points(self, way: str, places: Mapping[str, Array]) -> list[Array]:
        nodes = [one.get("ref", "") for one in self._ways[way].iter("nd")]
        return [places[node] for node in nodes if node in places]

    def _orders_of(self, element: Element, lanelet: str) -> list[_Order]:
        kind, lines = tag_of(element, "subtype"), _members(element, "ref_line")
        posts = [way for way in _members(element, "refers") if way in self._ways]
        signs = [SIGNS.get(tag_of(self._ways[way], "subtype") or "") for way in posts]
        rule = "stop" if "stop" in signs or kind == "all_way_stop" else "give_way"
        if kind == "traffic_light":
            return [_Order("give_way", lines, element.get("id", ""))]
        if kind == "traffic_sign":
            return [_Order(rule, lines or posts)] if any(signs) else []
        yields = lanelet in _members(element, "yield") and (lines or rule == "stop")
        return [_Order(rule, lines)] if yields else []

    def _crossing(self, lanelet: Lanelet, ways: list[str], places: Mapping[str, Array]) -> Array:
        """The point of these ways that is nearest to the lanelet's centre line."""
        from scipy.spatial import KDTree

        lines = [self._points(way, places) for way in ways if way in self._ways]
        if not (points := [evenly_spaced(np.array(line), spacing=FINE) for line in lines if line]):
            return np.asarray(lanelet.middle[-1])
        apart = KDTree(evenly_spaced(lanelet.middle, spacing=FINE)).query(np.vstack(points))[0]
        return np.asarray(np.vstack(points)[apart.argmin()])


def _members(relation: Element, role: str) -> list[str]:
    return [one.get("ref", "") for one in relation.findall("member") if one.get("role") == role]
