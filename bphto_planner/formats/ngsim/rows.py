"""Stream an NGSIM file as small tables in SI units, so that its size does not matter."""

from __future__ import annotations

import re
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bphto_planner.errors import InputError, within
from bphto_planner.formats.ngsim.layout import REQUIRED, Layout, find_layout, open_text, plain_name
from bphto_planner.formats.ngsim.units import FRAME, LENGTHS, SPEEDS, Units, find_units

CHUNK_ROWS = 100_000

#: Far wider than anything recorded, in any unit: a value outside is a damaged or shifted cell.
RANGES = {
    "Vehicle_ID": (0, 1e12),
    "Frame_ID": (0, 1e9),
    "Global_Time": (0, 1e19),
    "Local_X": (-1e3, 1e3),
    "Local_Y": (-1e5, 1e5),
    "v_Length": (1, 200),
    "v_Width": (0.3, 20),
    "v_Vel": (-5, 500),  # smoothing leaves a standing vehicle a little below 0
    "Lane_ID": (0, 1e4),
}
WHOLE_NUMBERS = ("Vehicle_ID", "Frame_ID", "Lane_ID")


def read_rows(path: Path) -> Iterator[pd.DataFrame]:
    """Yield the file's rows, a chunk at a time, indexed by line number.

    `x` runs along the road and `y` to the left; both are of the vehicle's front centre. Frames
    are tenths of a second. Vehicle ids and frames start again in each of a site's recordings, so
    `recording` tells those apart: it is the time of their frame 0, in whole seconds.
    """
    for values, units in _read_values(path):
        yield _to_si(values, units)


def units_of(path: Path) -> Units:
    return next((units for _, units in _read_values(path)), Units())


def _read_values(path: Path) -> Iterator[tuple[pd.DataFrame, Units]]:
    """Chunks of checked numbers, with the units that the first of them shows."""
    units = None
    try:
        layout = find_layout(path)
        for cells in _read_cells(path, layout):
            values = pd.DataFrame({n: _numbers(path, cells[n], layout.decimal) for n in REQUIRED})
            if "Global_Time" in cells:
                values["Global_Time"] = _times(path, cells["Global_Time"], layout.decimal)
            names = cells.get("Location", pd.Series("", cells.index)).fillna("")
            values["site"] = names.map({name: str(name).strip().lower() for name in names.unique()})
            with within(str(path)):
                units = units or find_units(values)
            direction = cells.get("Direction", pd.Series(0, cells.index))
            yield values.assign(street=pd.to_numeric(direction, errors="coerce") > 0), units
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


def _to_si(values: pd.DataFrame, units: Units) -> pd.DataFrame:
    """Of a faster rate, only the frames that fall on a tenth of a second are kept."""
    tenths = values["Frame_ID"] * (units.period / FRAME)
    size, position = LENGTHS[units.size], LENGTHS[units.position]
    rows = pd.DataFrame(
        {
            "vehicle": values["Vehicle_ID"].astype("int64"),
            "frame": tenths.round().astype("int64"),
            "lane": values["Lane_ID"].astype("int64"),
            "x": values["Local_Y"] * position,
            "y": values["Local_X"] * -position,
            "speed": values["v_Vel"].clip(lower=0.0) * SPEEDS[units.speed],
            "length": values["v_Length"] * size,
            "width": values["v_Width"] * size,
        }
    ).assign(site=values["site"], recording=0, street=values["street"])
    if units.tick:
        began = (values["Global_Time"] * units.tick - tenths * (1000 * FRAME)).round()
        rows["recording"] = (began / 1000).round().astype("int64")
    return rows[(tenths - rows["frame"]).abs() < 1e-3]


def _times(path: Path, cells: pd.Series, decimal: str) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(cells) and cells.astype(str).str.contains(":").any():
        dates = _from_dates(cells)
        if dates.isna().any():
            line = dates.isna().idxmax()
            raise InputError(
                f"{path}: line {line}: Global_Time is {str(cells[line])[:40]!r}, no date"
            )
        return dates
    return _numbers(path, cells, decimal)


def _from_dates(cells: pd.Series) -> pd.Series:
    """Milliseconds since 1970; NaN where a cell is no date."""
    text = cells.astype(str).str.strip()
    # Newer pandas holds every cell to the form of the first, which may have no fraction.
    form = "ISO8601" if text.str.match(r"\d{4}-\d\d-\d\d[ T]").any() else "mixed"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        options = {} if pd.__version__.startswith("1.") else {"format": form}
        dates = pd.to_datetime(text, errors="coerce", utc=True, **options)
    return (dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(milliseconds=1)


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
