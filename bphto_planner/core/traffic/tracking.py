"""Follows obstacles from cycle to cycle: filters noise, estimates braking, bridges dropouts.

The filter measures the noise that it is given. Clean input passes without lag.
"""

import math
from collections.abc import Callable, Hashable

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, array_kernel, kernel

X, Y, HEADING, VX, VY, LENGTH, WIDTH, STAMP, SEEN, ACCELERATION, BRAKING_TIME = range(11)
BORN, SURPRISE = 11, 12
"""The columns of a track. The first eight are measured; SEEN is when it was last reported,
and BORN when it was first. SURPRISE is the last error in its foretold speed."""
MEASURED = SEEN

NOISE_RATE = 0.03
"""The share by which each measurement corrects the estimate of the noise."""
JUMP = 3.0
"""Metres from where it should be, past which an id is taken to name another object."""


class Tracker:
    """The tracks, in the world frame, each as of its own last measurement."""

    def __init__(self) -> None:
        self.ids: list[Hashable] = []
        self.tracks = np.empty((0, SURPRISE + 1))
        self.noise = np.zeros(1)
        """The usual surprise in a measured velocity, in m/s."""
        self._matched: tuple[list[Hashable], list[Hashable]] = [], []
        self._known = np.empty(0, np.int64)
        """For each of the first ids in `_matched`, its place among the second; or -1."""

    def update(
        self,
        stage: Callable[..., tuple[Array, Indices]],
        now: float,
        ids: list[Hashable],
        measured: Array,
        memory: float,
    ) -> None:
        """Take in this cycle's obstacles. They come first, in order; remembered ones follow."""
        if ids != self._matched[0] or self.ids != self._matched[1]:  # most cycles, neither changed
            rows = {name: row for row, name in enumerate(self.ids)}
            self._matched = ids, self.ids
            self._known = np.array([rows.get(name, -1) for name in ids], dtype=np.int64)
        self.tracks, kept = stage(self.tracks, self._known, measured, now, memory, self.noise)
        self.ids = ids + [self.ids[row] for row in kept.tolist()]


@array_kernel
def update_tracks(
    old: Array, known: Indices, measured: Array, now: float, memory: float, noise: Array
) -> tuple[Array, Indices]:
    """The new tracks, and which of the old ones went unmeasured but are still remembered."""
    missed = now - old[:, SEEN] <= memory - 1e-6
    for row in known:
        if row >= 0:
            missed[row] = False
    kept = np.flatnonzero(missed)
    tracks = np.zeros((len(measured) + len(kept), old.shape[1]))
    for i in range(len(measured)):
        for column in range(MEASURED):
            tracks[i, column] = measured[i, column]
        tracks[i, SEEN] = tracks[i, BORN] = now
        if known[i] >= 0:
            _filter(old[known[i]], tracks[i], noise)
    for i in range(len(kept)):
        for column in range(old.shape[1]):
            tracks[len(measured) + i, column] = old[kept[i], column]
    return tracks, kept


@kernel
def _filter(old: Array, new: Array, noise: Array) -> None:
    """Blend the measurement in `new` with what `old` foretold: an adaptive alpha-beta filter."""
    dt = max(float(new[STAMP] - old[STAMP]), 0.0)
    cos, sin = math.cos(new[HEADING]), math.sin(new[HEADING])
    if old[VX] * cos + old[VY] * sin < -0.5:  # reversing, or a box that points backwards
        cos, sin = -cos, -sin
    gained = max(old[ACCELERATION] * dt, -math.hypot(old[VX], old[VY]))
    vx, vy = old[VX] + gained * cos, old[VY] + gained * sin
    x, y = old[X] + (old[VX] + vx) * dt / 2, old[Y] + (old[VY] + vy) * dt / 2
    if math.hypot(new[X] - x, new[Y] - y) > JUMP:
        return
    new[ACCELERATION], new[BRAKING_TIME] = old[ACCELERATION], old[BRAKING_TIME]
    new[BORN], new[SURPRISE] = old[BORN], old[SURPRISE]
    if dt < 1e-3:  # the same measurement again
        return
    surprise = (new[VX] - vx) * cos + (new[VY] - vy) * sin
    # Noise changes from one surprise to the next. A car that brakes surprises the same way twice.
    scatter, new[SURPRISE] = abs(surprise - old[SURPRISE]) / math.sqrt(2), surprise
    noise[0] += NOISE_RATE * (min(scatter, 2 * noise[0] + 0.05) - noise[0])
    trust = 1 / (1 + noise[0] / 0.1)
    position_gain = _gain(trust, math.hypot(new[X] - x, new[Y] - y), 2 * noise[0])
    gain = _gain(trust, math.hypot(new[VX] - vx, new[VY] - vy), 3.5 * noise[0])
    new[X], new[Y] = x + position_gain * (new[X] - x), y + position_gain * (new[Y] - y)
    new[VX], new[VY] = vx + gain * (new[VX] - vx), vy + gain * (new[VY] - vy)
    acceleration = gained / dt + min(0.7 * gain**2 / (2 - gain), 0.6) * surprise / dt
    new[ACCELERATION] = min(max(acceleration, -12.0), 6.0)
    new[BRAKING_TIME] = old[BRAKING_TIME] + dt if acceleration < -0.5 else 0.0


@kernel
def _gain(trust: float, surprise: float, usual: float) -> float:
    """The share of a surprise to believe: `trust`, or all of it that noise cannot explain."""
    return max(trust, 1 - usual / max(surprise, 1e-9))
