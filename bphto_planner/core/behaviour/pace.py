"""Keeps the average speed on target, by winning back some of the distance lost to traffic."""

from bphto_planner.core.compute.kernel import clip
from bphto_planner.core.config import PlannerConfig

MOST_OWED = 3.0
"""Seconds of delay that are worth winning back. The rest is written off."""
REPAYMENT_TIME = 3.0
"""Seconds over which the extra speed fades as the lost time is won back, so as not to jolt."""
AFTERMATH = 8.0
"""Seconds after traffic has let go during which a low speed is still its doing."""


class Pace:
    def __init__(self) -> None:
        self._owed = 0.0
        self._target = 0.0
        self.held_at = -float("inf")
        """When traffic last slowed the car."""

    def cruising_speed(
        self, config: PlannerConfig, target: float, speed: float, now: float, dt: float
    ) -> float:
        if target < self._target:
            self._owed, self.held_at = 0.0, -float("inf")
        self._target = target
        if speed > target or now - self.held_at < AFTERMATH:
            self._owed = clip(self._owed + (target - speed) * dt, 0.0, MOST_OWED * target)
        extra = min(self._owed / REPAYMENT_TIME, config.catch_up * target)
        return min(target + extra, config.max_speed)
