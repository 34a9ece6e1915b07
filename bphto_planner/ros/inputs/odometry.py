"""The car's own state, in the planning frame."""

from collections.abc import Callable

from rclpy.node import Node

from bphto_planner import EgoState
from bphto_planner.core.types.checks import number
from bphto_planner.errors import within
from bphto_planner.ros.conversion import ego_from_odometry, stamp_of
from bphto_planner.ros.inputs.frames import Frames
from bphto_planner.ros.inputs.streams import Latest
from bphto_planner.ros.messages.quaternions import angles_of
from bphto_planner.ros.perception.placement import Placement, riding_on


class OwnCar:
    def __init__(self, node: Node, frames: Frames, clock: Callable[[], float]) -> None:
        self._frames, self._latest = frames, Latest(node, "nav_msgs/msg/Odometry", "odom", clock)
        self.height, self.pitch = 0.0, 0.0
        self.body_frame = ""
        """The odometry's child frame."""
        self.body = EgoState(0.0, 0.0, 0.0, 0.0)
        """The state of that frame, as last read."""

    def read(self, now: float, timeout: float, centre_offset: float) -> EgoState:
        """The state of the footprint's centre, or an InputError that says why there is none."""
        with within("odometry"):
            message = self._latest.fresh(now, timeout)
            placement = self._frames.placement(message.header.frame_id, stamp_of(message))
            ego = placement.ego(ego_from_odometry(message, centre_offset))
            for name in ("speed", "yaw_rate", "heading", "x", "y"):
                number(name, getattr(ego, name))
            self.height = number("z", message.pose.pose.position.z) + placement.z
            self.pitch = angles_of(message.pose.pose.orientation)[1]
        self.body_frame = message.child_frame_id.lstrip("/")
        self.body = placement.ego(ego_from_odometry(message)) if centre_offset else ego
        return ego

    def placement(self, frame: str, stamp: float | None) -> Placement:
        """Where `frame` lay at `stamp`. The odometry tells that of its child frame, without tf2."""
        if self.body_frame and frame.lstrip("/") == self.body_frame:
            return riding_on(self.body, stamp)
        return self._frames.placement(frame, stamp)
