"""The last resort: stops and swerves, simulated with a simple feedback controller.

It needs no goal and no solver, so it always gives a trajectory.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.config import FIRM_JERK, PlannerConfig
from bphto_planner.core.road.turning import MAX_EVASIVE_SPEED_GAIN, USABLE_STEERING, crawl_speed
from bphto_planner.core.types.motion import FrenetMotion, FrenetState, frenet_motion_of, store

# Shares of the emergency deceleration and jerk. The jerk about doubles from one stop to the next.
BRAKING_LEVELS = (
    (0.2, 0.04),
    (0.35, 0.12),
    (0.5, 0.25),
    (0.7, FIRM_JERK),
    (1.0, FIRM_JERK),
    (1.0, 1.0),
)
COMBINED_GRIP_SHARE = 0.7  # Of the grip. Braking and steering can each have this much at once.
# Of the squared deceleration, in the friction circle. It leaves some grip to steer at full braking.
FRICTION_CIRCLE_SHARE = 0.99
TOP_SPEED_GAIN = 2.0  # 1/s. The acceleration that is allowed per m/s below the top speed.

HEADING_ERROR_GAIN = 2.0  # 1/s. About as fast as a car's yaw follows.
OFFSET_ERROR_GAIN = 0.25  # 1/s. It is low, since the offset matters far less than the heading.
MAX_APPROACH_HEADING = 0.1  # rad to the road. That of a lane change.
STOP_LATERAL_GRIP_SHARE = 0.5  # Of the grip. The most lateral acceleration during a stop.
STEERING_JERK_SHARE = 0.5  # Of the emergency jerk. It limits the steering rate.
STEERING_FILTER_SHARE = 0.5  # Of the curvature error. This much is corrected in each step.
MIN_STEERING_CRAWLS = 2.0  # Crawl speeds. The steering gains grow no further below this speed.
SWERVE_GAIN_FACTOR = 2.0  # A swerve has this multiple of the heading, its gain and steering rate.
SWERVE_OFFSET_GAIN_SHARE = 0.75  # Of `HEADING_ERROR_GAIN`. The offset's gain as a swerve ends.

RELEASED_STOP_SPEED = 0.01  # m/s. Below this, the car stands once its brakes are released.
BRAKED_STOP_SPEED = 1e-4  # m/s. At or below this, it stands unless it is accelerating.


class Command(NamedTuple):
    """What the controller aims for, throughout one motion."""

    acceleration: float
    max_jerk: float
    d: float
    """The lateral offset to steer for."""
    swerve_acceleration: float
    """The lateral acceleration to swerve there with, or 0 to move over gently."""


@array_kernel
def braking_motions(config: PlannerConfig, start: FrenetState, d: float) -> Array:
    """Return ever harder stops that steer for the offset `d`, as `(levels, 6, steps + 1)`."""
    motions = np.empty((len(BRAKING_LEVELS), 6, config.steps + 1))
    for j in range(len(BRAKING_LEVELS)):
        deceleration_share, jerk_share = BRAKING_LEVELS[j]
        acceleration = -deceleration_share * config.emergency_deceleration
        command = Command(acceleration, config.emergency_jerk * jerk_share, d, 0.0)
        _simulate(config, start, command, frenet_motion_of(motions[j]))
    return motions


@array_kernel
def evasive_motions(config: PlannerConfig, start: FrenetState, offsets: Array) -> Array:
    """Return three swerves to each of the lateral `offsets`: braking, coasting and accelerating."""
    grip = config.emergency_deceleration
    combined_grip = COMBINED_GRIP_SHARE * grip
    accelerations = (-combined_grip, 0.0, min(config.max_acceleration, combined_grip))
    max_jerk = FIRM_JERK * config.emergency_jerk
    motions = np.empty((len(accelerations) * len(offsets), 6, config.steps + 1))
    for j in range(len(motions)):
        d = offsets[j // len(accelerations)]
        acceleration = accelerations[j % len(accelerations)]
        braking = min(acceleration, start.acceleration, 0.0)
        lateral_grip = math.sqrt(grip**2 - braking**2 * FRICTION_CIRCLE_SHARE)
        command = Command(acceleration, max_jerk, d, min(lateral_grip, combined_grip))
        _simulate(config, start, command, frenet_motion_of(motions[j]))
    return motions


@kernel
def _simulate(
    config: PlannerConfig, state: FrenetState, command: Command, motion: FrenetMotion
) -> None:
    """Write the motion that follows `command` from `state`."""
    top_speed = min(state.speed + MAX_EVASIVE_SPEED_GAIN, config.max_speed)
    for k in range(len(motion.s)):
        store(motion, k, state)
        jerk = _next_jerk(config, state, command, top_speed)
        curvature = _next_curvature(config, state, command)
        state = _advance(state, jerk, curvature, config.period)


@kernel
def _next_jerk(
    config: PlannerConfig, state: FrenetState, command: Command, top_speed: float
) -> float:
    """Return the jerk for the next step. Just before the car stands, it releases the brakes."""
    speed = state.speed
    acceleration = state.acceleration
    dt = config.period
    if acceleration < 0 and speed + acceleration * dt < acceleration**2 / (2 * command.max_jerk):
        # Speed and acceleration then reach zero together, so the stop is no jolt.
        return min(acceleration**2 / (2 * max(speed, 1e-9)), config.emergency_jerk)
    desired = min(command.acceleration, max(TOP_SPEED_GAIN * (top_speed - speed), 0.0))
    return clip((desired - acceleration) / dt, -command.max_jerk, command.max_jerk)


@kernel
def _next_curvature(config: PlannerConfig, state: FrenetState, command: Command) -> float:
    """Return the curvature for the next step, by cascaded control of the offset and the heading."""
    if state.speed <= 0:
        return state.curvature
    speed = max(state.speed, MIN_STEERING_CRAWLS * crawl_speed(config))
    offset_error = command.d - state.d
    if command.swerve_acceleration:
        gain_factor = SWERVE_GAIN_FACTOR
        grip = command.swerve_acceleration
        lateral_speed = min(
            math.sqrt(grip * abs(offset_error)),  # what half of the grip can stop in time
            HEADING_ERROR_GAIN * abs(offset_error) * SWERVE_OFFSET_GAIN_SHARE,
        )
        angle = min(lateral_speed / speed, gain_factor * MAX_APPROACH_HEADING)
        heading = math.copysign(angle, offset_error)
    else:
        gain_factor = 1.0
        grip = STOP_LATERAL_GRIP_SHARE * config.emergency_deceleration
        angle = OFFSET_ERROR_GAIN * offset_error / speed
        heading = clip(angle, -MAX_APPROACH_HEADING, MAX_APPROACH_HEADING)

    yaw_rate = gain_factor * HEADING_ERROR_GAIN * (heading - state.heading)
    max_curvature = min(USABLE_STEERING * config.max_curvature, grip / speed**2)
    desired = clip(yaw_rate / speed, -max_curvature, max_curvature)

    max_lateral_jerk = gain_factor * config.emergency_jerk * STEERING_JERK_SHARE
    low_speed_fade = min(state.speed / speed, 1.0) ** 2
    max_change = max_lateral_jerk / speed**2 * config.period * low_speed_fade
    change = STEERING_FILTER_SHARE * (desired - state.curvature)
    return state.curvature + clip(change, -max_change, max_change)


@kernel
def _advance(state: FrenetState, jerk: float, curvature: float, dt: float) -> FrenetState:
    """Return the state `dt` later, at constant jerk and with a linear change to `curvature`.

    The car stops where it would reverse.
    """
    speed = state.speed + (state.acceleration + jerk * dt / 2) * dt
    acceleration = state.acceleration + jerk * dt
    travel = (state.speed + (state.acceleration / 2 + jerk * dt / 6) * dt) * dt
    released = state.acceleration < 0 <= acceleration and speed < RELEASED_STOP_SPEED
    if released or (speed <= BRAKED_STOP_SPEED and acceleration <= 0):
        # 2 v^2 / (3 a) is the stopping distance while the deceleration ramps down to zero.
        stopping_distance = state.speed**2 / (1.5 * max(-state.acceleration, 1e-9))
        travel = min(stopping_distance, state.speed * dt / 2)
        speed = 0.0
        acceleration = 0.0

    heading = state.heading + (state.curvature + curvature) / 2 * travel
    # The mean over the step, by Simpson's rule.
    mean_heading = state.heading + (state.curvature / 3 + curvature / 6) * travel
    s = state.s + travel * math.cos(mean_heading)
    d = state.d + travel * math.sin(mean_heading)
    return FrenetState(s, d, heading, speed, acceleration, curvature)
