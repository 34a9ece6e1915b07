"""From sampled goals to rated candidates: pose, solve, verify, rate."""

from typing import NamedTuple

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.costs import rate
from bphto_planner.core.kernel import Array, Flags, Indices, array_kernel
from bphto_planner.core.sampling.goals import PROSPECT, Goals
from bphto_planner.core.scene import Scene, Task
from bphto_planner.core.solver import solve
from bphto_planner.core.solver.matrices import Matrices
from bphto_planner.core.solver.problem import pose
from bphto_planner.core.verification import verify_all

HOPELESS, TOKEN_ITERATIONS = 0.04, 5
"""A candidate whose prospect is this much worse than the best is given up after so many."""


class Results(NamedTuple):
    """One row per candidate. See `Problem`, `Solution` and `Checked`."""

    world_motions: Array
    costs: Array
    verdicts: Indices
    culprits: Indices
    strains: Array
    optimised: Flags
    residual: Array
    iterations: Indices
    obstacles: Indices


@array_kernel
def evaluate(
    config: PlannerConfig, matrices: Matrices, scene: Scene, task: Task, goals: Goals, solving: bool
) -> Results:
    """Without `solving`, the profiles are verified and rated as they are."""
    budgets = np.zeros(len(goals.lanes), np.int64)
    best = goals.outlook[:, PROSPECT].min()
    for j in range(len(budgets)):
        if solving and not goals.no_gap[j]:
            hopeless = goals.outlook[j, PROSPECT] > best + HOPELESS and not goals.required[j]
            budgets[j] = (
                min(TOKEN_ITERATIONS, config.max_iterations) if hopeless else config.max_iterations
            )
    problem = pose(config, scene, goals, budgets)
    solution = solve(config, matrices, problem)
    checked = verify_all(config, scene, goals, solution)
    return Results(
        checked.world_motions,
        rate(config, scene, task, goals, solution.intrusion, checked),
        checked.verdicts,
        checked.culprits,
        checked.strains,
        checked.optimised,
        solution.residual,
        solution.iterations,
        problem.obstacles,
    )
