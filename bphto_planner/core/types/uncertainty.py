"""Checks on what a caller says of an obstacle's futures, and of how well it is known."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.checks import instance, number, table
from bphto_planner.core.types.inputs import Obstacle, Prediction
from bphto_planner.errors import InputError

MAX_PATH_POINTS = 10_000  # The most points in one of a caller's predictions.
MAX_PREDICTIONS = 32  # The most for one obstacle. Learned predictors give six, and Autoware a few.
MAX_POSITION_VARIANCE = 1e4  # m^2. With a greater one, an obstacle has no place.
COVARIANCE_TOLERANCE = 1e-6  # m^2 that rounding may leave of asymmetry, or of a negative variance.


class GivenPath(NamedTuple):
    """One of a caller's predictions, checked."""

    probability: float
    points: Array
    """Rows of a time, x and y."""


def checked_paths(obstacle: Obstacle) -> list[GivenPath]:
    """Its `path` or its `predictions`, the likeliest first, with probabilities that sum to 1."""
    if not isinstance(obstacle.predictions, Iterable):
        raise InputError(f"predictions must be a list, not {type(obstacle.predictions).__name__}")
    predictions = list(islice(obstacle.predictions, MAX_PREDICTIONS + 1))
    if len(predictions) > MAX_PREDICTIONS:
        raise InputError(f"predictions has more entries than the limit of {MAX_PREDICTIONS}")
    if not _is_empty(obstacle.path):
        if predictions:
            raise InputError("predictions takes the place of path, so give only one of them")
        return [GivenPath(1.0, _checked_points("path", obstacle.path))]

    paths = []
    for n, prediction in enumerate(predictions):
        instance(f"predictions[{n}]", prediction, Prediction)
        probability = number(f"predictions[{n}].probability", prediction.probability, low=0.0)
        points = _checked_points(f"predictions[{n}].path", prediction.path)
        paths.append(GivenPath(probability, points))
    if not paths:
        return []
    paths.sort(key=lambda path: -path.probability)
    highest = paths[0].probability
    if highest == 0:
        raise InputError("predictions must not all have a probability of 0")
    total = sum(path.probability / highest for path in paths)  # the plain sum might overflow
    return [GivenPath(path.probability / highest / total, path.points) for path in paths]


def position_sigmas(obstacle: Obstacle) -> tuple[float, float]:
    """The standard deviations of its position, along its heading and across it."""
    matrix = table("covariance", obstacle.covariance, 2, 2)
    if len(matrix) != 2 or abs(matrix[0, 1] - matrix[1, 0]) > COVARIANCE_TOLERANCE:
        raise InputError("covariance must be a symmetric 2 x 2 matrix")
    least, most = np.linalg.eigvalsh(matrix)
    if least < -COVARIANCE_TOLERANCE or most > MAX_POSITION_VARIANCE:
        raise InputError(
            f"covariance must have a variance within 0..{MAX_POSITION_VARIANCE:g} in every "
            f"direction, not {least:g}..{most:g}"
        )
    along = np.array([math.cos(obstacle.heading), math.sin(obstacle.heading)])
    variance_along = along @ matrix @ along
    return math.sqrt(max(variance_along, 0.0)), math.sqrt(max(least + most - variance_along, 0.0))


def _checked_points(name: str, path: Any) -> Array:
    points = table(name, path, 3, MAX_PATH_POINTS)
    if (points[1:, 0] < points[:-1, 0]).any():
        raise InputError(f"{name} must be in order of time")
    return points


def _is_empty(path: Any) -> bool:
    """A path without points is no path."""
    if isinstance(path, np.ndarray):
        return path.size == 0
    return path is None or (isinstance(path, list | tuple) and not path)
