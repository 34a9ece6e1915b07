"""Follows obstacles from cycle to cycle, and remembers those that vanish."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, array_kernel, floats, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.intake import Measurements
from bphto_planner.core.records.motion import State
from bphto_planner.core.traffic.filtering import blend
from bphto_planner.core.traffic.matching import match
from bphto_planner.core.traffic.track import Track, forecast, new_tracks, seen_along

TRUST = 2.0
"""Seconds of memory earned per second in view. One frame earns none, and three bridge a dropout."""


class Sighting(NamedTuple):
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
        ego: State,
        seen: Measurements,
    ) -> None:
        """Take in this cycle's obstacles. They come first, in order; remembered ones follow."""
        ids = seen.ids
        if ids != self._matched[0] or self.ids != self._matched[1]:  # most cycles, neither changed
            rows = {name: row for row, name in reversed(list(enumerate(self.ids)))}
            self._matched = ids, self.ids
            self._named = np.array([rows.get(name, -1) for name in ids], dtype=np.int64)
        before = Sighting(self.tracks, self.noise, now)
        self.tracks, kept, self.noise = stage(config, before, self._named, seen.rows, ego)
        self.ids = ids + [self.ids[row] for row in kept.tolist()]


@array_kernel
def update_tracks(
    config: PlannerConfig, before: Sighting, named: Indices, measured: Array, ego: State
) -> tuple[list[Track], Indices, float]:
    """The new tracks, which of the old ones went unmeasured but are remembered, and the noise."""
    (old, noise, now), count = before, len(measured)
    tracks = new_tracks(count + len(old))
    for i in range(count):
        new = tracks[i]
        x, y, heading, vx, vy, new.length, new.width, new.stamp, new.vulnerable = floats(
            measured[i]
        )
        new.x, new.y, new.heading, new.vx, new.vy = x, y, heading, vx, vy
        new.digest = new.x + new.y + new.heading + new.vx + new.vy + new.length + new.width
    found, kept = match(old, tracks, named, noise), np.zeros(len(old), np.int64)
    for i in range(count):
        new, row = tracks[i], found[i]
        if row < 0:
            _begin(old, new)
        elif (
            new.stamp == old[row].stamp and new.digest == old[row].digest
        ):  # the same measurement again
            tracks[i] = old[row]
        else:
            noise = _carry_on(old[row], new, noise)
        tracks[i].last_seen = now
        if row >= 0:
            kept[row] = -1
    for row in range(len(old)):
        if kept[row] == 0 and _remembered(config, old[row], now, ego):
            tracks[count], kept[count - len(measured)] = old[row], row
            count += 1
    return tracks[:count], kept[: count - len(measured)], noise


@kernel
def _begin(old: list[Track], new: Track) -> None:
    """A new track is taken to be as noisy as the first few others."""
    new.first_stamp, others = new.stamp, min(len(old), 16)
    for row in range(others):
        new.offset_noise += old[row].offset_noise / others
        new.drift_noise += old[row].drift_noise / others
        new.heading_noise += old[row].heading_noise / others
    new.offset_variance, new.drift_variance = new.offset_noise, new.drift_noise


@kernel
def _carry_on(old: Track, new: Track, noise: float) -> float:
    new.first_stamp, new.vulnerable = old.first_stamp, new.vulnerable or old.vulnerable
    new.line = old.line
    if new.stamp - old.stamp >= 1e-3:
        return blend(old, new, noise)
    new.acceleration, new.braking_time = old.acceleration, old.braking_time
    return noise


@kernel
def _remembered(config: PlannerConfig, track: Track, now: float, ego: State) -> bool:
    """For as long as it has earned, unless that would put it where the car itself is."""
    memory = min(TRUST * (track.stamp - track.first_stamp), config.obstacle_memory)
    if now - track.last_seen > memory - 1e-6:
        return False
    there = forecast(track, now)
    along, across = seen_along(ego.heading, there.x - ego.x, there.y - ego.y)
    touching = 2 * abs(along) < config.length + track.length
    return not (touching and 2 * abs(across) < config.width + track.width)
