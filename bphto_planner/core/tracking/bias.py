"""Finds a reported velocity that is false, from the positions that it does not account for.

A report stands until the obstacle has moved further from it than noise explains. So clean input is
left as it is, and a leader's braking is believed in the frame in which it is reported.
"""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.tracking.track import (
    HARDEST,
    OUTLYING,
    Forecast,
    Track,
    learning_rate,
    size,
)

TOLERANCE = 0.1
"""m/s of disagreement that is left alone. So slow a thing counts as standing anyway."""
SLACK = 0.1
"""Metres of disagreement that prove nothing, even in clean input: a report may be a frame late."""
UNPROVEN = 1.2
"""Metres more, over the number of its positions, while a track's noise is still being measured."""
DISCREDITED = 1.0
"""m/s. A report that is further off may miss braking too, so positions are followed closely."""
QUICKEST = 7.0
"""rad/s at which they are followed at most. Hard braking then shows within half a second."""
LINGERING = 1.0
"""Seconds for which an error in position may last, where another filter has smoothed it."""


@kernel
def find_bias(old: Track, new: Track, there: Forecast, noise: float) -> complex:
    """Fill in `new.bias`. Returns how far off this shows the old track's velocity to have been."""
    dt = new.interval = new.stamp - old.stamp
    seen = new.seen = (new.place - old.place) / dt
    if old.updates:  # a second difference of positions has six times their variance
        sample = (size(seen - old.seen - there.gained * there.way) * min(dt, old.interval)) ** 2 / 6
        new.place_noise += learning_rate(old.updates) * (sample - old.place_noise)
    doubt = SLACK + OUTLYING * math.sqrt(old.place_noise)
    doubt += 0.0 if old.fragment else UNPROVEN / (old.updates + 1)
    bias, missed = old.bias, seen - new.report
    if bias:
        bias *= there.way * old.way.conjugate()
        if size(bias) * dt > doubt and 2 * size(missed) < size(missed - bias):
            return new.report - there.velocity  # the report is right after all
    jump, possible = size(new.report + bias - there.velocity), HARDEST * dt + doubt / dt
    if jump > possible and size(seen - there.velocity) < min(jump / 2, possible):
        new.bias = _unless_slight(there.velocity - new.report)  # only the report has jumped
        return 0j
    step = (missed + (new.report - old.report) / 2 - bias) * dt
    if bias and (size(bias) > DISCREDITED or old.bias_rate) and not old.fragment:
        gained = old.bias_rate * dt * there.way
        mistake = _follow(old, new, step - gained * dt / 2, there.way)
        new.bias = _unless_slight(bias + gained + mistake)
        return mistake
    mistake = _add_up(old, new, step, doubt, noise)
    new.bias = _unless_slight(bias + mistake) if mistake else bias
    return new.bias - bias


@kernel
def _follow(old: Track, new: Track, step: complex, way: complex) -> complex:
    """Correct the velocity from each position, by a critically damped alpha-beta-gamma filter.

    It is slow while noise explains the surplus, and quick once it does not.
    """
    dt, surplus = new.interval, old.surplus + step
    squared = size(surplus) ** 2
    kept = math.exp(-QUICKEST * dt * squared / (squared + OUTLYING**2 * old.place_noise + 1e-9))
    new.surplus = surplus * kept**3
    new.bias_rate = old.bias_rate + (1 - kept) ** 3 * (surplus * way.conjugate()).real / dt**2
    return surplus * (1.5 * (1 - kept) ** 2 * (1 + kept) / dt)


@kernel
def _add_up(old: Track, new: Track, step: complex, doubt: float, noise: float) -> complex:
    """Add a step to the surplus. Once that is beyond doubt, spend it: return it as a velocity.

    A box's centre leaps as more of it comes into view, so the largest step does not count.
    """
    dt = new.interval
    surplus, time = old.surplus + step, old.surplus_time + dt
    leap, leap_time = (step, dt) if size(step) >= size(old.leap) else (old.leap, old.leap_time)
    steady, steady_time = surplus - leap, time - leap_time
    excess = min(size(surplus), size(steady)) - TOLERANCE * steady_time
    if excess > doubt:
        scatter = (noise**2 + old.drift_noise) * dt + old.place_noise / LINGERING
        if excess > doubt + OUTLYING * math.sqrt(scatter * time):
            return _beyond(steady, old.way, excess / 2) / steady_time
    if excess > 0 or old.surplus_time == 0:
        new.surplus, new.surplus_time, new.leap, new.leap_time = surplus, time, leap, leap_time
    return 0j


@kernel
def _beyond(vector: complex, way: complex, least: float) -> complex:
    """Its parts along and across `way`, each only if it is over `least`."""
    own = vector * way.conjugate()
    return complex(own.real * (abs(own.real) > least), own.imag * (abs(own.imag) > least)) * way


@kernel
def _unless_slight(bias: complex) -> complex:
    return bias if abs(bias) > TOLERANCE else 0j
