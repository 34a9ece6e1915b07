"""Follows obstacles from cycle to cycle, and remembers those that vanish."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, array_kernel, floats, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.tracking.filtering import blend
from bphto_planner.core.tracking.fragments import attach_fragments
from bphto_planner.core.tracking.matching import match
from bphto_planner.core.tracking.track import (
    HARDEST,
    Track,
    direction,
    forecast,
    joined,
    new_tracks,
    way_of,
)
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.motion import WorldState

TRUST = 2.0
"""Seconds of memory earned per second in view. One frame earns none, and three bridge a dropout."""
STALE = 0.55
"""Seconds for which a tracker that is slow, or has stalled, may give the same frame: 2 Hz."""


class TrackedObstacles(NamedTuple):
    """The tracks, as the tracker has them at `now`."""

    tracks: list[Track]
    noise: float
    """The usual error in a measured speed, in m/s."""
    now: float


class Tracker:
    def __init__(self) -> None:
        self.ids: list[Hashable] = []
        self.tracks: list[Track] = []
        self.noise = 0.0
        self._matched: tuple[list[Hashable], list[Hashable]] = [], []
        self._named = np.empty(0, np.int64)
        """For each of the first ids in `_matched`, its place among the second; or -1."""

    def update(
        self,
        stage: Callable[..., tuple[list[Track], Indices, float]],
        config: PlannerConfig,
        now: float,
        ego: WorldState,
        seen: Measurements,
    ) -> None:
        """Take in this cycle's obstacles. They come first, in order; remembered ones follow."""
        ids = seen.ids
        if ids != self._matched[0] or self.ids != self._matched[1]:  # most cycles, neither changed
            rows = {name: row for row, name in reversed(list(enumerate(self.ids)))}
            self._matched = ids, self.ids
            self._named = np.array([rows.get(name, -1) for name in ids], dtype=np.int64)
        before = TrackedObstacles(self.tracks, self.noise, now)
        self.tracks, kept, self.noise = stage(config, before, self._named, seen.rows, ego)
        self.ids = ids + [self.ids[row] for row in kept.tolist()]


@array_kernel
def update_tracks(
    config: PlannerConfig,
    before: TrackedObstacles,
    named: Indices,
    measured: Array,
    ego: WorldState,
) -> tuple[list[Track], Indices, float]:
    """The new tracks, which of the old ones went unmeasured but are remembered, and the noise."""
    (old, noise, now), tracks = before, new_tracks(len(measured))
    for i, values in enumerate(floats(measured)):
        new = tracks[i]
        x, y, new.heading, vx, vy, new.length, new.width, new.stamp, new.vulnerable = values
        new.x, new.y, new.vx, new.vy = x, y, vx, vy
        new.place, new.report = complex(x, y), complex(vx, vy)
    found, matched, suspects = match(old, tracks, named, noise), 0, False
    for i, row in enumerate(found):
        new = tracks[i]
        if row < 0:
            _begin(old, new)
        elif new.place == old[row].place and _is_repeated(old[row], new):
            tracks[i] = old[row]
        else:
            noise = _carry_on(old[row], new, noise)
        tracks[i].last_seen = now
        matched, suspects = matched + (1 if row >= 0 else 0), suspects or row < 0 or new.fragment
    kept = np.empty(0, np.int64)
    if matched < len(old):
        tracks, kept = _with_remembered(config, before, ego, tracks, found)
    if suspects and len(old):
        attach_fragments(tracks, len(measured))
    return tracks, kept, noise


@array_kernel
def _with_remembered(
    config: PlannerConfig,
    before: TrackedObstacles,
    ego: WorldState,
    seen: list[Track],
    found: Indices,
) -> tuple[list[Track], Indices]:
    """The tracks that were `seen`, then the old ones that are remembered; and the rows of those."""
    old, missed = before.tracks, np.full(len(before.tracks) + 1, True)
    for row in found:
        missed[row] = False
    kept, count = np.empty(len(old), np.int64), 0
    for row in range(len(old)):
        if missed[row] and _remembered(config, old[row], before.now, ego):
            kept[count], count = row, count + 1
    return joined(seen, old, kept[:count]), kept[:count]


@kernel
def _begin(old: list[Track], new: Track) -> None:
    """A new track is taken to be as noisy as the first few others."""
    new.first_stamp, others = new.stamp, min(len(old), 16)
    new.way, new.seen = way_of(direction(new.heading), new.report), new.report
    for row in range(others):
        new.offset_noise += old[row].offset_noise / others
        new.place_noise += old[row].place_noise / others
        new.drift_noise += old[row].drift_noise / others
        new.heading_noise += old[row].heading_noise / others
    new.offset_variance, new.drift_variance = new.offset_noise, new.drift_noise


@kernel
def _is_repeated(old: Track, new: Track) -> bool:
    """Whether a measurement in the same place is the last one again, perhaps without its stamp.

    Nothing halts within a frame, and yet reports its speed unchanged.
    """
    age, halt = new.stamp - old.stamp, HARDEST * old.interval
    moving = min(abs(old.report), abs(old.seen)) > halt
    same = new.report == old.report and new.length == old.length and new.width == old.width
    return same and (age == 0 or (moving and age < STALE))


@kernel
def _carry_on(old: Track, new: Track, noise: float) -> float:
    new.first_stamp, new.vulnerable = old.first_stamp, new.vulnerable or old.vulnerable
    new.line, new.fragment, new.place_noise = old.line, old.fragment, old.place_noise
    new.drift_time, new.drift_peak = old.drift_time, old.drift_peak
    new.drift_growth, new.wander_time = old.drift_growth, old.wander_time
    if new.stamp - old.stamp >= 1e-3:
        return blend(old, new, noise)
    new.acceleration, new.braking_time = old.acceleration, old.braking_time
    new.way, new.bias = old.way, old.bias
    new.vx, new.vy = new.vx + old.bias.real, new.vy + old.bias.imag
    return noise


@kernel
def _remembered(config: PlannerConfig, track: Track, now: float, ego: WorldState) -> bool:
    """For as long as it has earned, unless that would put it where the car itself is."""
    memory = min(TRUST * (track.stamp - track.first_stamp), config.obstacle_memory)
    if now - track.last_seen > memory - 1e-6:
        return False
    away = (forecast(track, now).place - complex(ego.x, ego.y)) * direction(-ego.heading)
    touching = 2 * abs(away.real) < config.length + track.length
    return not (touching and 2 * abs(away.imag) < config.width + track.width)
