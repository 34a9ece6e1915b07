"""The road along the route from a planning problem's start to one of its goals."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from bphto_planner import EgoState, Road
from bphto_planner.errors import InputError
from bphto_planner.formats.commonroad.problem import OutOfScope, Problem, shape_of
from bphto_planner.formats.commonroad.rules import add_rules, oncoming_edge
from bphto_planner.formats.lanelets import Area, Extent, Lanelet, Network, road_along
from bphto_planner.formats.lanelets.polyline import locate

TOP_SPEED = 45.0  # m/s; with the problem's duration, it bounds the road that matters
BEHIND = 50.0  # m of road behind the start
RUN_OUT = 400.0
"""Metres of road past the map. A map ends where the cameras did, which is no reason to brake."""
SAME_POINT = 0.1  # m
NOT_FOR_CARS = {"sidewalk", "crosswalk", "bicycleLane"}


class Way(NamedTuple):
    """The road to one of the problem's goal states."""

    network: Network
    road: Road
    goal: Any
    region: Any
    """The part of the goal's position that is on the road; None if the goal has no position."""

    @property
    def map_end(self) -> float:
        return self.road.length - RUN_OUT


def find_way(problem: Problem) -> Way:
    """The way to the first goal state that can be reached in the direction of travel."""
    network = network_of(problem.world)
    start = np.array([problem.start.x, problem.start.y])
    starts = _starts(network, start, problem.start.heading)
    for goal in problem.task.goal.state_list:
        region = shape_of(goal.position) if goal.has_value("position") else None
        route = network.route(starts, starts if region is None else _under(network, region))
        if route:
            break
    else:
        raise OutOfScope("no lane leads to the goal in the car's direction of travel")
    road, lanelets = _road(network, route, start, problem.duration)
    if region is not None:
        region = region & shapely.union_all([_outline(lanelet) for lanelet in lanelets])
    return Way(network, road, goal, region)


def road_ahead(network: Network, ego: EgoState, duration: float) -> Road:
    """Straight on from where a car is."""
    start = np.array([ego.x, ego.y])
    return _road(network, [network[_starts(network, start, ego.heading)[0]]], start, duration)[0]


def _road(
    network: Network, route: list[Lanelet], start: Any, duration: float
) -> tuple[Road, list[Lanelet]]:
    """As much of `route` and beyond as can be driven in `duration`, and the lanelets of that."""
    reach = TOP_SPEED * duration + BEHIND
    route = network.continued(route, reach)
    road = road_along(network, route, Extent(start, BEHIND, reach, RUN_OUT))
    return road, list(network.carriageway(route))


def network_of(world: Any) -> Network:
    drivable = [
        each
        for each in world.lanelet_network.lanelets
        if each.distance[-1] > 0 and not {kind.value for kind in each.lanelet_type} & NOT_FOR_CARS
    ]
    if not drivable:
        raise InputError("it has no lanelet to drive on")
    lefts = np.array([each.left_vertices[[0, -1], :2] for each in drivable])
    rights = np.array([each.right_vertices[[0, -1], :2] for each in drivable])
    network = Network()
    for each, left, right in zip(drivable, lefts, rights, strict=True):
        # Some files declare no neighbours, though their lanelets share a border.
        gaps = np.minimum(abs(rights - left).max(axis=(1, 2)), abs(lefts - right).max(axis=(1, 2)))
        neighbours = [drivable[i].lanelet_id for i in np.flatnonzero(gaps < SAME_POINT)]
        neighbours += [each.adj_left] if each.adj_left_same_direction else []
        neighbours += [each.adj_right] if each.adj_right_same_direction else []
        left, middle, right = (
            line[:, :2] for line in (each.left_vertices, each.center_vertices, each.right_vertices)
        )
        network[each.lanelet_id] = Lanelet(
            each.lanelet_id,
            left,
            middle,
            right,
            each.successor,
            neighbours,
            oncoming_edge=oncoming_edge(world.lanelet_network, each),
        )
    network.areas = [
        Area("crossing", each.polygon.vertices[:, :2])
        for each in world.lanelet_network.lanelets
        if any(kind.value == "crosswalk" for kind in each.lanelet_type)
    ]
    add_rules(network, world)
    return network


def _starts(network: Network, start: Any, heading: float) -> list[int]:
    gaps = {id: lanelet.distance_to(start) for id, lanelet in network.items()}
    least = min(gaps.values())
    if least > 1.0:
        raise OutOfScope(f"the car starts {least:.0f} m from the nearest lanelet")
    starts = [
        id
        for id, gap in gaps.items()
        if gap < least + SAME_POINT
        and math.cos(locate(network[id].center, start)[1] - heading) > 0.5
    ]
    if not starts:
        raise OutOfScope("the car starts in the oncoming lane, or across its lane")
    return starts


def _under(network: Network, region: Any) -> set[int]:
    """The lanelets that hold a fair share of `region`, not those that it merely touches."""
    shares = {id: (_outline(lanelet) & region).area for id, lanelet in network.items()}
    most = max(shares.values())
    return {id for id, share in shares.items() if share > min(most / 2, 10.0)}


def _outline(lanelet: Lanelet) -> Any:
    return shapely.Polygon(np.vstack([lanelet.left, lanelet.right[::-1]])).buffer(0)
