"""The stop lines of a cycle, from every source that the stack has."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from bphto_planner import EgoState, Road, StopLine
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.inputs.frames import Frames
from bphto_planner.ros.inputs.topics import QUIET, RECENT
from bphto_planner.ros.messages.filling import message_class
from bphto_planner.ros.messages.stop_lines import STOP_LINES
from bphto_planner.ros.parameters.settings import NodeSettings, Settings
from bphto_planner.ros.perception.lights import Lights
from bphto_planner.ros.planner_node.autoware_stops import AutowareStops
from bphto_planner.ros.planner_node.carla_lights import CarlaLights

UNTOLD = (
    "the route has traffic lights, and nothing tells their colours: the car gives way at each, "
    "and then drives through it EVEN AT RED"
)


class Lines:
    def __init__(
        self,
        node: Node,
        settings: NodeSettings,
        frames: Frames,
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
        self._autoware = AutowareStops(node, frames, clock) if settings.behaviour_stops else None
        self._carla = CarlaLights(node) if settings.interface == "carla" else None

    def read(self, now: float, ego: EgoState, road: Road, settings: Settings) -> list[StopLine]:
        """Where two sources give a line different rules, the car heeds both."""
        self.last = self.lights.lines(now, settings.node.input_timeout, road)
        if self._carla:
            self.last += self._carla.lines(road)
        if self._autoware:
            self.last += self._autoware.lines(now, ego, road, settings)
        return self.last

    def notice(self, road: Road) -> str:
        told = self._autoware or self.lights.heard or (self._carla and self._carla.heard)
        return UNTOLD if not told and any(one.light for one in road.stop_lines) else ""

    def _receive(self, message: Any) -> None:
        self.lights.receive(message, stamp_of(message) or self._clock(), self._newest_road())
