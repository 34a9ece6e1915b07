"""Checks on callers' numbers, which name the field that is wrong."""

import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.errors import InputError

MAX_COORDINATE = 1e9  # m. UTM and Earth-centred coordinates stay below 1e8.

Kind = TypeVar("Kind")


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float within `low..high`."""
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} must be a number, not {value!r}")
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if not math.isfinite(value):
        raise InputError(f"{name} must be finite, not {value}")
    if not low <= value <= high:
        raise InputError(f"{name} must be within {low:g}..{high:g}, not {value:g}")
    return float(value)


def bound(name: str, value: Any) -> float:
    """`value` as a float that may be infinite, for the open end of a range."""
    return float(value) if isinstance(value, float) and math.isinf(value) else number(name, value)


def instance(name: str, value: Any, kind: type[Kind]) -> Kind:
    """`value` itself, which must be of the class `kind`."""
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        raise InputError(f"{name} must be {article} {kind.__name__}, not {type(value).__name__}")
    return value


def functions(name: str, values: Any) -> tuple[Callable[..., Any], ...]:
    """`values` as a tuple of things that can be called."""
    if not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of functions, not {type(values).__name__}")
    listed = tuple(values)
    for value in listed:
        if not callable(value):
            raise InputError(f"{name}: {value!r} is not a function")
    return listed


def table(name: str, value: Any, columns: int, max_rows: int) -> Array:
    """`value` as a finite `(n, columns)` array."""
    try:
        rows = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be rows of {columns} numbers") from None
    if rows.ndim != 2 or rows.shape[1] != columns:
        raise InputError(f"{name} must have shape (n, {columns}), not {rows.shape}")
    if len(rows) > max_rows:
        raise InputError(f"{name} has {len(rows):,} rows; the limit is {max_rows:,}")
    is_invalid = ~(np.abs(rows) <= MAX_COORDINATE).all(axis=1)  # NaN fails the comparison too
    if is_invalid.any():
        first = is_invalid.argmax()
        raise InputError(
            f"{name}[{first}] must be finite and within ±{MAX_COORDINATE:g}, "
            f"not {rows[first].tolist()}"
        )
    return rows
