"""How soon the car can be across: reachability sideways, as `double_s.py` is along the road."""

import math
from typing import NamedTuple

from bphto_planner.core.behaviour.double_s import double_s, reached
from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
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

QUINTIC_JERK = 1.5
"""A quintic may peak at this multiple of the jerk limit. The optimiser can flatten up to 1.8."""
SIDEWAYS_GRIP = 0.85
"""The share of the emergency limit for a swerve. What is left of the friction circle brakes."""
USUAL_DURATION, FIRST_STEP = 3.0, 1.25
"""Six of these factors each way from these seconds cover moves from 0.8 to 11 s."""
LEAST_MOVE = 0.1
"""Metres added to a move, so that time keeps a price where the car is at its goal already."""
CATCHING_SHARE = 0.75
"""The share of the limits that catching a drift counts on. A polynomial cannot use them all."""


class Steering(NamedTuple):
    """The sideways limits: those of comfort, with the clock run faster by `briskness`."""

    briskness: float
    acceleration: float
    jerk: float
    crawl: float
    """The speed below which a move is bound by the steering or by the tail's swing, not by time."""
    run: float
    """The least distance in which the car crosses a lane."""


class Shift(NamedTuple):
    """The smoothest move sideways from `y` to `goal`. Its clock runs slow below the crawl."""

    y: float
    drift: float
    turning: float
    goal: float
    duration: float
    crawl: float


@kernel
def steering_at(config: PlannerConfig, scene: Scene, lane: int, briskness: float) -> Steering:
    speed = scene.ego.speed
    comfort = spare_lateral_acceleration(
        config, speed, lowest_speed_limit(scene.curve_speed_limits, 0.0, speed)
    )
    acceleration = comfort + config.max_lateral_acceleration * (briskness**2 - 1)
    acceleration = min(acceleration, max(SIDEWAYS_GRIP * config.emergency_deceleration, comfort))
    jerk, width = config.max_lateral_jerk * briskness**3, float(scene.lanes.widths[lane])
    swinging = (
        8 * max(lateral_slack(config, scene.lanes, lane), config.side_margin) / config.length**2
    )
    run = min_path_length(width, min(USABLE_STEERING * config.max_curvature, swinging))
    return Steering(briskness, acceleration, jerk, run / _from_rest(width, acceleration, jerk), run)


@kernel
def briskest(config: PlannerConfig) -> float:
    return max(float((config.emergency_jerk / config.max_lateral_jerk) ** (1 / 3)), 1.0)


@kernel
def _from_rest(distance: float, acceleration: float, jerk: float) -> float:
    by_jerk = (60 * distance / (QUINTIC_JERK * jerk)) ** (1 / 3)
    return max(float(by_jerk), math.sqrt(QUINTIC_PEAK * distance / acceleration), 1e-3)


@kernel
def _sideways(start: FrenetState, least: float) -> tuple[float, float]:
    """Sideways speed and acceleration. A slower car counts as crawling."""
    slope, bend = path_derivatives(start)
    pace = max(start.speed * math.cos(start.heading), least)
    return slope * pace, bend * pace * pace


@kernel
def drift_reaches(
    config: PlannerConfig, start: FrenetState, steering: Steering
) -> tuple[float, float]:
    """The least and greatest offset on the way to being back in line with the road."""
    drift, turning = _sideways(start, crawl_speed(config))
    catch = double_s(
        drift, turning, 0.0, CATCHING_SHARE * steering.jerk, CATCHING_SHARE * steering.acceleration
    )
    least = most = 0.0
    for k in range(1, 7):
        way = reached(catch, catch.duration * k / 6)[0]
        least, most = min(least, way), max(most, way)
    return start.d + least, start.d + most


@kernel
def shift_from_rest(y: float, goal: float, steering: Steering) -> Shift:
    duration = _from_rest(abs(goal - y), steering.acceleration, steering.jerk)
    return Shift(y, 0.0, 0.0, goal, duration, steering.crawl)


@kernel
def shift_to(start: FrenetState, goal: float, steering: Steering) -> Shift:
    """Its duration weighs jerk against time, so that a move under way keeps to its first plan."""
    drift, turning = _sideways(start, steering.crawl)
    way, size = goal - start.d, abs(goal - start.d) + LEAST_MOVE
    price = (60 * size / _from_rest(size, steering.acceleration, steering.jerk) ** 3) ** 2
    most = (QUINTIC_JERK * steering.jerk) ** 2
    best, least, step = USUAL_DURATION, math.inf, FIRST_STEP
    for _ in range(3):  # ever finer, about the best so far
        t = best / step**6
        for _ in range(13):
            c3, c4, c5 = _coefficients(way, drift * t, turning * t * t)
            squares = 36 * c3 * (c3 + 4 * c4) + 192 * c4 * c4 + 240 * c5 * (c3 + 3 * c4 + 3 * c5)
            peak = 6 * max(abs(c3), abs(c3 + 4 * c4 + 10 * c5)) / t**3
            beyond = max(peak * peak - most, 0.0)  # more than the optimiser can flatten
            cost = squares / t**5 + price * t + beyond * t * 3
            if cost < least:
                best, least = t, cost
            t *= step
        step = 1 + (step - 1) / 6
    return Shift(start.d, drift, turning, goal, best, steering.crawl)


@kernel
def _coefficients(way: float, drift: float, turning: float) -> tuple[float, float, float]:
    """Of u^3, u^4 and u^5, in a quintic that ends at rest. The duration is the unit of time."""
    return (
        10 * way - 6 * drift - 1.5 * turning,
        -15 * way + 8 * drift + 1.5 * turning,
        6 * way - 3 * drift - 0.5 * turning,
    )


@kernel
def offset_at(shift: Shift, t: float) -> float:
    y, drift, turning, goal, duration, _ = shift
    if t <= 0 or t >= duration:
        return y if t <= 0 else goal
    u, drift, turning = t / duration, drift * duration, turning * duration * duration
    c3, c4, c5 = _coefficients(goal - y, drift, turning)
    return y + u * (drift + u * (turning / 2 + u * (c3 + u * (c4 + u * c5))))


@kernel
def time_to(shift: Shift, y: float) -> float:
    """When the move passes the offset `y`."""
    side, early, late = shift.goal - shift.y, 0.0, shift.duration
    for _ in range(9 if side * (shift.goal - y) > 0 else 0):
        middle = (early + late) / 2
        if side * (offset_at(shift, middle) - y) < 0:
            early = middle
        else:
            late = middle
    return early


class Crossing(NamedTuple):
    """When a lane change enters each lane on its way, and is clear of the one before."""

    lanes: int
    """To the left; negative to the right. At most `MOST_LANES`."""
    entries: tuple[float, float, float]
    exits: tuple[float, float, float]
    settled: float
    """When the next change may begin."""
    crawl: float


MOST_LANES = 3
"""In one move. A fourth would take longer than the look-ahead can judge."""
NO_CROSSING = Crossing(0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0, 0.0)


@kernel
def crossing(
    config: PlannerConfig, shift: Shift, count: int, width: float, spare: float
) -> Crossing:
    """Of a move that ends `count` lanes of `width` away, with `spare` seconds in hand."""
    side = math.copysign(1.0, count)
    step, clear = side * width, side * (config.width + config.side_margin)
    own = shift.goal - abs(count) * step
    return Crossing(
        count,
        _times_to(shift, own + step - clear, step, -spare),
        _times_to(shift, own + clear, step, spare),
        time_to(shift, shift.goal - step / 10),
        shift.crawl,
    )


@kernel
def _times_to(shift: Shift, y: float, step: float, later: float) -> tuple[float, float, float]:
    first, second = time_to(shift, y), time_to(shift, y + step)
    return first + later, second + later, time_to(shift, y + 2 * step) + later
