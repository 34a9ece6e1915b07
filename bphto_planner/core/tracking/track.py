"""The state of one tracked obstacle, and the motion model that propagates it between measurements.

Tracking works in the world frame, with 2-D vectors as complex numbers `x + iy`. Multiplying by a
unit vector rotates by its angle. So `vector * axis.conjugate()` has the longitudinal component as
its real part, and the lateral one, positive to the left, as its imaginary part.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Indices, array_kernel, kernel, twin_of
from bphto_planner.core.compute.tables import table_maker

MIN_COURSE_SPEED = 0.5  # m/s. Above this the velocity, not the box, tells the direction of travel.
MAX_OBSTACLE_DECELERATION = 12.0  # m/s^2. No road vehicle brakes harder.
MAX_OBSTACLE_ACCELERATION = 6.0  # m/s^2. No road vehicle speeds up faster.
NOISE_LEARNING_RATE = 0.03  # The weight of one sample in a noise estimate: it settles in seconds.
OUTLIER_SIGMAS = 3.5  # Standard deviations. Noise does not explain an innovation beyond this.
# Updates for which a track is young, and any jump is put down to noise: few manoeuvres begin then.
YOUNG_TRACK_UPDATES = 4


@dataclass(slots=True)
class Track:
    """An obstacle's estimated state in the world frame, as of its last measurement.

    An innovation is a measurement minus its prior. Longitudinal and lateral are relative to
    `travel_axis`, except in the fields that prediction writes, where they are relative to the road.
    """

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    length: float = 0.0
    width: float = 0.0
    stamp: float = 0.0
    vulnerable: float = 0.0
    """1 if its kind is a vulnerable road user's, -1 if it is another, and 0 if it has no kind."""

    measured_position: complex = 0j
    """The position in the last measurement, unfiltered."""
    reported_velocity: complex = 0j
    """The velocity in the last measurement, unfiltered."""
    travel_axis: complex = 0j
    """A unit vector along the axis of its box on which it moves, or last moved."""
    is_fragment: bool = False
    """Whether it is a piece of a larger vehicle."""
    first_stamp: float = 0.0
    last_seen: float = 0.0
    """The time of the last cycle whose input held it."""
    updates: int = 0
    """How many measurements have been filtered into it since the first."""
    acceleration: float = 0.0
    """The longitudinal acceleration."""
    braking_time: float = 0.0
    """For how long it has braked without a pause."""
    curvature: float = 0.0
    """Of its recent path: the turn of its course for each metre, positive to the left."""
    yaw_per_metre: float = 0.0
    """The same for the heading of its box."""

    # Written by prediction, which knows the road.
    s: float = 0.0
    """With the next four, its state in this cycle's Frenet frame."""
    d: float = 0.0
    v_s: float = 0.0
    v_d: float = 0.0
    heading_to_road: float = 0.0
    road_curvature: float = 0.0
    """The curvature of the road in its direction of travel, or 0 if it moves across the road."""
    recent_d: float = 0.0
    """Its lateral position, averaged over the last few seconds."""
    lateral_move_time: float = 0.0
    """For how long it has moved steadily to one side."""
    peak_lateral_velocity: float = 0.0
    """The lateral velocity of the greatest magnitude in that move."""
    peak_growth_rate: float = 0.0
    """The rate at which that magnitude has lately risen, in m/s^2."""
    wander_time: float = 0.0
    """The duration of the longest of its recent lateral moves that are over."""

    # The state of the filters: see `filtering.py`.
    speed_innovation: float = 0.0
    lateral_position_innovation: float = 0.0
    lateral_velocity_innovation: float = 0.0
    heading_innovation: float = 0.0
    lateral_position_noise: float = 0.0
    """Each field that ends in `_noise` is the estimated variance of a measurement."""
    lateral_velocity_noise: float = 0.0
    heading_noise: float = 0.0
    lateral_position_variance: float = 0.0
    """With the next two, the covariance matrix of the lateral Kalman filter."""
    lateral_covariance: float = 0.0
    lateral_velocity_variance: float = 0.0

    # The check of the reported velocity against the positions: see `bias.py`.
    velocity_bias: complex = 0j
    """What must be added to the reported velocity to account for the measured positions."""
    acceleration_bias: float = 0.0
    """The longitudinal acceleration that is missing from the reported velocity."""
    cumulative_innovation: complex = 0j
    """How much further it has moved than the corrected velocity accounts for."""
    cumulative_time: float = 0.0
    """The time over which that has been summed."""
    outlier: complex = 0j
    """The largest single innovation in that sum."""
    outlier_time: float = 0.0
    """The time between the two measurements that gave the outlier."""
    differenced_velocity: complex = 0j
    """The finite difference of its last two measured positions."""
    interval: float = 0.0
    """The time between those two measurements."""
    position_noise: float = 0.0


new_tracks = table_maker(Track)


def concatenate_tracks(first: list[Track], second: list[Track], rows: Indices) -> list[Track]:
    """Return a table of all the `first` tracks, followed by these `rows` of the `second`."""
    return first + [second[row] for row in rows.tolist()]


@twin_of(concatenate_tracks)
@array_kernel
def _concatenate_tracks(first: list[Track], second: list[Track], rows: Indices) -> list[Track]:
    both = new_tracks(len(first) + len(rows))
    for i in range(len(both)):
        both[i] = first[i] if i < len(first) else second[rows[i - len(first)]]
    return both


class Prior(NamedTuple):
    """A track's state, propagated from its last measurement to a later time."""

    position: complex
    velocity: complex
    travel_axis: complex
    speed_change: float
    heading_change: float


@kernel
def propagate(track: Track, stamp: float) -> Prior:
    """Return the track's state at `stamp`.

    It keeps its acceleration until it comes to rest, and turns with the road.
    """
    dt = max(stamp - track.stamp, 0.0)
    axis = track.travel_axis
    initial_velocity = complex(track.vx, track.vy)
    speed = norm(initial_velocity)
    if track.acceleration * dt < -speed:
        dt = speed / -track.acceleration
    speed_change = track.acceleration * dt
    heading_change = track.road_curvature * (speed + speed_change / 2) * dt
    velocity = initial_velocity + speed_change * axis
    displacement = (initial_velocity + velocity) * (dt / 2)
    if heading_change:
        half_rotation = unit_vector(heading_change / 2)
        displacement = displacement * half_rotation  # An arc's chord turns by half its angle.
        velocity = velocity * half_rotation * half_rotation
        axis = axis * half_rotation * half_rotation
    position = complex(track.x, track.y) + displacement
    return Prior(position, velocity, axis, speed_change, heading_change)


@kernel
def axis_towards(axis: complex, velocity: complex) -> complex:
    """Return `axis`, rotated by quarter turns to point most nearly along `velocity`.

    A detector's box may point backwards or sideways.
    """
    local_velocity = velocity * axis.conjugate()
    if local_velocity.real >= abs(local_velocity.imag) or abs(local_velocity) < MIN_COURSE_SPEED:
        return axis
    if -local_velocity.real >= abs(local_velocity.imag):
        return -axis
    return axis * (1j if local_velocity.imag > 0 else -1j)


@kernel
def learning_rate(samples: int) -> float:
    """Return the weight of the newest of so many samples in a noise estimate.

    The estimate is a plain mean at first, and an exponential moving average later.
    """
    return 1 / samples if samples * NOISE_LEARNING_RATE < 1 else NOISE_LEARNING_RATE


@kernel
def unit_vector(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


def norm(vector: complex) -> float:
    return abs(vector)


@twin_of(norm)
@kernel
def _norm(vector: complex) -> float:
    """Avoid `abs`, which guards against overflow when compiled and takes several times as long."""
    return math.sqrt(vector.real**2 + vector.imag**2)
