"""The road between two points of a Lanelet2 map, read through the `lanelet2` library."""

import math
import tempfile
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from bphto_planner import Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.records.checks import table
from bphto_planner.errors import InputError
from bphto_planner.formats.extras import require
from bphto_planner.formats.lanelets import Lanelet, Network, reference_line, road_along
from bphto_planner.formats.lanelets.polyline import evenly_spaced, locate
from bphto_planner.formats.xml_file import read_xml

NEAR = 2.0  # m by which a start or goal may miss its lane
PAST_THE_GOAL = 5.0  # m of road, so that the car stops with its centre near the goal
ANY_ORIGIN = (45.0, 9.0)  # in the middle of a UTM zone


def read_lanelet2(
    path: str | PathLike[str],
    start_xy: Sequence[float],
    goal_xy: Sequence[float],
    origin: Sequence[float] | None = None,
) -> Road:
    """The lanes on the route from `start_xy` to `goal_xy`, as a road that ends at the goal.

    Positions are the map's `local_x` and `local_y` tags, where it has them. Otherwise they are
    UTM metres east and north of `origin` (latitude, longitude), by default the map's first node.
    """
    require("lanelet2", "lanelet2")
    try:
        start, goal = _pair("start", start_xy), _pair("goal", goal_xy)
        lanelet_map = _load(Path(path), origin)
        network = _network(lanelet_map)
        route = network.continued(_route(network, start, goal), PAST_THE_GOAL)
        line = reference_line(route)
        line = evenly_spaced(line, end=locate(line, goal)[0] + PAST_THE_GOAL)
        road = road_along(line, network.carriageway(route))
        _check_lane_at(road, start)
        _check_lane_at(road, goal)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return road


def _check_lane_at(road: Road, point: Array) -> None:
    s, d = road.to_road(*point)
    lane = road.lane_at(d)
    first, last = road.lane_spans[lane]
    off_center = abs(d - road.lane_centers[lane])
    if not first <= s <= last or off_center > road.lane_widths[lane] / 2 + NEAR:
        raise InputError(
            f"the lane at {point.tolist()} does not run parallel to the rest of the route, as a "
            "highway's lanes do"
        )


def _pair(name: str, value: Sequence[float]) -> Array:
    if np.shape(value) != (2,):
        raise InputError(f"{name} must be two numbers, not {value!r}")
    return table(name, [value], 2, 1)[0]


def _load(path: Path, origin: Sequence[float] | None) -> Any:
    """The library's map, with every point in the frame that `read_lanelet2` promises."""
    import lanelet2

    root = read_xml(path)
    nodes = root.findall("node")
    if not nodes:
        raise InputError("the map loads empty: it has no <node>. Is it a Lanelet2 .osm file?")
    local = _local_positions(nodes)
    if local is None:
        origin = _first_position(nodes) if origin is None else _pair("origin", origin).tolist()
        projector, shift = _projector(origin), np.zeros(2)
    else:
        # The library orients each lanelet by lat and lon while loading, so they must be true.
        projector, shift = _projector(ANY_ORIGIN), local[0]
        for node, (x, y) in zip(nodes, (local - shift).tolist(), strict=True):
            place = projector.reverse(lanelet2.core.BasicPoint3d(x, y, 0.0))
            node.attrib.update(lat=repr(place.lat), lon=repr(place.lon))
    with tempfile.TemporaryDirectory() as folder:
        ElementTree.ElementTree(root).write(f"{folder}/map.osm", encoding="utf-8")
        lanelet_map, problems = lanelet2.io.loadRobust(f"{folder}/map.osm", projector)
    # Points that it cannot project are dropped or left at zero. Other problems are harmless:
    # Autoware's maps hold traffic rules that the plain library does not know.
    placed = sum(1 for point in lanelet_map.pointLayer if point.x or point.y)
    if problems and placed < len(nodes) / 2:
        cause = problems[:2][-1].strip("\t- ")
        hint = "" if local is not None else f". Is the origin {tuple(origin or ())} near the map?"
        raise InputError(f"the map loads empty: {cause}{hint}")
    for point in lanelet_map.pointLayer:
        point.x, point.y = point.x + shift[0], point.y + shift[1]
    return lanelet_map


def _local_positions(nodes: list[ElementTree.Element]) -> Array | None:
    """Autoware's `local_x` and `local_y` of every node, or None for a map without them."""
    tags = [{tag.get("k"): tag.get("v") for tag in node.iter("tag")} for node in nodes]
    if not any("local_x" in values for values in tags):
        return None
    return np.array(
        [
            [_number(node, name, values.get(name)) for name in ("local_x", "local_y")]
            for node, values in zip(nodes, tags, strict=True)
        ]
    )


def _first_position(nodes: list[ElementTree.Element]) -> list[float]:
    return [_number(nodes[0], name, nodes[0].get(name)) for name in ("lat", "lon")]


def _number(node: ElementTree.Element, name: str, text: str | None) -> float:
    try:
        value = float(text or "")
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"node {node.get('id')}: {name} must be a number, not {text!r}")
    return value


def _projector(origin: Sequence[float]) -> Any:
    import lanelet2

    try:
        return lanelet2.projection.UtmProjector(lanelet2.io.Origin(*origin))
    except RuntimeError as error:
        raise InputError(f"origin {tuple(origin)} is no latitude and longitude: {error}") from None


def _network(lanelet_map: Any) -> Network:
    """The lanelets open to cars, linked as the library's traffic rules allow."""
    from lanelet2 import routing, traffic_rules

    # The only rules that the library ships. They read lane markings, not the side of driving.
    rules = traffic_rules.create(
        traffic_rules.Locations.Germany, traffic_rules.Participants.Vehicle
    )
    graph = routing.RoutingGraph(lanelet_map, rules)
    both_ways = [way for each in lanelet_map.laneletLayer for way in (each, each.invert())]
    network = Network()
    for way in both_ways:
        if rules.canPass(way) and min(len(way.leftBound), len(way.rightBound)) > 1:
            left, middle, right = map(_points, (way.leftBound, way.centerline, way.rightBound))
            successors = [_id(ahead) for ahead in graph.following(way)]
            neighbours = [_id(side) for side in (graph.left(way), graph.right(way)) if side]
            network[_id(way)] = Lanelet(_id(way), left, middle, right, successors, neighbours)
    if not network:
        raise InputError("the map loads empty: it has no lanelet that a car may drive on")
    return network


def _id(way: Any) -> int:
    """A two-way lanelet counts once for each direction."""
    return int(2 * way.id + way.inverted())


def _points(line: Any) -> Array:
    return np.array([(point.x, point.y) for point in line])


def _route(network: Network, start: Array, goal: Array) -> list[Lanelet]:
    starts, goals = _lanelets_at(network, "start", start), _lanelets_at(network, "goal", goal)
    routes = [route for first in starts if (route := network.route([first], goals))]
    forward = [
        route
        for route in routes
        if len(route) > 1 or locate(route[0].center, goal) > locate(route[0].center, start)
    ]
    if not forward:
        raise InputError(
            f"no route leads from the start {start.tolist()} to the goal {goal.tolist()} in the "
            "direction of travel, changing lanes only where the markings allow it"
        )
    return min(forward, key=lambda route: sum(lanelet.length for lanelet in route))


def _lanelets_at(network: Network, name: str, point: Array) -> list[int]:
    gaps = {id: lanelet.distance_to(point) for id, lanelet in network.items()}
    nearest = min(gaps, key=gaps.__getitem__)
    if gaps[nearest] > NEAR:
        x, y = network[nearest].center.mean(axis=0)
        raise InputError(
            f"the {name} {point.tolist()} is {gaps[nearest]:.0f} m from the nearest lane, which "
            f"lies around [{x:.1f}, {y:.1f}]"
        )
    return [id for id, gap in gaps.items() if gap <= gaps[nearest]]
