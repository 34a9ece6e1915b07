"""What is known of one obstacle, and where that puts it a little later."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.compute.tables import table_maker

BACKING = 0.5
"""m/s against its heading past which an obstacle is reversing, or its box points backwards."""


@dataclass(slots=True)
class Track:
    """An obstacle in the world frame, as of its last measurement."""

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

    digest: float = 0.0
    """Of that measurement, to know it again."""
    first_stamp: float = 0.0
    last_seen: float = 0.0
    updates: int = 0
    acceleration: float = 0.0
    braking_time: float = 0.0
    bend: float = 0.0
    """The road's curvature there. Prediction fills in this and the next."""
    line: float = 0.0
    """The offset that it has lately kept to."""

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


new_tracks = table_maker(Track)


class Forecast(NamedTuple):
    x: float
    y: float
    heading: float
    """The way that it moves."""
    vx: float
    vy: float
    gained: float
    """Speed, since the measurement."""


@kernel
def forecast(track: Track, stamp: float) -> Forecast:
    """It keeps its acceleration until it stands, and turns with the road."""
    dt, heading = max(stamp - track.stamp, 0.0), float(track.heading)
    cos, sin, speed = math.cos(heading), math.sin(heading), math.hypot(track.vx, track.vy)
    if track.vx * cos + track.vy * sin < -BACKING:
        heading, cos, sin = heading + math.pi, -cos, -sin
    if track.acceleration * dt < -speed:
        dt = speed / -track.acceleration
    gained = track.acceleration * dt
    turn = track.bend * (speed + gained / 2) * dt
    vx, vy = track.vx + gained * cos, track.vy + gained * sin
    dx, dy = (track.vx + vx) * dt / 2, (track.vy + vy) * dt / 2
    if turn:
        (dx, dy), (vx, vy) = _turned(dx, dy, turn / 2), _turned(vx, vy, turn)
    return Forecast(track.x + dx, track.y + dy, heading + turn, vx, vy, gained)


@kernel
def _turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return x * cos - y * sin, x * sin + y * cos


@kernel
def seen_along(heading: float, x: float, y: float) -> tuple[float, float]:
    """A vector's parts along `heading` and to its left."""
    return _turned(x, y, -heading)
