"""What the simulator hears from a planner: trajectories to drive, and details for the report."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from visualization_msgs.msg import MarkerArray

from bphto_planner import InputError, Status, Trajectory, msg
from bphto_planner.ros.conversion import seconds, trajectory_from_message
from bphto_planner.ros.messages.explanations import explanation_of
from bphto_planner.ros.messages.markers import scene_of
from bphto_planner.ros.sim_settings import SimSettings
from bphto_planner.sim.choices import Choice
from bphto_planner.sim.run import Cycle, Sketch
from bphto_planner.view.shapes import Scene, in_layers

SAME_TIME = 1e-5  # s; stamps near 2e9 are no finer than this as floats
SKETCHED = "accepted", "rejected"  # the layers that an animation needs


class Reply(NamedTuple):
    stamp: float
    trajectory: Trajectory
    target_lane: int
    status: Status
    reason: str


class Replies:
    """Joins a planner's trajectories, diagnostics and markers by their stamps."""

    def __init__(self, node: Node, settings: SimSettings) -> None:
        self._node, self._recording = node, settings.record
        self.recent: deque[Reply] = deque(maxlen=50)
        self._cycle_times: dict[float, float] = {}
        self._scenes: dict[float, Scene] = {}
        self._choices: dict[float, list[Choice]] = {}
        self._topic = node.create_subscription(
            msg.Trajectory, "trajectory", self._receive_trajectory, qos_profile_sensor_data
        ).topic_name
        node.create_subscription(DiagnosticArray, "/diagnostics", self._receive_diagnostics, 50)
        node.create_subscription(msg.Explanation, "explanation", self._receive_explanation, 10)
        if settings.plots or settings.record:
            node.create_subscription(MarkerArray, "candidates", self._receive_markers, 10)

    def planner_is_up(self) -> bool:
        return self._node.count_publishers(self._topic) > 0

    def answered(self, time: float) -> bool:
        """Whether a trajectory has come that was planned at `time` or later."""
        return bool(self.recent) and self.recent[-1].stamp > time - SAME_TIME

    def in_force(self, time: float) -> Reply:
        """The newest that had begun by `time`."""
        begun = (reply for reply in reversed(self.recent) if reply.stamp < time + SAME_TIME)
        return next(begun, self.recent[0])

    def cycles(self, followed: list[Reply], period: float) -> list[Cycle]:
        """The log of a drive that followed one reply in each step."""
        usual = float(np.median(list(self._cycle_times.values()) or 0.0))
        return [
            Cycle(
                step * period,
                reply.target_lane,
                reply.status,
                self._cycle_times.get(reply.stamp, usual),
                reply.reason,
                Sketch(reply.trajectory, *(self._lines(reply, layer) for layer in SKETCHED)),
            )
            for step, reply in enumerate(followed)
        ]

    def scene(self, reply: Reply) -> Scene:
        return self._scenes.get(reply.stamp, [])

    def choices(self, reply: Reply) -> list[Choice]:
        return self._choices.get(reply.stamp, [])

    def _lines(self, reply: Reply, layer: str) -> list[Any]:
        return [shape.points[:, :2] for shape in in_layers(self.scene(reply), layer)]

    def _receive_trajectory(self, message: Any) -> None:
        try:
            path = trajectory_from_message(message)
        except InputError:
            self._node.get_logger().error("ignoring an empty or non-finite trajectory", once=True)
            return
        status = Status(min(message.status, max(Status)))
        stamp = seconds(message.header.stamp)
        self.recent.append(Reply(stamp, path, message.target_lane, status, message.reason))

    def _receive_diagnostics(self, message: Any) -> None:
        namespace = self._node.get_namespace().strip("/")
        for status in message.status:
            if status.hardware_id == "bphto_planner" and status.name.startswith(namespace):
                for entry in status.values:
                    if entry.key == "cycle_ms":
                        self._cycle_times[seconds(message.header.stamp)] = float(entry.value) / 1e3

    def _receive_explanation(self, message: Any) -> None:
        candidates = explanation_of(message).candidates
        self._choices[seconds(message.header.stamp)] = [one.choice for one in candidates]

    def _receive_markers(self, message: Any) -> None:
        if message.markers:
            stamp, scene = seconds(message.markers[0].header.stamp), scene_of(message)
            self._scenes[stamp] = scene if self._recording else in_layers(scene, *SKETCHED)
