"""What a target lane costs, whatever the trajectory that leads to it."""

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.records.scene import Scene, Task, closes_sooner

UNPREFERRED = 8.0
"""Per lane from the preferred one."""
CLOSING = 2.0
"""For a lane that is about to close, while another goes on."""
COMMITMENT, COMMITMENT_TIME = 20.0, 2.2
"""For undoing a change of target lane within these seconds; it fades over as many again."""
AMENDMENT = 0.05
"""The share of that for a change that does not undo the last, or is to the preferred lane."""


@kernel
def lane_costs(scene: Scene, task: Task, lane: int) -> tuple[float, float]:
    """The lane's part in the lateral cost, and in the consistency cost."""
    insistence, lateral = 2 * task.reluctance, 0.0  # a lane that must be left outweighs a crowd
    if task.preferred_lane >= 0:
        lateral += (UNPREFERRED + insistence) * abs(lane - task.preferred_lane)
    if lane != task.preferred_lane and closes_sooner(scene, task, lane, -1):
        lateral += CLOSING + insistence
    if lane == task.target_lane:
        return lateral, 0.0
    undoes = (lane - task.former_lane) * (task.target_lane - task.former_lane) <= 0
    wished = lane == task.preferred_lane
    commitment = COMMITMENT * clip(2 - task.since_switch / COMMITMENT_TIME, 0.0, 1.0) ** 3
    return lateral, task.reluctance + commitment * (1.0 if undoes and not wished else AMENDMENT)
