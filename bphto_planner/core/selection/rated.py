"""What a cost is given, and the weights that fade along the horizon."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.types.goal import Outlook, SolverResult, TrajectoryGoal, Verification
from bphto_planner.core.types.motion import FrenetMotion

FULL_WEIGHT_STEPS, FADING_STEPS = 5, 4.0
"""From the authors' later planner, since the paper only cites its weights."""
FADING: Array = np.exp(-np.maximum(np.arange(1, 24) - FULL_WEIGHT_STEPS, 0) / FADING_STEPS)
"""The weight of steps 1, 2, ..., for as long as it is over 1 %."""
FADING_SUM = float(FADING.sum())


class Rated(NamedTuple):
    """One candidate, and all that the earlier stages found."""

    target: TrajectoryGoal
    outlook: Outlook
    result: SolverResult
    check: Verification
    motion: FrenetMotion


@kernel
def jerk_at(motion: FrenetMotion, k: int, period: float) -> float:
    """Along and across together, over the step that ends at `k`."""
    forward = motion.acceleration[k] - motion.acceleration[k - 1]
    sideways = motion.speed[k] ** 2 * (motion.curvature[k] - motion.curvature[k - 1])
    return math.sqrt(forward**2 + sideways**2) / period
