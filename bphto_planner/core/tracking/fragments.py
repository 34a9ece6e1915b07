"""A tracker may report a piece of a vehicle as an object of its own, often with no speed yet."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.tracking.matching import GLITCH, within
from bphto_planner.core.tracking.track import OUTLYING, YOUNG, Track, direction, forecast, way_of

MOVING = 1.0
"""m/s. What appears in the outline of a slower vehicle may be someone who steps out from it."""


@array_kernel
def attach_fragments(tracks: list[Track], measured: int) -> None:
    """Have a new track, among the first `measured`, that lies in a moving vehicle move with it.

    That is only a bias on its reported velocity, which its next position can refute.
    """
    reach, near = np.zeros((3, len(tracks))), np.empty(len(tracks), np.int64)
    hosts, stamp = np.full(len(tracks), False), tracks[0].stamp
    for row in range(len(tracks)):
        host = tracks[row]
        speed = math.hypot(host.vx, host.vy)
        if host.updates >= YOUNG and speed > MOVING:
            radius = (host.length + host.width) / 2 + speed * abs(stamp - host.stamp)
            hosts[row], reach[0, row], reach[1, row], reach[2, row] = True, host.x, host.y, radius
    for i in range(measured):
        piece = tracks[i]
        if piece.updates == 0 or piece.fragment:
            piece.fragment = False
            for n in range(within(reach, hosts, piece, near)):
                if not piece.fragment:
                    _attach(piece, tracks[near[n]])


@kernel
def _attach(piece: Track, host: Track) -> None:
    there = forecast(host, piece.stamp)
    own = (complex(piece.x, piece.y) - there.place) * direction(-host.heading - there.turn)
    reach = host.length / 2 + OUTLYING * math.sqrt(host.place_noise)
    inside = abs(own.real) <= reach and 2 * abs(own.imag) <= host.width
    if not inside or piece.length * piece.width >= host.length * host.width:
        return
    if piece.updates == 0:
        piece.vx, piece.vy = there.velocity.real, there.velocity.imag
        piece.bias, piece.way = there.velocity - piece.report, way_of(piece.way, there.velocity)
    piece.fragment = abs(complex(piece.vx, piece.vy) - there.velocity) < GLITCH
