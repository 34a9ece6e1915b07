"""Reading an element's attributes, and lists of records that each hold from some `s` onwards."""

import bisect
import math
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar
from xml.etree.ElementTree import Element

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.checks import MAX_COORDINATE
from bphto_planner.errors import InputError

Value = TypeVar("Value")

SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}


def number(element: Element, name: str, default: float | None = None) -> float:
    """Only an attribute that has a `default` may be left out."""
    text = element.get(name)
    if text is None:
        if default is None:
            raise InputError(f"a <{element.tag}> has no {name}")
        return default
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_COORDINATE:
        raise InputError(f"{element.tag}.{name} must be a number, not {text[:40]!r}")
    return value


def whole(element: Element, name: str) -> int:
    if not (value := number(element, name)).is_integer():
        raise InputError(f"{element.tag}.{name} must be a whole number, not {value:g}")
    return int(value)


def choice(element: Element, name: str, choices: Iterable[str], default: str) -> str:
    given = element.get(name) or default
    for one in choices:
        if one.lower() == given.strip().lower():
            return one
    listed = ", ".join(choices)
    raise InputError(f"{element.tag}.{name} must be one of {listed}, not {given[:40]!r}")


def speed(element: Element, name: str, usual_unit: str) -> float:
    """In metres a second."""
    if (value := number(element, name)) <= 0:
        raise InputError(f"{element.tag}.{name} must be a speed above 0, not {value:g}")
    return value * SPEED_UNITS[choice(element, "unit", SPEED_UNITS, usual_unit)]


class Steps(Generic[Value]):
    """A value that changes at some places along a road."""

    def __init__(self, before: Value, changes: Iterable[tuple[float, Value]]) -> None:
        ordered = sorted(changes, key=lambda change: change[0])
        self.places = [place for place, _ in ordered]
        self._values = [before, *(value for _, value in ordered)]

    @classmethod
    def of(
        cls, before: Value, records: list[Element], start: float, read: Callable[[Element], Value]
    ) -> "Steps[Value]":
        """From a lane's records, which count from the `start` of its section."""
        return cls(before, ((start + number(one, "sOffset", 0.0), read(one)) for one in records))

    def at(self, s: float) -> Value:
        return self._values[bisect.bisect_right(self.places, s)]


def cubics(records: list[Element], place: str, s: Array) -> Array:
    """Polynomials that each begin at their attribute `place`, at every `s`. Before them, 0."""
    rows = [
        [number(one, place, 0.0), number(one, "a"), *(number(one, name, 0.0) for name in "bcd")]
        for one in records
    ]
    table = np.array([[0.0] * 5, *sorted(rows, key=lambda row: row[0])])
    start, a, b, c, d = table[np.searchsorted(table[1:, 0], s, side="right")].T
    run = s - start
    return np.asarray(a + run * (b + run * (c + run * d)))
