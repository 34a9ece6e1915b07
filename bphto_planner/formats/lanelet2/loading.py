"""From a Lanelet2 file to the lanelets that a car may drive on."""

import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.errors import InputError, notice, within
from bphto_planner.files import read_bytes
from bphto_planner.formats.extras import require
from bphto_planner.formats.lanelet2.borders import mend_lanelets
from bphto_planner.formats.lanelet2.markings import OncomingBorders
from bphto_planner.formats.lanelet2.omissions import omissions
from bphto_planner.formats.lanelet2.projection import positions, utm_projector
from bphto_planner.formats.lanelet2.rules import Rules
from bphto_planner.formats.lanelets import Area, Lanelet, Network
from bphto_planner.formats.omissions import warn_of
from bphto_planner.formats.xml_file import parse_xml

MAX_BYTES = 100_000_000  # a hundred times the map of a 2 km highway
ANY_ORIGIN = (45.0, 9.0)  # in the middle of a UTM zone
MAX_EXTENT = 3e5  # m from the first node; further out, that zone cannot hold the map


class LaneletMap(NamedTuple):
    path: Path
    network: Network
    """A two-way lanelet is in it twice; see `ids_of`."""
    shoulders: list[Lanelet]
    ids: set[int]
    """Of all the file's lanelets."""


def ids_of(lanelet: int) -> tuple[int, int]:
    """The network's ids of the file's lanelet: as it is drawn, and the other way."""
    return 2 * lanelet, 2 * lanelet + 1


def load_map(
    path: str | PathLike[str], origin: Sequence[float] | None = None, mgrs: bool = False
) -> LaneletMap:
    """See `read_lanelet2` for the frame. With `mgrs`, Autoware's default is the last resort."""
    require("lanelet2", "lanelet2")
    with within(path):
        root = parse_xml(read_bytes(path, MAX_BYTES))
        rules, left_out = Rules(root), omissions(root)
        faults = mend_lanelets(root)
        if not (nodes := root.findall("node")):
            raise InputError("the map loads empty: it has no <node>. Is it a Lanelet2 .osm file?")
        places = positions(nodes, Path(path), origin, mgrs)
        lanelets = _through_the_library(root, places)
        if not (network := _network(lanelets)):
            cause = faults[0] if faults else "it has no lanelet that a car may drive on"
            raise InputError(f"the map loads empty: {cause}")
    at = {node.get("id", ""): place for node, place in zip(nodes, places, strict=True)}
    for name in rules.lanelets:
        if lanelet := network.get(ids_of(name)[0]):
            network[lanelet.id] = rules.applied_to(lanelet, name, at)
    crosswalks = [_lanelet(one) for one in lanelets.laneletLayer if _is_a("crosswalk", one)]
    network.areas = [
        *(Area("crossing", np.vstack([one.left, one.right[::-1]])) for one in crosswalks),
        *rules.no_stopping_areas(at),
    ]
    warn_of(path, left_out)
    if faults:
        more = f" (and {len(faults) - 1} more)" if faults[1:] else ""
        notice(f"{path}: {faults[0]}{more}")
    shoulders = [_lanelet(one) for one in lanelets.laneletLayer if _is_a("road_shoulder", one)]
    return LaneletMap(Path(path), network, shoulders, {one.id for one in lanelets.laneletLayer})


def _through_the_library(root: ElementTree.Element, places: Array) -> Any:
    """It orients each lanelet by lat and lon while loading, so those are made to fit `places`."""
    import lanelet2

    projector, shift = utm_projector(ANY_ORIGIN), places[0]
    for node, (x, y) in zip(root.findall("node"), (places - shift).tolist(), strict=True):
        if math.hypot(x, y) > MAX_EXTENT:
            raise InputError(f"node {node.get('id')} is {math.hypot(x, y):,.0f} m from the first")
        place = projector.reverse(lanelet2.core.BasicPoint3d(x, y, 0.0))
        node.attrib.update(lat=repr(place.lat), lon=repr(place.lon))
    with tempfile.TemporaryDirectory() as folder:
        root.tag = "osm"
        ElementTree.ElementTree(root).write(f"{folder}/map.osm", encoding="utf-8")
        lanelets, _ = lanelet2.io.loadRobust(f"{folder}/map.osm", projector)
    for point in lanelets.pointLayer:
        point.x, point.y = point.x + shift[0], point.y + shift[1]
    return lanelets


def _network(lanelets: Any) -> Network:
    """The lanelets open to cars, linked as the library's traffic rules allow."""
    from lanelet2 import routing, traffic_rules

    # The only rules that the library ships. They read lane markings, not the side of driving.
    rules = traffic_rules.create(
        traffic_rules.Locations.Germany, traffic_rules.Participants.Vehicle
    )
    graph = routing.RoutingGraph(lanelets, rules)
    ways = (way for each in lanelets.laneletLayer for way in (each, each.invert()))
    drivable = [way for way in ways if rules.canPass(way)]
    network, oncoming = Network(), OncomingBorders(drivable)
    for way in drivable:
        lanelet = _lanelet(
            way,
            [_id(ahead) for ahead in graph.following(way)],
            [_id(side) for side in (graph.left(way), graph.right(way)) if side],
            _speed_limit(way, rules),
        )
        network[lanelet.id] = replace(lanelet, oncoming_edge=oncoming.far_edge(way))
    return network


def _lanelet(
    way: Any,
    successors: Sequence[int] = (),
    neighbours: Sequence[int] = (),
    limit: float = math.inf,
) -> Lanelet:
    lines = (way.leftBound, way.centerline, way.rightBound)
    left, middle, right = (np.array([(point.x, point.y) for point in line]) for line in lines)
    return Lanelet(_id(way), left, middle, right, successors, neighbours, limit)


def _speed_limit(way: Any, rules: Any) -> float:
    """The one that the map states. The rules would fill in Germany's where it states none."""
    if not ("speed_limit" in way.attributes or way.regulatoryElements):
        return math.inf
    try:
        limit = rules.speedLimit(way).speedLimitMPS
    except (RuntimeError, ValueError, IndexError):
        limit = math.nan
    if not limit > 0:
        raise InputError(f"lanelet {way.id}: its speed_limit must be a speed above 0, in km/h")
    return float(limit)


def _is_a(subtype: str, way: Any) -> bool:
    return "subtype" in way.attributes and way.attributes["subtype"] == subtype


def _id(way: Any) -> int:
    return ids_of(way.id)[way.inverted()]
