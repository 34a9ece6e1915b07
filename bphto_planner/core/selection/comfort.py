"""F_c: the mean jerk."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.selection.rated import FADING, FADING_SUM, Rated, jerk_at

PER_JERK = 0.1
"""Per m/s^3: a lane change's jerk is then worth about 1 % of the speed."""


@kernel
def comfort_cost(config: PlannerConfig, rated: Rated) -> float:
    motion, total = rated.motion, 0.0
    for k in range(1, min(len(motion.s), len(FADING) + 1)):
        total += FADING[k - 1] * jerk_at(motion, k, config.period)
    return float(total / FADING_SUM * PER_JERK)
