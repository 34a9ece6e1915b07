"""The paper's plots of one run. Each draws on given axes, so that runs can be overlaid."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bphto_planner import StopLine
from bphto_planner.report.signs import LOOKS, next_rule, shade_rules
from bphto_planner.sim import Run
from bphto_planner.sim.lanes import outer_edges
from bphto_planner.sim.lights import between
from bphto_planner.sim.scoring.incidents import find_collisions
from bphto_planner.sim.traffic.cars import Floats

PATH_MARGIN = 20.0  # m of road shown before and after the drive
ROAD_POINTS = 1000
SNAPSHOTS = (
    7  # of the traffic along a path: about one for each stretch that the planner looks ahead
)
LONGEST_TIME_SHOWN = 20.0  # s to a collision
LEAST_SPEED_RANGE = 2.0  # m/s; a narrower colour scale would make a steady drive look wild


class NotebookFigure(Figure):
    """It shows itself in a notebook, whether or not pyplot has been used there."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def write_plot(run: Run, path: Path) -> None:
    plot_run(run).savefig(path, dpi=110)


def plot_run(run: Run) -> Figure:
    """The path above the five series."""
    figure = NotebookFigure(figsize=(11, 8), layout="constrained")
    figure.suptitle(f"{run.scenario.name}, seed {run.seed}", parse_math=False)
    panels = figure.subplot_mosaic("PP;SH;AL;JJ", gridspec_kw={"height_ratios": [1.3, 1, 1, 1]})
    draw_path(panels["P"], run)
    series = (draw_speed, draw_headway, draw_acceleration, draw_target_lane, draw_jerk)
    for name, draw in zip("SHALJ", series, strict=True):
        draw(panels[name], run)
        panels[name].set_xlim(0, max(run.t[-1], run.scenario.period))
    _draw_rules(panels["S"], run)
    return figure


def draw_path(axes: Axes, run: Run, **style: Any) -> None:
    """The path in road coordinates, coloured by speed, among the traffic."""
    draw_paths([axes], [run], **style)


def draw_paths(panels: Sequence[Axes], runs: Sequence[Run], **style: Any) -> None:
    """The same for each run in a panel of its own, on one colour scale and stretch of road."""
    speeds = np.concatenate([run.speed for run in runs])
    fastest = max(speeds.max(initial=0.0), LEAST_SPEED_RANGE)
    scale = Normalize(speeds.min(initial=fastest - LEAST_SPEED_RANGE), fastest)
    start = min(run.ego_on_road.x.min() for run in runs) - PATH_MARGIN
    end = max(run.ego_on_road.x.max() for run in runs) + PATH_MARGIN
    style = {"cmap": "plasma", "linewidth": 3, "capstyle": "round", "norm": scale, **style}
    for axes, run in zip(panels, runs, strict=True):
        _draw_road(axes, run, start, end)
        _draw_stop_lines(axes, run, start, end)
        s, d = run.ego_on_road.x, run.ego_on_road.y
        points = np.column_stack([s, d])
        line = LineCollection(list(np.stack([points[:-1], points[1:]], axis=1)), **style)
        line.set_array(run.speed)
        axes.add_collection(line)
        _draw_snapshots(axes, run, (end - start) / SNAPSHOTS)
        hits = np.searchsorted(run.t, [collision.t for collision in find_collisions(run)])
        axes.plot(s[hits], d[hits], "x", color="red", markersize=10, markeredgewidth=2)
        axes.set(xlim=(start, end), ylabel="offset (m)")
    panels[-1].set_xlabel("distance along the road (m)")
    panels[-1].figure.colorbar(line, ax=list(panels), label="speed (m/s)", pad=0.01)


def _draw_snapshots(axes: Axes, run: Run, spacing: float) -> None:
    """In each stretch of this length, the moving cars as they were when the ego car was halfway."""
    ego, (steps, _, boxes) = run.ego_on_road, run.others
    is_moving = np.concatenate([np.hypot(f.cars.vx, f.cars.vy) > 0 for f in run.frames])
    if not is_moving.any():
        return
    for middle in np.arange(ego.x[0] + spacing / 2, ego.x.max(), spacing):
        step = int((ego.x >= middle).argmax())
        cars = boxes.take((steps == step) & is_moving).on_road(run.scenario.road, ego.x[step])
        near = np.transpose(cars.take(abs(cars.x - middle) < spacing / 2).corners())
        axes.add_collection(PolyCollection(list(near), facecolor="lightsteelblue", zorder=1.2))
        own = np.transpose(ego.take([step]).corners())
        axes.add_collection(PolyCollection(list(own), facecolor="none", edgecolor="k", zorder=3))
        axes.axvline(middle + spacing / 2, color="white", linewidth=2, zorder=1.1)
        place = axes.get_xaxis_transform()
        axes.text(
            middle, 0.0, f"{run.t[step]:.0f} s", transform=place, ha="center", va="bottom", size=7
        )


def _draw_road(axes: Axes, run: Run, start: float, end: float) -> None:
    road = run.scenario.road
    s = np.linspace(start, end, ROAD_POINTS)
    rights, lefts = road.lane_edges(s)
    for right, left in zip(rights.T, lefts.T, strict=True):
        outline = np.append(s, s[::-1]), np.append(right, left[::-1])
        axes.fill(*outline, fc="0.95", ec="0.75", linewidth=0.6)
    for area in road.laps_of(road.blocked, start, end):
        along = np.unique(s.clip(*area[:2].clip(start, end)))
        across = area[2:, None].clip(*outer_edges(road, along))
        axes.fill_between(along, *across, fc="moccasin", ec="darkorange", hatch="//", linewidth=0)
    steps, ids, boxes = run.others
    first = np.unique(ids, return_index=True)[1]
    last = len(ids) - 1 - np.unique(ids[::-1], return_index=True)[1]
    stood = (last > first) & (boxes.x[first] == boxes.x[last]) & (boxes.y[first] == boxes.y[last])
    near = run.ego_on_road.x[steps[first[stood]]]
    outlines = np.transpose(boxes.take(first[stood]).on_road(road, near).corners())
    axes.add_collection(PolyCollection(list(outlines), facecolor="0.5"))
    axes.set_ylim(rights.min() - 1, lefts.max() + 1)


def _draw_stop_lines(axes: Axes, run: Run, start: float, end: float) -> None:
    """Each as it was when the nose passed it, or else at the end of the drive."""
    road = run.scenario.road
    shown: dict[float, StopLine] = {}
    for lines, nose in zip(run.stop_lines, np.append(start, run.nose[1:]), strict=True):
        shown |= {line.distance: line for line in between(road, lines, nose, end)}
    for s, line in shown.items():
        colour, words = LOOKS[line.rule]
        across = outer_edges(road, s)
        axes.plot([s, s], across, color=colour, linewidth=3, solid_capstyle="butt", zorder=1.5)
        axes.text(s, 1.02, words, transform=axes.get_xaxis_transform(), ha="center", size=8)


def _draw_rules(axes: Axes, run: Run) -> None:
    """Behind a series, the rule of the line before the car."""
    frames = zip(run.stop_lines, run.nose, strict=True)
    rules = [next_rule(run.scenario.road, lines, nose) for lines, nose in frames]
    if any(rules):
        shade_rules(axes, run.t, rules)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=5, frameon=False, fontsize=8)


def draw_speed(axes: Axes, run: Run, **style: Any) -> None:
    """The speed, and the target speed as a dashed line."""
    if run.scenario.target_speed is not None:
        axes.axhline(run.scenario.target_speed, color="0.6", linestyle="--", linewidth=1)
    _draw_series(axes, run, run.speed, "speed (m/s)", style)


def draw_acceleration(axes: Axes, run: Run, **style: Any) -> None:
    _draw_series(axes, run, run.acceleration, "acceleration (m/s²)", style)


def draw_jerk(axes: Axes, run: Run, **style: Any) -> None:
    _draw_series(axes, run, run.jerk, "jerk (m/s³)", style)


def draw_headway(axes: Axes, run: Run, **style: Any) -> None:
    """The gap to the car ahead. The line breaks where there is none."""
    _draw_series(axes, run, run.headway, "headway (m)", style)
    axes.update_datalim([(0.0, 0.0)])


def draw_time_to_collision(axes: Axes, run: Run, **style: Any) -> None:
    """The line breaks where the car closes on nothing, or only slowly."""
    times = np.where(run.time_to_collision < LONGEST_TIME_SHOWN, run.time_to_collision, np.inf)
    _draw_series(axes, run, times, "time to collision (s)", style)


def draw_target_lane(axes: Axes, run: Run, **style: Any) -> None:
    lanes = [cycle.target_lane for cycle in run.cycles]
    axes.step([cycle.t for cycle in run.cycles], lanes, where="post", **style)
    axes.set_ylim(-0.5, len(run.scenario.road.lane_centers) - 0.5)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _label(axes, "target lane")


def _draw_series(axes: Axes, run: Run, values: Floats, label: str, style: dict[str, Any]) -> None:
    """A difference belongs to the middle of the steps that it spans."""
    shift = (len(run.t) - len(values)) * run.scenario.period / 2
    axes.plot(run.t[: len(values)] + shift, values.round(4), **style)  # Hide rounding noise.
    axes.ticklabel_format(axis="y", useOffset=False)
    _label(axes, label)


def _label(axes: Axes, label: str) -> None:
    axes.set(xlabel="time (s)", ylabel=label)
    axes.grid(True, color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
