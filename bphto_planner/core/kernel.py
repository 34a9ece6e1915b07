"""Marks the functions that both back ends run: as they stand, or compiled by Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []


def kernel(function: Function) -> Function:
    """Declare that `function` keeps to the part of Python and NumPy that Numba compiles."""
    KERNELS.append(function)
    return function


@kernel
def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value
