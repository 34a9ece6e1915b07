"""An object with unusable fields, as the most cautious obstacle that it could be."""

import math
from dataclasses import replace

import numpy as np

from bphto_planner import Obstacle
from bphto_planner.core.types.checks import MAX_COORDINATE
from bphto_planner.core.types.intake import MAX_PATH_POINTS, MAX_SIZE, MAX_SPEED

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
    if not math.hypot(car.x, car.y) <= MAX_COORDINATE:
        if car.path is None:
            return None, f"object {car.id}: x, y are ({car.x}, {car.y}), so it cannot be placed"
        _, x, y = np.asarray(car.path)[0].tolist()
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
    return car, f"object {car.id}: {'; '.join(notes)}" if notes else ""


def _is_path(path: np.ndarray) -> bool:
    return 0 < len(path) <= MAX_PATH_POINTS and bool((abs(path) <= MAX_COORDINATE).all())
