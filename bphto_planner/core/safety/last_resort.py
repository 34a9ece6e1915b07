"""The last-resort stop. It needs no goal and no solver, so it always gives a trajectory."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.motion import Motion, State, motion_of, store
from bphto_planner.core.road.turning import LOCK, crawl

LEVELS = (0.2, 0.35, 0.5, 0.75, 1.0)
"""Shares of the emergency deceleration. Each brakes with the square of its share of the jerk."""
STRAIGHTENING = 2.0
"""1/s. How quickly the car turns to run along the road: as fast as a car's yaw follows."""
CENTRING = 0.25
"""1/s. How quickly it nears its line, which matters far less."""
MOST_HEADING = 0.1
"""Radians to the road at which it does so: those of a lane change."""


@array_kernel
def braking_motions(config: PlannerConfig, start: State, line: float) -> Array:
    """`(levels, 6, steps + 1)`: ever harder stops that steer for the offset `line`."""
    motions = np.empty((len(LEVELS), 6, config.steps + 1))
    for j in range(len(LEVELS)):
        _brake(config, start, line, LEVELS[j], motion_of(motions[j]))
    return motions


@kernel
def _brake(config: PlannerConfig, state: State, line: float, share: float, motion: Motion) -> None:
    dt, most_jerk = config.period, config.emergency_jerk * share * share
    for k in range(len(motion.x)):
        store(motion, k, state)
        speed, acceleration = state.speed, state.acceleration
        wanted = -share * config.emergency_deceleration
        jerk = clip((wanted - acceleration) / dt, -most_jerk, most_jerk)
        if acceleration < 0 and speed + acceleration * dt < acceleration**2 / (2 * most_jerk):
            # Ease off before the car stands, or the stop would be a jolt.
            jerk = min(acceleration**2 / (2 * max(speed, 1e-9)), config.emergency_jerk)
        state = _advance(state, jerk, _steer(config, state, line), dt)


@kernel
def _steer(config: PlannerConfig, state: State, line: float) -> float:
    """The curvature for the next step."""
    if state.speed <= 0:
        return state.curvature
    pace = max(state.speed, 2 * crawl(config))
    heading = clip(CENTRING * (line - state.y) / pace, -MOST_HEADING, MOST_HEADING)
    most = min(LOCK * config.max_curvature, config.emergency_deceleration / 2 / pace**2)
    wanted = clip(STRAIGHTENING * (heading - state.heading) / pace, -most, most)
    step = config.emergency_jerk / 2 / pace**2 * config.period * min(state.speed / pace, 1.0) ** 2
    return state.curvature + clip((wanted - state.curvature) / 2, -step, step)


@kernel
def _advance(state: State, jerk: float, curvature: float, dt: float) -> State:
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
    x, y = state.x + run * math.cos(course), state.y + run * math.sin(course)
    return State(x, y, heading, speed, acceleration, curvature)
