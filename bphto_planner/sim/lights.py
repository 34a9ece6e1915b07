"""Lights that repeat a cycle of colours, and which stop lines a car has before it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from bphto_planner import Road, StopLine
from bphto_planner.core.road.stop_lines import SAME_LINE_DISTANCE

COLOURS = ("red", "amber", "green")
SAME_TIME = 1e-9  # s, for rounding


@dataclass(frozen=True)
class Signal:
    """A line whose rule repeats in phases of so many seconds. A sign has one phase."""

    line: StopLine
    phases: Sequence[tuple[str, float]]
    elapsed: float = 0.0
    """How far into its cycle it is at time 0."""

    def at(self, t: float) -> StopLine:
        rules, durations = zip(*self.phases, strict=True)
        ends = list(accumulate(durations))
        into = (t + self.elapsed + SAME_TIME) % ends[-1]
        return replace(self.line, rule=rules[sum(end <= into for end in ends)])


@dataclass(frozen=True)
class Signals:
    """A scenario's `lights`. Unlike a closure, it can be sent to another process."""

    signals: Sequence[Signal]

    def __call__(self, t: float) -> list[StopLine]:
        return [signal.at(t) for signal in self.signals]


def in_force(road: Road, given: Sequence[StopLine]) -> list[StopLine]:
    """The road's own lines, and those `given` in their place or beside them."""
    kept = (
        own
        for own in road.stop_lines
        if all(abs(own.distance - line.distance) >= SAME_LINE_DISTANCE for line in given)
    )
    return sorted([*kept, *given], key=lambda line: line.distance)


def between(road: Road, lines: Iterable[StopLine], start: float, end: float) -> list[StopLine]:
    """The lines from `start` up to `end`, in order. On a track they come again in each lap."""
    if road.closed:
        lap = road.length
        lines = [
            replace(line, distance=line.distance % lap + count * lap)
            for line in lines
            for count in range(int(start // lap), int(end // lap) + 1)
        ]
    inside = (line for line in lines if start <= line.distance < end)
    return sorted(inside, key=lambda line: line.distance)
