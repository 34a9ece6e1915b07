"""Steering out from behind a leader: how fast the car may go, and still be clear in time."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.frame import State
from bphto_planner.core.sampling.steering import CRAWL, time_to_clear

EARLY = 0.4
"""Seconds by which the car aims to be clear of a leader, before it draws level."""
GENTLE = 1.5
"""m/s^2. The most braking for the sake of that, and of the whole side margin."""
SHAVE = 0.5
"""The share of the side margin that is given up sooner than brake harder."""


@kernel
def passing(
    config: PlannerConfig,
    state: State,
    clear_y: float,
    goal_y: float,
    rate: float,
    gap: float,
    lead_speed: float,
) -> tuple[float, float]:
    """The most acceleration with which the car reaches `clear_y` within `gap`, and the jerk needed.

    The acceleration is -inf if only a stop will do.
    """
    bare_y = clear_y - math.copysign(SHAVE * config.side_margin, goal_y - clear_y)
    if (bare_y - state.y) * (goal_y - bare_y) <= 0:
        return math.inf, 0.0
    # A slow car turns out steeply, so that its nose is clear well before its centre.
    nose = config.length / 2
    seconds = time_to_clear(state, clear_y, goal_y, rate)
    room = gap + nose * clip(1.5 - state.speed / (2 * CRAWL), 0.0, 1.0)
    ample = _lasting(state, seconds + min(seconds, EARLY), room, lead_speed)
    if ample > -GENTLE and ample > state.acceleration - GENTLE:
        return ample, 0.0
    seconds = time_to_clear(state, bare_y, goal_y, rate)
    bare = _lasting(state, seconds, max(room, gap + nose / 2), lead_speed)
    jerk = (state.acceleration - bare) / max(seconds / 2, config.period)
    return min(bare, max(ample, -GENTLE, CRAWL - state.speed - state.acceleration)), jerk


@kernel
def _lasting(state: State, seconds: float, room: float, lead_speed: float) -> float:
    """The most acceleration at which `room` lasts for `seconds`; -inf if none above a crawl."""
    seconds = max(seconds, 0.1)
    pace = max(state.speed + state.acceleration * min(seconds / 4, 0.5), CRAWL)
    most = 2 * (room - (pace - lead_speed) * seconds) / seconds**2
    if most < 0 and pace + most * seconds < CRAWL:
        return -math.inf
    return most + max(CRAWL - state.speed - state.acceleration, 0.0)
