"""Tables of records with named fields: `table[i].name`, in plain Python and in compiled code.

A record is a dataclass of floats, ints and bools that all default to zero. Plain code holds a table
as a list of them, and compiled code as a structured array.
"""

import copy
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from bphto_planner.core.compute.kernel import array_kernel, twin_of

Record = TypeVar("Record")


def table_maker(record: type[Record]) -> Callable[[int], list[Record]]:
    """A function that makes a table of so many zeroed records. Array kernels may call it."""
    dtype = _dtype(record)

    def plain(count: int) -> list[Record]:
        return [record() for _ in range(count)]

    def compiled(count: int) -> Any:
        return np.zeros(count, dtype)

    compiled.__qualname__ = f"new_{record.__name__}"  # Numba links cached code by name
    twin_of(plain)(array_kernel(compiled))
    return plain


def as_list(record: type[Record], table: Any) -> list[Record]:
    """Either form of a table, as plain code takes it."""
    return table if isinstance(table, list) else [record(*row) for row in table.tolist()]


def row_of(record: type[Record], table: Any, i: int) -> Record:
    """One record, from either form of a table."""
    row: Record = table[i] if isinstance(table, list) else record(*table.item(i))
    return row


def take(table: Any, rows: Sequence[int]) -> Any:
    """A new table, in the same form, of copies of these rows."""
    return [copy.copy(table[row]) for row in rows] if isinstance(table, list) else table[list(rows)]


def joined(first: Any, second: Any) -> Any:
    """One table with the rows of two that have the same form."""
    if isinstance(first, list):
        return first + second
    if not len(first):
        return second
    return np.concatenate([first, second], dtype=first.dtype)


def column(table: Any, name: str) -> Any:
    """One field of every record, from either form of a table."""
    return [getattr(row, name) for row in table] if isinstance(table, list) else table[name]


def set_field(table: Any, i: int, name: str, value: Any) -> None:
    """Change one field of one record, in either form of a table."""
    if isinstance(table, list):
        setattr(table[i], name, value)
    else:
        table[name][i] = value


def as_array(record: type[Record], rows: Sequence[Record]) -> Any:
    """A list of records, as compiled code takes it."""
    dtype = _dtype(record)
    return np.array([tuple(getattr(row, name) for name in dtype.names) for row in rows], dtype)


def _dtype(record: type) -> Any:
    return np.dtype(list(record.__annotations__.items()), align=True)
