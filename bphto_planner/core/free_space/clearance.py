"""The one model of clearance: the gap to a leader, and the gap beside an obstacle.

Each has three levels. COMFORT is what the car keeps by choice, FIRM is what it gives up comfort to
keep, and EMERGENCY is what verification demands.
"""

import math
from typing import Any, NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import MAX_CAR_LENGTH
from bphto_planner.core.road.turning import crawl_speed
from bphto_planner.core.types.scene import PredictedObstacle, Scene

COMFORT, FIRM, EMERGENCY = range(3)  # The levels.

# Along the road.
TAILGATED_TIME_GAP_SHARE = 0.5  # Of the time gap, given up to a car that presses from behind.
FIRM_STANDSTILL_SHARE = 0.6  # Of the standstill gap. The rest absorbs the error of a stop.
REACTION_TIME = 0.33  # s that it takes to see a leader brake, and to answer it.
COMFORT_BRAKING_SHARE = 0.9  # Of the comfortable deceleration. The rest covers the ramp up to it.
FIRM_BRAKING_SHARE = 0.85  # Of the emergency deceleration, likewise.
FULL_BRAKING_SHARE = 0.9  # Of the emergency deceleration. A polynomial cannot use much more.
CROSSING_TIME_MARGIN = 1.0  # s between the car and one that crosses its path, whichever is first.
# Of the firm gap, kept to a moving leader as the car leaves its lane, in case it moves over too.
LEAVING_GAP_SHARE = 0.45

# Across the road.
LORRY_LENGTH = 12.0  # m from which a vehicle gets the widest clearance.
LORRY_CLEARANCE_FACTOR = 1.7  # Times a car's: a little more than a lane leaves beside a lorry.
FULL_CLEARANCE_SPEED = 5.0  # Crawl speeds, 10 m/s for a car. Below it, the clearance shrinks.
VULNERABLE_CLEARANCE_FACTOR = 1.2  # Times a person's margin, since the barrier yields a little.
FULL_MARGIN_SPEED = 8.0  # m/s at which a person must have the whole margin. With less, it slows.
PASSING_SPEED_PER_MARGIN = 9.0  # m/s for each side margin of clearance: 25 m/s with a metre.
MIN_PASSING_MARGINS = 0.6  # Side margins of clearance at which the passing speed falls to 0.


class GapModel(NamedTuple):
    """The terms of the gap to a leader, at one level."""

    min_gap: float
    time_gap: float
    deceleration: float
    """At which both vehicles are taken to stop."""


@kernel
def gap_model(config: PlannerConfig, scene: Scene, level: int) -> GapModel:
    if level == COMFORT:
        given_up = TAILGATED_TIME_GAP_SHARE * scene.context.follower_pressure
        deceleration = COMFORT_BRAKING_SHARE * config.max_deceleration
        return GapModel(config.standstill_gap, config.time_gap * (1 - given_up), deceleration)
    if level == FIRM:
        return GapModel(
            FIRM_STANDSTILL_SHARE * config.standstill_gap,
            min(REACTION_TIME, config.time_gap),
            FIRM_BRAKING_SHARE * config.emergency_deceleration,
        )
    return emergency_gap_model(config)


@kernel
def emergency_gap_model(config: PlannerConfig) -> GapModel:
    """Its time gap is the time that the brakes take to bite."""
    ramp_time = config.emergency_deceleration / config.emergency_jerk
    return GapModel(0.0, ramp_time / 2 + config.actuator_delay, config.emergency_deceleration)


@kernel
def safe_gap(model: GapModel, speed: Any, leader_speed: Any) -> Any:
    """The bumper gap that a vehicle needs behind its leader. The speeds may be arrays.

    It is the time gap plus the difference of the two stopping distances. A leader that draws away
    takes off at most half of the time gap.
    """
    half_headway = model.time_gap * speed / 2
    extra_stopping = (speed * speed - leader_speed * abs(leader_speed)) / (2 * model.deceleration)
    reducible = half_headway + extra_stopping
    return model.min_gap + half_headway + reducible * (reducible > 0)


@kernel
def safe_gap_slope(model: GapModel, speed: Any, leader_speed: Any) -> Any:
    """The derivative of `safe_gap` by the follower's speed."""
    squares = speed * speed - leader_speed * abs(leader_speed)
    is_reducible = model.time_gap * speed + squares / model.deceleration > 0
    return model.time_gap / 2 + (model.time_gap / 2 + speed / model.deceleration) * is_reducible


@kernel
def safe_speed(model: GapModel, gap: float, leader_speed: float) -> float:
    """The speed for which `gap` is the safe gap: the inverse of `safe_gap`."""
    spare = gap - model.min_gap
    lag = model.time_gap * model.deceleration
    squared = lag * lag + 2 * model.deceleration * spare + leader_speed * abs(leader_speed)
    by_stopping = math.sqrt(max(squared, 0.0)) - lag
    by_half_headway = 2 * spare / max(model.time_gap, 1e-9)
    return max(min(by_stopping, by_half_headway), 0.0)


@kernel
def nominal_lateral_clearance(config: PlannerConfig, obstacle: PredictedObstacle) -> float:
    """A closure's is narrower, since it cannot move and as a rule lies on a lane's edge."""
    return 2 * config.side_margin if obstacle.is_closure else config.barrier_margin


@kernel
def lateral_clearance(
    config: PlannerConfig, level: int, obstacle: PredictedObstacle, speed: float
) -> float:
    """The gap to leave beside an obstacle, where the faster of the two does `speed`."""
    if level != COMFORT:
        margin = obstacle.lateral_margin * min(speed / FULL_MARGIN_SPEED, 1.0)
        firm = max(margin, config.side_margin)
        return firm if level == FIRM else firm - config.side_margin / 2
    if obstacle.is_vulnerable:
        return VULNERABLE_CLEARANCE_FACTOR * obstacle.lateral_margin
    clearance = nominal_lateral_clearance(config, obstacle)
    if not obstacle.is_closure:
        size = (obstacle.length - MAX_CAR_LENGTH) / (LORRY_LENGTH - MAX_CAR_LENGTH)
        clearance *= 1 + (LORRY_CLEARANCE_FACTOR - 1) * clip(size, 0.0, 1.0)
    return clearance * min(speed / (FULL_CLEARANCE_SPEED * crawl_speed(config)), 1.0)


@kernel
def passing_speed(
    config: PlannerConfig, obstacle: PredictedObstacle, speed: float, clearance: float
) -> float:
    """The speed at which an obstacle that does `speed` may be passed with only `clearance`."""
    relative = PASSING_SPEED_PER_MARGIN * (clearance / config.side_margin - MIN_PASSING_MARGINS)
    if not obstacle.is_vulnerable:
        return speed + relative
    if clearance < obstacle.lateral_margin:
        return FULL_MARGIN_SPEED * clearance / obstacle.lateral_margin
    return relative
