"""What an obstacle is expected to do: go on braking or settle in a lane, or keep its velocity."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, clip, kernel, twin_of
from bphto_planner.core.records.scene import Lanes, Traffic
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.traffic.track import Track

STANDING = 0.2
"""m/s. Below this, a measured velocity is noise on an object that stands."""
DRIFT_TIME = 1.0
"""Seconds for which a sideways drift lasts, unless it is a lane change. Drivers soon correct."""
INTENT_TIME = 1.5
"""A drift is a lane change if within these seconds it takes the car near the lane's edge."""
DRIFT_DOUBT, SURE_DRIFT = 1.5, 1.0
"""A sideways speed is noise up to these standard deviations, and is believed at twice as many."""
BORNE_OUT, RECENT = 0.17, 3.0
"""Car widths from its line over these seconds that bear out a drift: more than noise moves it."""
SWAY = 0.1
"""m/s sideways that are discounted besides, unless the input is cleaner than that."""
WANDER = 0.25
"""m/s sideways. Drivers who keep their lane seldom drift faster."""
ARRIVING, LEAVING = 0.25, 0.4
"""Lane widths off centre at which a car's side is on the line, and its centre nearly so."""
BRIEFEST, PERSISTENCE, LONGEST = 1.0, 3.0, 4.0
"""A change of speed lasts these seconds, since most are brief; braking also this multiple of the
time that it has lasted, up to as long as a hard stop takes."""
DEADBAND = 7.0
"""1/s. An estimated acceleration below this times the velocity's noise is not believed."""
MOST_DOUBT, CONVICTION = 1.5, 2.0
"""That bound is at most these m/s^2. Past it by this multiple, the estimate is believed in full."""


class Course(NamedTuple):
    """A speed that changes for `lasting` seconds, and a drift that ends at the offset `settle`."""

    speed: float
    acceleration: float
    lasting: float
    drift: float
    settle: float


@kernel
def constant_velocity(vx: float, vy: float) -> Course:
    """The paper's prediction."""
    return Course(vx, 0.0, 0.0, vy, math.copysign(math.inf, vy))


@kernel
def manoeuvre(lanes: Lanes, track: Track, y: float, vx: float, vy: float, noise: float) -> Course:
    """Ours. Whatever is not in the flow of traffic keeps its velocity."""
    if math.hypot(vx, vy) < STANDING + noise:
        return constant_velocity(0.0, 0.0)
    if vx <= abs(vy):
        return constant_velocity(vx, vy)
    acceleration, lasting = _speed_change(track, vx, noise)
    return Course(
        vx,
        acceleration,
        lasting,
        vy,
        _settling_offset(lanes, y, drift_of(track, y, vy, noise)),
    )


@kernel
def drift_of(track: Track, y: float, vy: float, noise: float) -> float:
    """A sideways speed, less its noise. But once a car has left its line, the estimate is late."""
    gone = math.copysign(1.0, vy) * (y - track.line) / (BORNE_OUT * max(track.width, 1e-3))
    doubt = DRIFT_DOUBT * math.sqrt(track.drift_variance) * clip(1 - gone, -1.0, 1.0)
    speed = _believed(abs(vy), doubt, SURE_DRIFT) if doubt > 0 else abs(vy) - doubt
    return math.copysign(max(speed - min(noise, SWAY), 0.0), vy)


@kernel
def follow_line(track: Track, y: float, dt: float) -> None:
    """Bring up to date where a track has been across the road. A new road starts it afresh."""
    anew = track.updates == 0 or abs(y - track.line) > 2 * track.width + 1
    track.line += (y - track.line) * (1.0 if anew else min(dt / RECENT, 1.0))


@kernel
def _believed(value: float, doubt: float, conviction: float) -> float:
    """None of a `value` within `doubt`, and all of one that is `conviction` doubts beyond."""
    return value * clip((abs(value) - doubt) / (conviction * doubt + 1e-9), 0.0, 1.0)


@kernel
def _speed_change(track: Track, speed: float, noise: float) -> tuple[float, float]:
    """An acceleration and how long it lasts. The longer a car has braked, the longer it will."""
    acceleration = _believed(track.acceleration, min(DEADBAND * noise, MOST_DOUBT), CONVICTION)
    if acceleration >= 0:
        return acceleration, BRIEFEST
    return acceleration, min(
        BRIEFEST + PERSISTENCE * track.braking_time, LONGEST, speed / -acceleration
    )


@kernel
def _settling_offset(lanes: Lanes, y: float, drift: float) -> float:
    """Where a sideways drift ends: at the next lane centre that the car is bound for, or soon."""
    lane = lane_at(lanes, y)
    centre, width = float(lanes.centres[lane]), float(lanes.widths[lane])
    side = 1 if drift > 0 else -1
    if side * (centre - y) > ARRIVING * width:  # arriving
        return y + side * min(side * (centre - y), 3 * abs(drift) * DRIFT_TIME)
    leaving = abs(drift) > WANDER and side * (y + INTENT_TIME * drift - centre) > LEAVING * width
    if leaving and 0 <= lane + side < len(lanes.centres):
        return float(lanes.centres[lane + side])
    return y + drift * DRIFT_TIME


def follow_course(traffic: Traffic, i: int, x: float, y: float, age: float, course: Course) -> None:
    """Fill in body `i`'s prediction, for a course that began at `x, y`, `age` seconds ago."""
    speed, acceleration, lasting, drift, settle = course
    t: Array = np.arange(traffic.x.shape[1], dtype=float) * traffic.period + age
    changing = np.minimum(t, lasting)
    traffic.x[i] = x + speed * t + acceleration * changing * (t - changing / 2)
    traffic.y[i] = np.clip(y + drift * t, min(y, settle), max(y, settle))
    traffic.speed[i] = speed + acceleration * changing


@twin_of(follow_course)
@kernel
def _follow_course(
    traffic: Traffic, i: int, x: float, y: float, age: float, course: Course
) -> None:
    speed, acceleration, lasting, drift, settle = course
    for k in range(traffic.x.shape[1]):
        t = k * traffic.period + age
        changing = min(t, lasting)
        traffic.x[i, k] = x + speed * t + acceleration * changing * (t - changing / 2)
        traffic.y[i, k] = min(max(y + drift * t, min(y, settle)), max(y, settle))
        traffic.speed[i, k] = speed + acceleration * changing
