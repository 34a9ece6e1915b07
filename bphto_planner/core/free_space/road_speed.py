"""The speed that the road allows, and how the car would cover it with nothing in its way."""

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.kinematics.double_s import (
    PROFILE_ACCELERATION_SHARE,
    PROFILE_JERK_SHARE,
    DoubleS,
    double_s,
)
from bphto_planner.core.road.bends import lowest_speed_limit
from bphto_planner.core.types.scene import Scene, Task

LIMIT_PREVIEW_TIME = 3.0  # s ahead within which the car keeps to a limit: what slowing down takes.
DEFAULT_MAX_JERK = PlannerConfig.max_jerk  # m/s^3, for which the speed optimiser's weights are set.
MAX_AGILITY = 3.0  # With more, the car would lurch away from rest.
# m/s^2 that the speed optimiser reaches from rest, at an agility of 1.
PULL_AWAY_ACCELERATION = 1.5


@kernel
def road_speed_limit(scene: Scene, s: float, length: float) -> float:
    """The most that the bends and the signs allow, from `s` to `length` metres further."""
    return min(
        lowest_speed_limit(scene.curve_speed_limits, s, length),
        lowest_speed_limit(scene.posted_speed_limits, s, length),
    )


@kernel
def agility(config: PlannerConfig) -> float:
    """A car that is allowed more jerk than the default changes speed so many times more readily."""
    return clip(config.max_jerk / DEFAULT_MAX_JERK, 1.0, MAX_AGILITY)


@kernel
def free_road_profile(config: PlannerConfig, scene: Scene, task: Task, length: float) -> DoubleS:
    """The speed profile that the car can be counted on to keep up over the next `length` metres."""
    top_speed = min(task.cruise_speed, road_speed_limit(scene, 0.0, max(length, 0.0)))
    acceleration = min(
        PULL_AWAY_ACCELERATION * agility(config),
        PROFILE_ACCELERATION_SHARE * config.max_acceleration,
    )
    jerk = PROFILE_JERK_SHARE * config.max_jerk
    return double_s(scene.ego.speed, scene.ego.acceleration, top_speed, jerk, acceleration)
