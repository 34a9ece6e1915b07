"""Gap acceptance: whether a lane change may begin or go on, and how to get beside a gap."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import REACH_X, REACH_Y, SPEED, Y_MAX, Y_MIN, Traffic, X, Y
from bphto_planner.core.road.frame import State

ENTRY, SETTLED = 1.0, 3.0
"""Seconds after a lane change begins at which the car nears the next lane, and is in it."""
LEAD_GAP, LEAD_SHARE, LEAD_CLOSING = 1.5, 0.3, 0.8
"""The margin ahead: metres, and shares of the time gap at the car's own and the closing speed."""
REAR_GAP, REAR_TIME, REAR_CLOSING_TIME = 1.0, 0.5, 3.0
"""The margin behind: metres, and seconds at the follower's own and at the closing speed."""
REAR_BRAKING = 2.0
"""m/s^2. The most that a lane change asks of the car behind."""
SEARCH_STEP, SEARCH_TIME = 0.4, 8.0
"""Seconds between the moments at which a gap is sought, and the last of them."""
EFFORT, RACING = 0.3, 4.0
"""Seconds of waiting that weigh as much as 1 m/s^2, and as speeding up at all."""


@kernel
def gap_is_free(
    config: PlannerConfig, traffic: Traffic, k: int, state: State, lane_y: float, strictness: float
) -> bool:
    """Whether the lane at `lane_y` has room at step `k`, with `strictness` times the margins."""
    paths, bodies, last = traffic.paths, traffic.bodies, traffic.paths.shape[2] - 1
    entry = min(k + int(ENTRY / config.period), last)
    settled = min(k + int(SETTLED / config.period), last)
    seconds = (entry - k) * config.period
    speed = max(state.speed + state.acceleration * seconds, 0.0)
    x = state.x + (state.speed + speed) / 2 * seconds
    for i in range(len(bodies)):
        reach = float(bodies[i, REACH_Y]) + config.side_margin
        if bodies[i, Y_MIN] > lane_y + reach or bodies[i, Y_MAX] < lane_y - reach:
            continue
        y, y_later = float(paths[i, Y, entry]), float(paths[i, Y, settled])
        if not min(y, y_later) - reach < lane_y < max(y, y_later) + reach:
            continue
        ahead, other = float(paths[i, X, entry]) - x, float(paths[i, SPEED, entry])
        if ahead > 0:
            closing = speed - other
            following = config.time_gap * max(LEAD_SHARE * speed + LEAD_CLOSING * closing, 0.0)
            braking = max(closing, 0.0) ** 2 / (2 * config.max_deceleration)
            margin = strictness * (LEAD_GAP + following) + clip(strictness, 0.6, 1.0) * braking
        else:
            closing = other - min(speed, state.speed)
            following = max(REAR_TIME * other + REAR_CLOSING_TIME * closing, 0.0)
            braking = max(closing, 0.0) ** 2 / (2 * REAR_BRAKING)
            margin = strictness * (REAR_GAP + following + braking)
            if other < 0.1 and speed > 1.0:  # something that stands is soon left behind
                margin = -speed * ENTRY / 2
        if abs(ahead) - float(bodies[i, REACH_X]) < margin:
            return False
    return True


@kernel
def line_up(
    config: PlannerConfig,
    traffic: Traffic,
    k: int,
    state: State,
    lane_y: float,
    top_speed: float,
    usual: float,
) -> float:
    """The acceleration that soonest brings the car beside a gap at `lane_y`; NaN if none does.

    Of two that do so about as soon, the one nearer to the `usual` acceleration is taken. Where that
    is NaN, there is no hurry, and dropping back is preferred to racing ahead.
    """
    stride = max(int(SEARCH_STEP / config.period), 1)
    dt, last = stride * config.period, traffic.paths.shape[2] - 1
    best, least = math.nan, math.inf
    for wanted in (0.0, 0.5, -0.5, 1.0, -1.0, 1.7, -1.7, -2.5):
        penalty = EFFORT * abs(wanted - usual)
        if math.isnan(usual):
            penalty = EFFORT * abs(wanted) + RACING * (wanted > 0)
        x, speed, acceleration, seconds = state.x, state.speed, state.acceleration, dt
        while seconds + penalty < least and seconds <= SEARCH_TIME and speed >= state.speed / 3:
            change = clip(wanted - acceleration, -config.max_jerk * dt, config.max_jerk * dt)
            later = min(speed + (acceleration + change / 2) * dt, max(top_speed, state.speed))
            x, speed, acceleration = x + (speed + later) / 2 * dt, later, acceleration + change
            then = min(k + round(seconds / config.period), last)
            there = State(x, state.y, 0.0, speed, min(acceleration, 0.0), 0.0)
            if gap_is_free(config, traffic, then, there, lane_y, 1.0) and (
                wanted <= 0 or gap_is_free(config, traffic, then, there, state.y, 0.7)
            ):
                best, least = wanted, seconds + penalty
            seconds += dt
    return best
