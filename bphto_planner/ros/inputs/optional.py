"""Message types without which a node still runs."""

from contextlib import suppress
from typing import Any

from rclpy.node import Node

from bphto_planner import InputError
from bphto_planner.ros.messages.filling import message_class, package_advice


def optional_class(node: Node, loss: str, *names: str) -> Any:
    """The first of these types that is installed. If none is, the `loss` is logged."""
    for name in names:
        with suppress(InputError):
            return message_class(name)
    node.get_logger().warning(
        f"{loss}, since {names[0]} is not installed: {package_advice(names[0])}"
    )
    return None
