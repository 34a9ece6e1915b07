"""Gap acceptance: whether a lane change may begin, or go on."""

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import State
from bphto_planner.core.kernel import Indices, kernel
from bphto_planner.core.scene import REACH_X, REACH_Y, SPEED, Traffic, X, Y

ENTRY, SETTLED = 1.0, 3.0
"""Seconds after a lane change begins at which the car nears the next lane, and is in it."""
UNDER_WAY = 0.4
"""The share of the margins that a lane change must keep once it has begun."""


@kernel
def gap_is_free(
    config: PlannerConfig,
    traffic: Traffic,
    cars: Indices,
    k: int,
    state: State,
    lane_y: float,
    strictness: float,
) -> bool:
    """Whether the lane at `lane_y` has room at step `k`, with nobody there having to brake hard."""
    paths, last = traffic.paths, traffic.paths.shape[2] - 1
    entry = min(k + int(ENTRY / config.period), last)
    settled = min(k + int(SETTLED / config.period), last)
    seconds = (entry - k) * config.period
    speed = max(state.speed + state.acceleration * seconds, 0.0)
    x = state.x + (state.speed + speed) / 2 * seconds
    for i in cars:
        reach = float(traffic.bodies[i, REACH_Y]) + config.side_margin
        y, y_later = float(paths[i, Y, entry]), float(paths[i, Y, settled])
        if not min(y, y_later) - reach < lane_y < max(y, y_later) + reach:
            continue
        ahead, other = float(paths[i, X, entry]) - x, float(paths[i, SPEED, entry])
        gap = abs(ahead) - float(traffic.bodies[i, REACH_X])
        if ahead > 0:
            closing = speed - other
            margin = 1.5 + max(0.4 * speed + closing * 1.0, 0.0)
            margin = strictness * margin + max(closing, 0.0) ** 2 / (2 * config.max_deceleration)
        else:
            closing = other - min(speed, state.speed)
            margin = 1.0 + max(0.5 * other + closing * 3.0, 0.0)
            margin = strictness * (margin + max(closing, 0.0) ** 2 / 4)
        if gap < margin:
            return False
    return True
