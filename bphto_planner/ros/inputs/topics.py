"""Subscribing to whatever QoS a stack publishes with."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node, PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Connects to reliable and best-effort publishers alike."""
RECENT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
RELIABLE = QoSProfile(depth=1)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
QUIET = SubscriptionEventCallbacks(use_default_callbacks=False)
"""For a subscription that need not warn of a publisher with another QoS."""


def subscribe_to_order(node: Node, kind: Any, topic: str, receive: Callable[[Any], Any]) -> None:
    """For a message that may be sent only once. No one QoS is sure to get it, so it may come
    up to three times."""
    for qos in (NEWEST, RELIABLE, LATCHED):
        node.create_subscription(kind, topic, receive, qos, event_callbacks=QUIET)


def quiet_publisher(node: Node, kind: Any, topic: str, depth: int = 1) -> Any:
    """It does not warn of a subscriber with another QoS. Watching for those slows every wait."""
    quiet = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, depth, event_callbacks=quiet)
