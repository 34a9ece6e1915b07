"""What an obstacle is expected to do: go on braking or settle in a lane, or keep its velocity."""

import functools
import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, clip, kernel, twin_of
from bphto_planner.core.prediction.lateral_motion import (
    DRIFT_DOUBT,
    DRIFT_TIME,
    SURE_DRIFT,
    believed,
    settling_offset,
    steady_drift,
)
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.types.scene import Lanes, Predictions

STATIONARY_SPEED = 0.2
"""m/s. Below this, a measured velocity is noise on an object that stands."""
SLANT = 0.2
"""Radians. What comes towards the car at more of an angle than a lane change is crossing."""
BRIEFEST, PERSISTENCE, LONGEST = 1.0, 3.0, 4.0
"""A change of speed lasts these seconds, since most are brief; braking also this multiple of the
time that it has lasted, up to as long as a hard stop takes."""
DEADBAND = 7.0
"""1/s. An estimated acceleration below this times the velocity's noise is not believed."""
MOST_DOUBT, CONVICTION = 1.5, 2.0
"""That bound is at most these m/s^2. Past it by this multiple, the estimate is believed in full."""


class TrackMotion(NamedTuple):
    """A track's offset and velocity in the planning frame."""

    y: float
    vx: float
    vy: float
    drift: float
    """`vy`, as far as it is more than noise."""
    ours: float
    """The ego car's offset."""


class Course(NamedTuple):
    """A speed that changes for `lasting` seconds, and a drift that ends at the offset `settle`."""

    speed: float
    acceleration: float
    lasting: float
    drift: float
    drift_change: float
    drift_lasting: float
    """With the last, the same as `acceleration` and `lasting`, across the road."""
    settle: float


@kernel
def constant_velocity(vx: float, vy: float) -> Course:
    """The paper's prediction."""
    return Course(vx, 0.0, 0.0, vy, 0.0, 0.0, math.copysign(math.inf, vy))


@kernel
def along_the_lane(y: float, vx: float, vy: float) -> Course:
    """The same, for `method: paper`. Carried through the horizon, a driver's wander of 0.3 m/s
    would block the next lane, and clear it again a moment later."""
    if is_crossing(vx, vy):
        return constant_velocity(vx, vy)
    return Course(vx, 0.0, 0.0, vy, 0.0, 0.0, y + vy * DRIFT_TIME)


@kernel
def is_crossing(vx: float, vy: float) -> bool:
    """Whether a velocity is out of the flow of traffic, which runs both ways."""
    return abs(vy) >= max(vx, -SLANT * vx)


@kernel
def manoeuvre(
    lanes: Lanes, track: Track, motion: TrackMotion, noise: float, person: bool
) -> Course:
    """Ours. A person who crosses is not counted on to stop."""
    vx, vy = motion.vx, motion.vy
    if math.hypot(vx, vy) < STATIONARY_SPEED + noise:
        return constant_velocity(0.0, 0.0)
    if not is_crossing(vx, vy):
        return _in_the_flow(lanes, track, motion, noise)
    return constant_velocity(vx, vy) if person else _crossing(track, vx, vy, noise)


@kernel
def _in_the_flow(lanes: Lanes, track: Track, motion: TrackMotion, noise: float) -> Course:
    y, vx, vy, drift, ours = motion
    acceleration, lasting = speed_change(track, abs(vx), noise)
    acceleration, settle, growth, growing = acceleration if vx > 0 else -acceleration, y, 0.0, 0.0
    if drift:
        settle = settling_offset(lanes, track, y, drift)
        further, growing = steady_drift(lanes, track, y, drift, ours)
        if further > abs(settle - y):
            settle, growth = y + math.copysign(further, vy), math.copysign(track.drift_growth, vy)
    if (
        abs(vx + acceleration * lasting) < STATIONARY_SPEED
    ):  # what stands does not slide on sideways
        settle = y + clip(settle - y, -abs(vy) * lasting, abs(vy) * lasting)
    return Course(vx, acceleration, lasting, vy, growth, growing, settle)


@kernel
def _crossing(track: Track, vx: float, vy: float, noise: float) -> Course:
    """It brakes or speeds up along its own way."""
    doubt = DRIFT_DOUBT * max(math.sqrt(track.drift_variance), noise)
    vx, vy = believed(vx, doubt, SURE_DRIFT), believed(vy, doubt, SURE_DRIFT)
    speed = math.hypot(vx, vy) + 1e-9
    acceleration, lasting = speed_change(track, speed, noise)
    rate = acceleration / speed
    return Course(vx, rate * vx, lasting, vy, rate * vy, lasting, math.copysign(math.inf, vy))


@kernel
def speed_change(track: Track, speed: float, noise: float) -> tuple[float, float]:
    """An acceleration and how long it lasts. The longer a car has braked, the longer it will."""
    acceleration = believed(track.acceleration, min(DEADBAND * noise, MOST_DOUBT), CONVICTION)
    if acceleration >= 0:
        return acceleration, BRIEFEST
    return acceleration, min(
        BRIEFEST + PERSISTENCE * track.braking_time, LONGEST, speed / -acceleration
    )


def follow_course(
    predictions: Predictions, i: int, x: float, y: float, age: float, course: Course
) -> None:
    """Fill in body `i`'s prediction, for a course that began at `x, y`, `age` seconds ago."""
    speed, acceleration, lasting, drift, drift_change, drift_lasting, settle = course
    t = _times(predictions.s.shape[1], predictions.period, age)
    predictions.s[i], predictions.speed[i] = travel(t, x, speed, acceleration, lasting)
    if drift == 0 or settle == y:
        predictions.d[i] = y
    else:
        ys, _ = travel(t, y, drift, drift_change, drift_lasting)
        predictions.d[i] = np.minimum(np.maximum(ys, min(y, settle)), max(y, settle))


def travel(
    t: Array, start: float, speed: float, acceleration: float, lasting: float
) -> tuple[Array, Array | float]:
    """Positions and speeds at the times `t`."""
    if acceleration == 0:
        return start + speed * t, speed
    changing = np.minimum(t, lasting)
    gained = acceleration * changing
    return start + speed * t + gained * (t - changing / 2), speed + gained


@functools.lru_cache(maxsize=8)
def _times(count: int, period: float, age: float) -> Array:
    return np.arange(count, dtype=float) * period + age


@twin_of(follow_course)
@kernel
def _follow_course(
    predictions: Predictions, i: int, x: float, y: float, age: float, course: Course
) -> None:
    speed, acceleration, lasting, drift, drift_change, drift_lasting, settle = course
    right, left = min(y, settle), max(y, settle)
    for k in range(predictions.s.shape[1]):
        t = k * predictions.period + age
        changing, turning = min(t, lasting), min(t, drift_lasting)
        predictions.s[i, k] = x + speed * t + acceleration * changing * (t - changing / 2)
        drifted = y + drift * t + drift_change * turning * (t - turning / 2)
        predictions.d[i, k] = min(max(drifted, right), left)
        predictions.speed[i, k] = speed + acceleration * changing
