"""F_c: the mean jerk."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.selection.rated import FADING, FADING_SUM, Rated

PER_JERK = 0.1
"""Per m/s^3: a lane change's jerk is then worth about 1 % of the speed."""


@kernel
def comfort_cost(config: PlannerConfig, rated: Rated) -> float:
    motion, change = rated.motion, 0.0
    for k in range(1, min(len(motion.x), len(FADING) + 1)):
        sideways = motion.speed[k] ** 2 * (motion.curvature[k] - motion.curvature[k - 1])
        forward = motion.acceleration[k] - motion.acceleration[k - 1]
        change += FADING[k - 1] * math.sqrt(forward**2 + sideways**2)
    return float(change / FADING_SUM / config.period * PER_JERK)
