"""What a car that stands is waiting for."""

from collections.abc import Hashable, Sequence

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.safety.status import name_of
from bphto_planner.core.types.motion import world_motion_of
from bphto_planner.core.types.scene import PredictedObstacle, Scene, Task

STANDING = 0.05
"""m/s that a plan stays below, for as long as a comfortable start takes to pass it."""
STARTING = 1.5
"""Those seconds."""
NEAR = 10.0
"""Car lengths. Nothing further off keeps a car from moving up."""


def stands(config: PlannerConfig, scene: Scene, world: Array) -> bool:
    steps = round(STARTING / config.period) + 1
    return scene.ego.speed < STANDING and world_motion_of(world).speed[:steps].max() < STANDING


def is_first_at_the_line(config: PlannerConfig, scene: Scene) -> bool:
    """The line is the last body."""
    return bool(scene.predictions.s[-1, 0] < config.standstill_gap + 2 * config.length)


def waiting_for(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    ids: Sequence[Hashable],
    wanted_lane: int | None,
) -> str:
    """`wanted_lane` is the road's index of the target lane, unless the car is in it."""
    if task.target_speed == 0:
        return "standing, since the target speed is 0"
    causes, y = [], scene.ego.d
    gaps = [
        (gap, i)
        for i, obstacle in enumerate(as_list(PredictedObstacle, scene.predictions.obstacles))
        if -obstacle.inflated_half_length
        < (gap := scene.predictions.s[i, 0] - obstacle.inflated_half_length)
        < NEAR * config.length
        and obstacle.d_min - obstacle.inflated_half_width - obstacle.lateral_margin
        < y
        < obstacle.d_max + obstacle.inflated_half_width + obstacle.lateral_margin
    ]
    if gaps:
        causes.append(f"behind {name_of(ids, min(gaps)[1])}")
    if wanted_lane is not None:
        causes.append(f"for a gap in lane {wanted_lane}")
    if task.arrival.earliest > 0:
        causes.append(f"for the arrival, which opens in {task.arrival.earliest:.0f} s")
    return f"waiting {', and '.join(causes) or 'for the way ahead to clear'}"
