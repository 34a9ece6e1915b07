"""The stages of a cycle, as plain Python and NumPy or compiled by Numba."""

import functools
import importlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.core.behaviour import extended, paper
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser import stage
from bphto_planner.core.paper import ellipses
from bphto_planner.core.prediction import paths, predictor
from bphto_planner.core.road import bends, frenet
from bphto_planner.core.safety import last_resort, verification
from bphto_planner.core.selection import rating
from bphto_planner.core.tracking import tracker
from bphto_planner.errors import InputError, notice
from bphto_planner.resources import how_to_get


class Stages(NamedTuple):
    enter_frame: Callable[..., Any] = frenet.enter_frenet_frame
    update_tracks: Callable[..., Any] = tracker.update_tracks
    predict: Callable[..., Any] = predictor.predict
    follow_path: Callable[..., None] = paths.follow_path
    bend_speeds: Callable[..., Array] = bends.curve_speed_limits
    paper_goals: Callable[..., Any] = paper.sample_goals
    paper_ellipses: Callable[..., Any] = ellipses.hard_ellipses
    extended_goals: Callable[..., Any] = extended.sample_goals
    optimise: Callable[..., stage.Solutions] = stage.optimise
    verify: Callable[..., Any] = verification.verify
    rate: Callable[..., Any] = rating.rate
    evasive_motions: Callable[..., Array] = last_resort.evasive_motions
    braking_motions: Callable[..., Array] = last_resort.braking_motions


class Backend(NamedTuple):
    name: str
    stages: Stages
    settings: Any
    """The configuration in the form that these stages take."""

    def table(self, record: type, rows: Sequence[Any]) -> Any:
        """Records in the form that these stages take."""
        return as_array(record, rows) if self.name == "numba" else list(rows)


def choose_backend(config: PlannerConfig) -> Backend:
    if config.backend != "numpy" and _has_numba():
        return Backend("numba", _compiled_stages(), _as_record(config))
    if config.backend == "numba":
        raise InputError(f"backend is 'numba', but Numba is not installed: {how_to_get('numba')}")
    if config.backend == "auto":
        notice(f"Numba is not installed, so planning is far slower: {how_to_get('numba')}")
    return Backend("numpy", Stages(), config)


@functools.cache
def _has_numba() -> bool:
    try:
        importlib.import_module("numba")
    except (ImportError, SystemError):  # the second, where it was built for another NumPy
        return False
    return True


@functools.cache
def _compiled_stages() -> Stages:
    from bphto_planner.core.compute.compiler import compile_kernel

    return Stages(*map(compile_kernel, Stages()))


def _as_record(config: PlannerConfig) -> Any:
    """The numbers and flags as a record, whose attributes compiled code can read."""
    from bphto_planner.core.compute.compiler import Packed

    values = {name: value for name, value in vars(config).items() if not isinstance(value, str)}
    values |= {name: getattr(config, name) for name in ("paper", "constant_velocity", "kept_side")}
    dtype = np.dtype([(name, type(value)) for name, value in values.items()], align=True)
    return Packed(dtype, bytearray(np.array([tuple(values.values())], dtype).tobytes()))
