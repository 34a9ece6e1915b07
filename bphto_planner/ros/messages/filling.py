"""Filling messages. Numbers are cast here: rclpy sends an int in a float64 field as garbage."""

import importlib
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

from bphto_planner import Trajectory
from bphto_planner.errors import InputError
from bphto_planner.resources import ros_distribution
from bphto_planner.ros.messages.quaternions import quaternion_of

MESSAGE_SOURCE: ContextVar[Callable[[str], Any] | None] = ContextVar("source", default=None)
"""Set while a bag is written, to make its message classes in place of ROS's."""


class Anchor(NamedTuple):
    """When and where a planar plan sits in the ROS world."""

    time: float
    frame: str
    height: float = 0.0  # z of the car
    pitch: float = 0.0  # of the car; negative uphill


def message_class(name: str) -> Any:
    """Import "package/msg/Name", so that a stack's packages are needed only when it is chosen."""
    if source := MESSAGE_SOURCE.get():
        return source(name)
    package, _, message = name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), message)
    except (ImportError, AttributeError) as error:
        raise InputError(f"{name} is not installed: {package_advice(name)} ({error})") from error


def package_advice(name: str) -> str:
    """How to get a ROS package, or the one that holds "package/msg/Name"."""
    package, distribution = name.partition("/")[0], ros_distribution()
    apt = f", or sudo apt install ros-{distribution}-{package.replace('_', '-')}"
    return f"source the workspace that holds {package}{apt if distribution else ''}"


def resized(entries: list[Any], name: str, count: int) -> list[Any]:
    """A message's list at `count` entries. Old ones are reused, since making them is slow."""
    if len(entries) != count:
        entry_class = message_class(name)
        entries[count:] = [entry_class() for _ in range(count - len(entries))]
    return entries


def sendable(text: str) -> str:
    """A ROS string is UTF-8 and ends at a NUL, but a name from a file may hold anything."""
    return text.replace("\0", " ").encode(errors="replace").decode()


def set_time(time: Any, seconds: float) -> None:
    """Fill a builtin_interfaces Time or Duration."""
    whole, fraction = divmod(seconds, 1.0)
    carry, nanoseconds = divmod(round(float(fraction) * 1e9), 10**9)
    time.sec = int(whole) + carry
    time.nanosec = nanoseconds


def time_message(seconds: float) -> Any:
    time = message_class("builtin_interfaces/msg/Time")()
    set_time(time, seconds)
    return time


def set_header(header: Any, anchor: Anchor) -> None:
    header.frame_id = anchor.frame
    set_time(header.stamp, anchor.time)


def set_pose(
    pose: Any, x: float, y: float, heading: float, z: float = 0.0, pitch: float = 0.0
) -> None:
    position, turn = pose.position, pose.orientation
    position.x, position.y, position.z = float(x), float(y), float(z)
    turn.x, turn.y, turn.z, turn.w = quaternion_of(heading, pitch)


def write_path(message: Any, trajectory: Trajectory, anchor: Anchor) -> None:
    """A nav_msgs/Path whose poses are stamped with the time at which the car gets there."""
    set_header(message.header, anchor)
    poses = resized(message.poses, "geometry_msgs/msg/PoseStamped", len(trajectory))
    rows = np.column_stack([trajectory.t, trajectory.x, trajectory.y, trajectory.heading])
    for stamped, (t, x, y, heading) in zip(poses, rows.tolist(), strict=True):
        set_header(stamped.header, Anchor(anchor.time + t, anchor.frame))
        set_pose(stamped.pose, x, y, heading, anchor.height)
