"""Topics of which only the newest message counts."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from bphto_planner import InputError
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.inputs.freshness import Missing, staleness
from bphto_planner.ros.inputs.topics import NEWEST
from bphto_planner.ros.messages.filling import message_class


class Latest:
    def __init__(self, node: Node, kind: str, topic: str, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._message: Any = None
        self.stamp = 0.0
        node.create_subscription(message_class(kind), topic, self._receive, NEWEST)

    @property
    def heard(self) -> bool:
        return self._message is not None

    def fresh(self, now: float, timeout: float) -> Any:
        """The message, or an InputError that says why there is none to use."""
        if not self.heard:
            raise Missing("none received yet")
        if why := staleness(now - self.stamp, timeout):
            raise InputError(why)
        return self._message

    def _receive(self, message: Any) -> None:
        """One without a stamp counts from its arrival."""
        self._message = message
        self.stamp = stamp_of(message) or self._clock()
