"""Runs the stages of a cycle, as plain Python and NumPy or compiled by Numba.

A stage is an array kernel that plain code calls. Its first argument is the configuration.
"""

import functools
import importlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bphto_planner.core.compute.tables import as_array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.errors import InputError, notice
from bphto_planner.resources import how_to_get

Result = TypeVar("Result")


class Backend(NamedTuple):
    name: str
    config: PlannerConfig
    settings: Any
    """The configuration in the form that this back end's stages take."""

    def stage(self, function: Callable[..., Result]) -> Callable[..., Result]:
        """`function`, compiled if this back end compiles."""
        return _compiled(function) if self.name == "numba" else function

    def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call a stage with the configuration and `arguments`."""
        return self.stage(function)(self.settings, *arguments)

    def table(self, record: type, rows: Sequence[Any]) -> Any:
        """Records in the form that this back end's stages take."""
        return as_array(record, rows) if self.name == "numba" else list(rows)


def choose_backend(config: PlannerConfig) -> Backend:
    if config.backend != "numpy" and _has_numba():
        return Backend("numba", config, _as_record(config))
    if config.backend == "numba":
        raise InputError(f"backend is 'numba', but Numba is not installed: {how_to_get('numba')}")
    if config.backend == "auto":
        notice(f"Numba is not installed, so planning is far slower: {how_to_get('numba')}")
    return Backend("numpy", config, config)


@functools.cache
def _has_numba() -> bool:
    try:
        importlib.import_module("numba")
    except (ImportError, SystemError):  # the second, where it was built for another NumPy
        return False
    return True


@functools.cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    from bphto_planner.core.compute.compiler import compile_kernel

    return compile_kernel(function)


def _as_record(config: PlannerConfig) -> Any:
    """The numbers and flags as a record, whose attributes compiled code can read."""
    from bphto_planner.core.compute.compiler import Packed

    values = {name: value for name, value in vars(config).items() if not isinstance(value, str)}
    values["kept_side"] = config.kept_side
    values["constant_velocity"] = config.constant_velocity
    dtype = np.dtype([(name, type(value)) for name, value in values.items()], align=True)
    return Packed(dtype, bytearray(np.array([tuple(values.values())], dtype).tobytes()))
