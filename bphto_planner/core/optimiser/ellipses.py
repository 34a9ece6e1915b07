"""The paper's zones: a hard ellipse about each obstacle. Its goals are as far aside."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import nominal_lateral_clearance
from bphto_planner.core.optimiser.barrier import Zone
from bphto_planner.core.types.scene import PredictedObstacle


@kernel
def half_width(config: PlannerConfig, obstacle: PredictedObstacle) -> float:
    """l_y, and b of equation 32."""
    return obstacle.inflated_half_width + nominal_lateral_clearance(config, obstacle)


@kernel
def stretch(config: PlannerConfig, obstacle: PredictedObstacle, zone: Zone) -> tuple[float, float]:
    """Give a large body's zone straight sides. Returns the reach that its corners must hold."""
    reach_x, reach_y = (
        min(obstacle.inflated_half_length, config.length),
        min(obstacle.inflated_half_width, config.width),
    )
    zone.straight_x, zone.straight_y = (
        obstacle.inflated_half_length - reach_x,
        obstacle.inflated_half_width - reach_y,
    )
    return reach_x, reach_y


@kernel
def shape_ellipse(config: PlannerConfig, obstacle: PredictedObstacle, zone: Zone) -> None:
    """It holds every position at which the footprints would touch."""
    reach_x, reach_y = stretch(config, obstacle, zone)
    zone.across, zone.urgency = half_width(config, obstacle) - zone.straight_y, 1.0
    zone.along = reach_x / math.sqrt(1 - (reach_y / zone.across) ** 2)


@array_kernel
def hard_forces(config: PlannerConfig, step: float, samples: int) -> Array:
    """The barrier is hard, from when the jerk limit first lets the car answer it."""
    forces = np.zeros(samples)
    for k in range(samples):
        if config.max_lateral_jerk * (k * step) ** 3 / 6 > config.side_margin / 3:
            forces[k] = math.inf
    return forces
