"""How lights and signs look in the pictures and the markers."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from bphto_planner import Road, StopLine
from bphto_planner.sim.lights import between
from bphto_planner.sim.traffic.cars import Floats

NEAR = 100.0  # m within which the next line is shown beside the speed


class Look(NamedTuple):
    colour: str
    words: str
    """Beside a light too, since not everyone tells red from green."""


LOOKS = {
    "red": Look("#f0302c", "red"),
    "amber": Look("#ffb000", "amber"),
    "green": Look("#22c03c", "green"),
    "stop": Look("#d860c8", "STOP"),
    "give_way": Look("#50b4e6", "GIVE WAY"),
    "crossing": Look("#9a7bff", "CROSSING"),
    "no_stopping": Look("#c8b45a", "KEEP CLEAR"),
}


def next_rule(road: Road, lines: Iterable[StopLine], nose: float) -> str:
    """The rule of the first line before the car; empty if none is near."""
    return next((line.rule for line in between(road, lines, nose, nose + NEAR)), "")


def shade_rules(axes: Any, times: Floats, rules: Sequence[str]) -> None:
    """Tint Matplotlib axes by the rule at each time, with one label for each rule."""
    first, labelled = 0, set()
    for rule, spell in groupby(rules):
        after = first + len(list(spell))
        if rule:
            colour, words = LOOKS[rule]
            label = None if rule in labelled else words
            span = times[first], times[min(after, len(times) - 1)]
            axes.axvspan(*span, color=colour, alpha=0.2, linewidth=0, label=label)
            labelled.add(rule)
        first = after
