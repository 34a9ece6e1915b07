"""Follows obstacles from cycle to cycle: filters noise, estimates braking, bridges dropouts.

The filter measures the noise that it is given. Clean input passes without lag.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, array_kernel, clip, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.records.intake import Measurements

NOISE_RATE = 0.03
"""The share by which each measurement corrects the estimate of the noise: it settles in seconds."""
JUMP = 3.0
"""Metres from where it should be, past which an id names another object: under a lane's width."""
HALF_TRUST = 0.1
"""m/s of noise at which a measurement and its forecast count alike."""
HARDEST, BRISKEST = 12.0, 6.0
"""m/s^2 of braking and of acceleration. No road vehicle does more."""
BRAKING = 0.5
"""m/s^2. More than a car loses by coasting."""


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
    first_seen: float = 0.0
    last_seen: float = 0.0
    acceleration: float = 0.0
    braking_time: float = 0.0
    surprise: float = 0.0
    """The last error in its foretold speed."""


new_tracks = table_maker(Track)


class Tracker:
    def __init__(self, tracks: list[Track]) -> None:
        self.ids: list[Hashable] = []
        self.tracks = tracks
        self.noise = 0.0
        """The usual surprise in a measured velocity, in m/s."""
        self._matched: tuple[list[Hashable], list[Hashable]] = [], []
        self._known = np.empty(0, np.int64)
        """For each of the first ids in `_matched`, its place among the second; or -1."""

    def update(
        self,
        stage: Callable[..., tuple[list[Track], Indices, float]],
        now: float,
        seen: Measurements,
        memory: float,
    ) -> None:
        """Take in this cycle's obstacles. They come first, in order; remembered ones follow."""
        ids = seen.ids
        if ids != self._matched[0] or self.ids != self._matched[1]:  # most cycles, neither changed
            rows = {name: row for row, name in enumerate(self.ids)}
            self._matched = ids, self.ids
            self._known = np.array([rows.get(name, -1) for name in ids], dtype=np.int64)
        self.tracks, kept, self.noise = stage(
            self.tracks, self._known, seen.rows, now, memory, self.noise
        )
        self.ids = ids + [self.ids[row] for row in kept.tolist()]


@array_kernel
def update_tracks(
    old: list[Track], known: Indices, measured: Array, now: float, memory: float, noise: float
) -> tuple[list[Track], Indices, float]:
    """The new tracks, which of the old ones went unmeasured but are remembered, and the noise."""
    kept, count = np.zeros(len(old), np.int64), 0
    for row in known:
        if row >= 0:
            kept[row] = -1
    for row in range(len(old)):
        if kept[row] == 0 and now - old[row].last_seen <= memory - 1e-6:
            kept[count] = row
            count += 1
    tracks = new_tracks(len(measured) + count)
    for i in range(len(measured)):
        new = tracks[i]
        new.x, new.y, new.heading, new.vx, new.vy, new.length, new.width, new.stamp = measured[i]
        new.first_seen = new.last_seen = now
        if known[i] >= 0:
            noise = _filter(old[known[i]], new, noise)
    for i in range(count):
        tracks[len(measured) + i] = old[kept[i]]
    return tracks, kept[:count], noise


@kernel
def _filter(old: Track, new: Track, noise: float) -> float:
    """Blend the measurement in `new` with what `old` foretold: an adaptive alpha-beta filter."""
    dt = max(new.stamp - old.stamp, 0.0)
    cos, sin = math.cos(new.heading), math.sin(new.heading)
    if old.vx * cos + old.vy * sin < -0.5:  # reversing, or a box that points backwards
        cos, sin = -cos, -sin
    gained = max(old.acceleration * dt, -math.hypot(old.vx, old.vy))
    vx, vy = old.vx + gained * cos, old.vy + gained * sin
    x, y = old.x + (old.vx + vx) * dt / 2, old.y + (old.vy + vy) * dt / 2
    miss = math.hypot(new.x - x, new.y - y)
    if miss > JUMP:
        return noise
    new.acceleration, new.braking_time = old.acceleration, old.braking_time
    new.first_seen, new.surprise = old.first_seen, old.surprise
    if dt < 1e-3:  # the same measurement again
        return noise
    new.surprise = (new.vx - vx) * cos + (new.vy - vy) * sin
    # Noise changes from one surprise to the next. A car that brakes surprises the same way twice.
    scatter = abs(new.surprise - old.surprise) / math.sqrt(2)
    noise += NOISE_RATE * (min(scatter, 2 * noise + HALF_TRUST / 2) - noise)
    trust = 1 / (1 + noise / HALF_TRUST)
    position_gain = _gain(trust, miss, 2 * noise)
    gain = _gain(trust, math.hypot(new.vx - vx, new.vy - vy), 3.5 * noise)
    new.x, new.y = x + position_gain * (new.x - x), y + position_gain * (new.y - y)
    new.vx, new.vy = vx + gain * (new.vx - vx), vy + gain * (new.vy - vy)
    acceleration = gained / dt + min(0.7 * gain**2 / (2 - gain), 0.6) * new.surprise / dt
    new.acceleration = clip(acceleration, -HARDEST, BRISKEST)
    new.braking_time = old.braking_time + dt if acceleration < -BRAKING else 0.0
    return noise


@kernel
def _gain(trust: float, surprise: float, usual: float) -> float:
    """The share of a surprise to believe: `trust`, or all of it that noise cannot explain."""
    return max(trust, 1 - usual / max(surprise, 1e-9))
