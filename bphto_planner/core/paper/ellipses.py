"""The paper's safety zones: an ellipse about each obstacle, kept as a hard constraint."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import nominal_lateral_clearance
from bphto_planner.core.optimiser.bezier import Basis
from bphto_planner.core.optimiser.zones import Ellipses, rounded_half_sizes
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.scene import PredictedObstacle, Predictions

# The barrier holds once the ego car can have moved sideways by `side_margin` over this. Any
# sooner, and a change in a neighbour's prediction would make the problem infeasible.
ONSET_MARGIN_DIVISOR = 3.0


@array_kernel
def hard_ellipses(
    config: PlannerConfig, basis: Basis, predictions: Predictions, goals: list[TrajectoryGoal]
) -> Ellipses:
    """Return the paper's zones for these obstacles and goals, in the form the optimiser takes."""
    semi_axes = np.empty((len(predictions.obstacles), 2))
    for i in range(len(semi_axes)):
        semi_axes[i, 0], semi_axes[i, 1] = _semi_axes(config, predictions.obstacles[i])
    max_forces = np.empty((len(goals), basis.values.shape[2]))
    for j in range(len(goals)):
        _set_hard_forces(config, goals[j].duration, max_forces[j])
    return Ellipses(semi_axes, max_forces)


@kernel
def half_width(config: PlannerConfig, obstacle: PredictedObstacle) -> float:
    """Return the lateral half size of an obstacle's zone: l_y, and b of equation 32."""
    return obstacle.inflated_half_width + nominal_lateral_clearance(config, obstacle)


@kernel
def _semi_axes(config: PlannerConfig, obstacle: PredictedObstacle) -> tuple[float, float]:
    """Return the semi-axes in s and d of the ellipse through the inflated footprint's corners."""
    corner_s, corner_d = rounded_half_sizes(config, obstacle)
    straight_d = obstacle.inflated_half_width - corner_d
    semi_axis_d = half_width(config, obstacle) - straight_d
    semi_axis_s = corner_s / math.sqrt(1 - (corner_d / semi_axis_d) ** 2)
    return semi_axis_s, semi_axis_d


@kernel
def _set_hard_forces(config: PlannerConfig, duration: float, max_force: Array) -> None:
    """Give the barrier no force until the jerk limit lets the ego car respond, then any force."""
    dt = duration / (len(max_force) - 1)
    onset_travel = config.side_margin / ONSET_MARGIN_DIVISOR
    for k in range(len(max_force)):
        lateral_travel = config.max_lateral_jerk * (k * dt) ** 3 / 6
        max_force[k] = math.inf if lateral_travel > onset_travel else 0.0
