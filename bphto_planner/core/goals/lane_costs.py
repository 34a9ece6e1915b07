"""What a target lane costs, whatever the trajectory that leads to it."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import Scene, Task
from bphto_planner.core.road.lanes import NOTICE, closes_sooner

UNPREFERRED = 8.0
"""Per lane from the preferred one. With the default weights it equals losing 80 % of the speed."""
CLOSING = 2.0
"""For a lane that is about to close, while another goes on: as much as losing 20 %."""
DOOMED = 10.0
"""For moving into such a lane. No speed that it offers makes up for being left at its end."""
OFF_SIDE, RETURNING = 0.3, 0.45
"""For not moving towards the kept side: 3 % of the speed. And the discount on that change, which
leaves little but its jerk to pay, unless the road is crowded."""
COMMITMENT, COMMITMENT_TIME = 20.0, 2.2
"""For undoing a change of target lane within these seconds, by which the car is half across."""
AMENDMENT = 0.05
"""The share of that for a change that does not undo the last, or is to the preferred lane."""


@kernel
def lane_cost(config: PlannerConfig, scene: Scene, task: Task, lane: int) -> float:
    """The lane's part in the lateral cost."""
    keeping = config.kept_side != 0 and task.preferred_lane < 0
    off_side = keeping and config.kept_side * (lane - task.target_lane) <= 0
    return need_to_leave(config, scene, task, lane) + OFF_SIDE * off_side


@kernel
def need_to_leave(config: PlannerConfig, scene: Scene, task: Task, lane: int) -> float:
    """The cost of a lane that is not the preferred one, or ends. It outweighs any crowd."""
    insistence, cost = 2 * task.reluctance, 0.0
    if task.preferred_lane >= 0:
        cost += (UNPREFERRED + insistence) * abs(lane - task.preferred_lane)
    # Nor is it worth moving to a lane that is not open yet, or must soon be left again.
    ends, soon = scene.lanes.ends, 2 * NOTICE * max(task.speed, scene.start.speed)
    brief = ends[lane] < soon and ends[lane] < ends[task.lane] - config.length
    brief = brief or (lane != task.lane and math.isnan(ends[lane]))
    if lane != task.preferred_lane and (brief or closes_sooner(config, scene, task, lane, -1)):
        doomed = lane != task.lane and ends[lane] < soon / 2 and _is_dead_end(scene, task, lane)
        cost += CLOSING + insistence + DOOMED * doomed
    return cost


@kernel
def _is_dead_end(scene: Scene, task: Task, lane: int) -> bool:
    """Whether it ends before the car's own lane; or with it, and no lane beyond it goes on."""
    ends = scene.lanes.ends
    beyond = ends[lane + 1 :] if lane > task.lane else ends[:lane]
    for end in beyond:
        if end > ends[task.lane]:
            return bool(ends[lane] < ends[task.lane])
    return bool(ends[lane] <= ends[task.lane])


@kernel
def change_cost(config: PlannerConfig, task: Task, lane: int) -> float:
    """The lane's part in the consistency cost."""
    if lane == task.target_lane:
        return 0.0
    undoes = (lane - task.former_lane) * (task.target_lane - task.former_lane) <= 0
    commitment = COMMITMENT * clip(2 - task.since_switch / COMMITMENT_TIME, 0.0, 1.0) ** 3
    wished = lane == task.preferred_lane
    returning = config.kept_side * (lane - task.target_lane) > 0
    reluctance = max(task.reluctance - RETURNING * returning, 0.0)
    return reluctance * effort(lane - task.target_lane) + commitment * (
        1.0 if undoes and not wished else AMENDMENT
    )


@kernel
def effort(lanes: int) -> float:
    """A change by several lanes costs more than one, and less than as many."""
    return (1 + abs(lanes)) / 2
