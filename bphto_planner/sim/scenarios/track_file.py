"""A centreline CSV, as F1TENTH's and TUM's race tracks are published: x, y and optional widths."""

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
    lines = [
        (number, line.strip())
        for number, line in enumerate(read_text(path, MAX_BYTES).splitlines(), start=1)
        if line.strip(' \t,;"')
    ]
    try:
        first = next((i for i, (_, line) in enumerate(lines) if _is_data(line)), None)
        if first is None:
            raise InputError("not a centreline CSV: it has no rows of x and y")
        separator = next((mark for mark in ";\t," if mark in lines[first][1]), None)
        header = lines[first - 1][1] if first else ""
        width = len(_cells(lines[first][1], separator))
        columns = _columns(
            path, _cells(header.lstrip("#"), separator), width, header.startswith("#")
        )
        rows = [(n, line) for n, line in lines[first:] if line != header and line[0] != "#"]
        table = np.array([_row(n, _cells(line, separator), columns, width) for n, line in rows])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if "width" in columns:
        return Track(table[:, :2], table[:, [2, 2]] / 2)
    return Track(table[:, :2], table[:, 2:] if "right" in columns else None)


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in line.rstrip(",;").split(separator)]


def _is_data(line: str) -> bool:
    return bool(
        re.match(r'"?[-+\N{MINUS SIGN}]?\.?\d[-+\d.,eE]*"?[,;\s]+"?[-+\N{MINUS SIGN}\d.]', line)
    )


def _columns(
    path: str | PathLike[str], header: list[str], width: int, commented: bool
) -> dict[str, int]:
    """Where x, y and the widths are, in that order."""
    plain = [re.sub("[^a-z]", "", cell.lower()) for cell in header]
    found = {
        name: index
        for name, spellings in NAMES.items()
        for index, cell in enumerate(plain[:width])
        if re.fullmatch(f"({spellings})m?", cell)
    }
    if {"x", "y"} <= set(found):
        if ("right" in found) != ("left" in found):
            raise InputError("the header must name the width to both sides, or to neither")
        return {name: at for name, at in found.items() if name != "width" or "right" not in found}
    if len(header) == width or (any(plain) and not commented and len(header) > 1):
        raise InputError(
            f"the header must name x and y in metres, but has {', '.join(header)[:80]}"
        )
    if width not in HEADERLESS:
        raise InputError(f"it has {width} columns, and no header such as 'x, y' to say which")
    if width > 2:
        notice(f"{path} has no header: it is read as x, y, width to the right, width to the left")
    return {name: index for index, name in enumerate(HEADERLESS[width])}


def _row(line: int, cells: list[str], columns: dict[str, int], width: int) -> list[float]:
    if len(cells) != width:
        raise InputError(f"line {line} has {len(cells)} cells, but the first row has {width}")
    values = []
    for name, index in columns.items():
        try:
            value = float(cells[index].replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            value = math.nan
        if not (abs(value) <= MAX_COORDINATE if name in "xy" else 0 <= value <= MAX_WIDTH):
            wanted = "a number" if name in "xy" else f"a width of 0 to {MAX_WIDTH:g} m"
            raise InputError(f"line {line}: {name} is {cells[index][:40]!r}, not {wanted}")
        values.append(value)
    return values
