"""The stop lines of a cycle, from every source that the stack has."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node

from bphto_planner import Road, StopLine
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.inputs.topics import QUIET, RECENT
from bphto_planner.ros.messages.filling import message_class
from bphto_planner.ros.messages.stop_lines import STOP_LINES
from bphto_planner.ros.parameters.settings import Settings
from bphto_planner.ros.perception.lights import Lights
from bphto_planner.ros.planner_node.autoware_lights import AutowareLights
from bphto_planner.ros.planner_node.carla_lights import CarlaLights

UNTOLD = (
    "the route has traffic lights, and nothing tells their colours: the car gives way at each, "
    "and then drives through it EVEN AT RED"
)


class Lines:
    def __init__(
        self,
        node: Node,
        settings: Settings,
        clock: Callable[[], float],
        newest_road: Callable[[], Road | None],
    ) -> None:
        self._clock = clock
        self._newest_road = newest_road
        self.last: list[StopLine] = []
        self.lights = Lights()
        """Takes every message, since each may name other lights."""
        node.create_subscription(
            message_class(STOP_LINES), "stop_lines", self._receive, RECENT, event_callbacks=QUIET
        )
        interface = settings.node.interface
        self._carla = CarlaLights(node) if interface == "carla" else None
        reads_perception = interface == "autoware" and not settings.heeds_autoware_planners
        self._autoware = AutowareLights(node, clock) if reads_perception else None

    def read(self, now: float, road: Road, settings: Settings) -> list[StopLine]:
        """Where two sources give a line different rules, the car heeds both."""
        self.last = self.lights.lines(now, settings.node.input_timeout, road)
        if self._carla:
            self.last += self._carla.lines(road)
        if self._autoware:
            self.last += self._autoware.lines(now, road, settings.node)
        if rule := _rule_at_untold_lights(settings):
            told = {line.light for line in self.last}
            untold = [one for one in road.stop_lines if one.light and one.light not in told]
            self.last += [replace(line, rule=rule) for line in untold]
        return self.last

    def notice(self, road: Road, settings: Settings) -> str:
        if _rule_at_untold_lights(settings) or self.lights.heard:
            return ""
        if self._carla and self._carla.heard:
            return ""
        lights = [line.light for line in road.stop_lines if line.light]
        if self._autoware and all(map(self._autoware.has_seen, lights)):
            return ""
        return UNTOLD if lights else ""

    def _receive(self, message: Any) -> None:
        self.lights.receive(message, stamp_of(message) or self._clock(), self._newest_road())


def _rule_at_untold_lights(settings: Settings) -> str | None:
    """None leaves the map's own, which is to give way."""
    if settings.heeds_autoware_planners:  # they read the lights, and stop the car at a red one
        return "green"
    return "red" if settings.node.stop_at_unseen_lights else None
