"""A caller's own goals and costs: what they are shown, and how their answers enter a cycle."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bphto_planner.core.backend import Backend
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.kinematics.double_s import (
    PROFILE_ACCELERATION_SHARE,
    PROFILE_DECELERATION_SHARE,
    PROFILE_JERK_SHARE,
    double_s,
    profile_at,
)
from bphto_planner.core.options import Options
from bphto_planner.core.paper.goals import set_plain_limits
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.road import Road
from bphto_planner.core.road.turning import longitudinal_state
from bphto_planner.core.selection.option import Option
from bphto_planner.core.types.checks import bound, functions, instance, number
from bphto_planner.core.types.goal import Goals, SearchResult, TrajectoryGoal
from bphto_planner.core.types.inputs import Obstacle
from bphto_planner.core.types.intake import MAX_SIZE, MAX_SPEED, Measurements
from bphto_planner.core.types.plan import Candidate
from bphto_planner.core.types.scene import ActiveSpeedLimit, Scene, Task
from bphto_planner.errors import InputError

# The sixth power of a duration scales the cost, and must stay well within a float.
MIN_GOAL_DURATION = 0.1  # s
MAX_GOAL_DURATION = 600.0  # s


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
        number("goal.distance", self.distance, 0.0, MAX_SPEED * MAX_GOAL_DURATION)
        number("goal.offset", self.offset, -MAX_SIZE, MAX_SIZE)
        if self.speed is not None:
            number("goal.speed", self.speed, 0.0, MAX_SPEED)
        if self.duration is not None:
            number("goal.duration", self.duration, MIN_GOAL_DURATION, MAX_GOAL_DURATION)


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
    """The lane that the last cycle intended."""

    @classmethod
    def of(
        cls, t: float, placement: Placement, measurements: Measurements, options: Options
    ) -> "Situation":
        scene = options.scene
        task = options.task
        return cls(
            t=t,
            road=placement.road,
            obstacles=tuple(measurements.obstacles),
            distance=scene.frame.distance,
            offset=scene.ego.d,
            speed=scene.ego.speed,
            target_speed=task.target_speed,
            lane=placement.road_index[task.lane],
            target_lane=placement.road_index[task.intended_lane],
        )


GoalFunction = Callable[[Situation], Iterable[Goal]]
CostFunction = Callable[[Situation, Candidate], float]


class Extensions(NamedTuple):
    goals: GoalFunction | None = None
    costs: tuple[CostFunction, ...] = ()


def checked_extensions(goals: GoalFunction | None, costs: Iterable[CostFunction]) -> Extensions:
    """Each answer of `goals` is checked as it comes."""
    if goals is None:
        return Extensions(None, functions("costs", costs))
    (sample,) = functions("goals", [goals])
    return Extensions(lambda situation: checked_goals(sample(situation)), functions("costs", costs))


def checked_goals(goals: Iterable[Goal]) -> list[Goal]:
    if not isinstance(goals, Iterable):
        raise InputError(f"goals must be a list of Goal, not {type(goals).__name__}")
    return [instance(f"goals[{index}]", goal, Goal) for index, goal in enumerate(goals)]


def as_goals(backend: Backend, scene: Scene, task: Task, given: Iterable[Goal]) -> Goals:
    """In the form that the optimiser takes, with the whole road and the limits of comfort."""
    config = backend.config
    goals = []
    for index, own in enumerate(given):
        goal = TrajectoryGoal(
            lane=lane_at(scene.lanes, own.offset),
            duration=float(own.duration or config.steps * config.period),
            s=float(own.distance),
            speed=math.nan if own.speed is None else float(own.speed),
            d=float(own.offset),
            warm_start_key=index + 1,
        )
        set_plain_limits(config, scene.lanes, goal)
        if task.speed_limit.speed < math.inf:
            _hold_to_limit(config, scene, task.speed_limit, goal)
        goals.append(goal)
    return Goals(
        backend.table(TrajectoryGoal, goals),
        backend.table(SearchResult, [SearchResult(goal.lane) for goal in goals]),
        np.empty((len(goals), 0)),
        np.empty((len(goals), 0, 0)),
    )


def extra_cost_of(
    costs: Sequence[CostFunction], situation: Situation, publish: Callable[[Option], Candidate]
) -> Callable[[Option], float]:
    """The sum of `costs`, for an option. An infinite one rules it out.

    A cost on a lane must also bear on the candidates that are still waiting for a gap there. So
    each is shown with its intended lane as its target lane.
    """

    def total(option: Option) -> float:
        candidate = publish(option)
        candidate = replace(candidate, target_lane=candidate.intended_lane)
        return sum(
            bound(f"the result of costs[{index}]", cost(situation, candidate))
            for index, cost in enumerate(costs)
        )

    return total


def _hold_to_limit(
    config: PlannerConfig, scene: Scene, limit: ActiveSpeedLimit, goal: TrajectoryGoal
) -> None:
    """Bring a goal in to where the speed limit lets the car be."""
    speed, acceleration = longitudinal_state(scene.ego)
    jerk = PROFILE_JERK_SHARE * config.max_jerk
    rate = PROFILE_ACCELERATION_SHARE * config.max_acceleration
    if limit.deceleration and speed > limit.speed:
        jerk = min(limit.jerk, jerk)
        rate = min(limit.deceleration, PROFILE_DECELERATION_SHARE * config.max_deceleration)
    allowed = profile_at(double_s(speed, acceleration, limit.speed, jerk, rate), goal.duration)
    final_speed = max(2 * goal.s / goal.duration - speed, goal.speed)
    if final_speed > max(allowed.speed, limit.speed):
        goal.s = min(goal.s, allowed.s)
        goal.speed = allowed.speed
        goal.acceleration = allowed.acceleration
    goal.max_speed = min(goal.max_speed, max(limit.speed, speed) + config.tolerance)
