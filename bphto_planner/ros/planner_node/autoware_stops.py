"""Where Autoware's behaviour planners stop the car: for lights, signs, crossings and traffic."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.node import Node

from bphto_planner import EgoState, InputError, PlannerConfig, Road, StopLine
from bphto_planner.errors import within
from bphto_planner.ros.conversion import positions
from bphto_planner.ros.inputs.frames import Frames
from bphto_planner.ros.inputs.streams import Latest
from bphto_planner.ros.parameters.settings import Settings

PATH = "autoware_planning_msgs/msg/Path"
STOPPED = 0.01  # m/s, as Autoware has it
AT_THE_GOAL = 0.5  # m
AGREEING = 10.0  # m by which a stop's place beside the road may differ from its place along it
SPARE = 0.3  # m


class AutowareStops:
    def __init__(self, node: Node, frames: Frames, clock: Callable[[], float]) -> None:
        self._frames = frames
        self._latest = Latest(node, PATH, "behaviour_path", clock)

    def lines(self, now: float, ego: EgoState, road: Road, settings: Settings) -> list[StopLine]:
        """The map's lights are green, since Autoware heeds them, and its first stop is red."""
        lights = [replace(one, rule="green") for one in road.stop_lines if one.light]
        with within("behaviour_path"):
            way = self._to_the_stop(self._latest.fresh(now, settings.node.input_timeout))
        if way is None:
            return lights
        car, here = settings.planner_at(ego.speed), road.distance_of(ego.x, ego.y, ego.heading)
        axle = _distance_of_stop(way, ego, road, here)
        if axle > road.length - settings.past_the_goal - AT_THE_GOAL:
            return lights  # the road's end stops the car there, and more exactly
        nose = max(axle + settings.node.centre_offset, here + _hardest_stop(car, ego))
        return [*lights, StopLine(nose + car.length / 2, "red", junction=0.0)]

    def _to_the_stop(self, message: Any) -> Any:
        """The points as complex numbers, as far as the first without speed; None if none is."""
        if not message.points:
            raise InputError("it has no points")
        speeds = (abs(point.longitudinal_velocity_mps) for point in message.points)
        stop = next((n for n, speed in enumerate(speeds) if not speed >= STOPPED), None)
        if stop is None:
            return None
        places = positions(point.pose for point in message.points[: stop + 1])
        x, y = self._frames.placement(message.header.frame_id, None).point(*places.T)
        if not np.isfinite([x, y]).all():
            raise InputError("a point's position is not finite")
        return x + 1j * y


def _distance_of_stop(way: Any, ego: EgoState, road: Road, here: float) -> float:
    """Beside the road; or, where Autoware's path has left it, as far ahead as on that path."""
    nearest = int(np.abs(way - complex(ego.x, ego.y)).argmin())
    guess = here + float(np.abs(np.diff(way[nearest:])).sum())
    s, d = road.to_road(way[-1].real, way[-1].imag, guess)
    rights, lefts = road.lane_edges(s)
    beside = min(rights) - AGREEING / 2 < d < max(lefts) + AGREEING / 2
    return float(s) if beside and s < guess + AGREEING else guess


def _hardest_stop(car: PlannerConfig, ego: EgoState) -> float:
    """Metres. Unlike a red light, a stop that comes too late may be for a person: it is made."""
    hardest = car.emergency_deceleration
    late = hardest / car.emergency_jerk / 2 + car.actuator_delay
    return ego.speed * late + ego.speed**2 / (2 * hardest) + SPARE
