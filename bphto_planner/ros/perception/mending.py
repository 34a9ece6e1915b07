"""An object with unusable fields, as the most cautious obstacle that it could be."""

import math
from dataclasses import replace

import numpy as np

from bphto_planner import InputError, Obstacle, Prediction
from bphto_planner.core.types.checks import MAX_COORDINATE
from bphto_planner.core.types.intake import MAX_SIZE, MAX_SPEED
from bphto_planner.core.types.uncertainty import MAX_PATH_POINTS, MAX_PREDICTIONS, position_sigmas

LARGE = {"length": 6.0, "width": 2.6}
"""Metres: a van's length, and the widest that a lorry may be."""
LONGEST, LONG_KINDS = 18.75, ("truck", "bus", "trailer")
"""Metres: a road train."""


def mended(car: Obstacle) -> tuple[Obstacle | None, str]:
    """The obstacle, or None if it has no place; and what was wrong with it, if anything."""
    notes = []
    if car.path is not None and not _is_path(np.asarray(car.path, dtype=float)):
        car = replace(car, path=None)
        notes.append("its path is unusable, and is ignored")
    usable = tuple(filter(_is_prediction, car.predictions))[:MAX_PREDICTIONS]
    if len(usable) < sum(one.probability != 0 for one in car.predictions):
        notes.append(f"only {len(usable)} of its predicted paths can be used")
    if len(usable) < len(car.predictions):
        car = replace(car, predictions=usable)
    if not math.hypot(car.x, car.y) <= MAX_COORDINATE:
        path = usable[0].path if usable else car.path
        if path is None:
            return None, f"object {car.id}: x, y are ({car.x}, {car.y}), so it cannot be placed"
        _, x, y = np.asarray(path)[0].tolist()
        car = replace(car, x=x, y=y)
        notes.append("x, y are unusable, and are taken from its path")
    for name, large in LARGE.items():
        if not 0.0 <= getattr(car, name) <= MAX_SIZE:
            size = LONGEST if name == "length" and car.kind in LONG_KINDS else large
            car = replace(car, **{name: size})  # type: ignore[arg-type]
            notes.append(f"its {name} is unusable, and is taken as {size:g} m")
    if not math.hypot(car.vx, car.vy) <= MAX_SPEED:
        car = replace(car, vx=0.0, vy=0.0)
        notes.append("vx, vy are unusable, and it is taken to stand")
    if not math.isfinite(car.heading):
        side = math.hypot(car.length, car.width)
        car = replace(car, heading=0.0, length=side, width=side)
        notes.append("its heading is unusable, and it is taken to point any way")
    if not 0.0 <= car.existence <= 1.0:
        car = replace(car, existence=1.0)
        notes.append("its existence is no probability, and is taken as 1")
    if car.covariance is not None and not _has_covariance(car):
        car = replace(car, covariance=None)
        notes.append("its covariance is unusable, and is ignored")
    return car, f"object {car.id}: {'; '.join(notes)}" if notes else ""


def _is_path(path: np.ndarray) -> bool:
    return 0 < len(path) <= MAX_PATH_POINTS and bool((abs(path) <= MAX_COORDINATE).all())


def _is_prediction(one: Prediction) -> bool:
    return 0 < one.probability < math.inf and _is_path(np.asarray(one.path, dtype=float))


def _has_covariance(car: Obstacle) -> bool:
    try:
        position_sigmas(car)
    except InputError:
        return False
    return True
