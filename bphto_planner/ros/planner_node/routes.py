"""Where the stack tells the car to go: a reference line, or Autoware's route through a map."""

from collections.abc import Callable
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node

from bphto_planner import InputError
from bphto_planner.errors import within
from bphto_planner.formats.lanelet2 import Journey
from bphto_planner.ros.conversion import positions
from bphto_planner.ros.inputs.frames import Frames
from bphto_planner.ros.inputs.freshness import Missing
from bphto_planner.ros.inputs.optional import optional_class
from bphto_planner.ros.inputs.topics import subscribe_to_order
from bphto_planner.ros.messages.filling import message_class
from bphto_planner.ros.parameters.roads import Route
from bphto_planner.ros.parameters.settings import Settings
from bphto_planner.ros.planner_node.carla_town import Town

LANELET_ROUTE = "autoware_planning_msgs/msg/LaneletRoute"


class Routes:
    def __init__(
        self, node: Node, settings: Settings, frames: Frames, on_message: Callable[[], None]
    ) -> None:
        self._on_message = on_message
        self._frames, self._message, self._refusal = frames, None, ""
        road = settings.road
        self._topic = "reference_line" if road.from_topic else "route"
        self.town = Town(node) if road.source == "town" else None
        if road.from_topic:
            subscribe_to_order(node, Path, self._topic, self._receive)
        elif road.from_map and settings.node.interface == "autoware":
            if not road.goal:
                message_class(LANELET_ROUTE)  # the only way to get one, so it is not optional
            if kind := optional_class(node, "Autoware's route is ignored", LANELET_ROUTE):
                subscribe_to_order(node, kind, self._topic, self._receive)

    def newest(self, route: Route, settings: Settings) -> Route:
        """`route`, or the one that has come since. A bad one stays a fault until replaced."""
        with within(self._topic):
            if self._message is not None:
                route = self._followed(route, self._message, settings)
            if self._refusal:
                raise InputError(self._refusal)
            if not route.known:
                raise Missing("none received yet")
        return self.town.along(route, settings) if self.town else route

    def _receive(self, message: Any) -> None:
        self._message = message
        self._on_message()

    def _followed(self, route: Route, message: Any, settings: Settings) -> Route:
        placement = self._frames.placement(message.header.frame_id, None)  # may yet come right
        try:
            if isinstance(message, Path):
                x, y = positions(stamped.pose for stamped in message.poses).T
                route = route.with_line(np.column_stack(placement.point(x, y)))
            else:
                route = route.with_journey(_journey(message, settings))
            self._refusal = ""
        except InputError as error:
            self._refusal = str(error)
        self._message = None
        return route


def _journey(message: Any, settings: Settings) -> Journey:
    """Autoware's goal is for the rear axle, and counts as reached within a metre."""
    if not message.segments:
        raise InputError("it has no segments")
    start, goal = map(tuple, positions([message.start_pose, message.goal_pose]).tolist())
    lanes = [[one.preferred_primitive, *one.primitives] for one in message.segments]
    ids = frozenset(one.id for row in lanes for one in row)
    return Journey(start, goal, ids, settings.past_the_goal)
