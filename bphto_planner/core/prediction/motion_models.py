"""What an obstacle is expected to do: keep its velocity, or go on braking and settle in a lane.

`v_s` and `v_d` are the longitudinal and the lateral velocity in the Frenet frame.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, clip, kernel, twin_of
from bphto_planner.core.prediction.lateral_motion import (
    VELOCITY_DEADBAND_RAMP,
    VELOCITY_DEADBAND_SIGMAS,
    extrapolate_steady_move,
    settling_d,
    soft_deadband,
)
from bphto_planner.core.tracking.filtering import CURVATURE_FILTER_TIME
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.types.scene import Lanes, Predictions

STATIONARY_SPEED = 0.2  # m/s. Below this, a measured velocity is noise on an object that stands.
# rad. What comes towards the ego car at a greater angle than a lane change does is crossing.
MIN_CROSSING_ANGLE = 0.2
MIN_WALKING_CROSSING_ANGLE = 0.45  # rad. The same at a walk, whose course wanders much more.
MAX_WALKING_SPEED = 2.5  # m/s. Someone so slow can stop or turn at any time, whatever their path.
MIN_TURN_ANGLE = 2 * MIN_CROSSING_ANGLE  # rad. A greater change of heading is a turn.
MAX_STEEP_MERGE_SPEED = 1.5  # m/s across the road. Faster, and at a turn's angle, it is crossing.
OTHERS_RESPONSE_TIME = 1.5  # s that a driver takes to notice a car in the way, and to avoid it.

SPEED_CHANGE_DURATION = 1.0  # s for which an acceleration goes on, since most are brief.
BRAKING_PERSISTENCE = 3.0  # Braking also goes on for this multiple of the time that it has lasted.
MAX_BRAKING_DURATION = 4.0  # s. A hard stop takes no longer.
ACCELERATION_DEADBAND_RATE = 7.0  # 1/s. Times the speed noise, the acceleration that is ignored.
MAX_ACCELERATION_DEADBAND = 1.5  # m/s^2. Harder braking is never put down to noise alone.
ACCELERATION_DEADBAND_RAMP = 2.0  # Deadbands past the deadband at which it counts in full.
STRAIGHT_CURVATURE = 0.004  # 1/m. A driver who means to go straight wanders by as much.

MAX_SHUFFLING_SPEED = 2.0  # m/s. A faster vehicle is on its way, wherever its box points.
MIN_FORWARD_SHARE = 0.7  # Of its speed, along its heading. Less is over 45 degrees of slip.
HALTING_TIME = 1.5  # s in which a vehicle that shuffles is expected to stand.


class PredictionModel(NamedTuple):
    """How obstacles are predicted. It holds only numbers and flags, so that kernels can read it."""

    infers_manoeuvres: bool
    """Whether braking and lane changes are inferred. If not, an obstacle keeps its speed."""
    lateral_velocity_duration: float
    """Where no manoeuvres are inferred, the seconds for which an obstacle keeps its lateral
    velocity. One that crosses the road always keeps it."""
    classifies_obstacles: bool
    """Whether vulnerable and crossing obstacles are marked as such, and so treated apart."""


MANOEUVRE_PREDICTION = PredictionModel(
    infers_manoeuvres=True, lateral_velocity_duration=math.inf, classifies_obstacles=True
)
CONSTANT_VELOCITY_PREDICTION = PredictionModel(
    infers_manoeuvres=False, lateral_velocity_duration=math.inf, classifies_obstacles=True
)


class FrenetTrack(NamedTuple):
    """A track's state in the Frenet frame, as of its last measurement."""

    s: float
    d: float
    heading: float
    """Relative to the road."""
    v_s: float
    v_d: float
    denoised_v_d: float
    """The part of `v_d` that is more than noise."""
    road_curvature: float


class MotionProfile(NamedTuple):
    """A predicted motion: on each axis, a constant acceleration and then a constant velocity."""

    speed: float
    acceleration: float
    acceleration_time: float
    lateral_velocity: float
    lateral_acceleration: float
    lateral_acceleration_time: float
    d_final: float
    """The d at which the lateral motion ends. It is infinite if that goes on."""


@kernel
def is_crossing(v_s: float, v_d: float) -> bool:
    """Return whether a velocity is out of the flow of traffic, which runs both ways."""
    is_walking = v_s * v_s + v_d * v_d < MAX_WALKING_SPEED**2
    min_angle = MIN_WALKING_CROSSING_ANGLE if is_walking else MIN_CROSSING_ANGLE
    is_too_fast = abs(v_d) > max(MAX_STEEP_MERGE_SPEED, MIN_TURN_ANGLE * abs(v_s))
    return is_too_fast or abs(v_d) >= max(v_s, -min_angle * v_s)


@kernel
def constant_velocity(v_s: float, v_d: float) -> MotionProfile:
    return MotionProfile(v_s, 0.0, 0.0, v_d, 0.0, 0.0, math.copysign(math.inf, v_d))


@kernel
def constant_speed(state: FrenetTrack, lateral_velocity_duration: float) -> MotionProfile:
    """Return a constant velocity, whose lateral part ends after a time unless it is crossing."""
    if math.isinf(lateral_velocity_duration) or is_crossing(state.v_s, state.v_d):
        return constant_velocity(state.v_s, state.v_d)
    d_final = state.d + state.v_d * lateral_velocity_duration
    return MotionProfile(state.v_s, 0.0, 0.0, state.v_d, 0.0, 0.0, d_final)


@kernel
def infer_manoeuvre(
    lanes: Lanes,
    track: Track,
    state: FrenetTrack,
    ego_d: float,
    speed_noise: float,
    is_vulnerable: bool,
) -> MotionProfile:
    """Return the motion of an obstacle that stands, drives along the road, or crosses it.

    A vulnerable road user who crosses is never counted on to stop.
    """
    if math.hypot(state.v_s, state.v_d) < STATIONARY_SPEED + speed_noise:
        return constant_velocity(0.0, 0.0)
    if not is_crossing(state.v_s, state.v_d):
        return _driving_along(lanes, track, state, ego_d, speed_noise)
    if is_vulnerable:
        return constant_velocity(state.v_s, state.v_d)
    return _driving_across(track, state, speed_noise)


@kernel
def _driving_along(
    lanes: Lanes, track: Track, state: FrenetTrack, ego_d: float, speed_noise: float
) -> MotionProfile:
    """Return the motion of a vehicle that follows the road either way, and may change lane."""
    d = state.d
    v_s, v_d = state.v_s, state.v_d
    acceleration, duration = expected_acceleration(track, abs(v_s), speed_noise)
    if v_s <= 0:
        acceleration = -acceleration

    d_final = d
    lateral_acceleration = 0.0
    lateral_duration = 0.0
    if state.denoised_v_d:
        d_final = settling_d(lanes, track, d, state.denoised_v_d)
        displacement, lateral_duration = extrapolate_steady_move(
            lanes, track, d, state.denoised_v_d, ego_d
        )
        if displacement > abs(d_final - d):
            d_final = d + math.copysign(displacement, v_d)
            lateral_acceleration = math.copysign(track.peak_growth_rate, v_d)

    comes_to_rest = abs(v_s + acceleration * duration) < STATIONARY_SPEED
    if comes_to_rest:  # What stands does not slide on sideways.
        max_displacement = abs(v_d) * duration
        d_final = d + clip(d_final - d, -max_displacement, max_displacement)
    return MotionProfile(
        v_s, acceleration, duration, v_d, lateral_acceleration, lateral_duration, d_final
    )


@kernel
def _driving_across(track: Track, state: FrenetTrack, speed_noise: float) -> MotionProfile:
    """Return the motion of a crossing vehicle, which brakes or speeds up along its velocity."""
    sigma = max(math.sqrt(track.lateral_velocity_variance), speed_noise)
    deadband = VELOCITY_DEADBAND_SIGMAS * sigma
    v_s = soft_deadband(state.v_s, deadband, VELOCITY_DEADBAND_RAMP)
    v_d = soft_deadband(state.v_d, deadband, VELOCITY_DEADBAND_RAMP)
    speed = math.hypot(v_s, v_d) + 1e-9
    acceleration, duration = expected_acceleration(track, speed, speed_noise)
    rate = acceleration / speed
    d_final = math.copysign(math.inf, v_d)
    return MotionProfile(v_s, rate * v_s, duration, v_d, rate * v_d, duration, d_final)


@kernel
def expected_acceleration(track: Track, speed: float, speed_noise: float) -> tuple[float, float]:
    """Return a track's acceleration beyond noise, and for how long it goes on.

    The longer a vehicle has braked, the longer it will, until it comes to rest.
    """
    deadband = min(ACCELERATION_DEADBAND_RATE * speed_noise, MAX_ACCELERATION_DEADBAND)
    acceleration = soft_deadband(track.acceleration, deadband, ACCELERATION_DEADBAND_RAMP)
    if acceleration >= 0:
        return acceleration, SPEED_CHANGE_DURATION
    duration = SPEED_CHANGE_DURATION + BRAKING_PERSISTENCE * track.braking_time
    time_to_rest = speed / -acceleration
    return acceleration, min(duration, MAX_BRAKING_DURATION, time_to_rest)


@kernel
def expected_curvature(track: Track, speed_noise: float) -> float:
    """Return the curvature of a track's path, as far as it is more than noise.

    It counts only as far as the box turns too. A vehicle that slides across is changing lane.
    """
    speed = max(math.hypot(track.vx, track.vy), STATIONARY_SPEED)
    sigma = max(math.sqrt(track.lateral_velocity_variance), speed_noise)
    deadband = STRAIGHT_CURVATURE + sigma / (CURVATURE_FILTER_TIME * speed**2)
    yaw = track.yaw_per_metre
    confirmed = clip(track.curvature, min(yaw, 0.0), max(yaw, 0.0))
    return soft_deadband(confirmed, deadband, VELOCITY_DEADBAND_RAMP)


@kernel
def is_shuffling(track: Track) -> bool:
    """Return whether a vehicle creeps sideways or backwards, which none does for long."""
    speed = math.sqrt(track.vx**2 + track.vy**2)
    if not STATIONARY_SPEED <= speed < MAX_SHUFFLING_SPEED:
        return False
    forwards = track.vx * math.cos(track.heading) + track.vy * math.sin(track.heading)
    return forwards < MIN_FORWARD_SHARE * speed


@kernel
def halting(state: FrenetTrack) -> MotionProfile:
    """Return an even slowing to rest."""
    v_s, v_d = state.v_s, state.v_d
    d_final = state.d + v_d * HALTING_TIME / 2
    return MotionProfile(
        v_s, -v_s / HALTING_TIME, HALTING_TIME, v_d, -v_d / HALTING_TIME, HALTING_TIME, d_final
    )


def roll_out(
    predictions: Predictions, i: int, s: float, d: float, age: float, profile: MotionProfile
) -> None:
    """Fill in prediction `i` from a profile that began at `s, d`, `age` seconds ago."""
    v_s, a_s, duration_s, v_d, a_d, duration_d, d_final = profile
    t = _sample_times(predictions.s.shape[1], predictions.period, age)
    predictions.s[i], predictions.speed[i] = integrate_motion(t, s, v_s, a_s, duration_s)
    if v_d == 0 or d_final == d:
        predictions.d[i] = d
    else:
        unbounded_d, _ = integrate_motion(t, d, v_d, a_d, duration_d)
        predictions.d[i] = np.minimum(np.maximum(unbounded_d, min(d, d_final)), max(d, d_final))


@twin_of(roll_out)
@kernel
def _roll_out(
    predictions: Predictions, i: int, s: float, d: float, age: float, profile: MotionProfile
) -> None:
    v_s, a_s, duration_s, v_d, a_d, duration_d, d_final = profile
    d_min, d_max = min(d, d_final), max(d, d_final)
    for k in range(predictions.s.shape[1]):
        t = k * predictions.period + age
        t_s = min(t, duration_s)
        t_d = min(t, duration_d)
        predictions.s[i, k] = s + v_s * t + a_s * t_s * (t - t_s / 2)
        unbounded_d = d + v_d * t + a_d * t_d * (t - t_d / 2)
        predictions.d[i, k] = min(max(unbounded_d, d_min), d_max)
        predictions.speed[i, k] = v_s + a_s * t_s


def integrate_motion(
    t: Array, position: float, velocity: float, acceleration: float, duration: float
) -> tuple[Array, Array | float]:
    """Return positions and velocities at the times `t`, accelerating for the first `duration`."""
    if acceleration == 0:
        return position + velocity * t, velocity
    t_accelerated = np.minimum(t, duration)
    velocity_change = acceleration * t_accelerated
    positions = position + velocity * t + velocity_change * (t - t_accelerated / 2)
    return positions, velocity + velocity_change


@functools.lru_cache(maxsize=8)
def _sample_times(count: int, period: float, age: float) -> Array:
    return np.arange(count, dtype=float) * period + age
