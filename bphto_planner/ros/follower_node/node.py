"""The node itself: `trajectory` and `odom` go in, and a command comes out, fifty times a second."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from bphto_planner import EgoState, InputError, Trajectory
from bphto_planner.errors import within
from bphto_planner.ros.conversion import carried, trajectory_from_message
from bphto_planner.ros.follower_node.commands import Commands
from bphto_planner.ros.follower_node.stopping import stop_along
from bphto_planner.ros.follower_settings import FollowerSettings
from bphto_planner.ros.inputs.clock import every_real_second, timer_after_inputs, watch_for_clock
from bphto_planner.ros.inputs.frames import Frames
from bphto_planner.ros.inputs.odometry import OwnCar
from bphto_planner.ros.inputs.streams import Latest
from bphto_planner.ros.messages.filling import Anchor
from bphto_planner.ros.parameters.declaring import NodeWithOverrides, declare
from bphto_planner.ros.parameters.settings import NodeSettings
from bphto_planner.ros.process import run_node
from bphto_planner.sim.vehicle.controller import Command, Controller

REPEAT = 5.0  # s between two warnings


class FollowerNode(NodeWithOverrides):
    """It is silent until the first trajectory, so that it fights no other source of commands."""

    def __init__(self, **options: Any) -> None:
        super().__init__("bphto_follower", **options)
        own = self._own = declare(self, FollowerSettings, "follower")
        car = self._settings = declare(self, NodeSettings, "node")
        self._controller = Controller(car.wheelbase, own.lag, own.max_steering)
        self._commands = Commands(self, own, car.wheelbase)
        self._frames = Frames(self, car.frame)
        self._car = OwnCar(self, self._frames, self._now)
        self._trajectories = Latest(self, "bphto_planner/msg/Trajectory", "trajectory", self._now)
        self._plan: Trajectory | None = None
        self._message, self._began, self._steering, self._fault = None, 0.0, 0.0, ""
        self._last_tick = self._now()
        timer_after_inputs(self, 1 / own.rate, self.tick)
        every_real_second(self, self._look_around)
        watch_for_clock(self, lambda fault: self.get_logger().error(str(fault), once=True))
        self.get_logger().info("ready: waiting for a trajectory")

    def tick(self) -> None:
        now, ego = self._now(), None
        if now < self._last_tick:  # a simulator was reset
            self._frames.forget()
            self._plan = self._message = None
        self._last_tick = now
        try:
            ego = self._car.read(now, self._settings.input_timeout, self._settings.centre_offset)
            self._take_trajectory(now)
        except InputError as fault:
            self._stop(now, str(fault))
        if self._plan is not None:
            self._send(self._command(self._plan, now, ego), now)

    def destroy_node(self) -> None:
        """Many bases hold their last command, so the last is to stand."""
        if self._plan is not None:
            with suppress(RuntimeError):  # ROS may be shut down already
                self._send(Command(-self._own.stop_deceleration, self._steering, 0.0), self._now())
        super().destroy_node()

    def _look_around(self) -> None:
        if warnings := self._commands.bypassed():
            self.get_logger().warning("; ".join(warnings), throttle_duration_sec=REPEAT)

    def _take_trajectory(self, now: float) -> None:
        with within("trajectory"):
            message = self._trajectories.fresh(now, self._settings.input_timeout)
            if message is not self._message:
                if message.header.frame_id.lstrip("/") not in ("", self._settings.frame):
                    raise InputError(f"frame '{message.header.frame_id}' is not node.frame")
                self._plan, self._began = trajectory_from_message(message), self._trajectories.stamp
                self._message = message
            if self._plan is None or now - self._began > self._plan.t[-1]:
                raise InputError("driven to its end")
        if self._fault:
            self._fault = ""
            self.get_logger().info("inputs are good; following")

    def _stop(self, now: float, fault: str) -> None:
        if self._plan is not None and self._message is not None:
            plan = stop_along(self._plan, now - self._began, self._own.stop_deceleration)
            self._plan, self._began, self._message = plan, now, None
        if (kind := re.sub(r"[\d.]+", "", fault)) != self._fault:  # ages aside
            self._fault = kind
            if self._plan is None:
                self.get_logger().info(fault)
            else:
                self.get_logger().error(f"stopping, since {fault}")

    def _command(self, plan: Trajectory, now: float, ego: EgoState | None) -> Command:
        """Without odometry, the car is taken to be where it should be."""
        (reference,) = self._controller.references(plan, np.array([now - self._began]))
        state = carried(ego, now) if ego else plan.state_at(now - self._began)
        return self._controller.command(reference, state, self._steering)

    def _send(self, command: Command, now: float) -> None:
        self._steering = command.steering
        self._commands.publish(command, Anchor(now, self._car.body_frame))

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9


def main() -> int:
    return run_node(FollowerNode)
