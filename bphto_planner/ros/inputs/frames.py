"""Bringing inputs into the planning frame: through tf2 where it is installed, else not at all."""

from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from bphto_planner.errors import InputError
from bphto_planner.ros.conversion import seconds
from bphto_planner.ros.messages.quaternions import angles_of
from bphto_planner.ros.perception.placement import SAME_FRAME, Placement

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

MAX_LAG = 0.1  # s by which the newest transform may trail a message
MAX_TILT = 0.35  # rad; steeper than any road, so not a frame that a planar planner can use


class Frames:
    def __init__(self, node: Node, frame: str) -> None:
        self._frame = frame
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def forget(self) -> None:
        """After time has gone back, tf2 would refuse every new transform as too old."""
        if tf2_ros is not None:
            self._buffer.clear()

    def placement(self, frame: str, stamp: float | None) -> Placement:
        """Where `frame` lay at `stamp` (None: most recently). An unnamed frame is taken as ours."""
        frame = frame.lstrip("/")
        if frame in ("", self._frame):
            return SAME_FRAME
        mismatch = f"frame '{frame}' is not the planning frame '{self._frame}' (node.frame)"
        if tf2_ros is None:
            raise InputError(f"{mismatch}, and tf2_ros is not installed to transform it")
        try:
            transform = self._look_up(frame, stamp)
        except tf2_ros.TransformException as error:
            raise InputError(f"{mismatch}, and tf2 cannot transform it: {error}") from error
        roll, pitch, yaw = angles_of(transform.rotation)
        if max(abs(roll), abs(pitch)) > MAX_TILT:
            raise InputError(f"{mismatch}, and its z axis does not point up")
        origin = transform.translation
        return Placement(origin.x, origin.y, origin.z, yaw)

    def _look_up(self, frame: str, stamp: float | None) -> Any:
        newest = self._buffer.lookup_transform(self._frame, frame, Time())
        if stamp is None or 0.0 <= stamp - seconds(newest.header.stamp) <= MAX_LAG:
            return newest.transform
        return self._buffer.lookup_transform(self._frame, frame, Time(seconds=stamp)).transform
