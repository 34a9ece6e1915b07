"""Frames that move with the car, for /tf."""

import ctypes
import importlib.util
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bphto_planner import EgoState
from bphto_planner.ros.messages.filling import Anchor, message_class, set_header
from bphto_planner.ros.messages.quaternions import quaternion_of

TRANSFORMS = "tf2_msgs/msg/TFMessage"
VIEW_FRAME = "bphto_view"
"""What RViz's views follow. It is the planner's own, so it cannot clash with a stack's frames."""
BUNDLED = Path(__file__).parents[2] / "_bundled"  # setup.py puts a tf2_msgs there.


def transforms_class() -> Any:
    """The real tf2_msgs/TFMessage, or where that is not installed, the pip installation's own."""
    if importlib.util.find_spec("tf2_msgs") is None and BUNDLED.is_dir():
        sys.path.append(str(BUNDLED))
        for library in BUNDLED.glob("*.so"):  # ROS asks by name, and gets what is loaded already
            ctypes.CDLL(str(library))
    return message_class(TRANSFORMS)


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
