"""The optimiser alone: a start, goals and obstacles in; curves, residuals and barriers out."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bphto_planner.core.backend import choose_backend
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import row_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.custom import Goal, as_goals, checked_goals
from bphto_planner.core.cycle import method_of
from bphto_planner.core.observer import Observer
from bphto_planner.core.optimiser.stage import new_warm_starts
from bphto_planner.core.options import Options
from bphto_planner.core.publishing import trajectory_of
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.road import Road
from bphto_planner.core.selection.decision import Decision
from bphto_planner.core.selection.option import Option
from bphto_planner.core.types.checks import instance
from bphto_planner.core.types.goal import SolverResult
from bphto_planner.core.types.inputs import EgoState, Obstacle
from bphto_planner.core.types.intake import checked_ego, checked_obstacles
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.trajectory import Trajectory
from bphto_planner.errors import InputError


@dataclass(frozen=True, eq=False)
class Solution:
    """What the optimiser made of one goal."""

    trajectory: Trajectory
    control_points: Array
    """`(3, 11)`: the distance from the car, the offset, and the heading to the road."""
    run: float
    """0 if all three curves run over the duration; else the metres that the last two run over."""
    barrier: dict[Hashable, Array]
    """For each optimised obstacle's id: the barrier value h, at even times over the duration."""
    residual: float
    iterations: int
    converged: bool
    verdict: Verdict
    """What verification says of the trajectory, unless the goal is infeasible."""


def optimise(
    road: Road,
    ego: EgoState,
    goals: Iterable[Goal],
    obstacles: Iterable[Obstacle] = (),
    config: PlannerConfig | None = None,
) -> list[Solution]:
    """Solve for each goal, from cold, at time 0 and within the limits of comfort."""
    config = instance("config", PlannerConfig() if config is None else config, PlannerConfig)
    ego = checked_ego(0.0, ego)
    measurements = checked_obstacles(0.0, obstacles)
    backend = choose_backend(config)
    method = method_of(config)
    placement = Placement(instance("road", road, Road), config)
    observer = Observer()
    scene, _ = observer.observe(
        backend, method.prediction, placement, 0.0, ego, measurements, ego.speed
    )
    if placement.lost:
        raise InputError(f"ego cannot drive along the road: {placement.lost}")
    task = Decision(placement.lane).task(0.0, scene, placement.lane, ego.speed, ego.speed)
    options = Options(backend, method, scene, task, new_warm_starts(config))
    options.add(as_goals(backend, scene, task, checked_goals(goals)))
    return [_solution(option, config.period, observer.ids) for option in options]


def _solution(option: Option, period: float, ids: Sequence[Hashable]) -> Solution:
    solutions = option.solutions
    result = row_of(SolverResult, solutions.results, option.row)
    obstacles = solutions.zones[option.row, :, 0].astype(int)
    barrier: dict[Hashable, Array] = {}
    for obstacle, scale in zip(obstacles, solutions.scales[option.row], strict=True):
        if 0 <= obstacle < len(ids):  # of an obstacle's predictions, the nearest counts
            barrier[ids[obstacle]] = np.minimum(scale - 1, barrier.get(ids[obstacle], np.inf))
    return Solution(
        trajectory_of(option.world_motion, period),
        solutions.points[option.row],
        result.lateral_length,
        barrier,
        result.residual,
        result.iterations,
        result.converged,
        Verdict(option.rating.verdict),
    )
