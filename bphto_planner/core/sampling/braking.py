"""The gentlest braking that keeps a margin to a leader. Comfort gives way only as far as needed."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import REACH_X, SPEED, Traffic, X
from bphto_planner.core.road.frame import State
from bphto_planner.core.sampling.speed import RESERVE

MARGIN, MARGIN_TIME = 1.6, 0.3
"""The gap that braking aims to leave: metres, and seconds of the leader's travel."""
LEAST_GAP = 1.25
"""Metres. Of whatever gap there is beyond this, half may always be used."""
DUE, DUE_JERK = 1.3, 0.6
"""Braking sets in once it takes this steady deceleration (m/s^2), or this share of the jerk."""
LATE, LATE_JERK, HOPEFUL_JERK = 2.2, 0.8, 1.25
"""The same, for something that stands in a lane that the car may leave; and expects to in time."""
STAYING, MAY_LEAVE, WILL_LEAVE = range(3)
"""The car's prospects of leaving its lane."""
PULL_OUT_GAP = 7.0
"""Metres that the car needs to pull out from rest round something that stands."""
STANDING = 0.3
"""m/s. A slower leader is stopped for, not followed."""
SLOW, REACTION, CLOSING_TIME = 8.0, 0.33, 1.0
"""A gap is too short below these seconds at the speed above SLOW (m/s), and at the closing one."""
ALARM = 2.5
"""Jerk per squared deceleration with which the car then brakes."""
LEADERS_BRAKING = 9.0
"""m/s^2 that a leader may brake at."""
PLATEAU = 1.25
"""The peak deceleration to allow, as a multiple of the steady one."""


@kernel
def stop_gap(config: PlannerConfig, leaving: int) -> float:
    """The gap at which to stop, for a car that may or may not want to leave its lane later."""
    return max(config.standstill_gap, PULL_OUT_GAP if leaving != STAYING else 0.0)


@kernel
def bearable_jerk(config: PlannerConfig, leaving: int) -> float:
    """The most braking jerk that is by choice, and not forced."""
    return config.max_jerk * (1.1 * HOPEFUL_JERK if leaving == WILL_LEAVE else RESERVE)


@kernel
def dropping_back(
    state: State, gap: float, lead_speed: float, seconds: float
) -> tuple[float, float]:
    """The deceleration and jerk that open a gap to a car that will be in line after `seconds`."""
    seconds = max(seconds, 0.3)
    braking = 2 * (LEAST_GAP - gap + (state.speed - lead_speed) * seconds) / seconds**2
    return (
        (braking, 4 * (braking + state.acceleration) / seconds) if braking > 0 else (-math.inf, 0.0)
    )


@kernel
def too_close(state: State, gap: float, lead_speed: float) -> tuple[float, float]:
    """The deceleration and jerk for a gap too short to wait and see whether the leader brakes."""
    closing, needed = state.speed - lead_speed, REACTION * (state.speed - SLOW)
    spare = gap - LEAST_GAP - closing * CLOSING_TIME
    if closing <= 0 or needed <= 0 or spare >= needed or lead_speed < STANDING:
        return -math.inf, 0.0
    braking = LEADERS_BRAKING * min(needed - spare, needed) / max(needed, 2.0)
    return braking, (braking + state.acceleration) * braking * ALARM


@kernel
def braking_for(
    config: PlannerConfig, traffic: Traffic, i: int, k: int, state: State, leaving: int
) -> tuple[float, float]:
    """The deceleration and jerk that leader `i` calls for at step `k`; negative while none is due.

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
        room = max(gap - MARGIN - MARGIN_TIME * max(speed, 0.0), (gap - LEAST_GAP) / 2, 0.05)
        late = leaving if abs(speed) < STANDING else STAYING
        closing, roomy = state.speed - speed, gap - stop_gap(config, leaving)
        need, need_jerk = _braking_within(config, room, closing, state.acceleration, late)
        if abs(speed) < STANDING and roomy > room / 3:  # as far as comfort allows
            gentle, gentle_jerk = _braking_within(config, roomy, closing, state.acceleration, late)
            need_jerk = max(need_jerk, min(gentle_jerk, bearable_jerk(config, late)))
            need = max(need, min(gentle, RESERVE * config.max_deceleration))
        braking, jerk = max(braking, need), max(jerk, need_jerk)
    return braking, jerk


@kernel
def _braking_within(
    config: PlannerConfig, room: float, closing: float, acceleration: float, leaving: int
) -> tuple[float, float]:
    """The gentlest deceleration and jerk that end a closing speed within `room` metres."""
    steady = max(closing, 0.0) ** 2 / (2 * room)
    due, due_jerk = (DUE, LATE, LATE)[leaving], (DUE_JERK, LATE_JERK, HOPEFUL_JERK)[leaving]
    early = min(1.05 * steady, 4 * (steady - due))
    root = 4 * closing**2 + 6 * acceleration * room
    if root <= 0 or 2 * closing + math.sqrt(root) <= 1e-6 or -acceleration >= steady > 0:
        return early, 0.0
    # One ramp at constant jerk, if its peak is bearable; else a ramp up to a plateau.
    duration = 6 * room / (2 * closing + math.sqrt(root))
    jerk = 2 * (closing + acceleration * duration) / duration**2
    peak = jerk * duration - acceleration
    comfortable = RESERVE * config.max_deceleration
    plateau = clip(PLATEAU * steady, comfortable, config.emergency_deceleration)
    if peak > plateau and closing > 0:
        spare = max(room - closing**2 / (2 * plateau), 1e-6)
        jerk = max(jerk, closing * (plateau + acceleration) ** 2 / (2 * plateau * spare))
    if jerk > max(RESERVE, due_jerk) * config.max_jerk:
        return min(peak, plateau), jerk
    return (min(peak, plateau) if jerk > due_jerk * config.max_jerk else early), 0.0
