"""Frames that move with the car, for /tf."""

from collections.abc import Iterable
from typing import Any

from bphto_planner import EgoState
from bphto_planner.ros.messages.filling import Anchor, message_class, set_header
from bphto_planner.ros.messages.quaternions import quaternion_of

TRANSFORMS = "tf2_msgs/msg/TFMessage"
VIEW_FRAME = "bphto_view"
"""What RViz's views follow. It is the planner's own, so it cannot clash with a stack's frames."""


def transform_message(ego: EgoState, anchor: Anchor, frames: Iterable[str]) -> Any:
    """A tf2_msgs/TFMessage that puts each of `frames` at the car."""
    message = message_class(TRANSFORMS)()
    for frame in frames:
        stamped = message_class("geometry_msgs/msg/TransformStamped")()
        set_header(stamped.header, anchor)
        stamped.child_frame_id = frame
        place, turn = stamped.transform.translation, stamped.transform.rotation
        place.x, place.y, place.z = float(ego.x), float(ego.y), float(anchor.height)
        turn.x, turn.y, turn.z, turn.w = quaternion_of(ego.heading)
        message.transforms.append(stamped)
    return message
