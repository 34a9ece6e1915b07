"""The node's subscriptions, read as the planner's records in the planning frame."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import AccelWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node, SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from bphto_planner import EgoState, InputError, Obstacle
from bphto_planner.core.records.checks import number
from bphto_planner.ros.adapters import ADAPTERS
from bphto_planner.ros.conversion import ego_from_odometry, positions, stamp_of
from bphto_planner.ros.messages.filling import Anchor, message_class
from bphto_planner.ros.messages.quaternions import angles_of
from bphto_planner.ros.parameters.roads import Route
from bphto_planner.ros.parameters.settings import NodeSettings, Settings
from bphto_planner.ros.planner_node.frames import Frames
from bphto_planner.ros.planner_node.freshness import Latest, Missing

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Connects to reliable and best-effort publishers alike."""
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Inputs:
    """Callbacks only keep the newest message; it is converted when a cycle needs it.

    Every reader raises an InputError that starts with the name of the input at fault.
    """

    def __init__(self, node: Node, settings: Settings, clock: Callable[[], float]) -> None:
        self._adapter = ADAPTERS[settings.node.interface]
        self._odometry, self._objects, self._acceleration = (Latest(clock) for _ in range(3))
        self._new_line: Path | None = None
        self._height, self._pitch = 0.0, 0.0
        self.frames = Frames(node, settings.node.frame)
        for kind, topic, latest in (
            (Odometry, "odom", self._odometry),
            (message_class(self._adapter.objects_type), "obstacles", self._objects),
            (AccelWithCovarianceStamped, "acceleration", self._acceleration),
        ):
            node.create_subscription(kind, topic, latest.receive, NEWEST)
        if settings.road.source == "topic":
            for qos in (NEWEST, LATCHED):  # no one QoS gets both a stream and a latched line
                quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
                node.create_subscription(
                    Path, "reference_line", self._receive_line, qos, event_callbacks=quiet
                )

    def ego(self, now: float, settings: NodeSettings) -> EgoState:
        acceleration = self._measured_acceleration(now, settings.input_timeout)
        with _blaming("odometry"):
            message = self._odometry.fresh(now, settings.input_timeout)
            placement = self.frames.placement(message.header.frame_id, stamp_of(message))
            ego = placement.ego(ego_from_odometry(message, settings.centre_offset))
            for name in ("speed", "yaw_rate", "heading", "x", "y"):
                number(name, getattr(ego, name))
            self._height = number("z", message.pose.pose.position.z) + placement.z
            self._pitch = angles_of(message.pose.pose.orientation)[1]
        return replace(ego, acceleration=acceleration)

    def obstacles(self, now: float, settings: NodeSettings) -> list[Obstacle]:
        odometry = self._odometry.fresh(now, settings.input_timeout)
        with _blaming("obstacles"):
            message = self._objects.fresh(now, settings.input_timeout)
            placement = self.frames.placement(message.header.frame_id, stamp_of(message))
            cars = self._adapter.read_objects(message, ego_from_odometry(odometry))
            return [placement.obstacle(car) for car in cars]

    def route(self, route: Route) -> Route:
        """`route`, along the newest reference line. A bad line stays a fault until replaced."""
        with _blaming("reference_line"):
            if self._new_line is not None:
                placement = self.frames.placement(self._new_line.header.frame_id, None)
                x, y = positions(stamped.pose for stamped in self._new_line.poses).T
                route = route.with_line(np.column_stack(placement.point(x, y)))
                self._new_line = None
            if not route.known:
                raise Missing("none received yet")
        return route

    def anchor(self, now: float, settings: NodeSettings) -> Anchor:
        return Anchor(now, settings.frame, self._height, self._pitch)

    def _receive_line(self, message: Path) -> None:
        self._new_line = message

    def _measured_acceleration(self, now: float, timeout: float) -> float | None:
        """None, for the planner to estimate it, unless the optional topic has a usable value."""
        with suppress(InputError):
            return number(
                "acceleration", self._acceleration.fresh(now, timeout).accel.accel.linear.x
            )
        return None


@contextmanager
def _blaming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None
