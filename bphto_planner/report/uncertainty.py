"""The table and the figure of the experiment `uncertainty`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bphto_planner.report.benchmark_tables import markdown
from bphto_planner.sim.experiments.uncertainty import ERRORS, PLANNERS

Records = Sequence[Mapping[str, Any]]
LABELS = {"contact": "drives with a contact", "pace": "mean speed, of the target"}


def uncertainty_table(records: Records) -> str:
    rows = [
        [planner, label, *(f"{100 * mean:.0f} %" for mean in _means(records, planner, name))]
        for name, label in LABELS.items()
        for planner in PLANNERS
    ]
    return markdown(["planner", "", *(f"error {100 * error:.0f} %" for error in ERRORS)], rows)


def plot_uncertainty(records: Records, path: Path) -> None:
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    for axes, (name, label) in zip(figure.subplots(1, 2), LABELS.items(), strict=True):
        for planner, marker in zip(PLANNERS, "s^o", strict=True):
            axes.plot(ERRORS, _means(records, planner, name), marker=marker, label=planner)
        axes.set(xlabel="drives in which the predictor is wrong", ylabel=label)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    figure.savefig(path, dpi=110)


def _means(records: Records, planner: str, name: str) -> list[float]:
    """One for each of the predictor's errors."""
    own = [record for record in records if record["planner"] == planner]
    return [float(np.mean([one[name] for one in own if one["error"] == error])) for error in ERRORS]
