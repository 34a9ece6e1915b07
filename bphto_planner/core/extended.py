"""The default method: the paper's optimiser, with goals from the search over the ST graph."""

import functools
import math
from dataclasses import replace
from typing import Any

from bphto_planner.core.backend import Backend
from bphto_planner.core.behaviour.goals import find_goals
from bphto_planner.core.behaviour.manoeuvres import Manoeuvre, routine
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.method import Method
from bphto_planner.core.optimiser.zones import NO_ELLIPSES, Ellipses
from bphto_planner.core.prediction.motion_models import (
    CONSTANT_VELOCITY_PREDICTION,
    MANOEUVRE_PREDICTION,
)
from bphto_planner.core.selection.costs import rate
from bphto_planner.core.types.goal import Goals
from bphto_planner.core.types.scene import STEP_ROUNDING, Scene, Task

MIN_HORIZON = 5.0  # s. A comfortable lane change takes about so long.


def extended_method(config: PlannerConfig) -> Method:
    prediction = CONSTANT_VELOCITY_PREDICTION if config.constant_velocity else MANOEUVRE_PREDICTION
    return Method(prediction, _routine_goals, _default_zones, rate, searches=True)


def with_min_horizon(config: PlannerConfig) -> PlannerConfig:
    """With enough steps to search in, however few of them are published."""
    steps = math.ceil(MIN_HORIZON / config.period - STEP_ROUNDING)
    return config if steps <= config.steps else replace(config, steps=steps)


def goals_for(
    backend: Backend,
    scene: Scene,
    task: Task,
    manoeuvres: tuple[Manoeuvre, ...],
    warm_starts: Array,
) -> Goals:
    table = _as_array(manoeuvres) if backend.name == "numba" else manoeuvres
    return backend.run(find_goals, scene, task, table, warm_starts)


def _routine_goals(backend: Backend, scene: Scene, task: Task, warm_starts: Array) -> Goals:
    lanes = len(scene.lanes.centres)
    manoeuvres = routine(lanes, task.intended_lane, task.lane, backend.config.candidates)
    return goals_for(backend, scene, task, manoeuvres, warm_starts)


def _default_zones(backend: Backend, scene: Scene, goals: Goals) -> Ellipses:
    return NO_ELLIPSES


@functools.lru_cache(maxsize=256)
def _as_array(manoeuvres: tuple[Manoeuvre, ...]) -> Any:
    return as_array(Manoeuvre, manoeuvres)
