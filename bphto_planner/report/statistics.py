"""Means with confidence intervals, and differences between planners on the same seeds."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from bphto_planner.report.tables import Table

CONFIDENCE = 0.95
LEGEND = (
    f"Means have their {100 * CONFIDENCE:.0f} % confidence intervals in brackets: Student's, or "
    "Wilson's for a share of the runs. A paired difference is the mean of a row's figure less the "
    "reference's, over the seeds or recorded cars that both have driven; that of two shares has "
    "Agresti and Min's interval."
)

Measures = Mapping[str, float | bool | None]
"""Of one run, by name. None is for one that the run does not have."""
Runs = Mapping[Hashable, Measures]
"""Of one planner, by what makes two planners' runs a pair: the seed, and the scenario."""


class Interval(NamedTuple):
    runs: int
    mean: float
    low: float
    high: float
    is_share: bool

    def __str__(self) -> str:
        scale, digits, unit = (100, 0, " %") if self.is_share else (1, 2, "")
        mean, low, high = (f"{scale * one:.{digits}f}" for one in (self.mean, self.low, self.high))
        return f"{mean}{unit}" if math.isnan(self.low) else f"{mean}{unit} ({low} to {high})"


class Estimate(NamedTuple):
    setting: str
    """What the rows that are compared have in common, such as a flow of traffic."""
    row: str
    measure: str
    value: Interval | None
    reference: str
    difference: Interval | None


def estimates(rows: Mapping[str, Runs], reference: str, setting: str = "") -> list[Estimate]:
    """For each row and measure. If the `reference` has no runs, the first row that has is taken."""
    rows = {name: runs for name, runs in rows.items() if runs}
    if reference not in rows:
        reference = next(iter(rows), "")
    found = []
    for name, runs in rows.items():
        for measure in next(iter(runs.values())):
            own, other = (_column(each, measure) for each in (runs, rows[reference]))
            is_share = all(isinstance(value, bool | np.bool_) for value in own.values())
            paired = [float(own[key]) - float(other[key]) for key in own if key in other]
            values = list(own.values())
            value = _wilson(values) if is_share else _student(values)
            difference = _agresti_min(paired) if is_share else _student(paired)
            if name == reference:
                difference = None
            found.append(Estimate(setting, name, measure, value, reference, difference))
    return found


def estimate_tables(found: Sequence[Estimate]) -> list[Table]:
    """The means, and the paired differences if there is more than one row."""
    measures = list(dict.fromkeys(one.measure for one in found))
    means: dict[str, list[str]] = {}
    differences: dict[str, list[str]] = {}
    for one in found:
        setting = f"{one.setting}: " if one.setting else ""
        means.setdefault(setting + one.row, []).append(str(one.value or "-"))
        if one.row != one.reference:
            pair = f"{setting}({one.row}) less ({one.reference})"
            differences.setdefault(pair, []).append(str(one.difference or "-"))
    titled = {"mean": means, "paired difference": differences}
    return [
        Table([title, *measures], [[name, *cells] for name, cells in rows.items()])
        for title, rows in titled.items()
        if rows
    ]


def estimate_record(one: Estimate) -> dict[str, object]:
    """A row of statistics.csv."""
    record: dict[str, object] = {"setting": one.setting, "row": one.row, "measure": one.measure}
    record["reference"] = one.reference
    for prefix, interval in (("", one.value), ("difference_", one.difference)):
        if interval:
            figures = interval._asdict()
            del figures["is_share"]
            record |= {prefix + name: x for name, x in figures.items() if not math.isnan(x)}
    return record


def _column(runs: Runs, measure: str) -> dict[Hashable, float]:
    return {key: value for key, run in runs.items() if (value := run[measure]) is not None}


def _student(values: Sequence[float]) -> Interval | None:
    if not values:
        return None
    count, mean = len(values), float(np.mean(values))
    margin = math.nan
    if count > 1:
        standard_error = np.std(values, ddof=1) / math.sqrt(count)
        margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * standard_error)
    return Interval(count, mean, mean - margin, mean + margin, False)


def _wilson(values: Sequence[float]) -> Interval | None:
    """Unlike Student's, it does not claim certainty when nothing has happened in a few runs."""
    if not values:
        return None
    count, share = len(values), float(np.mean(values))
    weight = float(ndtri((1 + CONFIDENCE) / 2)) ** 2 / count
    centre = (share + weight / 2) / (1 + weight)
    margin = math.sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight)
    return Interval(count, share, max(centre - margin, 0.0), min(centre + margin, 1.0), True)


def _agresti_min(differences: Sequence[float]) -> Interval | None:
    """For paired shares: Wald's interval, after half a run is added to each of the four outcomes
    (Agresti and Min, Statistics in Medicine 24, 2005). Each difference is -1, 0 or 1."""
    if not differences:
        return None
    count = len(differences) + 2
    net, discordant = sum(differences), np.count_nonzero(differences) + 1
    standard_error = math.sqrt(discordant - net**2 / count) / count
    margin = float(ndtri((1 + CONFIDENCE) / 2)) * standard_error
    low, high = max(net / count - margin, -1.0), min(net / count + margin, 1.0)
    return Interval(len(differences), net / len(differences), low, high, True)
