"""A caller's own goals and costs: what they are shown, and how their answers enter a cycle."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bphto_planner.core.behaviour.double_s import (
    COMFORT_BRAKING,
    COMFORT_GAINING,
    COMFORT_JERK,
    double_s,
    reached,
)
from bphto_planner.core.behaviour.paper import set_plain_limits
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.options import Goals, Option, Options
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.road.road import Road
from bphto_planner.core.road.turning import longitudinal_state
from bphto_planner.core.scale import Scale
from bphto_planner.core.types.checks import bound, instance, number
from bphto_planner.core.types.goal import Outlook, TrajectoryGoal
from bphto_planner.core.types.inputs import Obstacle
from bphto_planner.core.types.intake import MAX_SIZE, MAX_SPEED, Measurements
from bphto_planner.core.types.plan import Candidate
from bphto_planner.errors import InputError

LEAST_DURATION, MOST_DURATION = 0.1, 600.0
"""Seconds. The sixth power of a duration scales the cost, and must stay well within a float."""


@dataclass(frozen=True)
class Goal:
    """Where a candidate ends, aligned with the road."""

    distance: float
    """Metres along the road from the car."""
    offset: float
    """From the centreline, as `Road.lane_centers` are."""
    speed: float | None = None
    """None leaves it to the optimiser."""
    duration: float | None = None
    """Seconds to get there. None: the horizon."""

    def __post_init__(self) -> None:
        number("goal.distance", self.distance, 0.0, MAX_SPEED * MOST_DURATION)
        number("goal.offset", self.offset, -MAX_SIZE, MAX_SIZE)
        if self.speed is not None:
            number("goal.speed", self.speed, 0.0, MAX_SPEED)
        if self.duration is not None:
            number("goal.duration", self.duration, LEAST_DURATION, MOST_DURATION)


@dataclass(frozen=True)
class Situation:
    """What a cycle starts from."""

    t: float
    road: Road
    obstacles: Sequence[Obstacle]
    """As they were given to `plan`."""
    distance: float
    """With `offset`, where the plan starts, in the coordinates of `Road.to_road`."""
    offset: float
    speed: float
    target_speed: float
    lane: int
    target_lane: int
    """The last cycle's."""

    @classmethod
    def of(
        cls, t: float, road: Road, indices: list[int], seen: Measurements, options: Options
    ) -> "Situation":
        scene, task = options.scene, options.task
        place = scene.frame.distance, scene.ego.d, scene.ego.speed
        lanes = indices[task.lane], indices[task.target_lane]
        return cls(t, road, tuple(seen.obstacles), *place, task.target_speed, *lanes)


GoalFunction = Callable[[Situation], Iterable[Goal]]
CostFunction = Callable[[Situation, Candidate], float]


def as_goals(config: PlannerConfig, options: Options, goals: Iterable[Goal], scale: Scale) -> Goals:
    """In the form that the stages take, with the whole road and the limits of comfort."""
    if not isinstance(goals, Iterable):
        raise InputError(f"goals must be a list of Goal, not {type(goals).__name__}")
    targets, lanes = [], options.scene.lanes
    for index, goal in enumerate(goals):
        goal = scale.record(instance(f"goals[{index}]", goal, Goal))
        target = TrajectoryGoal(
            lane=lane_at(lanes, goal.offset),
            duration=float(goal.duration or config.steps * config.period),
            s=float(goal.distance),
            speed=math.nan if goal.speed is None else float(goal.speed),
            d=float(goal.offset),
            warm_start_key=index + 1,
        )
        set_plain_limits(config, lanes, target)
        _hold_to_limit(config, options, target)
        targets.append(target)
    outlooks = [Outlook(target.lane) for target in targets]
    return (
        options.backend.table(TrajectoryGoal, targets),
        options.backend.table(Outlook, outlooks),
        np.empty((len(targets), 0)),
    )


def _hold_to_limit(config: PlannerConfig, options: Options, target: TrajectoryGoal) -> None:
    """Bring a goal in to where the speed limit lets the car be."""
    (speed, acceleration), ceiling = longitudinal_state(options.scene.ego), options.task.speed_limit
    if ceiling.speed == math.inf:
        return
    jerk, most = COMFORT_JERK * config.max_jerk, COMFORT_GAINING * config.max_acceleration
    if ceiling.deceleration and speed > ceiling.speed:
        jerk, most = (
            min(ceiling.jerk, jerk),
            min(ceiling.deceleration, COMFORT_BRAKING * config.max_deceleration),
        )
    reachable = reached(double_s(speed, acceleration, ceiling.speed, jerk, most), target.duration)
    if max(2 * target.s / target.duration - speed, target.speed) > max(reachable[1], ceiling.speed):
        target.s, target.speed, target.acceleration = min(target.s, reachable[0]), *reachable[1:]
    target.max_speed = min(target.max_speed, max(ceiling.speed, speed) + config.tolerance)


def surcharge(
    costs: Sequence[CostFunction], situation: Situation, shown: Callable[[Option], Candidate]
) -> Callable[[Option], float]:
    """The sum of `costs`, for an option. An infinite one rules it out."""

    def total(option: Option) -> float:
        candidate = shown(option)
        return sum(
            bound(f"the result of costs[{index}]", cost(situation, candidate))
            for index, cost in enumerate(costs)
        )

    return total
