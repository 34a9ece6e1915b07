"""The paper's figures: planners overlaid on one drive, and time against problem size."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from bphto_planner.report import plots
from bphto_planner.sim import Run
from bphto_planner.sim.experiments.sweep import Timing

SERIES = {
    "speed": plots.draw_speed,
    "headway": plots.draw_headway,
    "acceleration": plots.draw_acceleration,
    "lane": plots.draw_target_lane,
    "jerk": plots.draw_jerk,
}
LINEAR_JERK = 2.0  # m/s^3. The axis is logarithmic beyond,
FLATTENING_JERK = 5.0  # if one planner's jerk passes this and would flatten the others'.


def plot_comparison(runs: Mapping[str, Run], title: str = "") -> Figure:
    """Each planner's path, on one colour scale of speed, above all planners' series."""
    figure = plots.NotebookFigure(figsize=(11, 6.5 + 1.7 * len(runs)), layout="constrained")
    figure.suptitle(title, parse_math=False)
    series = [["speed", "headway"], ["acceleration", "lane"], ["jerk", "jerk"]]
    mosaic: list[Any] = [[f"path {n}"] * 2 for n in range(len(runs))] + series
    panels = figure.subplot_mosaic(mosaic)
    paths = [panels[f"path {n}"] for n in range(len(runs))]
    plots.draw_paths(paths, list(runs.values()))
    for n, (name, run) in enumerate(runs.items()):
        paths[n].set_title(name, loc="left", fontsize="medium", parse_math=False)
        style = {"color": f"C{n}", "linewidth": 1.0 if n else 1.8, "zorder": 2 + len(runs) - n}
        for panel, draw in SERIES.items():
            draw(panels[panel], run, label=name, **style)
            panels[panel].set_xlim(0, max(one.t[-1] for one in runs.values()))
    if max(abs(run.jerk).max(initial=0.0) for run in runs.values()) > FLATTENING_JERK:
        panels["jerk"].set_yscale("symlog", linthresh=LINEAR_JERK)
        panels["jerk"].yaxis.set_major_formatter("{x:g}")
    lines = [line for line in panels["jerk"].lines if line.get_label() in runs]
    labels = [f" {name}" for name in runs]  # one that began with an underscore would be left out
    panels["jerk"].legend(lines, labels, loc="upper center", bbox_to_anchor=(0.5, -0.35), ncol=3)
    return figure


def plot_timing(times: Mapping[str, Mapping[Any, Timing]]) -> Figure:
    """Boxes of the time per cycle, with whiskers at the 1st and 99th percentiles."""
    figure = Figure(figsize=(4.5 * len(times), 3.5), layout="constrained")
    panels = figure.subplots(1, len(times), sharey=True, squeeze=False)[0]
    for axes, (name, by_value) in zip(panels, times.items(), strict=True):
        axes.boxplot([timing.ms for timing in by_value.values()], whis=(1, 99), sym="")
        axes.set_xticklabels([str(value).replace(", ", "\n") for value in by_value])
        axes.set_xlabel(name.replace("_", " "))
        axes.grid(True, axis="y", color="0.92")
    panels[0].set(ylabel="time per cycle (ms)", ylim=(0, None))
    return figure
