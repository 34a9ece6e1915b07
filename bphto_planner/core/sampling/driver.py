"""A simple driver, who carries out a manoeuvre step by step among the predicted traffic."""

import math
from typing import NamedTuple

from bphto_planner.core.angles import cos_sin
from bphto_planner.core.bends import BEND_SHARE, bend_speed
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import State, store
from bphto_planner.core.kernel import Array, Indices, clip, kernel
from bphto_planner.core.sampling.backoff import back_off, find_leaders
from bphto_planner.core.sampling.gaps import gap_is_free, line_up
from bphto_planner.core.sampling.speed import RESERVE, arrive, cruise, jerk_towards, release_jerk
from bphto_planner.core.sampling.steering import acceleration_while_slanted, briskness, steer
from bphto_planner.core.scene import CENTRE, LANE_WIDTH, LINE, Scene, Task

PATIENCE = 8.0
"""Seconds over which the weight of lost speed falls by a factor of e: predictions grow unsure."""
PULL_OUT_GAP = 6.5
"""Metres that the car needs to pull out from rest round something that stands."""
LOOK_OVER = 0.7
"""Lane widths from the lane being crossed at which the car looks for a gap in the next."""
IN_LANE, STEADY = 0.8, 0.3
"""Metres from its line within which the car is in lane, and the most it corrects when pressed."""
BEND_PREVIEW = 2.0
"""Seconds ahead within which the car already keeps to a bend's speed."""


class Manoeuvre(NamedTuple):
    lane: int
    speed: float
    braking: float
    """A deceleration to stop at, or 0."""
    required: bool
    """Whether the lane must be reached, so that the car looks for a gap and does not just wait."""
    strictness: float
    """The share of the usual margins that a gap must have."""


class Waypoint(NamedTuple):
    k: int
    state: State
    steered_lane: int
    loss: float
    """The speed lost so far, as a share of the target speed, averaged with fading weight."""
    applied: float
    """The most jerk with which the present braking was applied."""


class Leg(NamedTuple):
    end: Waypoint
    settled: Waypoint
    """Where the car is first free to leave its target lane again; past the end, if it never is."""
    held: Waypoint
    """Where, from then on, traffic first holds it up; likewise."""
    free_time: float
    """Seconds until traffic first holds it up anywhere."""
    harshness: float
    """The most braking jerk that it needs beyond comfort."""


@kernel
def drive(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    manoeuvre: Manoeuvre,
    start: Waypoint,
    last: int,
    stride: int,
    first_fork: int,
    most_loss: float,
    leaders: Indices,
    profile: Array,
) -> Leg:
    """Drive from `start` to step `last`, `stride` steps at a time, or until `most_loss`.

    The car moves over lane by lane, each time that the next one has a gap. Single steps are stored
    in `profile`. `leaders` is working space.
    """
    traffic, lanes, target, dt = scene.traffic, scene.lanes, manoeuvre.lane, stride * config.period
    k, state, steered, loss, applied = start
    side, rate = 1 if target > steered else -1, briskness(config)
    # A car that waits for an arrival in the lane it was asked for will not be pulling out.
    stays = len(lanes) == 1 or (target == task.preferred_lane and task.arrival[0] > 0)
    stop_gap = max(config.standstill_gap, 0.0 if stays else PULL_OUT_GAP)
    weight, fading = math.exp(-k * config.period / PATIENCE), math.exp(-dt / PATIENCE)
    never = Waypoint(last + 1, state, steered, loss, applied)
    settled, held, free_time, harshness = never, never, math.inf, 0.0
    goal_y, count, lining_up, looked = math.nan, 0, math.nan, False
    while k + stride <= last and loss < most_loss:
        t, waiting = k * config.period, False
        if steered != target and _has_reached(lanes, steered, side, state.y):
            next_y = float(lanes[steered + side, CENTRE])
            waiting = not gap_is_free(config, traffic, k, state, next_y, manoeuvre.strictness)
            if not waiting:
                steered, lining_up, looked = steered + side, math.nan, False
            elif manoeuvre.required and not looked:
                usual = arrive(task.arrival, state, t, manoeuvre.speed)
                usual = 0.0 if math.isnan(usual) else usual
                lining_up, looked = line_up(config, traffic, k, state, next_y, usual), True
        if goal_y != lanes[steered, LINE]:
            goal_y = float(lanes[steered, LINE])
            count = find_leaders(config, scene, k, state, goal_y, leaders)

        limit = bend_speed(scene.bend_speeds, state.x, BEND_PREVIEW * state.speed)
        wanted, jerk = _unhindered(config, task, manoeuvre, state, t, limit, lining_up)
        in_transit = steered != target and not waiting
        allowed, needed_jerk = back_off(
            config, traffic, leaders[:count], k, state, goal_y, rate, stop_gap, in_transit
        )
        in_lane = steered == target and abs(goal_y - state.y) < IN_LANE
        if in_lane and first_fork <= k and settled.k > last:
            settled = Waypoint(k, state, steered, loss, applied)
        if allowed < min(wanted - 0.05, 0.05 if state.speed < manoeuvre.speed - 1 else -0.05):
            free_time = min(free_time, t)
            if settled.k <= last < held.k:
                held = Waypoint(k, state, steered, loss, applied)
        harshness = max(harshness, min(needed_jerk, config.emergency_jerk))

        release = release_jerk(config, state, applied, traffic.pressure)
        jerk = jerk_towards(
            config, state, min(wanted, allowed), max(jerk, needed_jerk), release, dt
        )
        applied = max(applied if state.acceleration < 0 else 0.0, -jerk)
        in_bend = BEND_SHARE * min(state.speed / limit, 1.0) ** 2
        spare = config.max_lateral_acceleration * (1 - in_bend)
        line = goal_y
        if traffic.pressure > 0.5 and abs(goal_y - state.y) < IN_LANE:  # hold a steady line
            line = clip(goal_y, state.y - STEADY, state.y + STEADY)
        before, state = state, _step(state, jerk, steer(config, state, line, rate, spare, dt), dt)
        lost = max(task.speed - (before.speed + state.speed) / 2, 0.0) / max(task.speed, 1.0)
        k, loss, weight = k + stride, loss + weight * (1 - fading) * lost, weight * fading
        if stride == 1 and k < profile.shape[1]:
            store(profile, k, state)
    return Leg(Waypoint(k, state, steered, loss, applied), settled, held, free_time, harshness)


@kernel
def _has_reached(lanes: Array, lane: int, side: int, y: float) -> bool:
    return bool(side * (lanes[lane, CENTRE] - y) <= LOOK_OVER * lanes[lane, LANE_WIDTH])


@kernel
def _unhindered(
    config: PlannerConfig,
    task: Task,
    manoeuvre: Manoeuvre,
    state: State,
    t: float,
    limit: float,
    lining_up: float,
) -> tuple[float, float]:
    """The acceleration wanted with nothing ahead, and the jerk allowed to get there."""
    if manoeuvre.braking > 0:
        share = manoeuvre.braking / config.emergency_deceleration
        return -manoeuvre.braking, config.emergency_jerk * share**2
    wanted = arrive(task.arrival, state, t, manoeuvre.speed) if math.isnan(lining_up) else lining_up
    if math.isnan(wanted):
        wanted = cruise(config, state, min(manoeuvre.speed, limit))
    else:
        top = config.max_speed if task.arrival[2] > t else (1 + config.catch_up) * task.target_speed
        fastest = cruise(config, state, min(limit, top, config.max_speed))
        wanted = min(max(wanted, -RESERVE * config.max_deceleration), fastest)
    too_fast = clip(state.speed - limit, 0.0, 8.0)  # for a bend that was seen late
    return min(wanted, acceleration_while_slanted(state)), config.max_jerk * too_fast / 3


@kernel
def _step(state: State, jerk: float, curvature: float, dt: float) -> State:
    """Integrate constant jerk exactly, and the heading by Simpson's rule. The car never backs."""
    speed = state.speed + (state.acceleration + jerk * dt / 2) * dt
    acceleration = state.acceleration + jerk * dt
    run = (state.speed + (state.acceleration / 2 + jerk * dt / 6) * dt) * dt
    eased_off = state.acceleration < 0 <= acceleration and speed < 0.01
    if eased_off or (speed <= 1e-4 and acceleration <= 0):
        stopping = state.speed**2 / (1.5 * max(-state.acceleration, 1e-9))
        speed, acceleration, run = 0.0, 0.0, min(stopping, state.speed * dt / 2)
    heading = state.heading + (state.curvature + curvature) / 2 * run
    mean = state.heading + (state.curvature / 3 + curvature / 6) * run
    cos, sin = cos_sin(mean)
    return State(state.x + run * cos, state.y + run * sin, heading, speed, acceleration, curvature)
