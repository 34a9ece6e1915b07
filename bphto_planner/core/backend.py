"""The stages of a cycle, as plain NumPy or compiled by Numba."""

import functools
import importlib.util
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.core import evaluation
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road import bends, frame
from bphto_planner.core.traffic import prediction, tracking
from bphto_planner.errors import InputError


class Stages(NamedTuple):
    enter_frame: Callable[..., tuple[frame.Frame, frame.State]] = frame.enter_frame
    update_tracks: Callable[..., Any] = tracking.update_tracks
    predict: Callable[..., Any] = prediction.predict
    follow_path: Callable[..., None] = prediction.follow_path
    bend_speeds: Callable[..., Any] = bends.bend_speeds
    evaluate: Callable[..., Any] = evaluation.evaluate


class Backend(NamedTuple):
    name: str
    stages: Stages
    settings: Any
    """The configuration in the form that these stages take."""


def choose_backend(config: PlannerConfig) -> Backend:
    if config.backend == "numpy" or (config.backend == "auto" and not _has_numba()):
        return Backend("numpy", Stages(), config)
    if not _has_numba():
        raise InputError("backend is 'numba', but Numba is not installed: pip install numba")
    return Backend("numba", _compiled_stages(), _as_record(config))


@functools.cache
def _has_numba() -> bool:
    try:
        importlib.import_module("numba")
    except ImportError:
        return False
    return True


@functools.cache
def _compiled_stages() -> Stages:
    from bphto_planner.core.compute.compiler import compile_kernel

    return Stages(*map(compile_kernel, Stages()))


def _as_record(config: PlannerConfig) -> np.void:
    """The numeric fields as a NumPy record, whose attributes compiled code can read."""
    values = {name: value for name, value in vars(config).items() if not isinstance(value, str)}
    dtype = np.dtype([(name, type(value)) for name, value in values.items()], align=True)
    record: np.void = np.array([tuple(values.values())], dtype)[0]
    return record
