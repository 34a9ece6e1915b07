"""Marks the functions that both back ends run: as they stand, or compiled by Numba."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])


class Kind(NamedTuple):
    makes_arrays: bool
    is_inlined: bool


KERNELS: dict[Callable[..., Any], Kind] = {}
# For some functions, the kernel that compiled code calls in their place.
TWINS: dict[Callable[..., Any], Callable[..., Any]] = {}


def kernel(function: Function) -> Function:
    """Declare that Numba can compile `function`, and that it makes no array.

    It is then compiled without reference counting, which would cost more than its arithmetic. So it
    may return a view of an array only to another such kernel. It is inlined, since a call would
    copy every field of the tuples that it takes.
    """
    KERNELS[function] = Kind(makes_arrays=False, is_inlined=True)
    return function


def large_kernel(function: Function) -> Function:
    """The same for a function that is too large to be compiled again for each of its callers."""
    KERNELS[function] = Kind(makes_arrays=False, is_inlined=False)
    return function


def array_kernel(function: Function) -> Function:
    """The same for a function that makes arrays. If it returns one, no other kind may call it."""
    KERNELS[function] = Kind(makes_arrays=True, is_inlined=False)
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
