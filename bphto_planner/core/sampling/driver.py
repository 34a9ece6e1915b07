"""A simple driver, who carries out a manoeuvre step by step among the predicted traffic."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, Indices, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import CENTRE, LANE_WIDTH, LINE, Scene, Task, overhang
from bphto_planner.core.road.bends import bend_speed, spare_grip
from bphto_planner.core.road.frame import State
from bphto_planner.core.sampling.backoff import back_off, find_leaders
from bphto_planner.core.sampling.braking import MAY_LEAVE, STAYING, WILL_LEAVE, bearable_jerk
from bphto_planner.core.sampling.gaps import gap_is_free, line_up
from bphto_planner.core.sampling.motion import advance, record
from bphto_planner.core.sampling.speed import RESERVE, arrive, cruise, jerk_towards, release_jerk
from bphto_planner.core.sampling.steering import (
    MAX_BRISKNESS,
    acceleration_while_slanted,
    briskness,
    steer,
)

PATIENCE = 6.0
"""Seconds over which the weight of lost speed falls by a factor of e: predictions grow unsure."""
LOOK_OVER = 0.7
"""Lane widths from the lane being crossed at which the car looks for a gap in the next."""
IN_LANE, STEADY = 0.8, 0.3
"""Metres from its line within which the car is in lane, and the most it corrects in a jam."""
SUDDEN = 4.0
"""m/s^3 from which braking is a sudden stop."""
BEND_PREVIEW = 2.0
"""Seconds ahead within which the car already keeps to a bend's speed."""


class Manoeuvre(NamedTuple):
    lane: int
    speed: float
    braking: float
    """A deceleration to stop at, or 0."""
    required: bool
    """Whether the lane must be reached, so that the car seeks a gap and does not just wait."""
    strictness: float
    """The share of the usual margins that a gap must have."""
    free_from: int
    """The first step at which another manoeuvre might follow."""


class Waypoint(NamedTuple):
    k: int
    state: State
    steered_lane: int
    loss: float
    """The speed lost so far, as a share of the target speed, averaged with fading weight."""
    applied: float
    """The most jerk with which the present braking was applied."""


class Leg(NamedTuple):
    """A drive. A waypoint that it never came to has a step past its last."""

    end: Waypoint
    settled: Waypoint
    """Where the car is first in its target lane, and free to leave it again."""
    held: Waypoint
    """Where, from then on, traffic first holds it up."""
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
    most_loss: float,
    leaders: Indices,
    profile: Array,
) -> Leg:
    """Drive from `start` to step `last`, or until `most_loss`, deciding every `stride` steps.

    The car moves over lane by lane, each time that the next one has a gap. Each step is stored in
    `profile`, unless that is empty. `leaders` is working space.
    """
    traffic, lanes, target = scene.traffic, scene.lanes, manoeuvre.lane
    k, state, steered, loss, applied = start
    side = 1 if target > steered else -1
    rate, leaving = _style(config, scene, task, target)
    weight, fading = math.exp(-k * config.period / PATIENCE), math.exp(-config.period / PATIENCE)
    settled = held = Waypoint(last + 1, state, steered, loss, applied)
    free_time, harshness, jerk = math.inf, 0.0, 0.0
    goal_y, count, lining_up, sought = math.nan, 0, math.nan, False
    while k < last and loss < most_loss:
        # The step that will be driven is decided alone, and so is each step of a sudden stop.
        steps = 1 if len(profile) and (k == 0 or abs(jerk) > SUDDEN) else stride
        t, dt, waiting = k * config.period, steps * config.period, False

        # Where to steer
        if steered != target and _nears(lanes, steered, side, state.y):
            next_y = float(lanes[steered + side, CENTRE])
            waiting = not gap_is_free(config, traffic, k, state, next_y, manoeuvre.strictness)
            if not waiting:
                steered, lining_up, sought = steered + side, math.nan, False
            elif manoeuvre.required and not sought:
                usual = arrive(task.arrival, state, t, manoeuvre.speed)
                top = _top_speed(config, task, t)
                lining_up, sought = line_up(config, traffic, k, state, next_y, top, usual), True
        if goal_y != lanes[steered, LINE]:
            goal_y = float(lanes[steered, LINE])
            count = find_leaders(config, scene, k, state, goal_y, leaders)
        in_lane = steered == target and abs(goal_y - state.y) < IN_LANE
        line = _line(config, scene, task, steered, in_lane, state.y)

        # How fast to go
        limit = bend_speed(scene.bend_speeds, state.x, BEND_PREVIEW * state.speed)
        wanted, urgent_jerk = _unhindered(config, task, manoeuvre, state, t, limit, lining_up)
        in_transit = steered != target and not waiting
        allowed, needed_jerk = back_off(
            config, traffic, leaders[:count], k, state, line, rate, leaving, in_transit
        )

        # What to report
        if in_lane and manoeuvre.free_from <= k and settled.k > last:
            settled = Waypoint(k, state, steered, loss, applied)
        if _is_held(state, manoeuvre.speed, wanted, allowed):
            free_time = min(free_time, t)
            if settled.k <= last < held.k:
                held = Waypoint(k, state, steered, loss, applied)
        if needed_jerk > bearable_jerk(config, leaving):
            harshness = max(harshness, min(needed_jerk, config.emergency_jerk))

        # Move
        release = release_jerk(config, state, applied, traffic.around.pressure * task.hemmed_in)
        urgent_jerk = max(urgent_jerk, needed_jerk)
        jerk = jerk_towards(config, state, min(wanted, allowed), urgent_jerk, release, dt)
        applied = max(applied if state.acceleration < 0 else 0.0, -jerk)
        steering_rate = steer(config, state, line, rate, spare_grip(config, state.speed, limit), dt)
        steps, before = min(steps, last - k), state.speed
        if len(profile):
            state = record(profile, k, steps, state, jerk, steering_rate, config.period)
        else:
            state = advance(state, jerk, steering_rate, steps * config.period)
        faded = weight * fading**steps
        loss += (weight - faded) * lost_share(task, (before + state.speed) / 2)
        k, weight = k + steps, faded
    return Leg(Waypoint(k, state, steered, loss, applied), settled, held, free_time, harshness)


@kernel
def _style(config: PlannerConfig, scene: Scene, task: Task, target: int) -> tuple[float, int]:
    """How briskly the car steers, and its prospects of leaving a lane that is blocked."""
    at_the_edge = overhang(config, scene.lanes, scene.start.y, 0.0) > -0.1
    rate = MAX_BRISKNESS if at_the_edge else briskness(config)
    # A car that waits for an arrival in the lane it was asked for will not be pulling out.
    arriving = target == task.preferred_lane and task.arrival[0] > 0
    if len(scene.lanes) == 1 or config.candidates == 1 or arriving:
        return rate, STAYING
    return rate, WILL_LEAVE if task.hopeful else MAY_LEAVE


@kernel
def _line(
    config: PlannerConfig, scene: Scene, task: Task, lane: int, in_lane: bool, y: float
) -> float:
    """The offset to steer for. Hemmed in or pressed from behind, the car only edges towards it."""
    line, pressed = float(scene.lanes[lane, LINE]), scene.traffic.around.pressure > 0.5
    steady = (task.hemmed_in and lane == task.lane) or (in_lane and pressed)
    if steady and overhang(config, scene.lanes, y, 0.0) < -STEADY:
        return clip(line, y - STEADY, y + STEADY)
    return line


@kernel
def _is_held(state: State, speed: float, wanted: float, allowed: float) -> bool:
    """Whether traffic slows the car, or keeps it well below `speed`."""
    return allowed < min(wanted - 0.05, 0.05 if state.speed < speed - 1 else -0.05)


@kernel
def lost_share(task: Task, speed: float) -> float:
    return max(task.speed - speed, 0.0) / max(task.speed, 1.0)


@kernel
def _nears(lanes: Array, lane: int, side: int, y: float) -> bool:
    return bool(side * (lanes[lane, CENTRE] - y) <= LOOK_OVER * lanes[lane, LANE_WIDTH])


@kernel
def _top_speed(config: PlannerConfig, task: Task, t: float) -> float:
    """The most speed with which to reach a gap or an arrival."""
    if task.arrival[2] > t:
        return config.max_speed
    return min((1 + config.catch_up) * task.target_speed, config.max_speed)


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
        fastest = cruise(config, state, min(limit, _top_speed(config, task, t)))
        wanted = min(max(wanted, -RESERVE * config.max_deceleration), fastest)
    too_fast = clip(state.speed - limit, 0.0, 8.0)  # for a bend that was seen late
    return min(wanted, acceleration_while_slanted(state)), config.max_jerk * too_fast / 3
