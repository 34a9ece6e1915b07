"""F_m: the change of target lane since the last cycle."""

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.selection.rated import Rated
from bphto_planner.core.types.scene import Task

RETURNING = 0.45
"""The discount on a change towards the kept side, which leaves little but its jerk to pay."""
COMMITMENT, COMMITMENT_TIME = 20.0, 2.2
"""For undoing a change of target lane within these seconds, by which the car is half across."""
AMENDMENT = 0.05
"""The share of that for a change that does not undo the last, or is to the preferred lane."""


@kernel
def consistency_cost(config: PlannerConfig, task: Task, rated: Rated) -> float:
    """With the changes that the look-ahead counts on."""
    return change_cost(config, task, rated.target.lane) + rated.outlook.later_changes


@kernel
def change_cost(config: PlannerConfig, task: Task, lane: int) -> float:
    """A change by several lanes costs more than one, and less than as many."""
    if lane == task.target_lane:
        return 0.0
    undoes = (lane - task.previous_target_lane) * (
        task.target_lane - task.previous_target_lane
    ) <= 0
    commitment = COMMITMENT * clip(2 - task.time_since_switch / COMMITMENT_TIME, 0.0, 1.0) ** 3
    commitment *= 1.0 if undoes and lane != task.preferred_lane else AMENDMENT
    returning = config.kept_side * (lane - task.target_lane) > 0
    reluctance = max(task.lane_change_cost - RETURNING * returning, 0.0)
    if lane == task.lane == task.steered_lane:  # it only stops waiting, which no crowd makes harder
        reluctance = min(reluctance, RETURNING)
    return reluctance * (1 + abs(lane - task.target_lane)) / 2 + commitment
