"""The ego car: one that is always on its plan, and a kinematic bicycle that tries to be."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner import EgoState, Trajectory
from bphto_planner.sim.traffic.cars import Floats
from bphto_planner.sim.vehicle.imperfections import Imperfections

RUN_OUT_BRAKING = 4.0  # m/s^2, once the newest trajectory has been driven to its end
CONTROL_PERIOD = 0.02  # s
ACCELERATION_RANGE = (-9.0, 4.0)  # m/s^2
MAX_STEERING = 0.6  # rad
STANDING = 0.01  # m/s; a plan slower than this is a request to hold the brake

# Each feedback loop is a damped oscillator, slow enough to tolerate the actuators' lag.
SPEED_LOOP_FREQUENCY = 1.0  # rad/s
STEERING_LOOP_FREQUENCY = 1.2  # rad/s
DAMPING = 0.9
STEERING_GAIN_SPEED = 3.0  # m/s; below this the steering gains stop growing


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


class _Reference(NamedTuple):
    """Where the plan is now, and what it will ask of the actuators one lag from now."""

    x: float
    y: float
    heading: float
    speed: float
    coming_speed: float
    coming_acceleration: float
    coming_curvature: float


class BicycleCar:
    """A kinematic bicycle with lagging actuators, under feedforward and feedback control."""

    def __init__(self, start: EgoState, flaws: Imperfections) -> None:
        self.state = start
        self._flaws = flaws
        self._wheelbase = flaws.front_axle + flaws.rear_axle
        self._acceleration = start.acceleration or 0.0
        self._steering = self._steering_for(start.yaw_rate / max(start.speed, STANDING))

    def drive(self, trajectory: Trajectory, age: float, period: float) -> None:
        """Track `trajectory` from `age` seconds into it, for `period` seconds."""
        ticks = math.ceil(period / CONTROL_PERIOD - 1e-6)
        tick = period / ticks
        times = age + tick * np.arange(ticks, dtype=float)
        for t, reference in zip(times, self._references(trajectory, times), strict=True):
            if t < trajectory.t[-1]:
                self._move(*self._control(reference), tick)
            else:
                self._move(-RUN_OUT_BRAKING, self._steering, tick)

    def _references(self, plan: Trajectory, times: Floats) -> list[_Reference]:
        now = (plan.x, plan.y, np.unwrap(plan.heading), plan.speed)
        coming = (plan.speed, plan.acceleration, plan.curvature)
        columns = [np.interp(times, plan.t, signal) for signal in now]
        columns += [np.interp(times + self._flaws.lag, plan.t, signal) for signal in coming]
        return [_Reference(*row) for row in np.transpose(columns).tolist()]

    def _control(self, reference: _Reference) -> tuple[float, float]:
        """The acceleration and the steering angle to ask for."""
        state = self.state
        if max(reference.speed, reference.coming_speed) < STANDING:
            return -1.0 if state.speed else 0.0, self._steering
        cos, sin = math.cos(reference.heading), math.sin(reference.heading)
        dx, dy = reference.x - state.x, reference.y - state.y
        acceleration = reference.coming_acceleration + _feedback(
            cos * dx + sin * dy, reference.speed - state.speed, SPEED_LOOP_FREQUENCY
        )
        speed = max(state.speed, STEERING_GAIN_SPEED)
        course_error = math.sin(reference.heading - state.heading - self._slip())
        sideways = _feedback(cos * dy - sin * dx, speed * course_error, STEERING_LOOP_FREQUENCY)
        return acceleration, self._steering_for(reference.coming_curvature + sideways / speed**2)

    def _move(self, acceleration: float, steering: float, tick: float) -> None:
        lag, state = self._flaws.lag, self.state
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
        self.state = EgoState(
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

    def _steering_for(self, curvature: float) -> float:
        return min(max(math.atan(curvature * self._wheelbase), -MAX_STEERING), MAX_STEERING)


def _feedback(error: float, error_rate: float, frequency: float) -> float:
    return frequency**2 * error + 2 * DAMPING * frequency * error_rate
