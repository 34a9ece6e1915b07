"""The ego car: one that is always on its plan, and a kinematic bicycle that tries to be."""

import math
from dataclasses import replace

import numpy as np

from bphto_planner import EgoState, Trajectory
from bphto_planner.sim.vehicle.controller import STANDING, Controller
from bphto_planner.sim.vehicle.imperfections import Imperfections

RUN_OUT_BRAKING = 4.0  # m/s^2, once the newest trajectory has been driven to its end
CONTROL_PERIOD = 0.02  # s
ACCELERATION_RANGE = (-9.0, 4.0)  # m/s^2
MAX_STEERING = 0.6  # rad


class PerfectCar:
    """Is wherever its trajectory says."""

    def __init__(self, start: EgoState) -> None:
        self.state = start

    def drive(self, trajectory: Trajectory, age: float, period: float) -> None:
        """Follow `trajectory` from `age` seconds into it, for `period` seconds."""
        if age + period <= trajectory.t[-1] + 1e-9:
            self.state = trajectory.state_at(age + period)
        else:
            self.state = _run_out(self.state, period)


def _run_out(state: EgoState, period: float) -> EgoState:
    """Brake with the steering held."""
    speed = max(0.0, state.speed - RUN_OUT_BRAKING * period)
    distance = (state.speed**2 - speed**2) / (2 * RUN_OUT_BRAKING)
    curvature = state.yaw_rate / max(state.speed, STANDING)
    course = state.heading + curvature * distance / 2
    return EgoState(
        x=state.x + distance * math.cos(course),
        y=state.y + distance * math.sin(course),
        heading=state.heading + curvature * distance,
        speed=speed,
        acceleration=-RUN_OUT_BRAKING if speed else 0.0,
        yaw_rate=curvature * speed,
    )


class BicycleCar:
    """A kinematic bicycle with lagging actuators, under feedforward and feedback control."""

    def __init__(self, start: EgoState, flaws: Imperfections) -> None:
        self._flaws = flaws
        self._wheelbase = flaws.front_axle + flaws.rear_axle
        self._acceleration = start.acceleration or 0.0
        self._controller = Controller(self._wheelbase, flaws.lag, MAX_STEERING)
        self._steering = self._controller.steering_for(start.yaw_rate / max(start.speed, STANDING))
        self._body = replace(start, heading=start.heading - self._slip())
        """Its heading is where the body points."""

    @property
    def state(self) -> EgoState:
        return replace(self._body, heading=self._body.heading + self._slip())

    def drive(self, trajectory: Trajectory, age: float, period: float) -> None:
        """Track `trajectory` from `age` seconds into it, for `period` seconds."""
        ticks = math.ceil(period / CONTROL_PERIOD - 1e-6)
        tick = period / ticks
        times = age + tick * np.arange(ticks, dtype=float)
        for t, reference in zip(times, self._controller.references(trajectory, times), strict=True):
            if t < trajectory.t[-1]:
                command = self._controller.command(
                    reference, self._body, self._steering, self._slip()
                )
                self._move(command.acceleration, command.steering, tick)
            else:
                self._move(-RUN_OUT_BRAKING, self._steering, tick)

    def _move(self, acceleration: float, steering: float, tick: float) -> None:
        lag, state = self._flaws.lag, self._body
        response = 1 - math.exp(-tick / lag) if lag else 1.0
        acceleration = min(max(acceleration, ACCELERATION_RANGE[0]), ACCELERATION_RANGE[1])
        acceleration *= self._flaws.brake_gain if acceleration < 0 else 1.0
        self._acceleration += response * (acceleration - self._acceleration)
        self._steering += response * (steering - self._steering)

        speed = max(0.0, state.speed + self._acceleration * tick)
        distance = (state.speed + speed) / 2 * tick
        slip = self._slip()
        curvature = math.sin(slip) / self._flaws.rear_axle
        course = state.heading + slip + curvature * distance / 2
        self._body = EgoState(
            x=state.x + distance * math.cos(course),
            y=state.y + distance * math.sin(course),
            heading=math.remainder(state.heading + curvature * distance, math.tau),
            speed=speed,
            acceleration=(speed - state.speed) / tick,
            yaw_rate=curvature * speed,
        )

    def _slip(self) -> float:
        """The angle from where the car points to where its centre goes."""
        return math.atan(math.tan(self._steering) * self._flaws.rear_axle / self._wheelbase)
