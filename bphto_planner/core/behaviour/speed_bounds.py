"""The speeds of an ST graph (reference, least and most), and the limits on changing them."""

import math
from typing import NamedTuple

from bphto_planner.core.behaviour.lateral_plan import LateralPlan
from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STPoint
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.lane_queries import passing_limit_at
from bphto_planner.core.free_space.road_speed import LIMIT_PREVIEW_TIME, agility, road_speed_limit
from bphto_planner.core.free_space.st_graph import SAMPLE_SHARES, UNBOUNDED, STGraph
from bphto_planner.core.kinematics.double_s import (
    HASTY_JERK_FACTOR,
    PROFILE_DECELERATION_SHARE,
    PROFILE_JERK_SHARE,
    DoubleS,
    double_s,
    profile_at,
)
from bphto_planner.core.optimiser.speed.problem import (
    COMFORT_LIMIT_SHARE,
    HARD_LIMIT_SHARE,
    DynamicLimits,
)
from bphto_planner.core.road.bends import CURVE_ACCELERATION_SHARE, lowest_speed_limit
from bphto_planner.core.road.turning import longitudinal_state
from bphto_planner.core.types.scene import Scene, Task

SPEED_SLACK = 0.3  # m/s by which the car may run past a speed while it lets go of a pedal.
SAME_SPEED = 0.02  # m/s by which two speeds may differ and count as one: the solver's tolerance.
MIN_SPEED_RANGE = 0.06  # m/s between the least and the most speed, for the curve to ripple in.
# m/s by which the reference may differ from the speed at once, without a jolt.
REFERENCE_LEAD = 3.0
REFERENCE_ACCELERATION = 1.2  # m/s^2 at which it may then rise. It may fall at twice that.
SPEEDING_PER_JERK = 2.0  # m/s over a limit for each further multiple of the comfortable jerk.
# Of the speed that the road allows, which a curve is taken to keep at least.
SLOW_CURVE_SHARE = 0.8
RELEASE_RATE = 4.0  # 1/s at which braking may fade once nothing calls for it.
TAILGATED_RELEASE_RATE = 1.5  # 1/s at most, while it is still called for, with a car close behind.


class SpeedTargets(NamedTuple):
    reference: float
    lowest_needed: float
    """The speed below which nothing calls for the car to go."""
    top_speed: float
    """The most that the car may reach while it lets go of the throttle."""
    to_limit: DoubleS
    """The paper's profile, from the car's state to the speed that is not to be exceeded."""


@kernel
def profile_to_limit(
    config: PlannerConfig, scene: Scene, task: Task, free: FreeSpace, lane: int, max_speed: float
) -> DoubleS:
    """The way to the least of `max_speed`, the caller's limit and the lane's passing limits."""
    speed, acceleration = longitudinal_state(scene.ego)
    now = STPoint(0.0, 0.0, scene.ego.speed)
    limit = min(
        max_speed,
        task.speed_limit.speed,
        passing_limit_at(scene, free, lane, now, LIMIT_PREVIEW_TIME),
    )
    limit_here = min(
        passing_limit_at(scene, free, lane, now, 0.0), road_speed_limit(scene, 0.0, 0.0)
    )
    haste = clip(1 + (speed - limit_here) / SPEEDING_PER_JERK, 1.0, HASTY_JERK_FACTOR)
    jerk = PROFILE_JERK_SHARE * config.max_jerk * haste
    deceleration = PROFILE_DECELERATION_SHARE * config.max_deceleration
    if _has_own_rates(task, speed):
        jerk = task.speed_limit.jerk
        deceleration = task.speed_limit.deceleration
    if acceleration > 0:  # the throttle is let go of in time to stay within the cruise speed
        headroom = max(max(task.cruise_speed, limit) - speed, SPEED_SLACK)
        jerk = max(jerk, acceleration**2 / (2 * headroom))
    return double_s(speed, acceleration, limit, jerk, deceleration)


@kernel
def set_speeds(config: PlannerConfig, targets: SpeedTargets, graph: STGraph) -> None:
    """For a curve that drives on."""
    speed = targets.to_limit.speed
    limit = targets.to_limit.final_speed
    slows_for_limit = _slows_for_limit(targets)
    rise = REFERENCE_ACCELERATION * agility(config)
    for k in range(len(graph.t)):
        t = float(graph.t[k])
        v_max = limit + SAME_SPEED
        if speed > limit:
            v_max = max(profile_at(targets.to_limit, t).speed, limit)
        if slows_for_limit:
            reference = min(v_max, speed)
            v_max += min(t, v_max - limit, SPEED_SLACK)
        else:
            lowest = speed - REFERENCE_LEAD - 2 * REFERENCE_ACCELERATION * t
            reference = clip(targets.reference, lowest, speed + REFERENCE_LEAD + rise * t)
            if speed >= limit:
                reference = min(reference, v_max)
        v_max = min(v_max, targets.top_speed + SAME_SPEED)
        reachable = speed + REFERENCE_ACCELERATION * t / 2
        graph.v_reference[k] = reference
        graph.v_max[k] = v_max
        graph.v_min[k] = min(targets.lowest_needed, v_max - MIN_SPEED_RANGE, reachable)


@kernel
def set_stopping_speeds(speed: float, acceleration: float, graph: STGraph) -> None:
    """For a curve that ends at rest. Its reference is the cubic that does."""
    for k in range(len(graph.t)):
        u = SAMPLE_SHARES[k]
        graph.v_reference[k] = (speed * (1 + 2 * u) + acceleration * graph.t[k]) * (1 - u) ** 2


@kernel
def keep_to_road_limits(
    config: PlannerConfig, scene: Scene, plan: LateralPlan, to_limit: DoubleS, graph: STGraph
) -> None:
    """Bends and signs bound the speed by distance. Each sample takes the least of those bounds
    from where a slow curve would be by then to where a fast one would."""
    deceleration = PROFILE_DECELERATION_SHARE * config.max_deceleration
    braking = double_s(to_limit.speed, to_limit.acceleration, 0.0, to_limit.jerk, deceleration)
    top_speed = max(to_limit.final_speed, to_limit.speed)
    acceleration = max(REFERENCE_ACCELERATION * agility(config), to_limit.acceleration)
    lateral_move = abs(plan.first.goal_d - scene.ego.d)
    s_fast = 0.0
    fast_speed = to_limit.speed
    lowest_limit = math.inf
    for k in range(1, len(graph.t)):
        t = float(graph.t[k])
        dt = t - graph.t[k - 1]
        s_fast += fast_speed * dt
        s_slow = SLOW_CURVE_SHARE * min(s_fast, to_limit.speed * t)
        in_bend = lowest_speed_limit(scene.curve_speed_limits, s_slow, s_fast - s_slow)
        in_bend = _on_outer_line(config, min(in_bend, UNBOUNDED), lateral_move)
        posted = lowest_speed_limit(scene.posted_speed_limits, s_slow, s_fast - s_slow)
        limit = max(min(in_bend, posted), profile_at(braking, t).speed)
        fast_speed = min(limit, top_speed, fast_speed + acceleration * dt)
        graph.v_max[k] = min(graph.v_max[k], limit + SPEED_SLACK / 2)
        graph.v_reference[k] = min(graph.v_reference[k], limit)
        lowest_limit = min(lowest_limit, limit)
    for k in range(len(graph.t)):
        graph.v_min[k] = min(graph.v_min[k], lowest_limit - SPEED_SLACK / 2)


@kernel
def dynamic_limits(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    targets: SpeedTargets,
    max_deceleration: float,
    ends_at_rest: bool,
) -> DynamicLimits:
    """Braking ends when its cause does, and sooner still with a car close behind."""
    speed = targets.to_limit.speed
    acceleration = targets.to_limit.acceleration
    pressure = scene.context.follower_pressure
    deceleration = HARD_LIMIT_SHARE * config.max_deceleration
    if _has_own_rates(task, speed):
        deceleration = task.speed_limit.deceleration
    jerk = COMFORT_LIMIT_SHARE * targets.to_limit.jerk / PROFILE_JERK_SHARE
    release = jerk * (1 + pressure)
    slows_for_limit = _slows_for_limit(targets)
    if acceleration < 0 and not ends_at_rest:
        still_to_lose = speed - targets.lowest_needed
        release = max(release, acceleration**2 / (2 * max(still_to_lose, SPEED_SLACK)))
        if not slows_for_limit:
            rate = RELEASE_RATE
            if still_to_lose > 0:
                rate = min(RELEASE_RATE * pressure, TAILGATED_RELEASE_RATE)
            release = max(release, -acceleration * rate)
    follows_profile = slows_for_limit and speed - targets.to_limit.final_speed > SPEED_SLACK
    return DynamicLimits(deceleration, max_deceleration, jerk, release, follows_profile)


@kernel
def _slows_for_limit(targets: SpeedTargets) -> bool:
    """Whether it is a limit that the car slows for, rather than traffic."""
    limit = targets.to_limit.final_speed
    return targets.to_limit.speed > limit and HARD_LIMIT_SHARE * limit <= targets.reference


@kernel
def _has_own_rates(task: Task, speed: float) -> bool:
    """Whether the car is over a speed limit that says how to slow to it."""
    return task.speed_limit.deceleration > 0 and speed > task.speed_limit.speed


@kernel
def _on_outer_line(config: PlannerConfig, limit: float, offset: float) -> float:
    """A bend's speed limit, for a line that lies `offset` outside the car's own.

    Speeds are measured along the car's own line. One further out is longer, and is driven faster.
    """
    radius = limit**2 / (CURVE_ACCELERATION_SHARE * config.max_lateral_acceleration)
    return limit / math.sqrt(1 + offset / radius)
