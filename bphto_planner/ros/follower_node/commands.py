"""A controller's command, in each of the forms that vehicles take."""

import math
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from bphto_planner.ros.follower_settings import FollowerSettings
from bphto_planner.ros.inputs.graph import other_publishers
from bphto_planner.ros.inputs.optional import optional_class
from bphto_planner.ros.messages.filling import Anchor, set_header
from bphto_planner.sim.vehicle.controller import Command

LEAST_MAGNITUDE = 2.0
"""m/s^2. An Ackermann magnitude only limits how fast the speed follows, so it leaves some room."""


class Commands:
    def __init__(self, node: Node, settings: FollowerSettings, wheelbase: float) -> None:
        self._node, self._settings, self._wheelbase = node, settings, wheelbase
        self._twist = node.create_publisher(
            TwistStamped if settings.stamped else Twist, "cmd_vel", 1
        )
        name = "ackermann_msgs/msg/AckermannDrive" + "Stamped" * settings.stamped
        kind = optional_class(node, "only cmd_vel is published", name)
        self._ackermann = kind and node.create_publisher(kind, "ackermann_cmd", 1)

    def publish(self, command: Command, anchor: Anchor) -> None:
        message, twist = self._blank(self._twist, "twist", anchor)
        twist.linear.x = float(command.speed)
        twist.angular.z = command.speed * math.tan(command.steering) / self._wheelbase
        self._twist.publish(message)
        if self._ackermann:
            message, drive = self._blank(self._ackermann, "drive", anchor)
            drive.speed, drive.steering_angle = float(command.speed), float(command.steering)
            drive.acceleration = float(command.acceleration)
            if not self._settings.signed_acceleration:
                drive.acceleration = abs(drive.acceleration) + LEAST_MAGNITUDE
            self._ackermann.publish(message)

    def bypassed(self) -> list[str]:
        """A warning for each mux whose output these commands are sent on."""
        return [
            f"{publisher.topic_name} is the output of the mux {peer.name}, so these commands "
            f"BYPASS it and its deadman switch: remap {publisher.topic_name} to the mux's input "
            f"for autonomy{f', among {inputs}' if (inputs := ', '.join(peer.inputs)) else ''}"
            for publisher in filter(None, [self._ackermann, self._twist])
            for peer in other_publishers(self._node, publisher)
            if peer.is_mux
        ]

    def _blank(self, publisher: Any, body: str, anchor: Anchor) -> tuple[Any, Any]:
        """A message, and the part of it that holds the command."""
        message = publisher.msg_type()
        if not self._settings.stamped:
            return message, message
        set_header(message.header, anchor)
        return message, getattr(message, body)
