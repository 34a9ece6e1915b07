"""Estimates the bias of a reported velocity, from the measured positions that it does not explain.

A reported velocity is trusted until the cumulative position innovation leaves a gate that is set by
the noise. So clean input is left as it is, and a leader's braking counts in the very frame in which
it is reported. Once the bias is large, the velocity is filtered from the positions instead.
"""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.tracking.track import (
    MAX_OBSTACLE_DECELERATION,
    OUTLIER_SIGMAS,
    Prior,
    Track,
    learning_rate,
    norm,
)

BIAS_DEADBAND = 0.1  # m/s. A smaller bias is ignored: so slow an object counts as standing anyway.
MIN_BIAS_GATE = 0.1  # m. Less proves nothing even in clean input: a report may be a frame late.
# m, divided by the number of a track's positions. It widens the gate while the noise is unknown.
INITIAL_BIAS_GATE = 1.2
# m/s. A report with more bias may miss braking too, so the positions are followed closely.
LARGE_BIAS = 1.0
MAX_BIAS_BANDWIDTH = 7.0  # rad/s. Following positions this fast shows hard braking within 0.5 s.
# s. An error in position may last this long, where a filter upstream has smoothed it.
POSITION_ERROR_CORRELATION_TIME = 1.0


@kernel
def update_bias(old: Track, new: Track, prior: Prior, speed_noise: float) -> complex:
    """Fill in `new.velocity_bias`, and return the correction that it implies for the prior.

    The correction is kept apart from the innovation, so that it is not taken for an acceleration.
    """
    _difference_positions(old, new, prior)
    dt = new.interval
    gate = MIN_BIAS_GATE + OUTLIER_SIGMAS * math.sqrt(old.position_noise)
    if not old.is_fragment:
        gate += INITIAL_BIAS_GATE / (old.updates + 1)

    bias = old.velocity_bias
    residual = new.differenced_velocity - new.reported_velocity
    if bias:
        bias *= prior.travel_axis * old.travel_axis.conjugate()  # It turns with the obstacle.
        report_is_right = norm(bias) * dt > gate and 2 * norm(residual) < norm(residual - bias)
        if report_is_right:
            return new.reported_velocity - prior.velocity
    if _only_report_jumped(new, prior, bias, gate):
        new.velocity_bias = _zero_if_small(prior.velocity - new.reported_velocity)
        return 0j

    # The displacement, less the trapezoidal integral of the corrected reports.
    innovation = (residual + (new.reported_velocity - old.reported_velocity) / 2 - bias) * dt
    if bias and (norm(bias) > LARGE_BIAS or old.acceleration_bias) and not old.is_fragment:
        bias_change = old.acceleration_bias * dt * prior.travel_axis
        innovation = innovation - bias_change * dt / 2
        correction = _follow_positions(old, new, innovation, prior.travel_axis)
        new.velocity_bias = _zero_if_small(bias + bias_change + correction)
        return correction
    correction = _test_cumulative_innovation(old, new, innovation, gate, speed_noise)
    new.velocity_bias = _zero_if_small(bias + correction) if correction else bias
    return new.velocity_bias - bias


@kernel
def _difference_positions(old: Track, new: Track, prior: Prior) -> None:
    """Fill in the velocity between the last two positions, and update the position noise."""
    dt = new.stamp - old.stamp
    velocity = (new.measured_position - old.measured_position) / dt
    new.interval = dt
    new.differenced_velocity = velocity
    if old.updates:
        unexplained = velocity - old.differenced_velocity - prior.speed_change * prior.travel_axis
        second_difference = norm(unexplained) * min(dt, old.interval)
        sample = second_difference**2 / 6  # It has 1 + 4 + 1 times the variance of a position.
        new.position_noise += learning_rate(old.updates) * (sample - old.position_noise)


@kernel
def _only_report_jumped(new: Track, prior: Prior, bias: complex, gate: float) -> bool:
    """Return whether the report changed faster than a vehicle can, while the positions did not."""
    dt = new.interval
    jump = norm(new.reported_velocity + bias - prior.velocity)
    max_jump = MAX_OBSTACLE_DECELERATION * dt + gate / dt
    if jump > max_jump:
        return norm(new.differenced_velocity - prior.velocity) < min(jump / 2, max_jump)
    return False


@kernel
def _follow_positions(old: Track, new: Track, innovation: complex, axis: complex) -> complex:
    """Return the velocity correction of a critically damped alpha-beta-gamma filter on position.

    Its bandwidth is low while noise explains the cumulative innovation, and high once it does not.
    With the pole p, alpha = 1 - p^3, beta = 1.5 (1 - p)^2 (1 + p) and 2 gamma = (1 - p)^3.
    """
    dt = new.interval
    cumulative = old.cumulative_innovation + innovation
    squared = norm(cumulative) ** 2
    squared_gate = OUTLIER_SIGMAS**2 * old.position_noise
    pole = math.exp(-MAX_BIAS_BANDWIDTH * dt * squared / (squared + squared_gate + 1e-9))
    longitudinal = (cumulative * axis.conjugate()).real
    new.cumulative_innovation = cumulative * pole**3
    new.acceleration_bias = old.acceleration_bias + (1 - pole) ** 3 * longitudinal / dt**2
    beta = 1.5 * (1 - pole) ** 2 * (1 + pole)
    return cumulative * (beta / dt)


@kernel
def _test_cumulative_innovation(
    old: Track, new: Track, innovation: complex, gate: float, speed_noise: float
) -> complex:
    """Add to the cumulative innovation, as in a CUSUM test, and return a velocity correction.

    The correction is 0 until the sum leaves the gate. Then it is the sum's mean rate, and the sum
    starts again, as it does when the deadband explains it. A box's centre jumps as more of the
    object comes into view, so the largest innovation is left out as an outlier.
    """
    dt = new.interval
    cumulative = old.cumulative_innovation + innovation
    cumulative_time = old.cumulative_time + dt
    outlier = old.outlier
    outlier_time = old.outlier_time
    if norm(innovation) >= norm(outlier):
        outlier = innovation
        outlier_time = dt
    inliers = cumulative - outlier
    inlier_time = cumulative_time - outlier_time

    excess = min(norm(cumulative), norm(inliers)) - BIAS_DEADBAND * inlier_time
    if excess > gate:
        # Noise alone makes the sum a random walk, whose variance grows at this rate.
        variance_rate = (speed_noise**2 + old.lateral_velocity_noise) * dt
        variance_rate += old.position_noise / POSITION_ERROR_CORRELATION_TIME
        if excess > gate + OUTLIER_SIGMAS * math.sqrt(variance_rate * cumulative_time):
            return _components_above(inliers, old.travel_axis, excess / 2) / inlier_time
    if excess > 0 or old.cumulative_time == 0:
        new.cumulative_innovation = cumulative
        new.cumulative_time = cumulative_time
        new.outlier = outlier
        new.outlier_time = outlier_time
    return 0j


@kernel
def _components_above(vector: complex, axis: complex, threshold: float) -> complex:
    """Return `vector`, with its component along or across `axis` zeroed if within `threshold`."""
    local = vector * axis.conjugate()
    longitudinal = local.real if abs(local.real) > threshold else 0.0
    lateral = local.imag if abs(local.imag) > threshold else 0.0
    return complex(longitudinal, lateral) * axis


@kernel
def _zero_if_small(bias: complex) -> complex:
    return bias if abs(bias) > BIAS_DEADBAND else 0j
