"""Keeps the mean speed on target, by winning back some of the distance that is lost to traffic."""

import math

from bphto_planner.core.compute.kernel import clip
from bphto_planner.core.config import PlannerConfig

MAX_DELAY = 3.0  # s of delay that are worth winning back. The rest is written off.
# s over which the extra speed fades as the delay is won back, so as not to jolt.
CATCH_UP_TIME = 3.0
AFTERMATH_TIME = 8.0  # s after traffic has let go in which a low speed is still its doing.


class CatchUp:
    def __init__(self) -> None:
        self._distance_lost = 0.0
        self._target_speed = 0.0
        self.held_up_at = -math.inf
        """When traffic last slowed the car."""

    def cruise_speed(
        self, config: PlannerConfig, target_speed: float, speed: float, now: float, dt: float
    ) -> float:
        if target_speed < self._target_speed:
            self._distance_lost = 0.0
            self.held_up_at = -math.inf
        self._target_speed = target_speed
        if speed > target_speed or now - self.held_up_at < AFTERMATH_TIME:
            lost = self._distance_lost + (target_speed - speed) * dt
            self._distance_lost = clip(lost, 0.0, MAX_DELAY * target_speed)
        extra = min(self._distance_lost / CATCH_UP_TIME, config.catch_up * target_speed)
        return min(target_speed + extra, config.max_speed)
