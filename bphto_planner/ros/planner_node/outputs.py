"""The node's publishers. What only people look at is built only while someone does."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Int8
from visualization_msgs.msg import MarkerArray

from bphto_planner import InputError, Obstacle, Plan, Road, StopLine
from bphto_planner.ros.adapters import ADAPTERS, Output, native
from bphto_planner.ros.inputs.topics import quiet_publisher
from bphto_planner.ros.messages import wire
from bphto_planner.ros.messages.filling import (
    Anchor,
    message_class,
    set_header,
)
from bphto_planner.ros.messages.markers import scene_markers
from bphto_planner.ros.messages.transforms import TRANSFORMS, VIEW_FRAME, transform_message
from bphto_planner.ros.parameters.settings import Settings
from bphto_planner.ros.planner_node.autoware_signals import AutowareSignals


class Outputs:
    def __init__(self, node: Node, interface: str, clock: Callable[[], float]) -> None:
        self._adapter = ADAPTERS[interface]
        self._message = message_class(self._adapter.trajectory_type)()  # refilled each cycle
        self._trajectory = node.create_publisher(type(self._message), "trajectory", 1)
        self._signal = quiet_publisher(node, Int8, "turn_signal")
        self._path = quiet_publisher(node, Path, "path")
        self._markers = quiet_publisher(node, MarkerArray, "candidates")
        self._indicators = AutowareSignals(node, clock) if interface == "autoware" else None
        self._view = None
        with suppress(InputError):  # the ROS wheels have no tf2_msgs, and no RViz to need it
            self._view = quiet_publisher(node, message_class(TRANSFORMS), "/tf", 10)

    def publish(
        self,
        plan: Plan,
        road: Road,
        cars: list[Obstacle],
        lines: list[StopLine],
        anchor: Anchor,
        settings: Settings,
    ) -> None:
        """The trajectory goes first: nothing else may delay it, or fail before it."""
        output = Output(plan, road, anchor, settings.node.centre_offset, settings.node.wheelbase)
        self._trajectory.publish(self._trajectory_message(output))
        self._signal.publish(Int8(data=int(plan.turn_signal)))
        if self._indicators:
            self._indicators.publish(plan.turn_signal, anchor.time, settings.node.input_timeout)
        if self._path.get_subscription_count():
            self._path.publish(wire.path(plan.trajectory, anchor))
        if self._markers.get_subscription_count():
            if self._view:
                car = plan.trajectory.state_at(0.0)
                self._view.publish(transform_message(car, anchor, [VIEW_FRAME]))
            self._markers.publish(scene_markers(plan, road, cars, lines, anchor, settings.planner))

    def _trajectory_message(self, output: Output) -> Any:
        ours = self._adapter.trajectory_type == native.ADAPTER.trajectory_type
        if ours and self._adapter.write_trajectory is native.write_trajectory:
            return wire.trajectory(output.plan, output.anchor)
        set_header(self._message.header, output.anchor)
        self._adapter.write_trajectory(self._message, output)
        return self._message
