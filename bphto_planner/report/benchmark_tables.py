"""Many runs as Markdown tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from bphto_planner.report.tables import Table
from bphto_planner.sim.experiments.entries import PLANNER_NAMES, Entry
from bphto_planner.sim.experiments.paper import Experiment, Reported
from bphto_planner.sim.experiments.sweep import Outcome, Timing

Column = Callable[[Sequence[Outcome]], str]

JOLT = 10.0  # m/s^3
LEGEND = (
    "Figures are medians over the runs, with the 10th and 90th percentiles in brackets; counts are "
    "totals. Speeds are in m/s, jerks in m/s³ and gaps in m. *Published* rows are the paper's "
    "single runs, in traffic that is not available. Our Batch-MPC is a reimplementation. "
    "*Overruled* is the share of cycles in which verification rejected the cheapest feasible "
    "candidate, and *last resort* the share in which no candidate was driven. "
    f"*Jolted* is the share of runs whose jerk passed {JOLT:g}."
)


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return str(Table(header, list(rows)))


def spread(name: str) -> Column:
    """The median of an outcome's attribute, and the range of the middle 80 % of runs."""

    def column(runs: Sequence[Outcome]) -> str:
        values = _values(runs, name)
        if len(values) < 2:
            return f"{values[0]:.2f}" if values else "-"
        return "{:.2f} ({:.2f}-{:.2f})".format(*np.percentile(values, [50, 10, 90]))

    return column


def statistic(name: str, reduce: Callable[[list[float]], float], form: str = "{:.2f}") -> Column:
    """One figure for an outcome's attribute over all runs."""

    def column(runs: Sequence[Outcome]) -> str:
        values = _values(runs, name)
        return form.format(reduce(values)) if values else "-"

    return column


def rate(count: str, of: str, form: str = "{:.1%}") -> Column:
    """One of the counts of `Effort` over another, each summed over the runs."""

    def column(runs: Sequence[Outcome]) -> str:
        above, below = (sum(_values(runs, f"effort.{name}")) for name in (count, of))
        return form.format(above / below).replace("%", " %") if below else "-"

    return column


def _values(runs: Sequence[Outcome], name: str) -> list[float]:
    return [value for value in map(attrgetter(name), runs) if value is not None]


def _share(values: list[float]) -> float:
    return 100 * np.count_nonzero(values) / len(values)


def _jolted(jerks: list[float]) -> float:
    return _share([jerk > JOLT for jerk in jerks])


def _mean_speeds(runs: Sequence[Outcome]) -> str:
    pairs = [(run.metrics.mean_speed, run.human_speed) for run in runs]
    return "{:.2f} / {:.2f}".format(*np.mean(np.array(pairs), axis=0))


COLUMNS: dict[str, Column] = {
    "runs": lambda runs: str(len(runs)),
    "mean speed": spread("metrics.mean_speed"),
    "mean jerk": spread("metrics.jerk_mean"),
    "max jerk": spread("metrics.jerk_max"),
    "lane switches, %": spread("metrics.lane_switch_rate"),
    "at fault": statistic("metrics.collisions", sum, "{}"),
    "off road": statistic("metrics.off_road", sum, "{}"),
    "reversals": statistic("metrics.reversals", sum, "{}"),
    "top speed": statistic("metrics.max_speed", max),
    "least gap": statistic("metrics.min_gap", min),
    "struck": statistic("metrics.struck", _share, "{:.0f} %"),
    "jolted": statistic("metrics.jerk_max", _jolted, "{:.0f} %"),
    "pace": statistic("metrics.pace", np.mean),
    "speed, ours / human's": _mean_speeds,
    "past the closure": statistic("past_closure", _share, "{:.0f} %"),
    "final gap": spread("final_gap"),
    "weaving": spread("weaving"),
    "worst weaving": statistic("weaving", max),
    "overruled": rate("overruled", "cycles"),
    "last resort": rate("last_resort", "cycles"),
    "converged": rate("moving_converged", "moving"),
    "accepted converged": rate("accepted_converged", "accepted"),
    "iterations per solve": rate("iterations", "solved", "{:.1f}"),
}
PAPER_COLUMNS = ["mean speed", "mean jerk", "max jerk", "lane switches, %"]
SAFETY_COLUMNS = ["at fault", "off road", "reversals", "top speed"]
FALLBACK_COLUMNS = ["overruled", "last resort"]
TIMING_COLUMNS = ["solved per cycle", "iterations per cycle", "median, ms", "p99, ms", "worst, ms"]
EXTRA_COLUMNS = {
    "ngsim": ["struck", "jolted", "pace", "speed, ours / human's"],
    "construction": ["past the closure"],
    "cut-in": ["least gap", "final gap"],
}


def experiment_table(experiment: Experiment, results: Mapping[Entry, list[Outcome]]) -> Table:
    """Each planner's published figures, and ours below them."""
    titles = ["runs", *PAPER_COLUMNS, *SAFETY_COLUMNS, *FALLBACK_COLUMNS]
    titles += EXTRA_COLUMNS.get(experiment.name, [])
    rows = []
    for planner in dict.fromkeys(entry.planner for entry in results):
        name = PLANNER_NAMES.get(planner, planner)
        lacks = [] if planner in ("bphto", "bto") else FALLBACK_COLUMNS
        if planner in experiment.reported:
            cells = _published(experiment.reported[planner])
            rows.append([name, "*published*", *(cells.get(title, "") for title in titles)])
        for entry, runs in results.items():
            if entry.planner == planner:
                ours = ("-" if title in lacks else COLUMNS[title](runs) for title in titles)
                rows.append([name, entry.parameters, *ours])
    return Table(["planner", "parameters", *titles], rows)


def timing_table(times: Mapping[str, Mapping[Any, Timing]]) -> Table:
    """Milliseconds per cycle against each size of the problem."""
    rows = [
        [name, str(size), *timing_cells(timing)]
        for name, by_size in times.items()
        for size, timing in by_size.items()
    ]
    return Table(["parameter", "value", *TIMING_COLUMNS], rows)


def timing_cells(timing: Timing) -> list[str]:
    """One for each of `TIMING_COLUMNS`."""
    work = (f"{count / len(timing.ms):.1f}" for count in (timing.solved, timing.iterations))
    return [*work, *(f"{value:.2f}" for value in np.percentile(timing.ms, [50, 99, 100]))]


def _published(reported: Reported) -> dict[str, str]:
    cells = ["-" if value is None else f"{value:.2f}" for value in reported]
    return {"runs": "1", **dict(zip(PAPER_COLUMNS, cells, strict=True))}
