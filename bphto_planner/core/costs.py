"""The paper's five costs, on fixed scales."""

import math

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import ACCELERATION, CURVATURE, SPEED, Y
from bphto_planner.core.kernel import Array, clip, kernel
from bphto_planner.core.sampling.goals import Goals
from bphto_planner.core.scene import Scene, Task
from bphto_planner.core.solver.problem import Solution
from bphto_planner.core.verification import Checked

GOAL, LATERAL, SAFETY, COMFORT, CONSISTENCY = range(5)


@kernel
def rate(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    goals: Goals,
    solution: Solution,
    checked: Checked,
) -> Array:
    """`(candidates, 5)`. Near steps count most: the weight decays after the first five."""
    weights = np.exp(-np.maximum(np.arange(config.steps) - 4.0, 0.0) / 4)
    weights /= weights.sum()
    costs = np.zeros((len(goals.lanes), 5))
    for j in range(len(costs)):
        motion, lane = checked.motions[j], goals.lanes[j]
        speed_error = off_centre = jerk = 0.0
        for k in range(1, config.steps + 1):
            sideways = motion[SPEED, k] ** 2 * (motion[CURVATURE, k] - motion[CURVATURE, k - 1])
            forward = motion[ACCELERATION, k] - motion[ACCELERATION, k - 1]
            speed_error += weights[k - 1] * abs(motion[SPEED, k] - task.speed)
            off_centre += weights[k - 1] * abs(motion[Y, k] - scene.lanes[lane, 0])
            jerk += weights[k - 1] * math.sqrt(forward**2 + sideways**2) / config.period
        costs[j, GOAL] = (speed_error + max(task.speed - goals.pace[j], 0.0)) / max(task.speed, 1.0)
        costs[j, LATERAL] = 0.1 * off_centre / scene.lanes[lane, 1]
        if task.preferred_lane >= 0:
            costs[j, LATERAL] += 8 * abs(lane - task.preferred_lane)
        costs[j, SAFETY] = 0.1 * solution.intrusion[j] + 0.2 * math.log1p(goals.harshness[j])
        if checked.culprits[j] >= 0:
            costs[j, SAFETY] += 0.2
        costs[j, COMFORT] = 0.2 * jerk
        if lane != task.target_lane:
            costs[j, CONSISTENCY] = 0.5 + _reluctance(config, scene, task, goals)
    return costs


@kernel
def _reluctance(config: PlannerConfig, scene: Scene, task: Task, goals: Goals) -> float:
    """Extra cost of a new target lane: just after the last one, and while there is no hurry."""
    commitment = 5.0 * clip(1 - task.since_switch / 5.0, 0.0, 1.0)
    free_time = 0.0
    if goals.lanes[0] == task.target_lane and not goals.no_gap[0]:
        free_time = goals.free_time[0]
    return commitment + 0.2 * clip(free_time - 3.0, 0.0, 5.0)
