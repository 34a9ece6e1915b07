"""The files that a drive leaves in its output folder."""

import csv
import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np

from bphto_planner import Costs, PlannerConfig
from bphto_planner.errors import InputError
from bphto_planner.report.tables import write_csv
from bphto_planner.resources import version
from bphto_planner.sim import Choice, Run, score

FORMAT_VERSION = 1
TRACE_COLUMNS = ["t", "id", "x", "y", "heading", "speed", "length", "width"]
CYCLE_COLUMNS = ["t", "status", "intended_lane", "cycle_ms", "reason"]
CANDIDATE_COLUMNS = ["t", *Choice._fields[:-1], *Costs._fields, "total"]
DECIMALS = 9  # Jerk is a third difference, which magnifies rounding some thousand times.


def prepare_folder(folder: Path) -> None:
    """Make sure before a drive that its outputs can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError:
        raise InputError(f"{folder} is a file; the outputs need a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` only once it is complete."""
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def write_outputs(run: Run, folder: Path, plots: bool = True) -> list[Path]:
    """Write the trace, the metrics and the decisions, and with `plots` the pictures. Returns the
    files."""
    writers = {
        "trace.csv": _write_trace,
        "metrics.json": _write_metrics,
        "cycles.csv": _write_cycles,
        "candidates.csv": _write_candidates,
    }
    if plots:
        from bphto_planner.report.animation import write_animation
        from bphto_planner.report.plots import write_plot

        writers |= {"plot.png": write_plot, "drive.gif": write_animation}
    prepare_folder(folder)
    for name, write in writers.items():
        with replacing(folder / name) as draft:
            write(run, draft)
    return [folder / name for name in writers]


def write_settings(run: Run, folder: Path, planner: str, config: PlannerConfig) -> Path:
    """What it takes to drive the run again."""
    content = {
        "format_version": FORMAT_VERSION,
        "version": version(),
        "scenario": run.scenario.name,
        "seed": run.seed,
        "planner": planner,
        "parameters": vars(config),
    }
    with replacing(folder / "run.json") as draft:
        draft.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
    return folder / "run.json"


def _write_cycles(run: Run, path: Path) -> None:
    rows = (
        (
            round(one.t, DECIMALS),
            one.status,
            one.target_lane,
            round(1e3 * one.cycle_time, 3),
            one.reason,
        )
        for one in run.cycles
    )
    write_csv(path, (dict(zip(CYCLE_COLUMNS, row, strict=True)) for row in rows), CYCLE_COLUMNS)


def _write_candidates(run: Run, path: Path) -> None:
    records = []
    for cycle, choices in zip(run.cycles, run.choices, strict=False):
        for choice in choices:
            record = {"t": round(cycle.t, DECIMALS), **choice._asdict()}
            del record["costs"]
            figures = choice.costs._asdict() | {"total": sum(choice.costs)}
            figures["final_speed"] = choice.final_speed
            records.append(record | {name: round(value, 3) for name, value in figures.items()})
    write_csv(path, records, CANDIDATE_COLUMNS)


def _write_metrics(run: Run, path: Path) -> None:
    content = {"format_version": FORMAT_VERSION, **asdict(score(run))}
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def _write_trace(run: Run, path: Path) -> None:
    size = (run.scenario.ego_length, run.scenario.ego_width)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(TRACE_COLUMNS)
        for t, ego, cars in run.frames:
            speed = np.hypot(cars.vx, cars.vy)
            others = np.column_stack([cars.x, cars.y, cars.heading, speed, cars.length, cars.width])
            rows = np.vstack([(ego.x, ego.y, ego.heading, ego.speed, *size), others])
            for name, row in zip(["ego", *cars.id], rows.round(DECIMALS).tolist(), strict=True):
                writer.writerow([round(t, DECIMALS), name, *row])
