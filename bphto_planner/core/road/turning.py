"""The ego car's kinematics in the Frenet frame, and what the steering limit means for them."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.types.motion import FrenetState

USABLE_STEERING = 0.95  # The share of the steering limit that plans use. The rest is for tolerance.
# The peak second derivative of the minimum-jerk quintic that moves by one unit, in one unit.
QUINTIC_PEAK = 10 / math.sqrt(3)
MAX_EVASIVE_SPEED_GAIN = 3.0  # m/s that the car may gain, to get ahead of what moves into its side.
# m/s^2 at the steering limit. At lower speeds the steering limits a lateral move, and not comfort.
CRAWL_LATERAL_ACCELERATION = 0.8


@kernel
def crawl_speed(config: PlannerConfig) -> float:
    """The speed below which a lateral move keeps its shape on the road, and takes longer."""
    return math.sqrt(CRAWL_LATERAL_ACCELERATION / config.max_curvature)


@kernel
def min_path_length(lateral_distance: float, max_curvature: float) -> float:
    """The least length of road in which a quintic lateral move stays within `max_curvature`."""
    return math.sqrt(QUINTIC_PEAK * abs(lateral_distance) / max_curvature)


@kernel
def path_derivatives(state: FrenetState) -> tuple[float, float]:
    """The first and the second derivative of `d` by `s`."""
    slope = math.tan(state.heading)
    secant_squared = 1 + slope * slope
    return slope, state.curvature * secant_squared * math.sqrt(secant_squared)


@kernel
def longitudinal_state(state: FrenetState) -> tuple[float, float]:
    """The first and the second derivative of `s` by time."""
    cos, sin = math.cos(state.heading), math.sin(state.heading)
    velocity = state.speed * cos
    acceleration = state.acceleration * cos - state.speed**2 * state.curvature * sin
    return velocity, acceleration
