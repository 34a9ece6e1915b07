"""The one model of clearance: the gap along the road, and the gap beside, at three levels."""

import math
from typing import Any, NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import MAX_CAR_LENGTH
from bphto_planner.core.road.turning import crawl_speed
from bphto_planner.core.types.scene import PredictedObstacle, Scene

COMFORT, FIRM, EMERGENCY = range(3)
"""What the car keeps by choice; what it gives up comfort to keep; and what it cannot do without."""

SQUEEZE = 0.5
"""The share of the time gap that is given up to a car that presses from behind."""
FIRM_GAP, REACTION = 0.6, 0.33
"""Standstill gaps, and the seconds that it takes to see a leader brake and to answer it."""
EASY_BRAKING, FIRM_BRAKING = 0.9, 0.85
"""The shares of the comfortable and the emergency deceleration that those two levels count on."""
FULL_BRAKING_SHARE = 0.9
"""Of the emergency deceleration. A curve cannot use all of it, and the last resort can."""
CROSSING_TIME_MARGIN = 1.0
"""Seconds that are left between the car and one that crosses its way, whichever is first."""
PARTING = 0.45
"""The share of the firm gap that is left to a moving leader as the car leaves its lane. It is the
room to brake if that leader moves over too."""
PULL_OUT_TIGHTLY, PULL_OUT, RUN_UP = 0.38, 0.5, 3.0
"""Gaps at rest, as shares of the shortest run across a lane: to get out on full lock; to get out
with ease; and to gather speed first, at the end of a lane."""
LORRY, LORRY_BERTH = 12.0, 1.7
"""A vehicle of these metres gets this multiple of the berth: a little more than a lane gives."""
BRISK = 5.0
"""Crawls. Below that speed, 10 m/s for a car, the berth narrows in proportion."""
GENEROUS = 1.2
"""Margins that a person is given where there is room, since the barrier yields a little."""
CLOSE_PASSING = 8.0
"""m/s at which a person is owed the whole margin. With less room, the car slows in proportion."""
PASSING_SPEED, SQUEEZED = 9.0, 0.6
"""m/s of passing speed for each side margin of room beyond this many: 25 m/s with a metre."""


class GapModel(NamedTuple):
    """The terms of a gap."""

    min_gap: float
    time_gap: float
    deceleration: float
    """At which both cars are taken to stop."""


@kernel
def gap_model(config: PlannerConfig, scene: Scene, level: int) -> GapModel:
    if level == COMFORT:
        seconds = config.time_gap * (1 - SQUEEZE * scene.context.follower_pressure)
        return GapModel(config.standstill_gap, seconds, EASY_BRAKING * config.max_deceleration)
    hardest = config.emergency_deceleration
    if level == FIRM:
        return GapModel(
            FIRM_GAP * config.standstill_gap, min(REACTION, config.time_gap), FIRM_BRAKING * hardest
        )
    return GapModel(0.0, hardest / config.emergency_jerk / 2 + config.actuator_delay, hardest)


@kernel
def safe_gap(level: GapModel, speed: Any, its_speed: Any) -> Any:
    """The bumper gap that a car needs behind another. The speeds may be arrays.

    It is the time gap, and the difference of the two stopping distances. A leader that draws away
    is worth half of the time gap at most.
    """
    half = level.time_gap * speed / 2
    rest = half + (speed * speed - its_speed * abs(its_speed)) / (2 * level.deceleration)
    return level.min_gap + half + rest * (rest > 0)


@kernel
def safe_gap_slope(level: GapModel, speed: Any, its_speed: Any) -> Any:
    """The derivative of `gap` by the car's own speed."""
    rest = (
        level.time_gap * speed + (speed * speed - its_speed * abs(its_speed)) / level.deceleration
    )
    return level.time_gap / 2 + (level.time_gap / 2 + speed / level.deceleration) * (rest > 0)


@kernel
def safe_speed(level: GapModel, room: float, its_speed: float) -> float:
    """The speed for which `room` is the gap: the inverse of `gap`."""
    spare, lost = room - level.min_gap, level.time_gap * level.deceleration
    squared = lost * lost + 2 * level.deceleration * spare + its_speed * abs(its_speed)
    speed = math.sqrt(max(squared, 0.0)) - lost
    return max(min(speed, 2 * spare / max(level.time_gap, 1e-9)), 0.0)


@kernel
def nominal_lateral_clearance(config: PlannerConfig, obstacle: PredictedObstacle) -> float:
    """A closure's is narrower: it cannot move, and as a rule it lies on a lane's edge."""
    return 2 * config.side_margin if obstacle.is_closure else config.barrier_margin


@kernel
def lateral_clearance(
    config: PlannerConfig, level: int, obstacle: PredictedObstacle, speed: float
) -> float:
    """The gap beside a body, where the faster of the two does `speed`."""
    if level != COMFORT:
        owed = max(obstacle.lateral_margin * min(speed / CLOSE_PASSING, 1.0), config.side_margin)
        return owed if level == FIRM else owed - config.side_margin / 2
    if obstacle.is_vulnerable:
        return GENEROUS * obstacle.lateral_margin
    size = (
        0.0
        if obstacle.is_closure
        else clip((obstacle.length - MAX_CAR_LENGTH) / (LORRY - MAX_CAR_LENGTH), 0.0, 1.0)
    )
    wanted = nominal_lateral_clearance(config, obstacle) * (1 + (LORRY_BERTH - 1) * size)
    return wanted * min(speed / (BRISK * crawl_speed(config)), 1.0)


@kernel
def passing_speed(config: PlannerConfig, obstacle: PredictedObstacle, room: float) -> float:
    """The speed at which a body may be passed with only `room` beside it."""
    if obstacle.is_vulnerable and room < obstacle.lateral_margin:
        return CLOSE_PASSING * room / obstacle.lateral_margin
    return PASSING_SPEED * (room / config.side_margin - SQUEEZED)
