"""F_m: the change of target lane since the last cycle."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.lane_costs import change_cost
from bphto_planner.core.records.scene import Scene, Task
from bphto_planner.core.selection.rated import Rated


@kernel
def consistency_cost(config: PlannerConfig, scene: Scene, task: Task, rated: Rated) -> float:
    """In `extended`, also the changes that the look-ahead counts on."""
    lane, centres = rated.target.lane, scene.lanes.centres
    if config.paper:
        return float(abs(centres[lane] - centres[task.target_lane]))
    return change_cost(config, task, lane) + rated.outlook.later_changes
