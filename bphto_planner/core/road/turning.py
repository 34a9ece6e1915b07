"""What the steering limit means for moving across the road."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.types.motion import FrenetState

USABLE_STEERING = 0.95
"""The share of the steering limit that plans use. The rest covers the solver's tolerance."""
QUINTIC_PEAK = 10 / math.sqrt(3)
"""The peak second derivative of the smoothest move by one unit, in one unit."""
MAX_EVASIVE_SPEED_GAIN = 3.0
"""m/s that the car gains at most, to get ahead of what is moving into its side."""
CRAWLING = 0.8
"""m/s^2 sideways at full lock. Below that speed the steering limits a move, and not comfort."""


@kernel
def crawl_speed(config: PlannerConfig) -> float:
    """The speed below which a move keeps its shape on the road, and takes longer."""
    return math.sqrt(CRAWLING / config.max_curvature)


@kernel
def min_path_length(shift: float, curvature: float) -> float:
    """The distance in which a smooth move sideways by `shift` stays within `curvature`."""
    return math.sqrt(QUINTIC_PEAK * abs(shift) / curvature)


@kernel
def path_derivatives(state: FrenetState) -> tuple[float, float]:
    """The first and second derivative of the offset by the distance along the road."""
    slope = math.tan(state.heading)
    return slope, state.curvature * (1 + slope * slope) * math.sqrt(1 + slope * slope)


@kernel
def longitudinal_state(state: FrenetState) -> tuple[float, float]:
    """Velocity and acceleration along the road."""
    cos, sin = math.cos(state.heading), math.sin(state.heading)
    return state.speed * cos, state.acceleration * cos - state.speed**2 * state.curvature * sin


def slip_after(slip: float, turn: float, way: float, axle: float) -> float:
    """The angle from the body to the centre's course, once that has turned by `turn` over `way`.

    The rear axle, `axle` behind, trails as a trailer does: slip' = curvature - slip / axle.
    """
    run = way / axle
    return slip * math.exp(-run) + turn * (-math.expm1(-run) / run if run > 1e-9 else 1.0)
