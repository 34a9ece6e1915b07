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

from bphto_planner.errors import InputError
from bphto_planner.sim import Run, score

FORMAT_VERSION = 1
TRACE_COLUMNS = ["t", "id", "x", "y", "heading", "speed", "length", "width"]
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
    """Write the trace and the metrics, and with `plots` the pictures. Returns the files."""
    writers = {"trace.csv": _write_trace, "metrics.json": _write_metrics}
    if plots:
        from bphto_planner.report.animation import write_animation
        from bphto_planner.report.plots import write_plot

        writers |= {"plot.png": write_plot, "drive.gif": write_animation}
    prepare_folder(folder)
    for name, write in writers.items():
        with replacing(folder / name) as draft:
            write(run, draft)
    return [folder / name for name in writers]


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
