"""The traffic lights that Autoware's perception sees, as rules for the map's stop lines."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from rclpy.node import Node

from bphto_planner import Road, StopLine
from bphto_planner.ros.conversion import seconds
from bphto_planner.ros.inputs.freshness import staleness
from bphto_planner.ros.inputs.optional import optional_class
from bphto_planner.ros.inputs.topics import QUIET, RECENT
from bphto_planner.ros.parameters.settings import NodeSettings

LIGHT_GROUPS = "autoware_perception_msgs/msg/TrafficLightGroupArray"
COLOURS = {1: "red", 2: "amber", 3: "green"}  # By TrafficLightElement.color.
CIRCLE, LEFT_ARROW, RIGHT_ARROW, UP_ARROW = 1, 2, 3, 4  # Of TrafficLightElement.shape.
SOLID_OFF = 1  # Of TrafficLightElement.status.
MAX_STRAIGHT_TURN = math.radians(20)  # A route that turns by less goes straight on,
MIN_ARROW_TURN = math.radians(55)  # and one that turns by more goes left or right.
MIN_TURN_LENGTH = 20.0  # m past a line within which a turn is made, if the map gives no junction.


class Sighting(NamedTuple):
    lamps: frozenset[tuple[int, str]]
    """The shape and colour of each that is lit. Empty if they could not be made out."""
    stamp: float


class AutowareLights:
    """A group's id is that of its regulatory element, by which the map's stop lines are named."""

    def __init__(self, node: Node, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._sightings: dict[str, Sighting] = {}
        if kind := optional_class(node, "Autoware's traffic lights are IGNORED", LIGHT_GROUPS):
            node.create_subscription(
                kind, "traffic_signals", self._receive, RECENT, event_callbacks=QUIET
            )

    def has_seen(self, light: str) -> bool:
        return light in self._sightings

    def lines(self, now: float, road: Road, settings: NodeSettings) -> list[StopLine]:
        """A green that has grown old is amber. Every other colour stays until the next is seen."""
        lines = []
        for line in road.stop_lines:
            if sighting := self._sightings.get(line.light):
                rule = _rule(sighting.lamps, _arrow_for(road, line))
                if rule == "green" and staleness(now - sighting.stamp, settings.input_timeout):
                    rule = "amber"
                lines.append(replace(line, rule=rule))
        return lines

    def _receive(self, message: Any) -> None:
        stamp = seconds(message.stamp) or self._clock()
        for group in message.traffic_light_groups:
            name = str(group.traffic_light_group_id)
            lamps = frozenset(
                (element.shape, COLOURS[element.color])
                for element in group.elements
                if element.color in COLOURS and element.status != SOLID_OFF
            )
            if lamps or name not in self._sightings:
                self._sightings[name] = Sighting(lamps, stamp)


def _rule(lamps: frozenset[tuple[int, str]], arrow: int) -> str:
    """An arrow for the car's own way overrules the circle. A light that cannot be read is amber."""
    for shape in (arrow, CIRCLE):
        for colour in COLOURS.values():  # the strictest first
            if (shape, colour) in lamps:
                return colour
    return "red" if lamps else "amber"


def _arrow_for(road: Road, line: StopLine) -> int:
    """The arrow that points the way which the route takes beyond `line`. Where a bend of the road
    could pass for a turn, there is none, and only the circle counts."""
    beyond = line.distance + max(line.junction, MIN_TURN_LENGTH)
    turn = road.heading_at(beyond) - road.heading_at(line.distance)
    if abs(turn) < MAX_STRAIGHT_TURN:
        return UP_ARROW
    if abs(turn) < MIN_ARROW_TURN:
        return CIRCLE
    return LEFT_ARROW if turn > 0 else RIGHT_ARROW
