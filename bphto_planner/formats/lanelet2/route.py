"""The road between two points of a Lanelet2 map."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bphto_planner import Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.errors import InputError, within
from bphto_planner.formats.lanelet2.loading import LaneletMap, ids_of
from bphto_planner.formats.lanelet2.projection import pair
from bphto_planner.formats.lanelets import Extent, Lanelet, Network, road_along
from bphto_planner.formats.lanelets.polyline import evenly_spaced, locate

NEAR = 2.0  # m by which a start or goal may miss its lane
BESIDE = 6.0  # m from a shoulder within which its lane lies
SHOULDER_RUN = 80.0  # m of shoulder that count as a lane, around a start or goal on it
IN_METRES = ". It must be x and y in the map's metres, and not latitude and longitude"


class Journey(NamedTuple):
    start: Sequence[float]
    goal: Sequence[float]
    lanelets: Collection[int] = ()
    """The map's ids of those that the route may lead through. Empty: any."""
    past_the_goal: float = 5.0
    """Metres of road. With these, a car of the default size stops with its centre at the goal."""
    via: Sequence[Sequence[float]] = ()
    """Points a few metres apart. With them, the route keeps to their lanes and those alongside."""


def road_for(lanelet_map: LaneletMap, journey: Journey) -> Road:
    """The lanes, limits, signs and lights on the route, as a road that ends at the goal."""
    network, beyond = lanelet_map.network, journey.past_the_goal
    with within(lanelet_map.path):
        start, goal = pair("start", journey.start), pair("goal", journey.goal)
        route = _route(lanelet_map, _allowed(lanelet_map, journey), start, goal)
        shoulders = [part for end in (start, goal) for part in _shoulder_at(lanelet_map, end)]
        extent = Extent(run_out=beyond, goal=(goal, len(route) - 1))
        road = road_along(network, network.continued(route, beyond), extent, shoulders)
        _lane_at(road, start, 0.0)
        return road.with_goal_lane(_lane_at(road, goal, road.length))


def _allowed(lanelet_map: LaneletMap, journey: Journey) -> Network:
    network, allowed = lanelet_map.network, journey.lanelets
    if unknown := set(allowed) - lanelet_map.ids:
        raise InputError(f"it has no lanelet {min(unknown)}. Was the route made on another map?")
    if allowed:
        network = Network({i: network[i] for one in allowed for i in ids_of(one) if i in network})
    if len(journey.via):
        passed = lanelet_map.network.near(evenly_spaced(np.array(journey.via), spacing=1.0), NEAR)
        lanes = (one for id in passed if id in network for one in network.abreast(network[id]))
        network = Network({one.id: one for one in lanes})
    return network


def _route(lanelet_map: LaneletMap, network: Network, start: Array, goal: Array) -> list[Lanelet]:
    starts, goals = (
        _lanelets_at(network, name, point, BESIDE if _shoulder_at(lanelet_map, point) else NEAR)
        for name, point in (("start", start), ("goal", goal))
    )
    routes = [route for first in starts if (route := network.route([first], goals))]
    forward = [
        route
        for route in routes
        if len(route) > 1 or locate(route[0].center, goal) > locate(route[0].center, start)
    ]
    if not forward:
        loops = (network.route([first], goals, must_leave=True) for first in starts)
        forward = [route for route in loops if route]
    if not forward:
        raise InputError(
            f"no route leads from the start {start.tolist()} to the goal {goal.tolist()} in the "
            "direction of travel, changing lanes only where the markings allow it"
        )
    return min(forward, key=lambda route: sum(lanelet.length for lanelet in route))


def _lanelets_at(network: Network, name: str, point: Array, reach: float) -> list[int]:
    if not network:
        raise InputError("the route has no lanelet that a car may drive on")
    gaps = {id: lanelet.distance_to(point) for id, lanelet in network.items()}
    nearest = min(gaps, key=gaps.__getitem__)
    if gaps[nearest] > reach:
        x, y = network[nearest].center.mean(axis=0)
        raise InputError(
            f"the {name} {point.tolist()} is {gaps[nearest]:.0f} m from the nearest lane, which "
            f"lies around [{x:.1f}, {y:.1f}]"
            + IN_METRES
            * bool(np.abs(point).min() <= 90 and np.abs(point).max() <= 180)
        )
    return [id for id, gap in gaps.items() if gap <= gaps[nearest]]


def _shoulder_at(lanelet_map: LaneletMap, point: Array) -> list[Lanelet]:
    """The stretch of shoulder around a point that is on one."""
    chain = [one for one in lanelet_map.shoulders if one.distance_to(point) == 0]
    for link in chain:
        chain += [one for one in lanelet_map.shoulders if one not in chain and _meet(link, one)]
    parts = []
    for one in chain:
        lines = [evenly_spaced(line) for line in (one.left, one.middle, one.right)]
        left, middle, right = (line[np.hypot(*(line - point).T) < SHOULDER_RUN] for line in lines)
        if min(len(left), len(middle), len(right)) > 1:
            parts.append(replace(one, left=left, middle=middle, right=right))
    return parts


def _meet(one: Lanelet, other: Lanelet) -> bool:
    ends = (one.middle[-1], other.middle[0]), (one.middle[0], other.middle[-1])
    return any(math.dist(*both) < NEAR for both in ends)


def _lane_at(road: Road, point: Array, near: float) -> int:
    s, d = road.to_road(point[0], point[1], near)
    road = road.forward_half()
    lane, (rights, lefts) = road.lane_at(d, s), road.lane_edges(s)
    first, last = road.lane_spans[lane]
    if not (first - NEAR <= s <= last + NEAR and rights[lane] - NEAR < d < lefts[lane] + NEAR):
        raise InputError(f"the lane at {point.tolist()} does not run beside the rest of the route")
    return lane
