"""The node's publishers. What only people look at is built only while someone does."""

from nav_msgs.msg import Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from bphto_planner import Obstacle, Plan, Road
from bphto_planner.ros.adapters import ADAPTERS, Output
from bphto_planner.ros.messages.filling import Anchor, message_class, path_message, set_header
from bphto_planner.ros.messages.markers import scene_markers
from bphto_planner.ros.parameters.settings import Settings


class Outputs:
    def __init__(self, node: Node, interface: str) -> None:
        self._adapter = ADAPTERS[interface]
        self._message = message_class(self._adapter.trajectory_type)()  # refilled each cycle
        self._trajectory = node.create_publisher(type(self._message), "trajectory", 1)
        self._path = node.create_publisher(Path, "path", 1)
        self._markers = node.create_publisher(MarkerArray, "candidates", 1)

    def publish(
        self, plan: Plan, road: Road, cars: list[Obstacle], anchor: Anchor, settings: Settings
    ) -> None:
        """The trajectory goes first: nothing else may delay it, or fail before it."""
        set_header(self._message.header, anchor)
        output = Output(plan, road, anchor, settings.node.centre_offset, settings.node.wheelbase)
        self._adapter.write_trajectory(self._message, output)
        self._trajectory.publish(self._message)
        if self._path.get_subscription_count():
            self._path.publish(path_message(plan.trajectory, anchor))
        if self._markers.get_subscription_count():
            self._markers.publish(scene_markers(plan, road, cars, anchor, settings.planner))
