"""From manoeuvres to rated candidates: sample goals, solve, verify, rate."""

from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, array_kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.costs import rate
from bphto_planner.core.records.scene import Scene, Task
from bphto_planner.core.safety.verification import verify_all
from bphto_planner.core.sampling.goals import Goals, sample_goals
from bphto_planner.core.solver import solve
from bphto_planner.core.solver.matrices import Matrices
from bphto_planner.core.solver.problem import TOKEN_ITERATIONS, pose

HOPELESS = 0.03
"""The solver soon gives up on a candidate whose prospect is this much worse than the best."""


class Summary(NamedTuple):
    """What came of one manoeuvre. See `Goals`, `Solution`, `Checked` and `rate`."""

    total_cost: float
    verdict: float
    culprit: float
    lane: float
    steered_lane: float
    free_time: float
    loss: float
    optimised: float
    residual: float
    iterations: float
    braking: float
    jerk: float
    swerve: float
    overhang: float
    crowding: float


COSTS = len(Summary._fields)
"""The column of a summary row at which the five costs follow."""


@array_kernel
def evaluate(
    config: PlannerConfig,
    matrices: Matrices,
    scene: Scene,
    task: Task,
    manoeuvres: Array,
    solving: bool,
) -> tuple[Array, Array, Indices]:
    """For each manoeuvre: its summary and costs, its world motion, and its barrier's obstacles.

    Without `solving`, the profiles are verified and rated as they are.
    """
    goals = sample_goals(config, scene, task, manoeuvres)
    problem = pose(config, scene, goals, _budgets(config, goals, solving))
    solution = solve(config, matrices, problem)
    checked = verify_all(config, scene, goals, solution)
    rows = np.empty((len(manoeuvres), COSTS + 5))
    for j in range(len(rows)):
        total, costs = rate(config, scene, task, goals, solution, checked, j)
        braking, jerk, swerve, overhang, crowding = checked.strains[j]
        summary = Summary(
            total,
            float(checked.verdicts[j]),
            float(checked.culprits[j]),
            float(goals.lanes[j]),
            float(goals.steered_lanes[j]),
            goals.free_time[j],
            goals.loss[j],
            1.0 if checked.optimised[j] else 0.0,
            solution.residual[j],
            float(solution.iterations[j]),
            braking,
            jerk,
            swerve,
            overhang,
            crowding,
        )
        for column in range(COSTS):
            rows[j, column] = summary[column]
        for column in range(len(costs)):
            rows[j, COSTS + column] = costs[column]
    return rows, checked.world_motions, problem.obstacles


@array_kernel
def _budgets(config: PlannerConfig, goals: Goals, solving: bool) -> Indices:
    iterations = config.max_iterations if solving else 0
    budgets, best = np.zeros(len(goals.lanes), np.int64), goals.prospect.min()
    for j in range(len(budgets)):
        if not goals.no_gap[j]:
            hopeless = goals.prospect[j] > best + HOPELESS
            budgets[j] = min(iterations, TOKEN_ITERATIONS) if hopeless else iterations
    return budgets
