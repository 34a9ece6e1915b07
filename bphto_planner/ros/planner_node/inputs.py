"""The node's streams of measurements, read as the planner's records in the planning frame."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from rclpy.node import Node

from bphto_planner import EgoState, InputError
from bphto_planner.core.types.checks import number
from bphto_planner.errors import within
from bphto_planner.ros.adapters import ADAPTERS
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.inputs.frames import Frames
from bphto_planner.ros.inputs.odometry import OwnCar
from bphto_planner.ros.inputs.streams import Latest
from bphto_planner.ros.messages.filling import Anchor
from bphto_planner.ros.parameters.settings import NodeSettings
from bphto_planner.ros.perception.reader import Perception, Sight

ACCELERATION = "geometry_msgs/msg/AccelWithCovarianceStamped"
BLIND = "obstacles: there is no list, so the car stops for NOTHING on the road (require_obstacles)"


class Inputs:
    """Every reader raises an InputError that starts with the name of the input at fault."""

    def __init__(self, node: Node, settings: NodeSettings, clock: Callable[[], float]) -> None:
        adapter = ADAPTERS[settings.interface]
        self.frames = Frames(node, settings.frame)
        self._car, self._perception = OwnCar(node, self.frames, clock), Perception(adapter)
        self._objects = Latest(node, adapter.objects_type, "obstacles", clock)
        self._acceleration = Latest(node, ACCELERATION, "acceleration", clock)

    def ego(self, now: float, settings: NodeSettings) -> EgoState:
        ego = self._car.read(now, settings.input_timeout, settings.centre_offset)
        return replace(ego, acceleration=self._measured_acceleration(now, settings.input_timeout))

    def obstacles(self, now: float, settings: NodeSettings) -> Sight:
        """To be read after `ego`."""
        if self._is_blind(settings):
            return Sight([], [])
        with within("obstacles"):
            message = self._objects.fresh(now, settings.input_timeout)
            placement = self._car.placement(message.header.frame_id, stamp_of(message))
            return self._perception.read(message, self._objects.stamp, self._car.body, placement)

    def anchor(self, now: float, settings: NodeSettings) -> Anchor:
        return Anchor(now, settings.frame, self._car.height, self._car.pitch)

    def notices(self, settings: NodeSettings) -> list[str]:
        return [BLIND] if self._is_blind(settings) else []

    def _is_blind(self, settings: NodeSettings) -> bool:
        """A list that has come once is heeded, and its silence stops the car."""
        return not (settings.require_obstacles or self._objects.heard)

    def _measured_acceleration(self, now: float, timeout: float) -> float | None:
        """None, for the planner to estimate it, unless the optional topic has a usable value."""
        with suppress(InputError):
            return number(
                "acceleration", self._acceleration.fresh(now, timeout).accel.accel.linear.x
            )
        return None
