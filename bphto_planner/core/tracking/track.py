"""What is known of one obstacle, and where that puts it a little later."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Indices, array_kernel, kernel, twin_of
from bphto_planner.core.compute.tables import table_maker

BACKING = 0.5
"""m/s past which an obstacle's velocity, and not its box, tells which way it is going."""
HARDEST, BRISKEST = 12.0, 6.0
"""m/s^2 of braking and of acceleration. No road vehicle does more."""
NOISE_RATE = 0.03
"""The share by which each measurement corrects an estimate of the noise: it settles in seconds."""
OUTLYING = 3.5
"""Standard deviations. Noise does not explain what lies beyond."""
YOUNG = 4
"""Measurements in which any jump is put down to noise: few manoeuvres begin just then."""


@dataclass(slots=True)
class Track:
    """An obstacle in the world frame, as of its last measurement. Vectors are complex numbers."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    length: float = 0.0
    width: float = 0.0
    stamp: float = 0.0
    vulnerable: float = 0.0
    """1 or -1 if its kind says so or says not; 0 if it has none."""

    place: complex = 0j
    """With the next, what that measurement said."""
    report: complex = 0j
    """Its velocity."""
    way: complex = 0j
    """A unit vector: the axis of its box along which it moves, or last did."""
    fragment: bool = False
    """Whether it is a piece of a larger vehicle."""
    first_stamp: float = 0.0
    last_seen: float = 0.0
    updates: int = 0
    acceleration: float = 0.0
    """Along its way."""
    braking_time: float = 0.0
    bend: float = 0.0
    """The road's curvature there. Prediction fills in this and the next five."""
    line: float = 0.0
    """The offset that it has lately kept to."""
    drift_time: float = 0.0
    """For how long it has drifted steadily across the road."""
    drift_peak: float = 0.0
    """The fastest that it has in that time."""
    drift_growth: float = 0.0
    """The rate at which that has lately risen."""
    wander_time: float = 0.0
    """The longest of its recent drifts that are over."""

    speed_error: float = 0.0
    """The last errors of its forecast: along its heading, then sideways, then in heading."""
    offset_error: float = 0.0
    drift_error: float = 0.0
    heading_error: float = 0.0
    offset_noise: float = 0.0
    """The variances of those three measurements."""
    drift_noise: float = 0.0
    heading_noise: float = 0.0
    offset_variance: float = 0.0
    """With the next two, the covariance of its estimated sideways position and speed."""
    covariance: float = 0.0
    drift_variance: float = 0.0

    bias: complex = 0j
    """What its positions have shown to be missing from the reported velocity."""
    bias_rate: float = 0.0
    """The acceleration that is missing from it, along its way."""
    surplus: complex = 0j
    """How much further it has moved than that velocity accounts for, over the next's seconds."""
    surplus_time: float = 0.0
    leap: complex = 0j
    """The largest step in that surplus, which took the next's seconds."""
    leap_time: float = 0.0
    seen: complex = 0j
    """The velocity between its last two positions, which were the next's seconds apart."""
    interval: float = 0.0
    place_noise: float = 0.0
    """The variance of a measured position."""


new_tracks = table_maker(Track)


def joined(first: list[Track], more: list[Track], rows: Indices) -> list[Track]:
    """A table of all the `first` tracks, and then these `rows` of `more`."""
    return first + [more[row] for row in rows.tolist()]


@twin_of(joined)
@array_kernel
def _joined(first: list[Track], more: list[Track], rows: Indices) -> list[Track]:
    both = new_tracks(len(first) + len(rows))
    for i in range(len(both)):
        both[i] = first[i] if i < len(first) else more[rows[i - len(first)]]
    return both


def size(vector: complex) -> float:
    """Its length."""
    return abs(vector)


@twin_of(size)
@kernel
def _size(vector: complex) -> float:
    """Compiled, `abs` guards against overflow, and takes several times as long."""
    return math.sqrt(vector.real**2 + vector.imag**2)


class Forecast(NamedTuple):
    place: complex
    velocity: complex
    way: complex
    gained: float
    """Speed, since the measurement."""
    turn: float
    """Radians, since the measurement."""


@kernel
def forecast(track: Track, stamp: float) -> Forecast:
    """It keeps its acceleration until it stands, and turns with the road."""
    dt, way, before = max(stamp - track.stamp, 0.0), track.way, complex(track.vx, track.vy)
    speed = size(before)
    if track.acceleration * dt < -speed:
        dt = speed / -track.acceleration
    gained = track.acceleration * dt
    turn, velocity = track.bend * (speed + gained / 2) * dt, before + gained * way
    moved = (before + velocity) * (dt / 2)
    if turn:
        half = direction(turn / 2)
        moved, velocity, way = moved * half, velocity * half * half, way * half * half
    return Forecast(complex(track.x, track.y) + moved, velocity, way, gained, turn)


@kernel
def way_of(axis: complex, velocity: complex) -> complex:
    """`axis`, in quarter turns towards `velocity`: a box may point backwards or sideways."""
    own = velocity * axis.conjugate()
    if own.real >= abs(own.imag) or abs(own) < BACKING:
        return axis
    if -own.real >= abs(own.imag):
        return -axis
    return axis * (1j if own.imag > 0 else -1j)


@kernel
def learning_rate(samples: int) -> float:
    """The weight of the last of so many samples of noise: all count alike, until the first fade."""
    return 1 / samples if samples * NOISE_RATE < 1 else NOISE_RATE


@kernel
def direction(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))
