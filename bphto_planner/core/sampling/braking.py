"""The gentlest braking that keeps a margin to a leader. Comfort gives way only as far as needed."""

import math

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import State
from bphto_planner.core.kernel import clip, kernel
from bphto_planner.core.sampling.speed import RESERVE
from bphto_planner.core.scene import REACH_X, SPEED, Traffic, X

MARGIN, MARGIN_TIME = 1.6, 0.3
"""The gap that braking aims to leave: metres, and seconds of the leader's travel."""
LEAST_GAP = 1.25
"""Metres. Of whatever gap there is beyond this, half may always be used."""
DUE, DUE_JERK = 1.3, 0.6
"""Braking sets in once it takes this steady deceleration (m/s^2), or this share of the jerk."""
LATE, LATE_JERK = 1.9, 0.75
"""The same, for something that stands and that the car may yet steer round."""
PULL_OUT_GAP = 6.5
"""Metres that the car needs to pull out from rest round something that stands."""
STANDING = 0.3
"""m/s. A slower leader is stopped for, not followed."""
PLATEAU = 1.25
"""The peak deceleration to allow, as a multiple of the steady one."""


@kernel
def stop_gap(config: PlannerConfig, may_leave: bool) -> float:
    """The gap at which to stop, for a car that may or may not want to leave its lane later."""
    return max(config.standstill_gap, PULL_OUT_GAP if may_leave else 0.0)


@kernel
def dropping_back(state: State, gap: float, lead_speed: float, seconds: float) -> float:
    """The deceleration that opens a gap to a car that will be in line after `seconds`."""
    seconds = max(seconds, 0.3)
    return 2 * (LEAST_GAP - gap + (state.speed - lead_speed) * seconds) / seconds**2


@kernel
def braking_for(
    config: PlannerConfig, traffic: Traffic, i: int, k: int, state: State, may_leave: bool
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
        late = may_leave and abs(speed) < STANDING
        closing, roomy = state.speed - speed, gap - stop_gap(config, may_leave)
        need, need_jerk = _braking_within(config, room, closing, state.acceleration, late)
        if abs(speed) < STANDING and roomy > room / 3:  # as far as comfort allows
            gentle, _ = _braking_within(config, roomy, closing, state.acceleration, late)
            need = max(need, min(gentle, RESERVE * config.max_deceleration))
        braking, jerk = max(braking, need), max(jerk, need_jerk)
    return braking, jerk


@kernel
def _braking_within(
    config: PlannerConfig, room: float, closing: float, acceleration: float, late: bool
) -> tuple[float, float]:
    """The gentlest deceleration and jerk that end a closing speed within `room` metres."""
    steady = max(closing, 0.0) ** 2 / (2 * room)
    due, due_jerk = (LATE, LATE_JERK) if late else (DUE, DUE_JERK)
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
    if jerk > RESERVE * config.max_jerk:
        return min(peak, plateau), jerk
    return (min(peak, plateau) if jerk > due_jerk * config.max_jerk else early), 0.0
