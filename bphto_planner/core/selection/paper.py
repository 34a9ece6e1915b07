"""The paper's five costs (section V-C), each in its own unit."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.selection.rated import FULL_WEIGHT_STEPS, Rated, jerk_at
from bphto_planner.core.types.scene import Scene, Task

DECAY_STEPS = 40.0
"""Over which a step's weight falls by a factor of e. Much sooner, and no candidate has yet had the
time to differ from the others."""
PREFERENCE = 4.0
"""In F_l, per metre from the target lane to a preferred one: a lane is then worth 1.5 m/s."""


@kernel
def paper_costs(
    config: PlannerConfig, scene: Scene, task: Task, rated: Rated
) -> tuple[float, float, float, float, float]:
    """F_g, F_l, F_s, F_c and F_m."""
    motion, centres, lane = rated.motion, scene.lanes.centres, rated.target.lane
    away = abs(centres[task.preferred_lane] - centres[lane]) if task.preferred_lane >= 0 else 0.0
    speed_error = deviation = jerk = total = 0.0
    for k in range(1, len(motion.s)):
        weight = math.exp(-max(k - FULL_WEIGHT_STEPS, 0) / DECAY_STEPS)
        speed_error += weight * abs(motion.speed[k] - task.cruise_speed)
        deviation += weight * abs(motion.d[k] - centres[lane])
        jerk += weight * jerk_at(motion, k, config.period)
        total += weight
    return (
        float(speed_error / total),
        float(deviation / total + PREFERENCE * away),
        rated.result.intrusion,
        float(jerk / total),
        float(abs(centres[lane] - centres[task.target_lane])),
    )
