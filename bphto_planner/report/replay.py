"""What the planner would have done during a recorded drive: a table, a summary and a plot."""

import csv
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bphto_planner import EgoState, InputError, Plan, Status
from bphto_planner.report.outputs import FORMAT_VERSION, replacing
from bphto_planner.report.signs import shade_rules

REFUSED = "REFUSED"
LOOK_AHEAD = 2.0  # s into each plan at which it is compared with the recording
COLOURS = {"RECOVERING": "orange", "EMERGENCY": "red", "STOPPING": "purple", REFUSED: "gray"}


class Row(NamedTuple):
    """One cycle, `t` seconds into the recording. A refused input leaves the plan's part empty."""

    t: float
    x: float
    y: float
    speed: float
    status: str
    reason: str
    target_lane: int | None = None
    planned_speed: float | None = None
    hardest_braking: float | None = None
    cycle_ms: float | None = None
    rule: str = ""
    """Of the stop line before the car. Only the plot shows it: replay.csv keeps its columns."""

    @classmethod
    def of(cls, t: float, ego: EgoState, plan: Plan | InputError, rule: str) -> "Row":
        if isinstance(plan, InputError):
            return cls(t, ego.x, ego.y, ego.speed, REFUSED, f"input: {plan}")
        path = plan.trajectory
        return cls(t, ego.x, ego.y, ego.speed, plan.status.name, plan.reason)._replace(
            target_lane=plan.intended_lane,
            planned_speed=path.state_at(LOOK_AHEAD).speed,
            hardest_braking=max(0.0, -float(path.acceleration.min())),
            cycle_ms=plan.cycle_time * 1e3,
            rule=rule,
        )


def summarise(rows: list[Row]) -> dict[str, Any]:
    """The contents of replay.json. At least one row must hold a plan."""
    planned = [row for row in rows if row.status != REFUSED]
    cycle_ms = np.array([row.cycle_ms for row in planned])
    counts = Counter(row.status for row in rows)
    return {
        "format_version": FORMAT_VERSION,
        "duration": round(rows[-1].t - rows[0].t, 6),
        "cycles": len(rows),
        "status_counts": {name: counts[name] for name in (*Status.__members__, REFUSED)},
        "hardest_braking": max(row.hardest_braking or 0.0 for row in planned),
        "cycle_ms_median": float(np.median(cycle_ms)),
        "cycle_ms_p99": float(np.percentile(cycle_ms, 99)),
    }


def replay_table(rows: list[Row]) -> str:
    """The summary, and the commonest reasons for a status other than OK."""
    summary = summarise(rows)
    counts = summary["status_counts"].items()
    table = {
        "replayed": "{cycles} cycles in {duration:.1f} s".format(**summary),
        "plans": ", ".join(f"{count} {name}" for name, count in counts if count),
        "hardest braking": "{hardest_braking:.1f} m/s^2".format(**summary),
        "cycle time": "median {cycle_ms_median:.2f} ms, p99 {cycle_ms_p99:.2f}".format(**summary),
    }
    lines = [f"  {label:<17}{value}" for label, value in table.items()]
    alike: dict[str, list[Row]] = {}
    for row in rows:
        if row.status != Status.OK.name:
            alike.setdefault(row.status + re.sub(r"[\d.]+", "", row.reason), []).append(row)
    for group in sorted(alike.values(), key=len, reverse=True)[:5]:
        first = group[0]
        lines.append(f"  {len(group)} x {first.status}, first at {first.t:.1f} s: {first.reason}")
    return "\n".join(lines)


def write_replay(rows: list[Row], folder: Path, plots: bool) -> list[Path]:
    """Write replay.csv and replay.json, and with `plots` replay.png. Returns the files."""
    writers = {"replay.csv": _write_rows, "replay.json": _write_summary}
    if plots:
        writers["replay.png"] = _write_plot
    for name, write in writers.items():
        with replacing(folder / name) as draft:
            write(rows, draft)
    return [folder / name for name in writers]


def _write_rows(rows: list[Row], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Row._fields[:-1])
        for *cells, _ in rows:
            writer.writerow([round(cell, 4) if isinstance(cell, float) else cell for cell in cells])


def _write_summary(rows: list[Row], path: Path) -> None:
    path.write_text(json.dumps(summarise(rows), indent=2) + "\n", encoding="utf-8")


def _write_plot(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    def column(name: str) -> Any:
        return np.array([getattr(row, name) for row in rows], dtype=float)

    figure = Figure(figsize=(10, 7), layout="constrained")
    speed, braking, lane = figure.subplots(3, sharex=True, gridspec_kw={"height_ratios": (2, 1, 1)})
    t, status = column("t"), np.array([row.status for row in rows])
    speed.plot(t, column("speed"), color="black", label="recorded")
    speed.plot(t + LOOK_AHEAD, column("planned_speed"), label=f"planned {LOOK_AHEAD:g} s before")
    for name, colour in COLOURS.items():
        if (chosen := status == name).any():
            speed.plot(t[chosen], column("speed")[chosen], ".", color=colour, label=name)
    shade_rules(speed, t, [row.rule for row in rows])
    speed.set(ylabel="speed (m/s)", ylim=(0, 1.15 * speed.get_ylim()[1]))
    speed.legend()
    braking.plot(t, column("hardest_braking"))
    braking.set(
        ylabel="hardest braking\nin the plan (m/s²)", ylim=(0, max(1, braking.get_ylim()[1]))
    )
    lane.step(t, column("target_lane"), where="post")
    lane.set(ylabel="target lane", xlabel="time (s)")
    lane.locator_params("y", integer=True, min_n_ticks=1)
    figure.savefig(path, dpi=110)
