"""What a sweep is given and what it finds, and when a figure has fallen."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from bphto_planner import InputError
from bphto_planner.formats.extras import require
from bphto_planner.sim.experiments.sweep import in_parallel

Item = TypeVar("Item")
Result = TypeVar("Result")
Rule = Callable[[float, float], bool]
"""Given a figure now and as released: whether it has fallen."""


class Missing(Exception):
    """A sweep's data or extra is not there."""


def need(module: str, extra: str) -> None:
    try:
        require(module, extra)
    except InputError as error:
        raise Missing(error) from None


class Task(NamedTuple):
    quick: bool
    jobs: int
    data: Path
    tracks: Path | None

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def at_full_size(self, rule: Rule) -> Rule | None:
        """For a figure that a quick sweep's few drives leave to chance."""
        return None if self.quick else rule

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return in_parallel(work, list(items), self.jobs, "driving" if sys.stderr.isatty() else "")


def differs(now: float, released: float) -> bool:
    return now != released


def more(now: float, released: float) -> bool:
    return now > released


def fewer(now: float, released: float) -> bool:
    return now < released


def slower(now: float, released: float) -> bool:
    return now < 0.99 * released


def longer(now: float, released: float) -> bool:
    return 0.99 * now > released


def rougher(now: float, released: float) -> bool:
    return now > released + 0.05


def closer(now: float, released: float) -> bool:
    """A least gap is set by one drive, so it gets more slack than a mean."""
    return now < 0.8 * released


def clearly_more(now: float, released: float) -> bool:
    """For a count of events that are no fault, and that any change moves a little."""
    return now > released + max(2, released / 4)


class Figure(NamedTuple):
    name: str
    value: float
    rule: Rule | None = None
    """None is only shown."""
    cases: Sequence[object] = ()
    """The seeds or drives to look into."""

    @property
    def rounded(self) -> float:
        return self.value if isinstance(self.value, int) else round(float(self.value), 3)


class Findings(NamedTuple):
    drives: int
    measured: Sequence[Figure]

    @property
    def figures(self) -> list[Figure]:
        """Other drives than the release's cannot be compared with them, so that is marked too."""
        return [Figure("drives", self.drives, differs), *self.measured]


def tally(name: str, flags: Mapping[Item, object], rule: Rule | None = more) -> Figure:
    """The number of cases that are flagged, and which they are."""
    cases = [case for case, flag in flags.items() if flag]
    return Figure(name, len(cases), rule, cases)


def fallen(figure: Figure, released: Mapping[str, float]) -> bool:
    before = released.get(figure.name)
    return figure.rule is not None and before is not None and figure.rule(figure.rounded, before)


def report(title: str, findings: Findings, released: Mapping[str, float], most: int) -> str:
    lines = [f"{title:<44}{'now':>9}{'released':>10}"]
    for figure in findings.figures:
        before = f"{released[figure.name]:g}" if figure.name in released else "-"
        mark = "FALLEN" if fallen(figure, released) else ""
        cases = ", ".join(map(str, figure.cases[:most]))
        if len(figure.cases) > most:
            cases += f" and {len(figure.cases) - most} more"
        lines.append(
            f"  {figure.name:<42}{figure.rounded:>9g}{before:>10}  {mark:<8}{cases}".rstrip()
        )
    return "\n".join(lines)
