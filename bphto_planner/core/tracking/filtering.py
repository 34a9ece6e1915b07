"""Blends a measurement with its track's forecast.

The filters measure the noise that they are given, so clean input passes without lag. Noise changes
from one error of the forecast to the next, while a car that manoeuvres errs the same way twice.
"""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.tracking.bias import find_bias
from bphto_planner.core.tracking.track import (
    BRISKEST,
    HARDEST,
    NOISE_RATE,
    OUTLYING,
    YOUNG,
    Track,
    direction,
    forecast,
    learning_rate,
    way_of,
)

HALF_TRUST, HALF_TRUST_HEADING = 0.1, 0.006
"""m/s and radians of noise at which a measurement and its forecast count alike."""
ACCELERATION_GAIN, MOST_GAIN = 0.7, 0.6
"""A little under Benedict and Bordner's gain, and at most this, so that one jump is no braking."""
BRAKING = 0.5
"""m/s^2. More than a car loses by coasting."""
STEERING, SLIP = 0.2, 0.004
"""The variance gained per second by the sideways speed, enough to follow a lane change;
and by the position alone, since a box's centre wanders by centimetres."""
OFFSET_STEP, DRIFT_STEP, HEADING_STEP = 0.03, 0.15, 0.01
"""The most noise that one error suggests in a clean track, in m, m/s and rad: it may swerve."""
UNKNOWN = 15.0
"""Times as much in a young track, whose noise is not known yet. That is still far from a lane."""


@kernel
def blend(old: Track, new: Track, noise: float) -> float:
    """Turn the measurement in `new` into the track's estimate. Returns the noise on speeds."""
    dt, there = new.stamp - old.stamp, forecast(old, new.stamp)
    new.updates = old.updates + 1
    turn = (new.heading - old.heading - there.turn + math.pi / 2) % math.pi - math.pi / 2
    new.heading_noise = _learnt(old, old.heading_noise, turn - old.heading_error, HEADING_STEP)
    new.heading_error, way = turn, there.way
    if turn:
        scatter = math.sqrt(new.heading_noise)
        kept = _gain(1 / (1 + scatter / HALF_TRUST_HEADING), abs(turn), OUTLYING * scatter) * turn
        new.heading, way = new.heading - turn + kept, way * direction(kept)

    expected, back = there.velocity + find_bias(old, new, there, noise), way.conjugate()
    moved, changed = (new.place - there.place) * back, (new.report + new.bias - expected) * back
    new.offset_error, new.speed_error, new.drift_error = moved.imag, changed.real, changed.imag
    scatter = abs(new.speed_error - old.speed_error) / math.sqrt(2)
    noise += NOISE_RATE * (min(scatter, 2 * noise + HALF_TRUST / 2) - noise)
    trust = 1 / (1 + noise / HALF_TRUST)
    gain = _gain(trust, abs(new.speed_error), OUTLYING * noise)
    aside, drift = _sideways(old, new, dt)
    ahead = _gain(trust, abs(moved.real), 2 * noise) * moved.real
    place = there.place + complex(ahead, aside) * way
    velocity = expected + complex(gain * new.speed_error, drift) * way
    new.x, new.y, new.vx, new.vy = place.real, place.imag, velocity.real, velocity.imag

    share = min(ACCELERATION_GAIN * gain**2 / (2 - gain), MOST_GAIN)
    new.way = way_of(way, velocity)
    acceleration = (there.gained + share * new.speed_error) / dt * (new.way * back).real
    new.acceleration = clip(acceleration, -HARDEST, BRISKEST)
    new.braking_time = old.braking_time + dt if acceleration < -BRAKING else 0.0
    return noise


@kernel
def _sideways(old: Track, new: Track, dt: float) -> tuple[float, float]:
    """A Kalman filter's corrections to the position and the speed. Each vouches for the other."""
    offset, drift = new.offset_error, new.drift_error
    new.offset_noise = _learnt(old, old.offset_noise, offset - old.offset_error, OFFSET_STEP)
    new.drift_noise = _learnt(old, old.drift_noise, drift - old.drift_error, DRIFT_STEP)
    known = new if old.updates < YOUNG else old  # later, an error must not excuse itself
    vv = max(old.drift_variance, known.drift_noise / (old.updates + 1) ** 2) + STEERING * dt
    pv = old.covariance + (old.drift_variance + vv) * dt / 2
    pp = old.offset_variance + (old.covariance + pv + SLIP) * dt
    sp, sv = pp + known.offset_noise, vv + known.drift_noise
    size = sp * sv - pv * pv
    k_pp, k_pv = (pp * sv - pv * pv) / size, pv * known.offset_noise / size
    k_vp, k_vv = pv * known.drift_noise / size, (vv * sp - pv * pv) / size
    new.offset_variance, new.covariance = k_pp * known.offset_noise, k_pv * known.drift_noise
    new.drift_variance = k_vv * known.drift_noise
    usual = OUTLYING * math.sqrt(sp)  # what noise cannot explain is believed at once
    blended = k_pp * offset + k_pv * drift
    believed = clip(blended, offset - usual, offset + usual)
    new.offset_variance += (believed - blended) ** 2  # and the next measurement settles the rest
    return believed, k_vp * offset + k_vv * drift


@kernel
def _learnt(old: Track, variance: float, change: float, step: float) -> float:
    """A variance, given the `change` between two errors. A young track learns quickly."""
    step *= UNKNOWN if old.updates < YOUNG else 1.0
    sample = min(change * change / 2, OUTLYING * OUTLYING * variance + step * step)
    return variance + learning_rate(old.updates + 2) * (sample - variance)


@kernel
def _gain(trust: float, error: float, usual: float) -> float:
    """The share of an error to believe: `trust`, or all of it that noise cannot explain."""
    return 1 - usual / error if error * (1 - trust) > usual else trust
