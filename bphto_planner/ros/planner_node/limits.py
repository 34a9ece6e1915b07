"""The speed limits that the stack sets. Each holds until the next on its topic."""

import math
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Float64

from bphto_planner import InputError, SpeedLimit
from bphto_planner.ros.inputs.optional import optional_class
from bphto_planner.ros.inputs.topics import LATCHED, QUIET, subscribe_to_order
from bphto_planner.ros.parameters.settings import Settings

VELOCITY_LIMITS = (
    "autoware_internal_planning_msgs/msg/VelocityLimit",
    "tier4_planning_msgs/msg/VelocityLimit",  # where Autoware had it before
)
LEAST_RATE = 0.01
"""A constraint below this has not been filled in."""


class Limits:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._limits: dict[str, SpeedLimit] = {}
        self._has_been_told = False
        self.refusals: dict[str, str] = {}
        """By topic, why its newest message was not taken."""
        subscribe_to_order(node, Float64, "speed_limit", lambda m: self._set("speed_limit", m.data))
        first = settings.node.first_speed_limit or math.inf
        if first < math.inf:
            self._set("velocity_limit", first)
        loss = "Autoware's speed cap and its comfortable stop are IGNORED"
        if settings.node.interface == "autoware" and (
            kind := optional_class(node, loss, *VELOCITY_LIMITS)
        ):
            self._answer = node.create_publisher(kind, "current_velocity_limit", LATCHED)
            speed = min(settings.planner.target_speed, settings.planner.max_speed, first)
            self._answer.publish(kind(stamp=node.get_clock().now().to_msg(), max_velocity=speed))
            subscribe_to_order(node, kind, "velocity_limit", self._obey)
            node.create_subscription(
                kind,
                "smoother_velocity_limit",
                self._obey_if_never_told,
                LATCHED,
                event_callbacks=QUIET,
            )

    def lowest(self, other: SpeedLimit | None) -> SpeedLimit | None:
        limits = filter(None, [*self._limits.values(), other])
        return min(limits, key=lambda limit: limit.speed, default=None)

    def _obey(self, message: Any) -> None:
        self._has_been_told = True
        self._set_velocity_limit(message)

    def _obey_if_never_told(self, message: Any) -> None:
        """Autoware sends a limit once, maybe before this node has started. Its smoother's answer
        is latched."""
        if not self._has_been_told:
            self._set_velocity_limit(message)

    def _set_velocity_limit(self, message: Any) -> None:
        given = message.constraints
        rates = (-given.min_acceleration, -given.min_jerk) if message.use_constraints else ()
        usable = [rate if LEAST_RATE <= rate < math.inf else None for rate in rates]
        if self._set("velocity_limit", message.max_velocity, *usable):
            self._answer.publish(message)

    def _set(self, topic: str, speed: float, *rates: float | None) -> bool:
        try:
            self._limits[topic] = SpeedLimit(speed, *rates)
        except InputError:
            self.refusals[topic] = f"{topic}: {speed:g} is no speed, so the limit stays as it was"
            return False
        self.refusals.pop(topic, None)
        return True
