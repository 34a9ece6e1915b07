"""A centreline CSV, as F1TENTH's and TUM's race tracks are published: x, y and optional widths."""

import csv
import math
import re
from os import PathLike
from typing import NamedTuple

import numpy as np

from bphto_planner import Road
from bphto_planner.core.records.checks import MAX_COORDINATE
from bphto_planner.core.road.road import MAX_LANES, MAX_WIDTH
from bphto_planner.errors import InputError, notice
from bphto_planner.files import read_text
from bphto_planner.sim.traffic.cars import Floats

MAX_BYTES = 50_000_000
MOST_PREAMBLE = 200  # lines of titles and comments
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #DIV/0!
NO_ROWS = "not a centreline CSV: it has no rows of x and y"
NAMES = {
    "x": "x",
    "y": "y",
    "right": "wtrright|wright|widthright|rightwidth",
    "left": "wtrleft|wleft|widthleft|leftwidth",
    "width": "w|wtr|width|trackwidth",
}
"""Each column's names, in their letters alone, and with or without an m for the unit."""
HEADERLESS = {2: ["x", "y"], 4: ["x", "y", "right", "left"]}


class Track(NamedTuple):
    points: Floats
    sides: Floats | None
    """For each point, the track's width to its right and to its left."""

    def filled(self, lane_width: float) -> Road:
        """With as many lanes of at least this width as fit all the way, and at least one."""
        assert self.sides is not None
        narrowest = float(self.sides.sum(axis=1).min())
        frame = Road.from_centerline(self.points, [0.0], min(lane_width, narrowest))
        offsets = frame.to_road(*self.points.T)[1]
        right, left = (offsets - self.sides[:, 0]).max(), (offsets + self.sides[:, 1]).min()
        if left - right < 0.1:
            raise InputError("the track's widths leave no lane that runs all the way")
        count = min(max(math.floor((left - right) / lane_width), 1), MAX_LANES)
        edges = np.linspace(right, left, count + 1)
        return Road(frame.centerline, (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0], (), None)


def read_track(path: str | PathLike[str]) -> Track:
    text = read_text(path, MAX_BYTES).replace("\0", "").replace("\N{MINUS SIGN}", "-")
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;"')]
    try:
        first, columns, width = _layout(path, [line for _, line in lines[:MOST_PREAMBLE]])
        header = lines[first - 1][1] if first else None
        rows = [
            (n, line) for n, line in lines[first:] if line != header and not COMMENT.match(line)
        ]
        if not rows:
            raise InputError(NO_ROWS)
        table = np.array([_row(n, _cells(line), columns, width) for n, line in rows])
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    if "width" in columns:
        return Track(table[:, :2], table[:, [2, 2]] / 2)
    return Track(table[:, :2], table[:, 2:] if "right" in columns else None)


def _cells(line: str) -> list[str]:
    line = line.strip().lstrip("#").rstrip(",;")
    separator = next((mark for mark in ";\t," if mark in line), None)
    if separator is None:
        return line.split()
    return [
        one.strip() for one in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]


def _layout(path: str | PathLike[str], lines: list[str]) -> tuple[int, dict[str, int], int]:
    """The first row's place; where x, y and the widths are, in that order; and the row's length."""
    for index, line in enumerate(lines):
        cells = _cells(line)
        if columns := _named_columns(cells):
            return index + 1, columns, len(cells)
        if line[0] == "#" or len(cells) < 2 or not all(math.isfinite(_number(c)) for c in cells):
            continue
        if index and len(header := _cells(lines[index - 1])) == len(cells):
            raise InputError(f"the header must name x and y in metres, but has {', '.join(header)}")
        if len(cells) not in HEADERLESS:
            raise InputError(f"it has {len(cells)} columns, and no header that names x and y")
        if len(cells) > 2:
            notice(
                f"{path} has no header: it is read as x, y, width to the right, width to the left"
            )
        return index, {name: at for at, name in enumerate(HEADERLESS[len(cells)])}, len(cells)
    raise InputError(NO_ROWS)


def _named_columns(header: list[str]) -> dict[str, int]:
    plain = [re.sub("[^a-z]", "", cell.lower()) for cell in header]
    found = {
        name: index
        for name, spellings in NAMES.items()
        for index, cell in enumerate(plain)
        if re.fullmatch(f"({spellings})m?", cell)
    }
    if not {"x", "y"} <= set(found):
        return {}
    if ("right" in found) != ("left" in found):
        raise InputError("the header must name the width to both sides, or to neither")
    return {name: at for name, at in found.items() if name != "width" or "right" not in found}


def _row(line: int, cells: list[str], columns: dict[str, int], width: int) -> list[float]:
    if len(cells) != width:
        raise InputError(f"line {line} has {len(cells)} cells, not {width}")
    values = {name: _number(cells[index]) for name, index in columns.items()}
    for name, value in values.items():
        place = name in ("x", "y")
        if not (abs(value) <= MAX_COORDINATE if place else 0 <= value <= MAX_WIDTH):
            wanted = "a number" if place else f"a width of 0 to {MAX_WIDTH:g} m"
            raise InputError(f"line {line}: {name} is {cells[columns[name]][:40]!r}, not {wanted}")
    return list(values.values())


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
