"""Which track a measurement belongs to. Its id is a hint, and its motion decides."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, Indices, array_kernel, kernel, twin_of
from bphto_planner.core.tracking.track import HARDEST, YOUNG, Track, forecast, size

SURE = 0.4
"""The mismatch up to which an id is believed at once. No other object fits in so near."""
SAME_ID = 0.5
"""The factor on the mismatch with a track of the same id, where the two compete."""
OVERLAP = 0.75
"""Lengths by which a box may shift along its way: a neighbour in line is a whole one off."""
SIGMAS = 4.0
"""Standard deviations of noise that a gate allows for."""
GLITCH = 4.0
"""m/s by which a measured velocity may jump, as it does where a tracker starts an object anew."""
STRAYING = 1.0
"""m/s at which an unseen obstacle may move off its line: the pace of a lane change."""
FASTEST, FRAME = 50.0, 0.2
"""m/s, and seconds between two frames: as much as traffic does, and as slow as a tracker runs."""


@array_kernel
def match(old: list[Track], new: list[Track], named: Indices, noise: float) -> Indices:
    """For each new measurement, its old track or -1. `named` is the same, by id alone."""
    found, free, doubts = np.full(len(named), -1), np.full(len(old), True), 0
    for i, row in enumerate(named):
        if row >= 0 and free[row] and _is_plain(old[row], new[i], noise):
            found[i], free[row] = row, False
        else:
            doubts += 1
    if doubts == 0:
        return found
    reach, near = np.empty((3, len(old))), np.empty(len(old), np.int64)
    for row in range(len(old)):
        track = old[row]
        reach[0, row], reach[1, row], reach[2, row] = track.x, track.y, _range(track, new, noise)
    # A close match must not be taken by a loose one, nor that by one whose velocity is false.
    for bound, trusting in ((SURE, True), (1.0, True), (SURE, False)):
        for i in range(len(named)):
            least = bound
            for n in range(within(reach, free, new[i], near) if found[i] < 0 else 0):
                cost = _mismatch(old[near[n]], new[i], noise, trusting)
                cost *= SAME_ID if near[n] == named[i] else 1.0
                if cost < least:
                    found[i], least = near[n], cost
            if found[i] >= 0:
                free[found[i]] = False
    return found


@kernel
def _is_plain(old: Track, new: Track, noise: float) -> bool:
    """Whether the mismatch is under `SURE`. For most, that is plain without a forecast."""
    velocity = complex(old.vx, old.vy)
    off = size(new.place - complex(old.x, old.y) - velocity * (new.stamp - old.stamp))
    slip, smallest = size(new.report + old.bias - velocity), min(old.length, old.width)
    return (
        off < smallest * (SURE - slip / GLITCH) * OVERLAP or _mismatch(old, new, noise, True) < SURE
    )


@kernel
def _gates(track: Track, dt: float, noise: float) -> tuple[float, float, float]:
    """How far from its forecast a track may be found: along, across, and in velocity."""
    scatter = SIGMAS * math.sqrt(track.offset_noise + track.offset_variance) + 1e-3
    return (
        max(track.length, track.width) * OVERLAP
        + scatter
        + (SIGMAS * noise + HARDEST * dt / 3) * dt,
        track.width + scatter + STRAYING * dt,
        GLITCH + SIGMAS * (noise + math.sqrt(track.drift_noise)) + HARDEST * dt,
    )


@kernel
def _mismatch(old: Track, new: Track, noise: float, trusting: bool) -> float:
    """0 for a measurement that is just as foretold, and 1 at the edge of the gates.

    Unless `trusting`, reported velocities count for nothing, so a young track may have any speed.
    """
    dt, there = max(new.stamp - old.stamp, 0.0), forecast(old, new.stamp)
    (along, across, slip), off = _gates(old, dt, noise), (new.place - there.place) / there.way
    changed = min(abs(new.report - there.velocity), abs(new.report + old.bias - there.velocity))
    if not trusting:
        changed, along = 0.0, along + _unknown_way(old, dt) / SURE * SAME_ID
    return math.sqrt((off.real / along) ** 2 + (off.imag / across) ** 2 + (changed / slip) ** 2)


@kernel
def _unknown_way(track: Track, dt: float) -> float:
    """How far a track may have gone whose positions have not yet vouched for its velocity."""
    return FASTEST * min(dt, FRAME) if track.updates < YOUNG else 0.0


@kernel
def _range(track: Track, new: list[Track], noise: float) -> float:
    """A distance from its last place that holds its gates. A frame's stamps are nearly alike."""
    dt = max(new[0].stamp - track.stamp, 0.0)
    along, across, slip = _gates(track, dt, noise)
    moved = (math.hypot(track.vx, track.vy) + slip) * dt + _unknown_way(track, dt)
    return (along + across) / SAME_ID + moved


def within(reach: Array, free: Flags, new: Track, out: Indices) -> int:
    """List the free tracks that have the measurement in range. Returns how many."""
    rows = np.flatnonzero(free & (np.hypot(reach[0] - new.x, reach[1] - new.y) < reach[2]))
    out[: len(rows)] = rows
    return len(rows)


@twin_of(within)
@kernel
def _within_by_loop(reach: Array, free: Flags, new: Track, out: Indices) -> int:
    count = 0
    for row in range(len(free)):
        squared = (reach[0, row] - new.x) ** 2 + (reach[1, row] - new.y) ** 2
        if free[row] and squared < reach[2, row] ** 2:
            out[count] = row
            count += 1
    return count
