"""Back-off: how far the speed profile must give way to whatever is in its path."""

import math

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import State
from bphto_planner.core.kernel import Flags, Indices, clip, kernel
from bphto_planner.core.sampling.speed import RESERVE
from bphto_planner.core.sampling.steering import PULL_OUT_GAP, time_to_clear
from bphto_planner.core.scene import REACH_X, REACH_Y, SPEED, Traffic, X, Y

LEAST_GAP = 1.2
"""Metres that even emergency braking aims to leave."""
RESTART_GAP = 11.0
"""Metres within which the car does not set off towards something that stands."""
FORESIGHT = 2.5
"""Seconds for which a car that is cutting in already counts as being in the lane."""
GAP_GAIN, SPEED_GAIN = 0.14, 0.6


@kernel
def back_off(
    config: PlannerConfig,
    traffic: Traffic,
    cars: Indices,
    behind: Flags,
    k: int,
    state: State,
    goal_y: float,
    can_pull_out: bool,
) -> tuple[float, float]:
    """The most acceleration that the leaders at step `k` allow, and the braking jerk they need.

    `behind` remembers who follows in the car's own lane: predictions do not react, so a follower
    may pass through the car, and must not then be taken for a leader.
    """
    paths, bodies, last = traffic.paths, traffic.bodies, traffic.paths.shape[2] - 1
    soon = min(k + int(FORESIGHT / config.period), last)
    in_a_second = min(k + int(1 / config.period), last)
    right, left = min(state.y, goal_y), max(state.y, goal_y)
    wanted, urgent_jerk = math.inf, 0.0
    for i in cars:
        y, y_soon = float(paths[i, Y, k]), float(paths[i, Y, soon])
        reach = float(bodies[i, REACH_Y]) + config.side_margin
        low, high = min(y, y_soon) - reach, max(y, y_soon) + reach
        if high < right or low > left:
            behind[i] = False
            continue
        ahead, reach_x = float(paths[i, X, k]) - state.x, float(bodies[i, REACH_X])
        apart, gap = abs(y - state.y) - reach, ahead - reach_x
        if ahead < 0 or gap < -config.length or (behind[i] and apart < 0):
            behind[i] = apart < 0
            continue
        closing = state.speed - float(paths[i, SPEED, k])
        if not low < goal_y < high:  # the car is steering out from behind it
            clear_y = high if goal_y > high else low
            if _passes(config, state, clear_y, goal_y, gap, float(paths[i, SPEED, in_a_second])):
                continue
        elif apart > 0:  # not in line yet: the car may be past before it is
            approach = abs(y_soon - y) / FORESIGHT + min(left - right, 1.2) + 1e-3
            if ahead + reach_x < closing * apart / approach:
                continue
        lead_speed = float(paths[i, SPEED, in_a_second])
        wanted = min(wanted, _follow(config, state, gap, lead_speed, can_pull_out))
        if apart < 0 or gap > LEAST_GAP:
            braking, jerk = _braking_for(config, traffic, i, k, state)
            wanted, urgent_jerk = min(wanted, -braking), max(urgent_jerk, jerk)
    return max(wanted, -config.emergency_deceleration), urgent_jerk


@kernel
def _passes(
    config: PlannerConfig, state: State, clear_y: float, goal_y: float, gap: float, lead: float
) -> bool:
    """Whether the car will have moved aside to `clear_y` before it has used up the gap."""
    seconds, pace = time_to_clear(config, state, clear_y, goal_y)
    room = gap + 0.5 * config.length * clip(1.5 - state.speed / 4, 0.0, 1.0)
    speed = pace + max(state.acceleration, 0.0) * seconds / 4
    return (speed - lead) * seconds + 0.3 * state.speed < room


@kernel
def _follow(
    config: PlannerConfig, state: State, gap: float, lead_speed: float, can_pull_out: bool
) -> float:
    """Settle at the time gap behind a leader, or stop behind one that stands."""
    standing = abs(lead_speed) < 0.3
    least = config.standstill_gap
    if standing and can_pull_out:
        least = max(least, PULL_OUT_GAP)
    if standing and gap < max(RESTART_GAP, least + 2):
        return -clip(state.speed**2 / (2 * max(gap - least, 0.1)), 0.2, 1.0 + state.speed / 3)
    # A gap that a cut-in has shortened is won back at a bounded rate, not all at once.
    spare = max(gap - max(config.standstill_gap + config.time_gap * state.speed, least), -8.0)
    wanted = GAP_GAIN * spare + SPEED_GAIN * (lead_speed - state.speed)
    return max(wanted, -0.85 * config.max_deceleration)


@kernel
def _braking_for(
    config: PlannerConfig, traffic: Traffic, i: int, k: int, state: State
) -> tuple[float, float]:
    """The deceleration and jerk that keep a margin to leader `i`; -inf and 0 while none is due.

    The path of a leader that slows lies behind each of its tangents, so a few are tried.
    """
    paths = traffic.paths
    braking, jerk, slowest = -math.inf, 0.0, math.inf
    for seconds in (0.0, 1.0, 2.5, 5.0):
        then = min(k + int(seconds / config.period), paths.shape[2] - 1)
        speed = float(paths[i, SPEED, then])
        if speed > slowest - 0.1:
            break
        slowest = speed
        x = float(paths[i, X, then]) - speed * (then - k) * config.period
        gap = x - state.x - float(traffic.bodies[i, REACH_X])
        room = max(gap - 1.5 - 0.3 * max(speed, 0.0), 0.5 * (gap - LEAST_GAP), 0.05)
        need, need_jerk = _braking_within(config, room, state.speed - speed, state.acceleration)
        braking, jerk = max(braking, need), max(jerk, need_jerk)
    return braking, jerk


@kernel
def _braking_within(
    config: PlannerConfig, room: float, closing: float, acceleration: float
) -> tuple[float, float]:
    """The gentlest deceleration and jerk that end a closing speed within `room` metres."""
    steady = max(closing, 0.0) ** 2 / (2 * room)
    # Constant braking becomes due at about 1.5 m/s^2, and sets in gradually before that.
    early = min(1.05 * steady, 4 * (steady - 1.1))
    root = 4 * closing**2 + 6 * acceleration * room
    if root <= 0 or 2 * closing + math.sqrt(root) <= 1e-6 or -acceleration >= steady > 0:
        return early, 0.0
    # One ramp at constant jerk, if its peak is bearable; else a ramp up to a plateau.
    duration = 6 * room / (2 * closing + math.sqrt(root))
    jerk = 2 * (closing + acceleration * duration) / duration**2
    peak = jerk * duration - acceleration
    plateau = clip(1.25 * steady, RESERVE * config.max_deceleration, config.emergency_deceleration)
    if peak > plateau and closing > 0:
        spare = max(room - closing**2 / (2 * plateau), 1e-6)
        jerk = max(jerk, closing * (plateau + acceleration) ** 2 / (2 * plateau * spare))
    if jerk > RESERVE * config.max_jerk:
        return min(peak, plateau), jerk
    return early, 0.0
