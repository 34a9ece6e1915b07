"""Traffic replayed from recorded tracks. It cannot react to the ego car."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bphto_planner import EgoState
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.traffic.cars import Cars, Floats


@dataclass(frozen=True)
class Track:
    """One vehicle's centre, in the world frame, at rising times `t` on the scenario's clock.

    The vehicle exists from its first time to its last; a fixed obstacle needs just those two.
    """

    id: int
    t: Floats
    x: Floats
    y: Floats
    heading: Floats
    vx: Floats
    vy: Floats
    length: float
    width: float


@dataclass(frozen=True)
class Recording:
    """Tracks sampled at any times, and interpolated to the scenario's period."""

    tracks: Sequence[Track]
    recorded: ClassVar[bool] = True

    def start(self, scenario: Scenario, random: np.random.Generator) -> _Replay:
        """Resample every track once, so that a step is a slice."""
        times = np.arange(scenario.steps + 1, dtype=float) * scenario.period
        rows = np.vstack([np.empty((0, 9)), *(_resample(track, times) for track in self.tracks)])
        return _Replay(rows[np.argsort(rows[:, 0], kind="stable")])


class _Replay:
    def __init__(self, rows: Floats) -> None:
        self._steps, ids, *columns = rows.T.copy()
        self._columns = (ids.astype(np.int64), *columns, np.ones(len(rows), dtype=bool))

    def cars_at(self, step: int, ego: EgoState) -> Cars:
        first, end = np.searchsorted(self._steps, [step, step + 1])
        return Cars._make(column[first:end] for column in self._columns)


def _resample(track: Track, times: Floats) -> Floats:
    """Rows of step, id, x, y, heading, vx, vy, length, width."""
    steps = np.arange(*np.searchsorted(times, [track.t[0] - 1e-6, track.t[-1] + 1e-6]))
    signals = (track.x, track.y, np.unwrap(track.heading), track.vx, track.vy)
    motion = [np.interp(times[steps], track.t, signal) for signal in signals]
    return np.column_stack(np.broadcast_arrays(steps, track.id, *motion, track.length, track.width))
