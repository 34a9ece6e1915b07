"""A scenario's signs and lights, in the terms of the route model."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from bphto_planner import Road, StopLine
from bphto_planner.core.compute.kernel import Array
from bphto_planner.formats.lanelets import Control, Lanelet, Network
from bphto_planner.formats.lanelets.junctions import TURN
from bphto_planner.formats.lanelets.network import USUAL_ZONE_LIMIT
from bphto_planner.formats.lanelets.polyline import headings_along

RULES = {"STOP": "stop", "STOP_4_WAY": "stop", "YIELD": "give_way"}
PRIORITY = {"PRIORITY", "RIGHT_OF_WAY"}
# Signs that bind a car, and are not read.
UNHEEDED = {"NO_ENTRY", "BAN_CARS", "BAN_ALL_VEHICLES", "PRIORITY_OPPOSITE_DIRECTION", "RAILWAY"}
UNBROKEN = {"solid", "broad_solid", "solid_solid", "curb", "lowered_curb"}  # Markings not to cross.
COLOURS = {"red": "red", "redYellow": "red", "yellow": "amber", "green": "green"}


def add_rules(network: Network, world: Any) -> None:
    """A file puts them on the lanelet before a junction. Each way through it gets its own."""
    lanelets, controls, priority = world.lanelet_network, defaultdict(list), {}
    zones = {}
    for one in map(lanelets.find_lanelet_by_id, list(network)):
        signs = _signs(lanelets, one)
        if "MAX_SPEED_ZONE_START" in signs:
            stated = min(signs["MAX_SPEED_ZONE_START"])
            zones[one.lanelet_id] = stated if stated < math.inf else USUAL_ZONE_LIMIT
        elif "MAX_SPEED_ZONE_END" in signs:
            zones[one.lanelet_id] = math.inf
        limit = min(signs.get("MAX_SPEED", [math.inf]))
        network[one.lanelet_id] = replace(network[one.lanelet_id], speed_limit=limit)
        rule = next((rule for name, rule in RULES.items() if name in signs), None)
        line, onward = one.stop_line, network.following(network[one.lanelet_id])
        place = one.center_vertices[-1] if line is None else (line.start + line.end) / 2
        for way in onward:
            if light := _light_for(lanelets, one, way):
                controls[way.id].append(Control("give_way", place[:2], light))
            elif rule:
                controls[way.id].append(Control(rule, place[:2]))
            elif PRIORITY.intersection(signs):
                priority[way.id] = True
    for one in list(network.values()):  # a limit goes on through a junction, which has no signs
        for way in network.following(one):
            if way.speed_limit == math.inf:
                network[way.id] = replace(way, speed_limit=one.speed_limit)
    for id in {*controls, *priority}:
        network[id] = replace(network[id], controls=controls[id][:1], right_of_way=priority.get(id))
    network.limit_zones(zones)


def oncoming_edge(lanelets: Any, lanelet: Any) -> Array | None:
    """For `Lanelet.oncoming_edge`. A line whose kind the file does not give may be crossed."""
    if any(name.startswith("NO_OVERTAKING_START") for name in _signs(lanelets, lanelet)):
        return None
    for side, other_side in (("left", "right"), ("right", "left")):
        beside = getattr(lanelet, f"adj_{side}")
        if beside is None or getattr(lanelet, f"adj_{side}_same_direction"):
            continue
        marking = getattr(lanelet, f"line_marking_{side}_vertices")
        other = lanelets.find_lanelet_by_id(beside)
        if other and not (marking and marking.value in UNBROKEN):
            return np.asarray(getattr(other, f"{other_side}_vertices")[::-1, :2])
    return None


def omissions(world: Any) -> dict[str, list[str]]:
    """The ids of each kind of thing that is left out, and bears on safety."""
    lanelets, found = world.lanelet_network, defaultdict(list)
    referred = {id for one in lanelets.lanelets for id in one.traffic_lights}
    for light in lanelets.traffic_lights:
        if light.active and light.traffic_light_id not in referred:
            found["lights that no lanelet refers to"].append(str(light.traffic_light_id))
    for sign in lanelets.traffic_signs:
        for element in sign.traffic_sign_elements:
            if (name := element.traffic_sign_element_id.name) in UNHEEDED:
                found[f"signs {name}"].append(str(sign.traffic_sign_id))
    return found


def lights_at(world: Any, first_step: int, road: Road, t: float) -> list[StopLine]:
    """The road's lights that are lit at time `t`."""
    step, colours = first_step + math.floor(t / world.dt + 1e-6), {}
    for name in {line.light for line in road.stop_lines if line.light}:
        light = world.lanelet_network.find_traffic_light_by_id(int(name))
        if colour := COLOURS.get(light.get_state_at_time_step(step).value):
            colours[name] = colour
    return road.lights(colours)


def _signs(lanelets: Any, lanelet: Any) -> dict[str, list[float]]:
    """The name of each, with the speeds that it gives."""
    signs = filter(None, map(lanelets.find_traffic_sign_by_id, lanelet.traffic_signs))
    found: dict[str, list[float]] = defaultdict(list)
    for element in (element for sign in signs for element in sign.traffic_sign_elements):
        found[element.traffic_sign_element_id.name].append(_speed(element.additional_values))
    return found


def _speed(values: list[str]) -> float:
    try:
        return float(values[0]) if float(values[0]) > 0 else math.inf
    except (IndexError, ValueError):
        return math.inf


def _light_for(lanelets: Any, lanelet: Any, way: Lanelet) -> str:
    """The id of the light that governs going on into `way`, if one is switched on."""
    headings = headings_along(way.center)
    turn = headings[-1] - headings[0]
    wanted = "straight" if np.abs(turn) < 2 * TURN else "left" if turn > 0 else "right"
    lights = filter(None, map(lanelets.find_traffic_light_by_id, sorted(lanelet.traffic_lights)))
    fitting = [
        light
        for light in lights
        if light.active and light.traffic_light_cycle and light.traffic_light_cycle.cycle_elements
        if light.direction.value == "all" or wanted in light.direction.value.lower()
    ]
    fitting.sort(key=lambda light: light.direction.value == "all")
    return str(fitting[0].traffic_light_id) if fitting else ""
