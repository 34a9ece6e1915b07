"""Topics of which only the newest message counts. It is taken when it is needed.

Waking the executor for each message costs more than reading it, and most are never read.
"""

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from bphto_planner import InputError
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.inputs.freshness import Missing, staleness
from bphto_planner.ros.inputs.topics import NEWEST
from bphto_planner.ros.messages.filling import message_class
from bphto_planner.ros.messages.unpacking import READERS, unpacked


class _Watch(MutuallyExclusiveCallbackGroup):
    """The executor waits only for what can execute."""

    awake = True

    def can_execute(self, entity: Any) -> bool:
        return self.awake and super().can_execute(entity)


class Latest:
    def __init__(self, node: Node, kind: str, topic: str, clock: Callable[[], float]) -> None:
        self._kind, self._clock, self._group = kind, clock, _Watch()
        self._subscription = node.create_subscription(
            message_class(kind),
            topic,
            self._receive,
            NEWEST,
            callback_group=self._group,
            raw=kind in READERS,
        )
        self._message: Any = None
        self.stamp = 0.0

    @property
    def heard(self) -> bool:
        self._take()
        return self._message is not None

    def fresh(self, now: float, timeout: float) -> Any:
        """The message, or an InputError that says why there is none to use."""
        if not self.heard:
            raise Missing("none received yet")
        if why := staleness(now - self.stamp, timeout):
            raise InputError(why)
        return self._message

    def _take(self) -> None:
        subscription = self._subscription
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is not None:
            self._receive(taken[0])

    def _receive(self, message: Any) -> None:
        """One without a stamp counts from its arrival, so the executor must watch for those."""
        if isinstance(message, bytes):
            read = unpacked(self._kind, message)
            message = read or deserialize_message(message, self._subscription.msg_type)
        stamp = stamp_of(message)
        self._message, self.stamp, self._group.awake = message, stamp or self._clock(), not stamp
