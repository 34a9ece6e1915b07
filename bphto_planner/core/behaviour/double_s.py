"""The double-S speed profile (the paper's section IV-C and appendix), integrated exactly.

It tells where the car can be at the end of the horizon. No curve is tied to it.
"""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import kernel

COMFORT_JERK, COMFORT_GAINING, COMFORT_BRAKING = 0.75, 0.6, 0.85
"""The shares of the comfort limits that a goal counts on. The rest is room for the optimiser."""
HASTIEST = 2.5
"""Times the comfortable jerk, for what is seen late: as people brake when unalarmed."""
EMERGENCY_BRAKING = 0.95
"""The same, of a limit that a caller sets."""


class DoubleS(NamedTuple):
    """The acceleration ramps to a peak, holds it, and ramps to zero. Then the speed holds."""

    speed: float
    acceleration: float
    final_speed: float
    jerk: float
    peak: float
    peak_from: float
    peak_until: float
    duration: float


@kernel
def double_s(speed: float, acceleration: float, final: float, jerk: float, most: float) -> DoubleS:
    """The quickest change to the speed `final`, within `jerk` and the acceleration `most`.

    The paper's case 1 does not reach that acceleration, and its case 2 holds it.
    """
    sign = 1.0 if final >= speed + acceleration * abs(acceleration) / (2 * jerk) else -1.0
    start, change = sign * acceleration, sign * (final - speed)
    peak = min(math.sqrt(max(jerk * change + start * start / 2, 0.0)), most)
    rise, fall = abs(peak - start) / jerk, peak / jerk
    hold = max(change - (start + peak) / 2 * rise - peak / 2 * fall, 0.0) / max(peak, 1e-9)
    return DoubleS(
        speed, acceleration, final, jerk, sign * peak, rise, rise + hold, rise + hold + fall
    )


@kernel
def reached(profile: DoubleS, t: float) -> tuple[float, float, float]:
    """The distance, speed and acceleration at time `t`."""
    speed, acceleration, final, jerk, peak, peak_from, peak_until, duration = profile
    dt, ramp = min(t, peak_from), jerk if peak > acceleration else -jerk
    x = (speed + (acceleration / 2 + ramp * dt / 6) * dt) * dt
    speed, acceleration = speed + (acceleration + ramp * dt / 2) * dt, acceleration + ramp * dt
    if t <= peak_from:
        return x, speed, acceleration
    dt = min(t, peak_until) - peak_from
    x, speed = x + (speed + peak * dt / 2) * dt, speed + peak * dt
    if t <= peak_until:
        return x, speed, peak
    dt, ramp = min(t, duration) - peak_until, -jerk if peak > 0 else jerk
    x += (speed + (peak / 2 + ramp * dt / 6) * dt) * dt
    if t < duration:
        return x, speed + (peak + ramp * dt / 2) * dt, peak + ramp * dt
    return x + final * (t - duration), final, 0.0
