"""A table of results, and the forms that it is written in."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

LATEX_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",  # which would be an option of the line break before it
    "*": "",  # Markdown's emphasis
}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        """Markdown, whose columns line up in a terminal too."""
        table = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        table.insert(1, ["-" * width for width in widths])
        return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in table)

    def latex(self) -> str:
        """A tabular with the rules of the booktabs package."""
        header, *rows = (
            " & ".join(cell.translate(str.maketrans(LATEX_ESCAPES)) for cell in row) + r" \\"
            for row in [self.header, *self.rows]
        )
        begin = rf"\begin{{tabular}}{{{'l' * len(self.header)}}}"
        lines = [begin, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}"]
        return "\n".join(lines)


def write_csv(path: Path, records: Iterable[Mapping[str, Any]], header: Sequence[str] = ()) -> None:
    """A column for each key. Those of nested mappings are joined by dots."""
    rows = [dict(_flattened(record)) for record in records]
    columns = dict.fromkeys([*header, *(key for row in rows for key in row)])
    with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.DictWriter(file, list(columns), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _flattened(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, str) and value.startswith(FORMULA_STARTS):
            yield prefix + key, f"'{value}"  # so that a spreadsheet takes it for text
        else:
            yield prefix + key, value
