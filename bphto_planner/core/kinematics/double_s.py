"""The double-S speed profile (the paper's section IV-C and appendix), integrated exactly.

It tells where the car can be at a given time. No candidate's curve is tied to it.
"""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import kernel

# The shares of the comfort limits that a profile counts on. A polynomial cannot follow a
# bang-bang profile, so the rest is left to the optimiser.
PROFILE_JERK_SHARE = 0.75
PROFILE_ACCELERATION_SHARE = 0.6
PROFILE_DECELERATION_SHARE = 0.85

# Times the comfortable jerk. People brake so for what they see late, without being alarmed.
HASTY_JERK_FACTOR = 2.5


class DoubleS(NamedTuple):
    """The acceleration ramps to a peak, holds it, and ramps to zero. Then the speed holds."""

    speed: float
    acceleration: float
    final_speed: float
    jerk: float
    peak_acceleration: float
    t_peak_start: float
    t_peak_end: float
    duration: float


class ProfilePoint(NamedTuple):
    s: float
    speed: float
    acceleration: float


@kernel
def double_s(
    speed: float, acceleration: float, final_speed: float, jerk: float, max_acceleration: float
) -> DoubleS:
    """The quickest change to `final_speed` within the limits, which are both magnitudes.

    The paper's case 1 does not reach `max_acceleration`, and its case 2 holds it.
    """
    speed_on_release = speed + acceleration * abs(acceleration) / (2 * jerk)
    sign = 1.0 if final_speed >= speed_on_release else -1.0
    initial = sign * acceleration
    change = sign * (final_speed - speed)
    peak = min(math.sqrt(max(jerk * change + initial * initial / 2, 0.0)), max_acceleration)
    rise = abs(peak - initial) / jerk
    fall = peak / jerk
    change_at_peak = max(change - (initial + peak) / 2 * rise - peak / 2 * fall, 0.0)
    hold = change_at_peak / max(peak, 1e-9)
    return DoubleS(
        speed, acceleration, final_speed, jerk, sign * peak, rise, rise + hold, rise + hold + fall
    )


@kernel
def profile_at(profile: DoubleS, t: float) -> ProfilePoint:
    speed, acceleration, final_speed, jerk, peak, t_peak_start, t_peak_end, duration = profile

    dt = min(t, t_peak_start)
    ramp = jerk if peak > acceleration else -jerk
    s = (speed + (acceleration / 2 + ramp * dt / 6) * dt) * dt
    speed += (acceleration + ramp * dt / 2) * dt
    if t <= t_peak_start:
        return ProfilePoint(s, speed, acceleration + ramp * dt)

    dt = min(t, t_peak_end) - t_peak_start
    s += (speed + peak * dt / 2) * dt
    speed += peak * dt
    if t <= t_peak_end:
        return ProfilePoint(s, speed, peak)

    dt = min(t, duration) - t_peak_end
    ramp = -jerk if peak > 0 else jerk
    s += (speed + (peak / 2 + ramp * dt / 6) * dt) * dt
    if t < duration:
        return ProfilePoint(s, speed + (peak + ramp * dt / 2) * dt, peak + ramp * dt)
    return ProfilePoint(s + final_speed * (t - duration), final_speed, 0.0)
