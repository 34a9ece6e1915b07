"""Data association: which track a measurement belongs to. Its id is a hint, and its motion decides.

The cost of a match is the innovation's length in units of the gate: 0 for a measurement that is
just as predicted, and 1 on the gate's edge.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, Indices, array_kernel, kernel, twin_of
from bphto_planner.core.tracking.track import (
    MAX_OBSTACLE_DECELERATION,
    YOUNG_TRACK_UPDATES,
    Track,
    norm,
    propagate,
)

CLOSE_MATCH_COST = 0.4  # Below this an id is accepted at once: no other object fits in so near.
SAME_ID_COST_FACTOR = 0.5  # It favours the track of the same id, where several compete.
# Box lengths of longitudinal gate. The next in a queue is a whole one off.
GATE_LENGTH_SHARE = 0.75
GATE_SIGMAS = 4.0  # Standard deviations of noise that a gate allows for.
MAX_VELOCITY_JUMP = 4.0  # m/s. A report may jump by this where a tracker starts an object anew.
UNSEEN_LATERAL_SPEED = 1.0  # m/s. An unseen obstacle may move sideways as fast as in a lane change.
MAX_TRAFFIC_SPEED = 50.0  # m/s. A young track whose reported velocity is false may be this fast.
MAX_FRAME_PERIOD = 0.2  # s. That speed is allowed for over one frame of a slow tracker, at most.


class Gate(NamedTuple):
    """The semi-axes of the ellipsoid around a prior in which its measurement may be found."""

    longitudinal: float
    lateral: float
    velocity: float


@array_kernel
def associate(
    tracks: list[Track], measurements: list[Track], same_id: Indices, speed_noise: float
) -> Indices:
    """Return the row of each measurement's track, or -1 if it has none.

    `same_id` gives the same by the ids alone.
    """
    matches = np.full(len(same_id), -1)
    is_free = np.full(len(tracks), True)
    all_matched = True
    for i, row in enumerate(same_id):
        if row >= 0 and is_free[row] and _is_close_match(tracks[row], measurements[i], speed_noise):
            matches[i] = row
            is_free[row] = False
        else:
            all_matched = False
    if not all_matched:
        _match_by_motion(tracks, measurements, same_id, speed_noise, matches, is_free)
    return matches


@array_kernel
def _match_by_motion(
    tracks: list[Track],
    measurements: list[Track],
    same_id: Indices,
    speed_noise: float,
    matches: Indices,
    is_free: Flags,
) -> None:
    """Fill in the missing `matches` from the free tracks, by greedy nearest neighbour.

    There are three rounds, so that a loose match cannot take the track of a close one, nor a match
    that ignores the reported velocity take the track of either.
    """
    circles = np.empty((3, len(tracks)))
    stamp = measurements[0].stamp  # The stamps of one frame are nearly alike.
    for row in range(len(tracks)):
        track = tracks[row]
        radius = _search_radius(track, stamp, speed_noise)
        circles[0, row], circles[1, row], circles[2, row] = track.x, track.y, radius

    nearby = np.empty(len(tracks), np.int64)
    rounds = ((CLOSE_MATCH_COST, True), (1.0, True), (CLOSE_MATCH_COST, False))
    for max_cost, uses_velocity in rounds:
        for i in range(len(matches)):
            if matches[i] >= 0:
                continue
            least_cost = max_cost
            for n in range(tracks_in_range(circles, is_free, measurements[i], nearby)):
                row = nearby[n]
                cost = _match_cost(tracks[row], measurements[i], speed_noise, uses_velocity)
                if row == same_id[i]:
                    cost *= SAME_ID_COST_FACTOR
                if cost < least_cost:
                    matches[i] = row
                    least_cost = cost
            if matches[i] >= 0:
                is_free[matches[i]] = False


@kernel
def _is_close_match(track: Track, measurement: Track, speed_noise: float) -> bool:
    """Return whether the cost is under `CLOSE_MATCH_COST`. A cheap bound settles most cases."""
    velocity = complex(track.vx, track.vy)
    dt = measurement.stamp - track.stamp
    position_error = norm(measurement.measured_position - complex(track.x, track.y) - velocity * dt)
    velocity_error = norm(measurement.reported_velocity + track.velocity_bias - velocity)
    cost_to_spare = CLOSE_MATCH_COST - velocity_error / MAX_VELOCITY_JUMP
    if position_error < min(track.length, track.width) * cost_to_spare * GATE_LENGTH_SHARE:
        return True
    return _match_cost(track, measurement, speed_noise, True) < CLOSE_MATCH_COST


@kernel
def _match_cost(track: Track, measurement: Track, speed_noise: float, uses_velocity: bool) -> float:
    """Return the length of the innovation, in units of the gate.

    Without `uses_velocity`, reported velocities are ignored, so a young track may have any speed.
    """
    dt = max(measurement.stamp - track.stamp, 0.0)
    prior = propagate(track, measurement.stamp)
    gate = _gate(track, dt, speed_noise)
    innovation = (measurement.measured_position - prior.position) / prior.travel_axis
    longitudinal_gate = gate.longitudinal
    velocity_error = 0.0
    if uses_velocity:
        raw_error = abs(measurement.reported_velocity - prior.velocity)
        corrected_error = abs(measurement.reported_velocity + track.velocity_bias - prior.velocity)
        velocity_error = min(raw_error, corrected_error)
    else:  # Scaled so that a track of the same id is a close match over all of that distance.
        longitudinal_gate += _unverified_travel(track, dt) / CLOSE_MATCH_COST * SAME_ID_COST_FACTOR
    return math.sqrt(
        (innovation.real / longitudinal_gate) ** 2
        + (innovation.imag / gate.lateral) ** 2
        + (velocity_error / gate.velocity) ** 2
    )


@kernel
def _gate(track: Track, dt: float, speed_noise: float) -> Gate:
    """Return the track's gate, `dt` after its last measurement."""
    position_sigma = math.sqrt(track.lateral_position_noise + track.lateral_position_variance)
    position_margin = GATE_SIGMAS * position_sigma + 1e-3  # It is never 0, even for a point.
    velocity_sigma = speed_noise + math.sqrt(track.lateral_velocity_noise)
    # This allows for an unforeseen acceleration of two thirds of the hardest braking.
    travel_margin = (GATE_SIGMAS * speed_noise + MAX_OBSTACLE_DECELERATION * dt / 3) * dt
    return Gate(
        max(track.length, track.width) * GATE_LENGTH_SHARE + position_margin + travel_margin,
        track.width + position_margin + UNSEEN_LATERAL_SPEED * dt,
        MAX_VELOCITY_JUMP + GATE_SIGMAS * velocity_sigma + MAX_OBSTACLE_DECELERATION * dt,
    )


@kernel
def _unverified_travel(track: Track, dt: float) -> float:
    """Return how far a track may have moved whose positions have yet to confirm its velocity."""
    if track.updates < YOUNG_TRACK_UPDATES:
        return MAX_TRAFFIC_SPEED * min(dt, MAX_FRAME_PERIOD)
    return 0.0


@kernel
def _search_radius(track: Track, stamp: float, speed_noise: float) -> float:
    """Return the radius of a circle round the track's last position that holds its gate."""
    dt = max(stamp - track.stamp, 0.0)
    gate = _gate(track, dt, speed_noise)
    max_speed = math.hypot(track.vx, track.vy) + gate.velocity
    max_travel = max_speed * dt + _unverified_travel(track, dt)
    return (gate.longitudinal + gate.lateral) / SAME_ID_COST_FACTOR + max_travel


def tracks_in_range(circles: Array, eligible: Flags, measurement: Track, out: Indices) -> int:
    """List in `out` the eligible tracks whose circle holds the measurement, and return how many.

    `circles` has a column for each track, and the rows x, y and radius.
    """
    distances = np.hypot(circles[0] - measurement.x, circles[1] - measurement.y)
    rows = np.flatnonzero(eligible & (distances < circles[2]))
    out[: len(rows)] = rows
    return len(rows)


@twin_of(tracks_in_range)
@kernel
def _tracks_in_range(circles: Array, eligible: Flags, measurement: Track, out: Indices) -> int:
    count = 0
    for row in range(len(eligible)):
        squared = (circles[0, row] - measurement.x) ** 2 + (circles[1, row] - measurement.y) ** 2
        if eligible[row] and squared < circles[2, row] ** 2:
            out[count] = row
            count += 1
    return count
