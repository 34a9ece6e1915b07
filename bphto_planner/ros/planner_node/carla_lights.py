"""CARLA's traffic lights, as stop lines. They are known by place, and not by the map's names."""

from dataclasses import replace
from typing import Any

from rclpy.node import Node

from bphto_planner import Road, StopLine
from bphto_planner.core.types.checks import MAX_COORDINATE
from bphto_planner.ros.conversion import rotate
from bphto_planner.ros.inputs.optional import optional_class
from bphto_planner.ros.inputs.topics import subscribe_to_order
from bphto_planner.ros.messages.filling import message_class
from bphto_planner.ros.messages.quaternions import yaw_of

INFO, STATUS = (f"carla_msgs/msg/CarlaTrafficLight{name}List" for name in ("Info", "Status"))
RULES = {0: "red", 1: "amber", 2: "green"}
"""By state. At a light that is off, the car gives way."""
BESIDE = 1.0  # m by which a trigger's centre may miss the road's lanes
BEFORE, AFTER = 10.0, 25.0  # m around a trigger within which a line of the map is its own


class CarlaLights:
    """The bridge sends the states only when one changes, so they never grow old."""

    def __init__(self, node: Node) -> None:
        self._triggers: dict[int, tuple[float, float]] = {}
        self._states: dict[int, int] = {}
        self._road: Road | None = None
        self._lines: dict[int, StopLine] = {}
        if info := optional_class(node, "CARLA's traffic lights are IGNORED", INFO):
            subscribe_to_order(node, info, "traffic_lights/info", self._place)
            subscribe_to_order(node, message_class(STATUS), "traffic_lights/status", self._switch)

    @property
    def heard(self) -> bool:
        return bool(self._triggers)

    def lines(self, road: Road) -> list[StopLine]:
        """A light whose state has not come yet is red."""
        if road is not self._road:
            placed = {id: _line_at(road, *trigger) for id, trigger in self._triggers.items()}
            self._road, self._lines = road, {id: line for id, line in placed.items() if line}
        return [
            replace(line, rule=RULES.get(self._states.get(id, 0), "give_way"))
            for id, line in self._lines.items()
        ]

    def _place(self, message: Any) -> None:
        self._triggers, self._road = {one.id: _trigger(one) for one in message.traffic_lights}, None

    def _switch(self, message: Any) -> None:
        self._states = {one.id: one.state for one in message.traffic_lights}


def _trigger(light: Any) -> tuple[float, float]:
    """The centre of the box in which a car is at the light. It lies in the lanes that lead up."""
    pose, centre = light.transform, light.trigger_volume.center
    dx, dy = rotate(centre.x, centre.y, yaw_of(pose.orientation))
    return pose.position.x + dx, pose.position.y + dy


def _line_at(road: Road, x: float, y: float) -> StopLine | None:
    """None for a light that is not the route's."""
    if not abs(x) + abs(y) < MAX_COORDINATE:
        return None
    s, d = road.to_road(x, y)
    if not -BEFORE < s < road.length + BEFORE:
        return None
    lanes = zip(*road.lane_edges(s), road.lane_spans, strict=True)
    if not any(r - BESIDE < d < left + BESIDE and a <= s <= b for r, left, (a, b) in lanes):
        return None
    near = [one for one in road.stop_lines if -BEFORE < one.distance - s < AFTER]
    return min(
        near, key=lambda one: (not one.light, abs(one.distance - s)), default=StopLine(s, "red")
    )
