"""The paper's figures: planners overlaid on one drive, and time against problem size."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from bphto_planner.report import plots
from bphto_planner.report.benchmark_tables import PLANNER_NAMES
from bphto_planner.sim import Run
from bphto_planner.sim.experiments.sweep import Timing

STYLES = {
    "bphto": {"color": "tab:blue", "linewidth": 1.8, "zorder": 4},
    "bto": {"color": "tab:green", "linewidth": 1.1, "zorder": 3},
    "batch-mpc": {"color": "tab:orange", "linewidth": 0.8, "zorder": 2},
}
SERIES = {
    "speed": plots.draw_speed,
    "headway": plots.draw_headway,
    "acceleration": plots.draw_acceleration,
    "lane": plots.draw_target_lane,
    "jerk": plots.draw_jerk,
}
LINEAR_JERK = 2.0  # m/s^3; the axis is logarithmic beyond, or Batch-MPC's would flatten the rest


def write_comparison(runs: Mapping[str, Run], title: str, path: Path) -> None:
    """Each planner's path, coloured by speed, above all planners' series."""
    figure = Figure(figsize=(11, 6.5 + 1.5 * len(runs)), layout="constrained")
    figure.suptitle(title, parse_math=False)
    series = [["speed", "headway"], ["acceleration", "lane"], ["jerk", "jerk"]]
    mosaic: list = [[planner, planner] for planner in runs] + series
    panels = figure.subplot_mosaic(mosaic)
    for planner, run in runs.items():
        plots.draw_path(panels[planner], run)
        panels[planner].set_title(PLANNER_NAMES[planner], loc="left", fontsize="medium")
        for name, draw in SERIES.items():
            draw(panels[name], run, label=PLANNER_NAMES[planner], **STYLES[planner])
            panels[name].set_xlim(0, run.t[-1])
    if "batch-mpc" in runs:
        panels["jerk"].set_yscale("symlog", linthresh=LINEAR_JERK)
        panels["jerk"].yaxis.set_major_formatter("{x:g}")
    panels["jerk"].legend(loc="upper center", bbox_to_anchor=(0.5, -0.35), ncol=3)
    figure.savefig(path, dpi=110)


def write_timing(times: Mapping[str, Mapping[int, Timing]], path: Path) -> None:
    """Boxes of the time per cycle, with whiskers at the 1st and 99th percentiles."""
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    panels = figure.subplots(1, len(times), sharey=True, squeeze=False)[0]
    for axes, (name, by_size) in zip(panels, times.items(), strict=True):
        samples = [timing.ms for timing in by_size.values()]
        axes.boxplot(samples, positions=list(by_size), whis=(1, 99), sym="")
        axes.set_xlabel(name.replace("_", " "))
        axes.grid(True, axis="y", color="0.92")
    panels[0].set(ylabel="time per cycle (ms)", ylim=(0, None))
    figure.savefig(path, dpi=110)
