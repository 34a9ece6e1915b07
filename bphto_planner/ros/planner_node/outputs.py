"""The node's publishers. What only people look at is built only while someone does."""

from collections.abc import Callable

from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Int8
from visualization_msgs.msg import MarkerArray

from bphto_planner import InputError, Obstacle, Plan, Road, StopLine
from bphto_planner.ros.adapters import ADAPTERS, Output
from bphto_planner.ros.inputs.topics import quiet_publisher
from bphto_planner.ros.messages.explanations import EXPLANATION, explanation_message
from bphto_planner.ros.messages.filling import Anchor, message_class
from bphto_planner.ros.messages.transforms import VIEW_FRAME, transform_message, transforms_class
from bphto_planner.ros.parameters.settings import Settings
from bphto_planner.ros.plan_messages import PlanMessages
from bphto_planner.ros.planner_node.autoware_signals import AutowareSignals
from bphto_planner.view.explanation import explain
from bphto_planner.view.scene import describe


class Outputs:
    def __init__(self, node: Node, interface: str, clock: Callable[[], float]) -> None:
        adapter = ADAPTERS[interface]
        self._messages = PlanMessages(adapter)
        trajectory_class = message_class(adapter.trajectory_type)
        self._trajectory = node.create_publisher(trajectory_class, "trajectory", 1)
        self._signal = quiet_publisher(node, Int8, "turn_signal")
        self._path = quiet_publisher(node, Path, "path")
        self._markers = quiet_publisher(node, MarkerArray, "candidates")
        self._explanation = quiet_publisher(node, message_class(EXPLANATION), "explanation")
        self._indicators = AutowareSignals(node, clock) if interface == "autoware" else None
        self._view = None
        try:
            self._view = quiet_publisher(node, transforms_class(), "/tf", 10)
        except InputError as error:
            node.get_logger().warning(f"RViz's camera cannot follow the car: {error}")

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
        self._trajectory.publish(self._messages.trajectory(output))
        self._signal.publish(Int8(data=int(plan.turn_signal)))
        if self._indicators:
            self._indicators.publish(plan.turn_signal, anchor.time, settings.node.input_timeout)
        if self._path.get_subscription_count():
            self._path.publish(self._messages.path(plan.trajectory, anchor))
        if self._explanation.get_subscription_count():
            explanation = explain(plan, road, settings.planner)
            self._explanation.publish(explanation_message(explanation, anchor))
        if self._markers.get_subscription_count():
            if self._view:
                car = plan.trajectory.state_at(0.0)
                self._view.publish(transform_message(car, anchor, [VIEW_FRAME]))
            scene = describe(plan, road, cars, lines, settings.planner)
            self._markers.publish(self._messages.markers(scene, anchor))
