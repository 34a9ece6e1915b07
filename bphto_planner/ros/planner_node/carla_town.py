"""The lanes of CARLA's town, along its waypoints."""

from typing import Any

from rclpy.node import Node

from bphto_planner import InputError
from bphto_planner.formats.lanelet2 import LaneletMap
from bphto_planner.formats.opendrive import parse_opendrive
from bphto_planner.ros.inputs.optional import optional_class
from bphto_planner.ros.inputs.topics import subscribe_to_order
from bphto_planner.ros.parameters.roads import Route
from bphto_planner.ros.parameters.settings import Settings

WORLD_INFO = "carla_msgs/msg/CarlaWorldInfo"
LOSS = "the road is only road.lane_centers along the waypoints"


class Town:
    """Without a usable map, the car still follows the waypoints."""

    def __init__(self, node: Node) -> None:
        self._text: str | None = None
        self._map: LaneletMap | None = None
        self._tried: Any = None
        """The line along which this map was last searched."""
        self._why = "none received yet"
        if kind := optional_class(node, LOSS, WORLD_INFO):
            subscribe_to_order(node, kind, "world_info", self._receive)

    @property
    def notice(self) -> str:
        return f"world_info: {self._why}, so {LOSS}" if self._why else ""

    def along(self, route: Route, settings: Settings) -> Route:
        if self._map is None or self._tried is route.line:
            return route
        self._tried, self._why = route.line, ""
        try:
            return route.through(self._map, settings.past_the_goal)
        except InputError as error:
            self._why = str(error)
            return route

    def _receive(self, message: Any) -> None:
        if message.opendrive == self._text:
            return
        self._text, self._map, self._tried = message.opendrive, None, None
        try:
            self._map = parse_opendrive(message.opendrive, message.map_name or "the town")
            self._why = ""
        except InputError as error:
            self._why = str(error)
