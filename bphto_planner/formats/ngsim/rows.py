"""Stream an NGSIM file as small tables in SI units, so that its size does not matter."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bphto_planner.errors import InputError
from bphto_planner.formats.ngsim.layout import REQUIRED, Layout, find_layout, open_text, plain_name

FOOT = 0.3048
FRAME = 0.1  # s
CHUNK_ROWS = 100_000

#: Far wider than anything recorded (ft, ft/s): a value outside is a damaged or shifted cell.
RANGES = {
    "Vehicle_ID": (0, 1e12),
    "Frame_ID": (0, 1e9),
    "Global_Time": (0, 1e14),
    "Local_X": (-1e3, 1e3),
    "Local_Y": (-1e5, 1e5),
    "v_Length": (1, 200),
    "v_Width": (0.5, 20),
    "v_Vel": (0, 500),
    "Lane_ID": (0, 1e4),
}
WHOLE_NUMBERS = ("Vehicle_ID", "Frame_ID", "Lane_ID")


def read_rows(path: Path) -> Iterator[pd.DataFrame]:
    """Yield the file's rows, a chunk at a time, indexed by line number.

    `x` runs along the road and `y` to the left; both are of the vehicle's front centre.
    Vehicle ids and frames start again in each of a site's recordings, so `recording` tells
    those apart: it is the time of their frame 0, in whole seconds.
    """
    try:
        layout = find_layout(path)
        for cells in _read_cells(path, layout):
            yield _to_si(path, cells, layout.decimal)
    except (OSError, EOFError, zlib.error, pd.errors.ParserError) as error:
        cause = getattr(error, "strerror", None) or str(error).strip()
        raise InputError(f"{path}: cannot be read: {cause}") from error


def _read_cells(path: Path, layout: Layout) -> Iterator[pd.DataFrame]:
    spare = layout.width  # one column too many, to notice rows whose cells have shifted
    with open_text(path) as text:
        for _ in range(layout.skipped_lines):
            text.readline()
        for chunk in pd.read_csv(
            text,
            sep=layout.separator,
            decimal=layout.decimal,
            thousands="," if layout.decimal == "." else ".",
            names=range(spare + 1),
            index_col=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            chunksize=CHUNK_ROWS,
            low_memory=False,
        ):
            chunk.index += layout.skipped_lines + 1
            if (line := chunk[spare].first_valid_index()) is not None:
                raise InputError(f"{path}: line {line} has more than {layout.width} cells")
            cells = _without_filler(pd.DataFrame({n: chunk[i] for n, i in layout.columns.items()}))
            if not cells.empty:
                yield cells


def _without_filler(cells: pd.DataFrame) -> pd.DataFrame:
    """Drop empty rows, and the further headers of files that were joined end to end."""
    cells = cells.dropna(how="all")
    if pd.api.types.is_numeric_dtype(cells["Vehicle_ID"]):
        return cells
    return cells[cells["Vehicle_ID"].map(str).map(plain_name) != plain_name("Vehicle_ID")]


def _to_si(path: Path, cells: pd.DataFrame, decimal: str) -> pd.DataFrame:
    value = {name: _numbers(path, cells[name], decimal) for name in REQUIRED}
    rows = pd.DataFrame(
        {
            "vehicle": value["Vehicle_ID"].astype("int64"),
            "frame": value["Frame_ID"].astype("int64"),
            "lane": value["Lane_ID"].astype("int64"),
            "x": value["Local_Y"] * FOOT,
            "y": value["Local_X"] * -FOOT,
            "speed": value["v_Vel"] * FOOT,
            "length": value["v_Length"] * FOOT,
            "width": value["v_Width"] * FOOT,
        }
    ).assign(site="", recording=0, street=False)
    if "Global_Time" in cells:
        rows["recording"] = _recording(_numbers(path, cells["Global_Time"], decimal), rows["frame"])
    if "Location" in cells:
        names = cells["Location"].fillna("")
        rows["site"] = names.map({name: str(name).strip().lower() for name in names.unique()})
    if "Direction" in cells:
        rows["street"] = pd.to_numeric(cells["Direction"], errors="coerce") > 0
    return rows


def _recording(milliseconds: pd.Series, frames: pd.Series) -> pd.Series:
    if (milliseconds % 1e6 == 0).all() and frames.nunique() > 1:
        return frames * 0  # a spreadsheet has cut the time to 1.11343E+12: go by frames alone
    return ((milliseconds - frames * (1000 * FRAME)) / 1000).round().astype("int64")


def _numbers(path: Path, cells: pd.Series, decimal: str) -> pd.Series:
    name = str(cells.name)
    values = cells if pd.api.types.is_numeric_dtype(cells) else _parse_text(cells, decimal)
    values = values.astype(float)
    low, high = RANGES[name]
    good = values.between(low, high)
    if name in WHOLE_NUMBERS:
        good &= values == np.floor(values)
    if good.all():
        return values
    line = good.idxmin()
    found = "empty" if pd.isna(cells[line]) else repr(str(cells[line])[:40])
    kind = "a whole number" if name in WHOLE_NUMBERS else "a number"
    raise InputError(f"{path}: line {line}: {name} is {found}, not {kind} from {low:g} to {high:g}")


def _parse_text(cells: pd.Series, decimal: str) -> pd.Series:
    """Read the spellings that pandas leaves as text, such as `6 042 774,6`."""
    mark = re.escape("," if decimal == "." else ".")
    text = cells.astype(str).str.strip().str.replace("\N{MINUS SIGN}", "-")
    text = text.str.replace(f"[{mark} '\u2019\u00a0\u202f](\\d\\d\\d)", r"\1", regex=True)
    return pd.to_numeric(text.str.replace(decimal, "."), errors="coerce")
