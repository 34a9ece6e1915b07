"""A centreline CSV, as F1TENTH's and TUM's race tracks are published: x, y and optional widths."""

import csv
import math
import re
from os import PathLike
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bphto_planner import Road
from bphto_planner.core.road.lane_checks import MAX_WIDTH
from bphto_planner.core.road.road import MAX_POINTS
from bphto_planner.core.types.checks import MAX_COORDINATE, table
from bphto_planner.errors import InputError, notice
from bphto_planner.files import read_text
from bphto_planner.sim.scenarios.track_lanes import filled_with_lanes
from bphto_planner.sim.traffic.cars import Floats

MAX_BYTES = 50_000_000
MAX_LINE_LENGTH = 20_000  # characters; a spreadsheet with all its columns empty has 16,384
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
QUATERNION_PART = "((q|quat|orientation)?[xyz])?"
HEADERLESS = {2: ["x", "y"], 3: ["x", "y"], 4: ["x", "y", "right", "left"]}
READ_AS = {
    3: "x, y and a column that is ignored, such as a speed",
    4: "x, y, width to the right, width to the left",
}
IN_DEGREES = "latitude and longitude in degrees; project them to metres, as with UTM"
DEGREE_NAMES = r"(?=.*(\b|_)lat(itude)?(\b|_))(?=.*(\b|_)(lon|lng|long|longitude)(\b|_))"
SMALLEST = 0.5  # m that a road must span


class Track(NamedTuple):
    points: Floats
    sides: Floats | None
    """For each point, the track's width to its right and to its left."""

    def filled(self, lane_width: float) -> Road:
        """With as many lanes of at least this width as fit all the way, and at least one."""
        assert self.sides is not None
        return filled_with_lanes(self.points, self.sides, lane_width)


def read_track(path: str | PathLike[str]) -> Track:
    text = read_text(path, MAX_BYTES).replace("\0", "").replace("\N{MINUS SIGN}", "-")
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;"')]
    try:
        if too_long := next((n for n, line in lines if len(line) > MAX_LINE_LENGTH), None):
            raise InputError(
                f"line {too_long} has more than {MAX_LINE_LENGTH:,} characters; "
                "a centreline CSV has one point on each line"
            )
        first, columns, names = _layout([line for _, line in lines[:MOST_PREAMBLE]])
        header = lines[first - 1][1] if first else None
        rows = [
            (n, _cells(line))
            for n, line in lines[first:]
            if line != header and not COMMENT.match(line)
        ]
        if not rows:
            raise InputError(NO_ROWS)
        if _has_quaternions(names, [cells for _, cells in rows], columns):
            notice(f"{path}: it has no widths, since w is part of a quaternion")
            columns = {name: columns[name] for name in "xy"}
        elif not any(names) and len(names) in READ_AS:
            notice(f"{path} has no header: it is read as {READ_AS[len(names)]}")
        values = np.array([_row(n, cells, columns, len(names)) for n, cells in rows])
        refuse_degrees(values[:, :2])
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    if "width" in columns:
        return Track(values[:, :2], values[:, [2, 2]] / 2)
    return Track(values[:, :2], values[:, 2:] if "right" in columns else None)


def refuse_degrees(points: ArrayLike) -> None:
    """As metres, they would be too close together for any road, and far from their origin."""
    places = table("points", points, 2, MAX_POINTS)
    if len(places) and 0 < np.hypot(*(places - places[0]).T).max() < SMALLEST:
        low, high = sorted(abs(places).max(axis=0))
        if low <= 90 and 1 < high <= 360:
            raise InputError(f"the points look like {IN_DEGREES}")


def _cells(line: str) -> list[str]:
    line = line.strip().lstrip("#").rstrip(",;")
    separator = next((mark for mark in ";\t," if mark in line), None)
    if separator is None:
        return line.split()
    return [
        one.strip() for one in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    ]


def _layout(lines: list[str]) -> tuple[int, dict[str, int], list[str]]:
    """The first row's place; where x, y and the widths are, in that order; and each column's
    name in its letters alone, which is empty without a header."""
    for index, line in enumerate(lines):
        cells = _cells(line)
        names = [re.sub("[^a-z]", "", cell.lower()) for cell in cells]
        if columns := _named_columns(names):
            return index + 1, columns, names
        if COMMENT.match(line) or _count_numbers(cells) < 2:
            continue
        before = _cells(lines[index - 1]) if index else []
        fits_above = len(before) == len(cells)
        wanted = f"the header must name x and y in metres, but has {', '.join(before)}"
        if fits_above and re.match(DEGREE_NAMES, " ".join(before), re.IGNORECASE):
            raise InputError(f"{wanted}: {IN_DEGREES}")
        if _count_numbers(cells) < len(cells):
            continue
        if fits_above and not _count_numbers(before):
            raise InputError(wanted)
        if len(cells) not in HEADERLESS:
            raise InputError(f"it has {len(cells)} columns, and no header that names x and y")
        columns = {name: at for at, name in enumerate(HEADERLESS[len(cells)])}
        return index - fits_above, columns, [""] * len(cells)  # a row with a fault is no header
    raise InputError(NO_ROWS)


def _count_numbers(cells: list[str]) -> int:
    return sum(math.isfinite(_number(cell)) for cell in cells)


def _named_columns(names: list[str]) -> dict[str, int]:
    """The first of each name: a pose has a second x and y, in its quaternion."""
    found = {
        name: index
        for name, spellings in NAMES.items()
        for index, cell in reversed(list(enumerate(names)))
        if re.fullmatch(f"({spellings})m?", cell)
    }
    if not {"x", "y"} <= set(found):
        return {}
    if ("right" in found) != ("left" in found):
        raise InputError("the header must name the width to both sides, or to neither")
    return {name: at for name, at in found.items() if name != "width" or "right" not in found}


def _has_quaternions(names: list[str], rows: list[list[str]], columns: dict[str, int]) -> bool:
    """Whether what would be read as a width makes a unit quaternion with other columns."""
    w = columns.get("width", columns.get("left"))
    if w is None or names[w] not in ("w", ""):
        return False
    others = (at for at in range(len(names)) if at not in (columns["x"], columns["y"], w))
    parts = [at for at in others if re.fullmatch(QUATERNION_PART, names[at])][-3:]
    whole = (row for row in rows if len(row) == len(names))
    values = np.array([[_number(row[at]) for at in (w, *parts)] for row in whole])
    if not (parts and len(values)) or (not names[w] and np.ptp(values[:, 0]) == 0):
        return False  # without a header, 0.6 and 0.8 throughout are widths
    return bool(np.allclose(np.hypot.reduce(values, axis=1), 1, atol=0.01))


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
