"""Work out from its first lines how an NGSIM file was saved."""

from __future__ import annotations

import csv
import gzip
import io
import re
from dataclasses import dataclass
from pathlib import Path

from bphto_planner.errors import InputError
from bphto_planner.files import GZIP, encoding_of

#: The columns that a replay needs, with their places in the headerless text files.
REQUIRED = {
    "Vehicle_ID": 0,
    "Frame_ID": 1,
    "Local_X": 4,
    "Local_Y": 5,
    "v_Length": 8,
    "v_Width": 9,
    "v_Vel": 11,
    "Lane_ID": 13,
}
OPTIONAL = {"Global_Time": 3, "Direction": 18, "Location": 24}
HEADERLESS_WIDTHS = (18, 24, 25)  # freeways, city streets, the portal's export
BLANKS = r"\s+"
SEPARATORS = (",", ";", "\t", "|", BLANKS)
HEAD_SIZE = 1 << 16

_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Where the columns are and how their numbers are spelt."""

    separator: str
    decimal: str
    skipped_lines: int
    width: int
    columns: dict[str, int]


def open_text(path: Path) -> io.TextIOWrapper:
    """Open a file as a stream of text, whatever its name says of compression and encoding."""
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        raise InputError(f"{path}: this is a zip archive or a workbook; unpack it or save as CSV")
    stream = gzip.GzipFile(path) if magic.startswith(GZIP) else path.open("rb")
    encoding = encoding_of(stream.peek(4)[:4])
    # Only titles can hold letters outside ASCII, so a wrong code page changes no number.
    return io.TextIOWrapper(stream, encoding=encoding, errors="replace")


def find_layout(path: Path) -> Layout:
    """Find the header, or else the first row of numbers, below any title."""
    with open_text(path) as text:
        lines = text.read(HEAD_SIZE).split("\n")
    for index, line in enumerate(lines):
        for separator in SEPARATORS:
            cells = _split(line, separator)
            if plain_name("Vehicle_ID") in map(plain_name, cells):
                columns, first_row = _named_columns(path, cells), index + 1
            elif _is_headerless_row(cells):
                places = (REQUIRED | OPTIONAL).items()
                columns, first_row = {name: at for name, at in places if at < len(cells)}, index
            else:
                continue
            rows = [_split(row, separator) for row in lines[first_row:]]
            return Layout(separator, _decimal_mark(rows, columns), first_row, len(cells), columns)
    raise InputError(
        f"{path}: not an NGSIM file: it starts with neither a header that has Vehicle_ID "
        "nor rows of 18 numbers"
    )


def plain_name(name: str) -> str:
    """Reduce a column name to its letters: `v_Length`, `V LENGTH` and `vlength` are one."""
    return re.sub(r"[^a-z]", "", name.lower())


def _split(line: str, separator: str) -> list[str]:
    if separator == BLANKS:
        return line.split()
    cells = next(csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _is_headerless_row(cells: list[str]) -> bool:
    filled = len(cells) - (cells[-1:] == [""])
    return bool({len(cells), filled} & set(HEADERLESS_WIDTHS)) and all(
        _NUMBER.fullmatch(cells[at]) for at in REQUIRED.values()
    )


def _named_columns(path: Path, header: list[str]) -> dict[str, int]:
    names = [plain_name(cell) for cell in header]
    counts = {name: names.count(plain_name(name)) for name in REQUIRED | OPTIONAL}
    if missing := [name for name in REQUIRED if not counts[name]]:
        raise InputError(f"{path}: the header has no column {', '.join(missing)}")
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"{path}: the header has more than one column {', '.join(repeated)}")
    return {name: names.index(plain_name(name)) for name, count in counts.items() if count}


def _decimal_mark(rows: list[list[str]], columns: dict[str, int]) -> str:
    """Tell `1,156` from `1.156` by the columns whose values never reach a thousand."""
    small = [columns[name] for name in ("Local_X", "v_Length", "v_Width", "v_Vel")]
    cells = "".join(row[at] for row in rows if len(row) > max(small) for at in small)
    return "," if cells.count(",") > cells.count(".") else "."
