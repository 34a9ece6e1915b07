"""The measurement update of a track: its heading, longitudinal state and lateral state.

The filters estimate the noise of their input, so clean input passes without lag. The estimates come
from the change between successive innovations: noise changes from one to the next, while a vehicle
that manoeuvres gives the same innovation twice.
"""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.tracking.bias import update_bias
from bphto_planner.core.tracking.track import (
    MAX_OBSTACLE_ACCELERATION,
    MAX_OBSTACLE_DECELERATION,
    NOISE_LEARNING_RATE,
    OUTLIER_SIGMAS,
    YOUNG_TRACK_UPDATES,
    Prior,
    Track,
    axis_towards,
    learning_rate,
    norm,
    propagate,
    unit_vector,
)

HALF_GAIN_SPEED_NOISE = 0.1  # m/s. At this noise, a measured speed and its prior count alike.
HALF_GAIN_HEADING_NOISE = 0.006  # rad. At this noise, a measured heading and its prior count alike.
# s. Times the speed noise, the furthest that the longitudinal position may trail its measurement.
POSITION_GATE_TIME = 2.0
ACCELERATION_GAIN_FACTOR = 0.7  # The share of the Benedict-Bordner gain that is used.
MAX_ACCELERATION_GAIN = 0.6  # With more, a single jump in speed would be taken for braking.
MIN_BRAKING_DECELERATION = 0.5  # m/s^2. A car loses less than this by coasting.
CURVATURE_FILTER_TIME = 0.3  # s. A driver takes about three times as long to turn the wheel.
MIN_TURNING_SPEED = 1.0  # m/s. The course of a slower object is mostly noise.
MAX_OBSTACLE_CURVATURE = 0.25  # 1/m. No car turns on less than a radius of 4 m.

LATERAL_VELOCITY_PROCESS_NOISE = 0.2  # (m/s)^2 per s. It is enough to follow a lane change.
LATERAL_POSITION_PROCESS_NOISE = 0.004  # m^2 per s. A box's centre wanders by centimetres.

# A large innovation may be a manoeuvre, so one sample can raise a noise estimate only so far.
MAX_SPEED_NOISE_RATIO = 2.0  # The most that a sample counts for, over the present estimate.
MAX_SPEED_NOISE_STEP = HALF_GAIN_SPEED_NOISE / 2  # m/s. The most that it counts for in clean input.
MAX_LATERAL_POSITION_NOISE_STEP = 0.03  # m. The same for the lateral position.
MAX_LATERAL_VELOCITY_NOISE_STEP = 0.15  # m/s. The same for the lateral velocity.
MAX_HEADING_NOISE_STEP = 0.01  # rad. The same for the heading.
# The factor on the last three for a young track, whose noise is unknown. It is still under a lane.
YOUNG_NOISE_STEP_FACTOR = 15.0


@kernel
def filter_measurement(old: Track, new: Track, speed_noise: float) -> float:
    """Turn the measurement in `new` into the track's estimate, and return the new speed noise.

    The speed noise is a standard deviation that all tracks share.
    """
    dt = new.stamp - old.stamp
    prior = propagate(old, new.stamp)
    new.updates = old.updates + 1
    axis = _filter_heading(old, new, prior)
    prior_velocity = prior.velocity + update_bias(old, new, prior, speed_noise)

    to_local = axis.conjugate()
    position_innovation = (new.measured_position - prior.position) * to_local
    velocity_innovation = (new.reported_velocity + new.velocity_bias - prior_velocity) * to_local
    new.speed_innovation = velocity_innovation.real
    new.lateral_position_innovation = position_innovation.imag
    new.lateral_velocity_innovation = velocity_innovation.imag

    speed_noise = _updated_speed_noise(speed_noise, new.speed_innovation - old.speed_innovation)
    base_gain = 1 / (1 + speed_noise / HALF_GAIN_SPEED_NOISE)
    speed_gain = _gated_gain(base_gain, new.speed_innovation, OUTLIER_SIGMAS * speed_noise)
    position_gate = POSITION_GATE_TIME * speed_noise
    position_gain = _gated_gain(base_gain, position_innovation.real, position_gate)
    lateral_shift, lateral_velocity_change = _filter_lateral_state(old, new, dt)

    position_correction = complex(position_gain * position_innovation.real, lateral_shift)
    velocity_correction = complex(speed_gain * new.speed_innovation, lateral_velocity_change)
    position = prior.position + position_correction * axis
    velocity = prior_velocity + velocity_correction * axis
    new.x, new.y = position.real, position.imag
    new.vx, new.vy = velocity.real, velocity.imag
    new.travel_axis = axis_towards(axis, velocity)
    _filter_acceleration(old, new, prior, speed_gain, axis)
    _filter_curvature(old, new)
    return speed_noise


@kernel
def _filter_curvature(old: Track, new: Track) -> None:
    """Low-pass filters on the turn of the course and of the box. What hardly moves has neither."""
    old_speed = norm(complex(old.vx, old.vy))
    speed = norm(complex(new.vx, new.vy))
    if min(old_speed, speed) < MIN_TURNING_SPEED:
        return
    dt = new.stamp - old.stamp
    turn = (old.vx * new.vy - old.vy * new.vx) / (old_speed * speed)
    yaw = (new.heading - old.heading + math.pi / 2) % math.pi - math.pi / 2
    new.curvature = _filtered_curvature(old.curvature, turn / (speed * dt), dt)
    new.yaw_per_metre = _filtered_curvature(old.yaw_per_metre, yaw / (speed * dt), dt)


@kernel
def _filtered_curvature(estimate: float, measured: float, dt: float) -> float:
    measured = clip(measured, -MAX_OBSTACLE_CURVATURE, MAX_OBSTACLE_CURVATURE)
    return estimate + (measured - estimate) * dt / (CURVATURE_FILTER_TIME + dt)


@kernel
def _filter_heading(old: Track, new: Track, prior: Prior) -> complex:
    """Filter `new.heading`, and return the prior's travel axis, rotated by the same correction."""
    difference = new.heading - old.heading - prior.heading_change
    innovation = (difference + math.pi / 2) % math.pi - math.pi / 2  # A box may flip end for end.
    new.heading_innovation = innovation
    new.heading_noise = _updated_variance(
        old, old.heading_noise, innovation - old.heading_innovation, MAX_HEADING_NOISE_STEP
    )
    if innovation == 0:
        return prior.travel_axis
    sigma = math.sqrt(new.heading_noise)
    base_gain = 1 / (1 + sigma / HALF_GAIN_HEADING_NOISE)
    correction = _gated_gain(base_gain, innovation, OUTLIER_SIGMAS * sigma) * innovation
    new.heading = new.heading - innovation + correction
    return prior.travel_axis * unit_vector(correction)


@kernel
def _filter_acceleration(
    old: Track, new: Track, prior: Prior, speed_gain: float, axis: complex
) -> None:
    """Update the acceleration as the second state of an alpha-beta filter on the speed.

    The speed innovation is along `axis`, from which the new travel axis may be quarter turns away.
    """
    dt = new.stamp - old.stamp
    gain = min(ACCELERATION_GAIN_FACTOR * speed_gain**2 / (2 - speed_gain), MAX_ACCELERATION_GAIN)
    alignment = (new.travel_axis * axis.conjugate()).real
    acceleration = (prior.speed_change + gain * new.speed_innovation) / dt * alignment
    new.acceleration = clip(acceleration, -MAX_OBSTACLE_DECELERATION, MAX_OBSTACLE_ACCELERATION)
    new.braking_time = old.braking_time + dt if acceleration < -MIN_BRAKING_DECELERATION else 0.0


@kernel
def _filter_lateral_state(old: Track, new: Track, dt: float) -> tuple[float, float]:
    """Return a Kalman filter's corrections to the lateral position and the lateral velocity.

    Both are measured. In the usual notation, `p` is the prior covariance, `r` the measurement
    noise, `s` the innovation covariance and `k` the gain. Index 0 is position, and 1 is velocity.
    """
    _update_lateral_noise(old, new)
    # Once the noise is known, an innovation is not judged by an estimate that it has itself raised.
    noise_source = new if old.updates < YOUNG_TRACK_UPDATES else old
    r0 = noise_source.lateral_position_noise
    r1 = noise_source.lateral_velocity_noise

    p11 = max(old.lateral_velocity_variance, r1 / (old.updates + 1) ** 2)
    p11 += LATERAL_VELOCITY_PROCESS_NOISE * dt
    p01 = old.lateral_covariance + (old.lateral_velocity_variance + p11) * dt / 2
    p00_rate = old.lateral_covariance + p01 + LATERAL_POSITION_PROCESS_NOISE
    p00 = old.lateral_position_variance + p00_rate * dt

    s00 = p00 + r0
    s11 = p11 + r1
    determinant = s00 * s11 - p01 * p01
    k00 = (p00 * s11 - p01 * p01) / determinant
    k01 = p01 * r0 / determinant
    k10 = p01 * r1 / determinant
    k11 = (p11 * s00 - p01 * p01) / determinant

    position_innovation = new.lateral_position_innovation
    velocity_innovation = new.lateral_velocity_innovation
    kalman_shift = k00 * position_innovation + k01 * velocity_innovation
    velocity_change = k10 * position_innovation + k11 * velocity_innovation

    # What noise cannot explain is accepted at once. That adds to the variance, so that the next
    # measurement settles the rest.
    gate = OUTLIER_SIGMAS * math.sqrt(s00)
    shift = clip(kalman_shift, position_innovation - gate, position_innovation + gate)
    new.lateral_position_variance = k00 * r0 + (shift - kalman_shift) ** 2
    new.lateral_covariance = k01 * r1
    new.lateral_velocity_variance = k11 * r1
    return shift, velocity_change


@kernel
def _update_lateral_noise(old: Track, new: Track) -> None:
    position_change = new.lateral_position_innovation - old.lateral_position_innovation
    velocity_change = new.lateral_velocity_innovation - old.lateral_velocity_innovation
    new.lateral_position_noise = _updated_variance(
        old, old.lateral_position_noise, position_change, MAX_LATERAL_POSITION_NOISE_STEP
    )
    new.lateral_velocity_noise = _updated_variance(
        old, old.lateral_velocity_noise, velocity_change, MAX_LATERAL_VELOCITY_NOISE_STEP
    )


@kernel
def _updated_variance(old: Track, variance: float, change: float, max_step: float) -> float:
    """Return a noise variance, updated with the `change` between two successive innovations.

    That difference has twice the variance of one innovation. A young track learns quickly.
    """
    if old.updates < YOUNG_TRACK_UPDATES:
        max_step *= YOUNG_NOISE_STEP_FACTOR
    max_sample = OUTLIER_SIGMAS * OUTLIER_SIGMAS * variance + max_step * max_step
    sample = min(change * change / 2, max_sample)
    return variance + learning_rate(old.updates + 2) * (sample - variance)


@kernel
def _updated_speed_noise(speed_noise: float, change: float) -> float:
    """Return the speed noise, updated with the `change` between two successive innovations."""
    max_sample = MAX_SPEED_NOISE_RATIO * speed_noise + MAX_SPEED_NOISE_STEP
    sample = min(abs(change) / math.sqrt(2), max_sample)
    return speed_noise + NOISE_LEARNING_RATE * (sample - speed_noise)


@kernel
def _gated_gain(base_gain: float, innovation: float, gate: float) -> float:
    """Return `base_gain`, raised if need be to bring the estimate within `gate` of the measurement.

    So the part of an innovation that noise cannot explain is accepted at once.
    """
    magnitude = abs(innovation)
    return 1 - gate / magnitude if magnitude * (1 - base_gain) > gate else base_gain
