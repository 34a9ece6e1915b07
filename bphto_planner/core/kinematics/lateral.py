"""Moves across the road: their limits, the quintic that sketches one, and a lane change's timing.

Below the crawl speed, a move keeps its shape on the road and takes longer. Its times are those that
it would take at that speed.
"""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.kinematics.double_s import PROFILE_JERK_SHARE, double_s, profile_at
from bphto_planner.core.road.bends import lowest_speed_limit, spare_lateral_acceleration
from bphto_planner.core.road.lanes import lateral_slack
from bphto_planner.core.road.turning import (
    QUINTIC_PEAK,
    USABLE_STEERING,
    crawl_speed,
    min_path_length,
    path_derivatives,
)
from bphto_planner.core.types.motion import FrenetState
from bphto_planner.core.types.scene import Scene

QUINTIC_JERK_FACTOR = 1.5  # Times the jerk limit. The optimiser can flatten a peak of up to 1.8.
SWERVE_GRIP_SHARE = 0.85  # Of the emergency limit. The rest of the friction circle is for braking.
MIN_MOVE = 0.1  # m added to a move, so that time keeps a price where the car is at its goal.
OVER_LIMIT_WEIGHT = 3.0  # On peak jerk that the optimiser cannot flatten, against mean jerk.
FIRST_DURATION = 3.0  # s. The middle of the first grid of durations, which covers 0.8 to 11 s.
FIRST_GRID_RATIO = 1.25  # Between neighbouring durations in that grid.
GRID_HALF_SIZE = 6  # Durations to each side of a grid's middle.
GRID_REFINEMENTS = 3  # Grids, each finer than the last. The last resolves 0.7 % of a duration.
BISECTIONS = 9  # To find when a move passes an offset, to about 0.01 s.
OVERSHOOT_SAMPLES = 6  # Along the profile that cancels a lateral velocity.
SETTLED_SHARE = 0.1  # Of a lane's width. So near its line, the car may begin another lane change.
MAX_LANES_PER_MOVE = 2  # More at once is poor manners, and takes longer than the horizon.


class LateralLimits(NamedTuple):
    """The lateral comfort limits, with the clock run faster by `time_scale`."""

    time_scale: float
    acceleration: float
    jerk: float
    crawl_speed: float
    """Below it, the steering or the tail's swing limits a move, and not these limits."""
    lane_change_length: float
    """The least distance along the road in which the car crosses a lane."""


class LateralQuintic(NamedTuple):
    """The smoothest move from a lateral state to rest at `goal_d`."""

    d: float
    velocity: float
    acceleration: float
    goal_d: float
    duration: float


class LaneChange(NamedTuple):
    """The timing of a move by up to MAX_LANES_PER_MOVE lanes, from its start."""

    lanes: int
    """To the left; negative to the right."""
    t_enter: tuple[float, float]
    """When the car comes into line with the first and the second lane on its way."""
    t_exit: tuple[float, float]
    """When it is clear of its own lane, and of the first on its way."""
    t_settled: float


NO_LANE_CHANGE = LaneChange(0, (0.0, 0.0), (0.0, 0.0), 0.0)


@kernel
def lateral_limits(
    config: PlannerConfig, scene: Scene, lane: int, time_scale: float
) -> LateralLimits:
    speed = scene.ego.speed
    curve_limit = lowest_speed_limit(scene.curve_speed_limits, 0.0, speed)
    comfortable = spare_lateral_acceleration(config, speed, curve_limit)
    acceleration = comfortable + config.max_lateral_acceleration * (time_scale**2 - 1)
    grip = max(SWERVE_GRIP_SHARE * config.emergency_deceleration, comfortable)
    acceleration = min(acceleration, grip)
    jerk = config.max_lateral_jerk * time_scale**3

    # At this curvature, the tail swings out by as much as the lane leaves beside the car.
    slack = max(lateral_slack(config, scene.lanes, lane), config.side_margin)
    swing_curvature = 8 * slack / config.length**2
    width = float(scene.lanes.widths[lane])
    length = min_path_length(width, min(USABLE_STEERING * config.max_curvature, swing_curvature))
    crawl = length / _duration_from_rest(width, acceleration, jerk)
    return LateralLimits(time_scale, acceleration, jerk, crawl, length)


@kernel
def max_time_scale(config: PlannerConfig) -> float:
    """The time scale at which the lateral jerk reaches the emergency limit."""
    return max(float((config.emergency_jerk / config.max_lateral_jerk) ** (1 / 3)), 1.0)


@kernel
def overshoot_range(
    config: PlannerConfig, ego: FrenetState, limits: LateralLimits
) -> tuple[float, float]:
    """The least and the greatest d that the car reaches before it runs along the road again."""
    velocity, acceleration = _lateral_rates(ego, crawl_speed(config))
    jerk = PROFILE_JERK_SHARE * limits.jerk
    profile = double_s(velocity, acceleration, 0.0, jerk, PROFILE_JERK_SHARE * limits.acceleration)
    right = left = 0.0
    for k in range(1, OVERSHOOT_SAMPLES + 1):
        moved = profile_at(profile, profile.duration * k / OVERSHOOT_SAMPLES).s
        right = min(right, moved)
        left = max(left, moved)
    return ego.d + right, ego.d + left


@kernel
def quintic_from_rest(d: float, goal_d: float, limits: LateralLimits) -> LateralQuintic:
    duration = _duration_from_rest(abs(goal_d - d), limits.acceleration, limits.jerk)
    return LateralQuintic(d, 0.0, 0.0, goal_d, duration)


@kernel
def quintic_to(ego: FrenetState, goal_d: float, limits: LateralLimits) -> LateralQuintic:
    """The move from the car's state whose duration minimises squared jerk plus a price on time.

    By Bellman's principle, a move that is under way then keeps to its first plan.
    """
    velocity, acceleration = _lateral_rates(ego, limits.crawl_speed)
    move = goal_d - ego.d
    size = abs(move) + MIN_MOVE
    duration_from_rest = _duration_from_rest(size, limits.acceleration, limits.jerk)
    time_price = (60 * size / duration_from_rest**3) ** 2  # makes that duration best from rest
    max_squared_jerk = (QUINTIC_JERK_FACTOR * limits.jerk) ** 2

    best_duration = FIRST_DURATION
    best_cost = math.inf
    ratio = FIRST_GRID_RATIO
    for _ in range(GRID_REFINEMENTS):
        t = best_duration / ratio**GRID_HALF_SIZE
        for _ in range(2 * GRID_HALF_SIZE + 1):
            c3, c4, c5 = _coefficients(move, velocity * t, acceleration * t * t)
            jerk_integral = (
                36 * c3 * (c3 + 4 * c4) + 192 * c4 * c4 + 240 * c5 * (c3 + 3 * c4 + 3 * c5)
            )
            peak_jerk = 6 * max(abs(c3), abs(c3 + 4 * c4 + 10 * c5)) / t**3  # at either end
            over_limit = max(peak_jerk * peak_jerk - max_squared_jerk, 0.0)
            cost = jerk_integral / t**5 + time_price * t + over_limit * t * OVER_LIMIT_WEIGHT
            if cost < best_cost:
                best_duration = t
                best_cost = cost
            t *= ratio
        ratio = 1 + (ratio - 1) / GRID_HALF_SIZE
    return LateralQuintic(ego.d, velocity, acceleration, goal_d, best_duration)


@kernel
def offset_at(quintic: LateralQuintic, t: float) -> float:
    if t <= 0:
        return quintic.d
    if t >= quintic.duration:
        return quintic.goal_d
    u = t / quintic.duration
    c1 = quintic.velocity * quintic.duration
    twice_c2 = quintic.acceleration * quintic.duration * quintic.duration
    c3, c4, c5 = _coefficients(quintic.goal_d - quintic.d, c1, twice_c2)
    return quintic.d + u * (c1 + u * (twice_c2 / 2 + u * (c3 + u * (c4 + u * c5))))


@kernel
def lane_change_timing(
    config: PlannerConfig, quintic: LateralQuintic, lanes: int, lane_width: float, spare_time: float
) -> LaneChange:
    """For a move that ends `lanes` away. It enters early and leaves late by `spare_time`."""
    side = math.copysign(1.0, lanes)
    step = side * lane_width
    clear = side * (config.width + config.side_margin)
    own_line = quintic.goal_d - abs(lanes) * step
    enter_first = own_line + step - clear
    exit_own = own_line + clear
    return LaneChange(
        lanes,
        (
            _time_at(quintic, enter_first) - spare_time,
            _time_at(quintic, enter_first + step) - spare_time,
        ),
        (_time_at(quintic, exit_own) + spare_time, _time_at(quintic, exit_own + step) + spare_time),
        _time_at(quintic, quintic.goal_d - SETTLED_SHARE * step),
    )


@kernel
def _time_at(quintic: LateralQuintic, d: float) -> float:
    """When the move passes the offset `d`. It is 0 for an offset at or beyond the goal."""
    direction = quintic.goal_d - quintic.d
    if direction * (quintic.goal_d - d) <= 0:
        return 0.0
    early = 0.0
    late = quintic.duration
    for _ in range(BISECTIONS):
        middle = (early + late) / 2
        if direction * (offset_at(quintic, middle) - d) < 0:
            early = middle
        else:
            late = middle
    return early


@kernel
def _duration_from_rest(move: float, acceleration: float, jerk: float) -> float:
    by_jerk = (60 * move / (QUINTIC_JERK_FACTOR * jerk)) ** (1 / 3)
    by_acceleration = math.sqrt(QUINTIC_PEAK * move / acceleration)
    return max(float(by_jerk), by_acceleration, 1e-3)


@kernel
def _lateral_rates(ego: FrenetState, min_speed: float) -> tuple[float, float]:
    """The lateral velocity and acceleration. A slower car counts as doing `min_speed`."""
    slope, slope_rate = path_derivatives(ego)
    speed = max(ego.speed * math.cos(ego.heading), min_speed)
    return slope * speed, slope_rate * speed * speed


@kernel
def _coefficients(move: float, velocity: float, acceleration: float) -> tuple[float, float, float]:
    """Those of u^3, u^4 and u^5 in a quintic that ends at rest, with its duration as unit time."""
    return (
        10 * move - 6 * velocity - 1.5 * acceleration,
        -15 * move + 8 * velocity + 1.5 * acceleration,
        6 * move - 3 * velocity - 0.5 * acceleration,
    )
