"""The paper's five costs, on fixed scales."""

import math

from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.lane_costs import lane_costs
from bphto_planner.core.records.scene import CENTRE, LANE_WIDTH, Scene, Task
from bphto_planner.core.road.frame import ACCELERATION, CURVATURE, SPEED, Y
from bphto_planner.core.safety.verification import Checked
from bphto_planner.core.sampling.goals import Goals
from bphto_planner.core.solver.problem import Solution

FULL_WEIGHT_STEPS, DECAY_STEPS = 5, 4.0

# What each thing costs, before the configured weights.
OFF_CENTRE = 0.05
"""Per lane width from the target lane's centre."""
INTRUSION = 0.1
"""Per metre by which the barrier is missed."""
HARSH = 0.5
"""Times log(1 + the braking jerk needed beyond comfort)."""
TAILGATED = 0.1
"""For a car that is predicted to run into this one from behind."""
JERK = 0.1
"""Per m/s^3."""


@kernel
def rate(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    goals: Goals,
    solution: Solution,
    checked: Checked,
    j: int,
) -> tuple[float, tuple[float, float, float, float, float]]:
    """Candidate `j`'s weighted cost, and the five parts of it in the order of `Costs`."""
    lane = int(goals.lanes[j])
    speed_error, off_centre, jerk = _near_term(config, scene, task, checked.motions[j], lane)
    lateral, consistency = lane_costs(scene, task, lane)
    goal = speed_error / max(task.speed, 1.0) + goals.loss[j]
    lateral += OFF_CENTRE * off_centre / scene.lanes[lane, LANE_WIDTH]
    safety = (
        INTRUSION * solution.intrusion[j]
        + HARSH * math.log1p(goals.harshness[j])
        + TAILGATED * (checked.culprits[j] >= 0)
    )
    comfort = JERK * jerk
    consistency += goals.later_change[j]
    total = (
        config.weight_goal * goal
        + config.weight_lateral * lateral
        + config.weight_safety * safety
        + config.weight_comfort * comfort
        + config.weight_consistency * consistency
    )
    return total, (goal, lateral, safety, comfort, consistency)


@kernel
def _near_term(
    config: PlannerConfig, scene: Scene, task: Task, motion: Array, lane: int
) -> tuple[float, float, float]:
    """Mean speed error, distance from the lane and jerk, with weights that decay along time."""
    speed_error = off_centre = jerk = total = 0.0
    weight, decay = 1.0, math.exp(-1 / DECAY_STEPS)
    for k in range(1, config.steps + 1):
        if k > FULL_WEIGHT_STEPS:
            weight *= decay
        if weight < 0.01:
            break
        sideways = motion[SPEED, k] ** 2 * (motion[CURVATURE, k] - motion[CURVATURE, k - 1])
        forward = motion[ACCELERATION, k] - motion[ACCELERATION, k - 1]
        speed_error += weight * abs(motion[SPEED, k] - task.speed)
        off_centre += weight * abs(motion[Y, k] - scene.lanes[lane, CENTRE])
        jerk += weight * math.sqrt(forward**2 + sideways**2) / config.period
        total += weight
    return speed_error / total, off_centre / total, jerk / total
