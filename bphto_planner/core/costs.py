"""The paper's five costs, on fixed scales."""

import math

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import ACCELERATION, CURVATURE, SPEED, Y
from bphto_planner.core.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.sampling.goals import HARSHNESS, LATER_CHANGE, LOSS, Goals
from bphto_planner.core.scene import CENTRE, LANE_WIDTH, Scene, Task, closes_sooner
from bphto_planner.core.verification import Checked

GOAL, LATERAL, SAFETY, COMFORT, CONSISTENCY = range(5)
FULL_WEIGHT_STEPS, DECAY_STEPS = 5, 4.0

# What each thing costs, before the configured weights.
OFF_CENTRE = 0.05
"""Per lane width from the target lane's centre."""
UNPREFERRED = 8.0
"""Per lane from the preferred one."""
CLOSING = 2.0
"""For a lane that is about to close, while another goes on."""
INTRUSION = 0.1
"""Per metre by which the barrier is missed."""
HARSH = 0.5
"""Times log(1 + the braking jerk needed beyond comfort)."""
TAILGATED = 0.1
"""For a car that is predicted to run into this one from behind."""
JERK = 0.1
"""Per m/s^3."""
COMMITMENT, COMMITMENT_TIME = 20.0, 2.2
"""For a new target lane within these seconds of the last; it fades over as many again."""
AMENDMENT = 0.05
"""The share of that for a new target lane that does not undo the last change."""


@array_kernel
def rate(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    goals: Goals,
    intrusion: Array,
    checked: Checked,
) -> Array:
    """`(candidates, 5)`."""
    costs = np.zeros((len(goals.lanes), 5))
    commitment = COMMITMENT * clip(2 - task.since_switch / COMMITMENT_TIME, 0.0, 1.0) ** 3
    for j in range(len(costs)):
        lane, outlook = int(goals.lanes[j]), goals.outlook[j]
        speed_error, off_centre, jerk = _near_term(config, scene, task, checked.motions[j], lane)
        costs[j, GOAL] = speed_error / max(task.speed, 1.0) + outlook[LOSS]
        costs[j, LATERAL] = OFF_CENTRE * off_centre / scene.lanes[lane, LANE_WIDTH]
        if task.preferred_lane >= 0:
            costs[j, LATERAL] += (UNPREFERRED + 2 * task.reluctance) * abs(
                lane - task.preferred_lane
            )
        if closes_sooner(scene, task, lane, -1):
            costs[j, LATERAL] += CLOSING + 2 * task.reluctance
        costs[j, SAFETY] = (
            INTRUSION * intrusion[j]
            + HARSH * math.log1p(outlook[HARSHNESS])
            + TAILGATED * (checked.culprits[j] >= 0)
        )
        costs[j, COMFORT] = JERK * jerk
        costs[j, CONSISTENCY] = task.reluctance * outlook[LATER_CHANGE]
        if lane != task.target_lane:
            turns_back = (lane - task.target_lane) * (task.former_lane - task.target_lane) > 0
            short = abs(lane - task.target_lane) < abs(task.former_lane - task.target_lane)
            share = 1.0 if turns_back and not short else AMENDMENT
            costs[j, CONSISTENCY] += task.reluctance + share * commitment
    return costs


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
