"""Marks the functions that both back ends run: as they stand, or compiled by Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

# Each kernel, and whether it makes arrays.
KERNELS: dict[Callable[..., Any], bool] = {}
# For some functions, the kernel that compiled code calls in their place.
TWINS: dict[Callable[..., Any], Callable[..., Any]] = {}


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
    if value < low:
        return low
    if value > high:
        return high
    return value


@kernel
def extent(values: Array) -> tuple[float, float]:
    """The least and the greatest of `values`."""
    least = greatest = float(values[0])
    for value in values:
        least = min(least, value)
        greatest = max(greatest, value)
    return least, greatest


def copy_values(source: Array, out: Array) -> None:
    """For contiguous arrays of one shape."""
    out[:] = source


@twin_of(copy_values)
@kernel
def _copy_values(source: Array, out: Array) -> None:
    """Assigning to a slice would take seconds to compile."""
    for n in range(source.size):
        out.flat[n] = source.flat[n]


def floats(values: Array) -> Any:
    """`values` as a list in plain Python, where NumPy's own scalars are several times slower."""
    return values.tolist()


@twin_of(floats)
@array_kernel
def _floats(values: Array) -> Any:
    return values
