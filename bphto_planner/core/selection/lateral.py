"""F_l: the distance of the trajectory from its target lane, and of that from the lane wanted."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.route import Leg
from bphto_planner.core.selection.rated import FADING, FADING_SUM, Rated
from bphto_planner.core.types.scene import Scene, Task

OFF_SIDE = 0.3
"""For not moving towards the kept side: 3 % of the speed."""
OFF_CENTRE = 0.05
"""Per lane width: only a tie-break, since every lane change begins a lane away."""


@kernel
def lateral_cost(
    config: PlannerConfig, scene: Scene, task: Task, legs: list[Leg], rated: Rated
) -> float:
    lane, y, deviation = rated.target.lane, rated.motion.d, 0.0
    for k in range(1, min(len(y), len(FADING) + 1)):
        deviation += FADING[k - 1] * abs(y[k] - scene.lanes.centres[lane])
    share = float(deviation / FADING_SUM / scene.lanes.widths[lane])
    return OFF_CENTRE * share + lane_cost(config, task, legs, lane)


@kernel
def lane_cost(config: PlannerConfig, task: Task, legs: list[Leg], lane: int) -> float:
    """What a target lane costs, whatever the trajectory that leads to it."""
    keeping = config.kept_side != 0 and task.preferred_lane < 0
    off_side = keeping and config.kept_side * (lane - task.target_lane) <= 0
    return legs[lane].cost + OFF_SIDE * off_side
