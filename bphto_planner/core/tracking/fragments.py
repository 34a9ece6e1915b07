"""Recognises a piece of a vehicle that is reported as an object of its own, often with no speed."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.tracking.matching import MAX_VELOCITY_JUMP, tracks_in_range
from bphto_planner.core.tracking.track import (
    OUTLIER_SIGMAS,
    YOUNG_TRACK_UPDATES,
    Track,
    axis_towards,
    propagate,
    unit_vector,
)

# m/s. What appears in the footprint of a slower vehicle may be someone who steps out from it.
MIN_HOST_SPEED = 1.0


@array_kernel
def attach_fragments(tracks: list[Track], measured_count: int) -> None:
    """Give each new track that lies inside a moving vehicle, its host, that vehicle's velocity.

    This only sets a bias on its reported velocity, which its next position can refute. The first
    `measured_count` tracks are those of this cycle's measurements, and only they are examined.
    """
    circles = np.zeros((3, len(tracks)))
    can_host = np.full(len(tracks), False)
    stamp = tracks[0].stamp
    for row in range(len(tracks)):
        host = tracks[row]
        speed = math.hypot(host.vx, host.vy)
        if host.updates >= YOUNG_TRACK_UPDATES and speed > MIN_HOST_SPEED:
            radius = (host.length + host.width) / 2 + speed * abs(stamp - host.stamp)
            circles[0, row], circles[1, row], circles[2, row] = host.x, host.y, radius
            can_host[row] = True

    nearby = np.empty(len(tracks), np.int64)
    for i in range(measured_count):
        track = tracks[i]
        if track.updates == 0 or track.is_fragment:
            track.is_fragment = False
            for n in range(tracks_in_range(circles, can_host, track, nearby)):
                _attach_if_inside(track, tracks[nearby[n]])
                if track.is_fragment:
                    break


@kernel
def _attach_if_inside(track: Track, host: Track) -> None:
    """Mark `track` as a fragment if it is smaller than `host`, lies in it and moves with it."""
    prior = propagate(host, track.stamp)
    to_host_frame = unit_vector(-host.heading - prior.heading_change)
    local = (complex(track.x, track.y) - prior.position) * to_host_frame
    half_length = host.length / 2 + OUTLIER_SIGMAS * math.sqrt(host.position_noise)
    is_inside = abs(local.real) <= half_length and 2 * abs(local.imag) <= host.width
    if not is_inside or track.length * track.width >= host.length * host.width:
        return
    if track.updates == 0:
        track.vx, track.vy = prior.velocity.real, prior.velocity.imag
        track.velocity_bias = prior.velocity - track.reported_velocity
        track.travel_axis = axis_towards(track.travel_axis, prior.velocity)
    track.is_fragment = abs(complex(track.vx, track.vy) - prior.velocity) < MAX_VELOCITY_JUMP
