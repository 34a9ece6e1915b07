"""The table and the figure of the experiment `uncertainty`."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bphto_planner.report.tables import Table
from bphto_planner.sim.experiments.uncertainty import ERRORS

Records = Sequence[Mapping[str, Any]]
LABELS = {"contact": "drives with a contact", "pace": "mean speed, of the target"}


def uncertainty_table(records: Records) -> Table:
    rows = [
        [planner, label, *(f"{100 * mean:.0f} %" for mean in _means(records, planner, name))]
        for name, label in LABELS.items()
        for planner in _planners(records)
    ]
    return Table(["planner", "", *(f"error {100 * error:.0f} %" for error in ERRORS)], rows)


def plot_uncertainty(records: Records) -> Figure:
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    for axes, (name, label) in zip(figure.subplots(1, 2), LABELS.items(), strict=True):
        for planner, marker in zip(_planners(records), cycle("s^oDv")):
            axes.plot(ERRORS, _means(records, planner, name), marker=marker, label=planner)
        axes.set(xlabel="drives in which the predictor is wrong", ylabel=label)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(alpha=0.3)
    if records:
        figure.axes[0].legend()
    return figure


def _planners(records: Records) -> list[str]:
    return list(dict.fromkeys(record["planner"] for record in records))


def _means(records: Records, planner: str, name: str) -> list[float]:
    """One for each of the predictor's errors."""
    own = [record for record in records if record["planner"] == planner]
    by_error = ([one[name] for one in own if one["error"] == error] for error in ERRORS)
    return [float(np.mean(values)) if values else math.nan for values in by_error]
