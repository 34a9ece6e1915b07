"""Following a trajectory by feedforward and feedback, in the simulator and in `follower_node`."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner import EgoState, Trajectory
from bphto_planner.sim.traffic.cars import Floats

STANDING = 0.01  # m/s; a plan slower than this is a request to hold the brake
HOLDING = 1.0  # m/s^2 with which it is held

# Each feedback loop is a damped oscillator, slow enough to tolerate the actuators' lag.
SPEED_LOOP_FREQUENCY = 1.0  # rad/s
STEERING_LOOP_FREQUENCY = 1.2  # rad/s
DAMPING = 0.9
STEERING_GAIN_SPEED = 3.0  # m/s; below this the steering gains stop growing


class Reference(NamedTuple):
    """Where the plan is now, and what it will ask of the actuators one lag from now."""

    x: float
    y: float
    heading: float
    speed: float
    coming_speed: float
    coming_acceleration: float
    coming_curvature: float


class Command(NamedTuple):
    acceleration: float
    steering: float
    speed: float
    """For a car that takes a speed, not an acceleration: the one at which the feedback is nil."""


class Controller(NamedTuple):
    wheelbase: float
    lag: float
    max_steering: float

    def references(self, plan: Trajectory, times: Floats) -> list[Reference]:
        now = (plan.x, plan.y, np.unwrap(plan.heading), plan.speed)
        coming = (plan.speed, plan.acceleration, plan.curvature)
        columns = [np.interp(times, plan.t, signal) for signal in now]
        columns += [np.interp(times + self.lag, plan.t, signal) for signal in coming]
        return [Reference(*row) for row in np.transpose(columns).tolist()]

    def command(
        self, reference: Reference, state: EgoState, steering: float, slip: float = 0.0
    ) -> Command:
        """`steering` is the present angle, and `slip` that from the car's heading to its course."""
        if max(reference.speed, reference.coming_speed) < STANDING:
            return Command(-HOLDING if state.speed else 0.0, steering, 0.0)
        cos, sin = math.cos(reference.heading), math.sin(reference.heading)
        dx, dy = reference.x - state.x, reference.y - state.y
        behind, speed = cos * dx + sin * dy, max(state.speed, STEERING_GAIN_SPEED)
        course_error = math.sin(reference.heading - state.heading - slip)
        sideways = _feedback(cos * dy - sin * dx, speed * course_error, STEERING_LOOP_FREQUENCY)
        return Command(
            reference.coming_acceleration
            + _feedback(behind, reference.speed - state.speed, SPEED_LOOP_FREQUENCY),
            self.steering_for(reference.coming_curvature + sideways / speed**2),
            max(reference.coming_speed + behind * SPEED_LOOP_FREQUENCY / (2 * DAMPING), 0.0),
        )

    def steering_for(self, curvature: float) -> float:
        angle = math.atan(curvature * self.wheelbase)
        return min(max(angle, -self.max_steering), self.max_steering)


def _feedback(error: float, error_rate: float, frequency: float) -> float:
    return frequency**2 * error + 2 * DAMPING * frequency * error_rate
