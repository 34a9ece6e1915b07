"""The second pass over a file: load one window of frames as tracks."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bphto_planner.errors import InputError
from bphto_planner.formats.ngsim.rows import read_rows
from bphto_planner.formats.ngsim.survey import MAX_GAP_FRAMES
from bphto_planner.formats.ngsim.units import FRAME
from bphto_planner.sim.traffic.recording import Track

HEADING_MEMORY = 1.0  # s of a vehicle's past that its heading is taken from
DRIFT_MEMORY = 0.5  # s of its past that its sideways speed is taken from
JUMP = 20.0  # m off its recorded speed from one row to the next: no longer the same vehicle

_MEASURED = ["vehicle", "frame", "x", "y", "speed", "length", "width"]


class Window(NamedTuple):
    """The frames `first` to `last` of one recording."""

    site: str
    recording: int
    first: int
    last: int


def load_tracks(path: Path, window: Window) -> list[Track]:
    """Every vehicle in the window, timed in seconds from the recording's frame 0."""
    first = window.first - round(HEADING_MEMORY / FRAME)
    rows = pd.concat(
        chunk.loc[
            (chunk["site"] == window.site)
            & (chunk["recording"] == window.recording)
            & chunk["frame"].between(first, window.last),
            _MEASURED,
        ].drop_duplicates()
        for chunk in read_rows(path)
    )
    rows = rows.drop_duplicates().sort_values(["vehicle", "frame"], kind="stable")
    _refuse_contradictions(path, rows)
    step = rows.diff()
    continues = (
        (step["vehicle"] == 0)
        & (step["frame"] <= MAX_GAP_FRAMES)
        & ((step["x"] - rows["speed"] * step["frame"] * FRAME).abs() < JUMP)
    )
    return [_track(vehicle) for _, vehicle in rows.groupby((~continues).cumsum())]


def _refuse_contradictions(path: Path, rows: pd.DataFrame) -> None:
    twins = rows[rows.duplicated(["vehicle", "frame"], keep=False)]
    if len(twins):
        raise InputError(
            f"{path}: lines {twins.index[0]} and {twins.index[1]} differ, yet both are vehicle "
            f"{twins['vehicle'].iloc[0]} in frame {twins['frame'].iloc[0]}; two recordings in one "
            "file can be told apart only by Location or by Global_Time with all of its digits"
        )


def _track(rows: pd.DataFrame) -> Track:
    """Keep the front where it was recorded; derive the rest from that row and earlier ones."""
    t = rows["frame"].to_numpy() * FRAME
    x, y = rows["x"].to_numpy(), rows["y"].to_numpy()
    length, width = float(rows["length"].iloc[0]), float(rows["width"].iloc[0])

    def change(values: np.ndarray, seconds: float) -> np.ndarray:
        return values - np.interp(t - seconds, t, values)

    # The rear trails the front, so sideways noise cannot spin a vehicle that barely moves.
    heading = np.arctan2(change(y, HEADING_MEMORY), np.maximum(change(x, HEADING_MEMORY), length))
    return Track(
        id=int(rows["vehicle"].iloc[0]),
        t=t,
        x=x - length / 2 * np.cos(heading),
        y=y - length / 2 * np.sin(heading),
        heading=heading,
        vx=rows["speed"].to_numpy(),
        vy=change(y, DRIFT_MEMORY) / DRIFT_MEMORY,
        length=length,
        width=width,
    )
