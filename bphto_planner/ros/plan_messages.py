"""What a planner publishes of a plan, for the node and for recordings."""

from typing import Any

from bphto_planner import Trajectory
from bphto_planner.ros.adapters import Adapter, Output
from bphto_planner.ros.messages.filling import Anchor, message_class, set_header, write_path
from bphto_planner.ros.messages.markers import MarkerWriter
from bphto_planner.view.shapes import Scene


class PlanMessages:
    """Each message is refilled by the next call, since making its thousands of parts is slow.
    So publish or store it at once."""

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._trajectory = message_class(adapter.trajectory_type)()
        self._path = message_class("nav_msgs/msg/Path")()
        self._markers = MarkerWriter()

    def trajectory(self, output: Output) -> Any:
        set_header(self._trajectory.header, output.anchor)
        self._adapter.write_trajectory(self._trajectory, output)
        return self._trajectory

    def path(self, trajectory: Trajectory, anchor: Anchor) -> Any:
        write_path(self._path, trajectory, anchor)
        return self._path

    def markers(self, scene: Scene, anchor: Anchor) -> Any:
        return self._markers.write(scene, anchor)
