"""The road along what is left of a SUMO vehicle's route, with its junctions."""

import itertools
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from bphto_planner import InputError, PlannerConfig, Road, StopLine
from bphto_planner.core.compute.kernel import Array
from bphto_planner.formats.lanelets import Control, Extent, Lanelet, Network, road_along
from bphto_planner.formats.lanelets.polyline import evenly_spaced, headings_along, lefts_of
from bphto_planner.formats.sumo.streets import crossings_along, opposite_lanes

RUN_OUT = 400.0  # m past the route's end, where the car leaves the simulation without braking
TOUCHING = 0.1  # m between two lanes that need nothing to join them
COLOURS = {"G": "green", "g": "green", "y": "amber", "Y": "amber", **dict.fromkeys("rRu", "red")}
"""By a link's state. A minor green is followed by a line at which to give way."""
STOP_SIGNS = ("s", "w")
MINOR = ("m", "=", "g", "o", "Z", *STOP_SIGNS)  # States without right of way. Z is a zipper's.
TURNAROUND = "t"  # A link's direction.
SEPARATOR = ">"  # in a light's name, between its lane and the next. SUMO allows it in no id.


class Link(NamedTuple):
    """From one lane to the next."""

    lane: str
    via: str
    """The lane across the junction, if there is one."""
    state: str
    direction: str


def links_of(sumo: Any, lane: str) -> list[Link]:
    return [Link(one[0], *one[4:7]) for one in sumo.lane.getLinks(lane)]


def edges_ahead(sumo: Any, vehicle: str) -> list[str]:
    return list(sumo.vehicle.getRoute(vehicle)[sumo.vehicle.getRouteIndex(vehicle) :])


def lanes_of(sumo: Any, vehicle: str) -> list[list[str]]:
    """For each edge ahead, the lanes that the vehicle may use, from right to left."""
    kind = sumo.vehicle.getVehicleClass(vehicle)
    return [
        [
            lane
            for lane in (f"{edge}_{index}" for index in range(sumo.edge.getLaneNumber(edge)))
            if kind not in sumo.lane.getDisallowed(lane)
        ]
        for edge in edges_ahead(sumo, vehicle)
    ]


def road_of(
    sumo: Any,
    vehicle: str,
    stretches: list[list[str]],
    max_curvature: float = PlannerConfig.max_curvature,
) -> Road:
    """Along the lanes that `lanes_of` gave. A route that comes back to an edge has it twice."""
    network, numbers = Network(), defaultdict[Any, int](itertools.count().__next__)
    signalled, opposites, too_tight = _signalled(sumo), opposite_lanes(sumo), ""
    for n, (lanes, onward) in enumerate(itertools.pairwise([*stretches, []])):
        for place, lane in enumerate(lanes):
            ahead = []
            for link in (one for one in links_of(sumo, lane) if one.lane in onward):
                if (radius := _turnaround_radius(sumo, lane, link)) * max_curvature < 1:
                    too_tight = (
                        f": it turns round from lane '{lane}' in a radius of {radius:.1f} m, "
                        f"and needs {1 / max_curvature:.1f} m"
                    )
                    continue
                ahead.append(numbers[n + 1, link.lane])
                ids = numbers[n, lane, link.lane], ahead[-1]
                if across := _across(sumo, lane, link, *ids, (lane, link.lane) in signalled):
                    network[across.id], ahead[-1] = across, across.id
                    network.update(_foes(sumo, link, numbers, n + 1))
            beside = [
                numbers[n, one] for one in lanes[max(place - 1, 0) : place + 2] if one != lane
            ]
            shape, number = np.array(sumo.lane.getShape(lane)), numbers[n, lane]
            network[number] = _lanelet(
                sumo,
                lane,
                shape,
                number,
                ahead,
                beside,
                oncoming_edge=_far_edge(sumo, opposites.get(lane), shape),
            )
    starts, goals = ([numbers[n, lane] for lane in stretches[n]] for n in (0, len(stretches) - 1))
    if not (route := network.route(starts, goals)):
        raise InputError(
            f"no lanes that vehicle '{vehicle}' may use lead along its route{too_tight}"
        )
    network.areas = crossings_along(sumo, [lanes[0] for lanes in stretches])
    return road_along(network, route, Extent(run_out=RUN_OUT))


def lights_of(sumo: Any, road: Road) -> list[StopLine]:
    colours = {}
    for name in (line.light for line in road.stop_lines if line.light):
        lane, onward = name.split(SEPARATOR)
        state = next(link.state for link in links_of(sumo, lane) if link.lane == onward)
        colours[name] = COLOURS.get(state, "stop" if state in STOP_SIGNS else "give_way")
    return road.lights(colours)


def _signalled(sumo: Any) -> set[tuple[str, str]]:
    """The links that have a light, from lane to lane. State `s` may be a light's or a sign's."""
    lights = map(sumo.trafficlight.getControlledLinks, sumo.trafficlight.getIDList())
    return {link[:2] for light in lights for signal in light for link in signal}


def _turnaround_radius(sumo: Any, lane: str, link: Link) -> float:
    """The widest that the two lanes allow between their middles. Infinite for any other link."""
    if link.direction != TURNAROUND:
        return math.inf
    return math.dist(sumo.lane.getShape(lane)[-1], sumo.lane.getShape(link.lane)[0]) / 2


def _far_edge(sumo: Any, opposite: str | None, own_shape: Array) -> Array | None:
    """That border of the `opposite` lane which is further from the car's own."""
    if opposite is None:
        return None
    lane = _lanelet(sumo, opposite, np.array(sumo.lane.getShape(opposite))[::-1], 0, [], [])
    return max(lane.left, lane.right, key=lambda border: math.dist(border[0], own_shape[0]))


def _across(
    sumo: Any, lane: str, link: Link, number: int, onward: int, has_light: bool
) -> Lanelet | None:
    """The way through a junction, with what governs it."""
    points = [sumo.lane.getShape(lane)[-1], *_shape_from(sumo, link.via)]
    points.append(sumo.lane.getShape(link.lane)[0])
    if np.ptp(points, axis=0).max() < TOUCHING:
        return None
    start, controls = np.array(points[0]), []
    if has_light:
        controls = [Control("give_way", start, f"{lane}{SEPARATOR}{link.lane}")]
    elif link.state in STOP_SIGNS:
        controls = [Control("stop", start)]
    rules = {"controls": controls, "right_of_way": link.state not in MINOR}
    return _lanelet(sumo, link.via or lane, np.array(points), number, [onward], [], **rules)


def _foes(sumo: Any, link: Link, numbers: dict[Any, int], after: int) -> dict[int, Lanelet]:
    """The ways through the junction that cross or join this one. No route leads into them."""
    found = {}
    for via in _vias(sumo, link.via):
        for foe in sumo.lane.getInternalFoes(via):
            shape, onward = np.array(_shape_from(sumo, foe)), links_of(sumo, foe)
            if onward and np.ptp(shape, axis=0).max() > TOUCHING:
                ahead = [numbers[after, onward[0].lane]]
                found[numbers[after, foe]] = _lanelet(
                    sumo, foe, shape, numbers[after, foe], ahead, []
                )
    return found


def _vias(sumo: Any, via: str) -> list[str]:
    """A turn across traffic has a second lane, from where it waits."""
    onward = links_of(sumo, via) if via else []
    return [via, *_vias(sumo, onward[0].via)] if onward else [via] * bool(via)


def _shape_from(sumo: Any, via: str) -> list[tuple[float, float]]:
    return [point for lane in _vias(sumo, via) for point in sumo.lane.getShape(lane)]


def _lanelet(
    sumo: Any,
    lane: str,
    shape: Array,
    number: int,
    ahead: list[int],
    beside: list[int],
    **rules: Any,
) -> Lanelet:
    middle = evenly_spaced(shape, spacing=1.0)
    aside = sumo.lane.getWidth(lane) / 2 * lefts_of(headings_along(middle))
    limit = max(sumo.lane.getMaxSpeed(lane), TOUCHING)
    return Lanelet(number, middle + aside, middle, middle - aside, ahead, beside, limit, **rules)
