"""Drives a simple profile towards each candidate's lane. Where it ends is the candidate's goal.

A goal found so is reachable by construction and keeps the order of the cars in a lane. The profile
goes on past the horizon in longer steps, to rate the lane.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import State, store
from bphto_planner.core.kernel import Array, Flags, Indices, clip, kernel
from bphto_planner.core.sampling.backoff import back_off
from bphto_planner.core.sampling.gaps import UNDER_WAY, gap_is_free
from bphto_planner.core.sampling.speed import RESERVE, arrive, bend_speed, cruise, jerk_towards
from bphto_planner.core.sampling.steering import briskness, steer
from bphto_planner.core.scene import LINE, REACH_Y, Y_MAX, Y_MIN, Scene, Task

LOOKAHEAD_STEP = 0.4
LANE, SPEED, BRAKING = range(3)
"""The columns of a manoeuvre: target lane, cruising speed, and a deceleration to stop at or 0."""


class Goals(NamedTuple):
    """One row per manoeuvre."""

    profiles: Array
    """`(n, 6, steps + 1)` motions."""
    lanes: Indices
    steered_lanes: Indices
    """The lane that each steers for at its first step."""
    no_gap: Flags
    """Whether its lane change cannot begin, or must be given up."""
    pace: Array
    """Mean speed to the end of the look-ahead."""
    free_time: Array
    """Seconds until traffic first slows it."""
    harshness: Array
    """The most braking jerk that it needs beyond comfort."""


@kernel
def sample_goals(config: PlannerConfig, scene: Scene, task: Task, manoeuvres: Array) -> Goals:
    count = len(manoeuvres)
    goals = Goals(
        np.empty((count, 6, config.steps + 1)),
        manoeuvres[:, LANE].astype(np.int64),
        np.empty(count, np.int64),
        np.zeros(count, np.bool_),
        np.zeros(count),
        np.full(count, math.inf),
        np.zeros(count),
    )
    for j in range(count):
        speed, braking = float(manoeuvres[j, SPEED]), float(manoeuvres[j, BRAKING])
        _drive(config, scene, task, speed, braking, goals, j)
    return goals


@kernel
def _drive(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    speed: float,
    braking: float,
    goals: Goals,
    j: int,
) -> None:
    """Fill in row `j`. The car moves over lane by lane, each time that the next one has a gap."""
    traffic, lanes, state = scene.traffic, scene.lanes, scene.start
    target, steered, profile = int(goals.lanes[j]), task.lane, goals.profiles[j]
    side = 1 if target > steered else -1
    cars = _cars_between(config, scene, lanes[steered, 0], lanes[target, 0])
    behind = np.zeros(len(traffic.bodies), np.bool_)
    stride = max(int(LOOKAHEAD_STEP / config.period), 1)
    store(profile, 0, state)
    k = 0
    while k < config.steps or (k + stride < traffic.paths.shape[2] and not goals.no_gap[j]):
        advance = 1 if k < config.steps else stride
        t, dt = k * config.period, advance * config.period
        if steered != target and side * (lanes[steered, 0] - state.y) < lanes[steered, 1] / 2:
            under_way = k == 0 and steered + side == task.steered_lane
            next_y, strictness = float(lanes[steered + side, 0]), UNDER_WAY if under_way else 1.0
            if gap_is_free(config, traffic, cars, k, state, next_y, strictness):
                steered += side
            elif k == 0:
                goals.no_gap[j] = under_way or target != task.target_lane
        if k == 0:
            goals.steered_lanes[j] = steered
        goal_y = float(lanes[steered, LINE])

        limit = bend_speed(scene.bend_speeds, state.x, 2 * state.speed)
        wanted, urgent_jerk = _unhindered(config, task, state, t, speed, limit, braking)
        allowed, needed_jerk = back_off(
            config, traffic, cars, behind, k, state, goal_y, len(lanes) > 1
        )
        if allowed < min(wanted, 0.0) - 0.1 or state.speed < speed - 1 and allowed < wanted:
            goals.free_time[j] = min(goals.free_time[j], t)
        goals.harshness[j] = max(goals.harshness[j], min(needed_jerk, config.emergency_jerk))
        jerk = jerk_towards(config, state, min(wanted, allowed), max(urgent_jerk, needed_jerk), dt)
        in_bend = RESERVE * config.max_lateral_acceleration * min(state.speed / limit, 1.0) ** 2
        state = _step(state, jerk, steer(config, state, goal_y, briskness(config, in_bend), dt), dt)
        k += advance
        if k <= config.steps:
            store(profile, k, state)
    goals.pace[j] = (state.x + 2.0 * state.speed) / (k * config.period + 2.0)


@kernel
def _cars_between(config: PlannerConfig, scene: Scene, from_y: float, to_y: float) -> Indices:
    """The traffic that ever comes near the lanes that a profile may use."""
    bodies = scene.traffic.bodies
    reach = bodies[:, REACH_Y] + config.side_margin + 0.5
    right, left = min(from_y, to_y, scene.start.y), max(from_y, to_y, scene.start.y)
    return np.flatnonzero((bodies[:, Y_MAX] + reach > right) & (bodies[:, Y_MIN] - reach < left))


@kernel
def _unhindered(
    config: PlannerConfig,
    task: Task,
    state: State,
    t: float,
    speed: float,
    limit: float,
    braking: float,
) -> tuple[float, float]:
    """The acceleration wanted on an empty road, and the jerk allowed to get there."""
    if braking > 0:
        return -braking, config.emergency_jerk * (braking / config.emergency_deceleration) ** 2
    wanted = arrive(task.arrival, state, t, speed)
    if math.isnan(wanted):
        wanted = cruise(config, state, min(speed, limit))
    else:
        fastest = cruise(config, state, min(limit, config.max_speed))
        wanted = clip(wanted, -RESERVE * config.max_deceleration, fastest)
    return wanted, config.max_jerk * min(state.speed - limit, 8.0) / 3


@kernel
def _step(state: State, jerk: float, curvature: float, dt: float) -> State:
    """Integrate constant jerk exactly, and the heading by Simpson's rule. The car never backs."""
    speed = state.speed + (state.acceleration + jerk * dt / 2) * dt
    acceleration = state.acceleration + jerk * dt
    run = (state.speed + (state.acceleration / 2 + jerk * dt / 6) * dt) * dt
    if (
        speed <= 1e-4
        and acceleration <= 0
        or (state.acceleration < 0 <= acceleration and speed < 0.01)
    ):
        stopping = state.speed**2 / (1.5 * max(-state.acceleration, 1e-9))
        speed, acceleration, run = 0.0, 0.0, min(stopping, state.speed * dt / 2)
    heading = state.heading + (state.curvature + curvature) / 2 * run
    mean = state.heading + (state.curvature / 3 + curvature / 6) * run
    x, y = state.x + run * math.cos(mean), state.y + run * math.sin(mean)
    return State(x, y, heading, speed, acceleration, curvature)
