"""Marks the functions that both back ends run: as they stand, or compiled by Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: dict[Callable[..., Any], bool] = {}
"""Each kernel, and whether it makes arrays."""
TWINS: dict[Callable[..., Any], Callable[..., Any]] = {}
"""For some functions, the kernel that compiled code calls in their place."""


def kernel(function: Function) -> Function:
    """Declare that Numba can compile `function`, and that it neither makes nor returns an array.

    It is then compiled without reference counting, which would cost more than its arithmetic.
    """
    KERNELS[function] = False
    return function


def array_kernel(function: Function) -> Function:
    """Declare that Numba can compile `function`. Only other array kernels may call it."""
    KERNELS[function] = True
    return function


def twin_of(original: Callable[..., Any]) -> Callable[[Function], Function]:
    """Declare a kernel that gives the results of `original`, in a form that compiles well."""

    def declare(function: Function) -> Function:
        TWINS[original] = function
        return function

    return declare


@kernel
def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@kernel
def extent(values: Array) -> tuple[float, float]:
    """The least and the greatest."""
    least = most = float(values[0])
    for value in values:
        least, most = min(least, value), max(most, value)
    return least, most


def floats(values: Array) -> Any:
    """For plain code, whose arithmetic on NumPy's own scalars is several times slower."""
    return values.tolist()


@twin_of(floats)
@array_kernel
def _floats(values: Array) -> Any:
    return values
