"""The last resort. It needs no goal and no solver, so it always gives a trajectory."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.config import FIRM_JERK, PlannerConfig
from bphto_planner.core.road.turning import MAX_EVASIVE_SPEED_GAIN, USABLE_STEERING, crawl_speed
from bphto_planner.core.types.motion import FrenetMotion, FrenetState, frenet_motion_of, store

LEVELS = ((0.2, 0.04), (0.35, 0.12), (0.5, 0.25), (0.7, FIRM_JERK), (1.0, FIRM_JERK), (1.0, 1.0))
"""Shares of the emergency deceleration and jerk. The jerk about doubles from one to the next."""
STRAIGHTENING = 2.0
"""1/s. How quickly the car turns to run along the road: as fast as a car's yaw follows."""
CENTRING = 0.25
"""1/s. How quickly it nears its line, which matters far less."""
MOST_HEADING = 0.1
"""Radians to the road at which it does so: those of a lane change."""

SHARED_GRIP = 0.7
"""The share of the grip that braking and steering can each have at once."""


class Controls(NamedTuple):
    acceleration: float
    jerk: float
    line: float
    """The offset to steer for."""
    grip: float
    """The sideways acceleration to swerve there with; 0 to ease over."""


@array_kernel
def braking_motions(config: PlannerConfig, start: FrenetState, line: float) -> Array:
    """`(levels, 6, steps + 1)`: ever harder stops that steer for the offset `line`."""
    motions = np.empty((len(LEVELS), 6, config.steps + 1))
    for j in range(len(LEVELS)):
        share, jerk = LEVELS[j]
        controls = Controls(
            -share * config.emergency_deceleration, config.emergency_jerk * jerk, line, 0.0
        )
        _drive(config, start, controls, frenet_motion_of(motions[j]))
    return motions


@array_kernel
def evasive_motions(config: PlannerConfig, start: FrenetState, lines: Array) -> Array:
    """For each of the offsets `lines`: steer for it while braking, holding speed, and gaining."""
    motions = np.empty((3 * len(lines), 6, config.steps + 1))
    hardest, gaining = config.emergency_deceleration, config.max_acceleration
    for j in range(len(motions)):
        wanted = (-SHARED_GRIP * hardest, 0.0, min(gaining, SHARED_GRIP * hardest))[j % 3]
        grip = math.sqrt(hardest**2 - min(wanted, start.acceleration, 0.0) ** 2 * 0.99)
        controls = Controls(
            wanted,
            FIRM_JERK * config.emergency_jerk,
            lines[j // 3],
            min(grip, SHARED_GRIP * hardest),
        )
        _drive(config, start, controls, frenet_motion_of(motions[j]))
    return motions


@kernel
def _drive(
    config: PlannerConfig, state: FrenetState, controls: Controls, motion: FrenetMotion
) -> None:
    dt, most_jerk = config.period, controls.jerk
    top = min(state.speed + MAX_EVASIVE_SPEED_GAIN, config.max_speed)
    for k in range(len(motion.s)):
        store(motion, k, state)
        speed, acceleration = state.speed, state.acceleration
        wanted = min(controls.acceleration, max(STRAIGHTENING * (top - speed), 0.0))
        jerk = clip((wanted - acceleration) / dt, -most_jerk, most_jerk)
        if acceleration < 0 and speed + acceleration * dt < acceleration**2 / (2 * most_jerk):
            # Ease off before the car stands, or the stop would be a jolt.
            jerk = min(acceleration**2 / (2 * max(speed, 1e-9)), config.emergency_jerk)
        state = _advance(state, jerk, _steer(config, state, controls), dt)


@kernel
def _steer(config: PlannerConfig, state: FrenetState, controls: Controls) -> float:
    """The curvature for the next step."""
    if state.speed <= 0:
        return state.curvature
    pace = max(state.speed, 2 * crawl_speed(config))
    way, haste, grip = controls.line - state.d, 1.0, config.emergency_deceleration / 2
    heading = clip(CENTRING * way / pace, -MOST_HEADING, MOST_HEADING)
    if controls.grip:  # as fast across as half of the grip can stop
        haste, grip = 2.0, controls.grip
        drift = min(math.sqrt(grip * abs(way)), STRAIGHTENING * abs(way) * 0.75)
        heading = math.copysign(min(drift / pace, haste * MOST_HEADING), way)
    most = min(USABLE_STEERING * config.max_curvature, grip / pace**2)
    wanted = clip(haste * STRAIGHTENING * (heading - state.heading) / pace, -most, most)
    step = (
        haste
        * config.emergency_jerk
        / 2
        / pace**2
        * config.period
        * min(state.speed / pace, 1.0) ** 2
    )
    return state.curvature + clip((wanted - state.curvature) / 2, -step, step)


@kernel
def _advance(state: FrenetState, jerk: float, curvature: float, dt: float) -> FrenetState:
    """The state `dt` later: speed exactly, and the heading by Simpson's rule. It never backs."""
    speed = state.speed + (state.acceleration + jerk * dt / 2) * dt
    acceleration = state.acceleration + jerk * dt
    run = (state.speed + (state.acceleration / 2 + jerk * dt / 6) * dt) * dt
    eased_off = state.acceleration < 0 <= acceleration and speed < 0.01
    if eased_off or (speed <= 1e-4 and acceleration <= 0):
        stopping = state.speed**2 / (1.5 * max(-state.acceleration, 1e-9))
        speed, acceleration, run = 0.0, 0.0, min(stopping, state.speed * dt / 2)
    heading = state.heading + (state.curvature + curvature) / 2 * run
    course = state.heading + (state.curvature / 3 + curvature / 6) * run
    x, y = state.s + run * math.cos(course), state.d + run * math.sin(course)
    return FrenetState(x, y, heading, speed, acceleration, curvature)
