"""This package's own messages, with obstacles that say what they are and where they are going."""

from dataclasses import replace
from typing import Any

import numpy as np

from bphto_planner import EgoState, Obstacle
from bphto_planner.core.compute.kernel import Array
from bphto_planner.ros.adapters import native

KINDS = (
    *(None, "car", "truck", "bus", "trailer", "motorbike"),
    *("cyclist", "pedestrian", "animal", "vehicle", "object"),
)
"""By the value of the message's constant."""


def read_objects(message: Any, ego: EgoState) -> list[Obstacle]:
    return [
        replace(car, kind=KINDS[item.kind] if item.kind < len(KINDS) else None, path=_path(item))
        for car, item in zip(native.read_objects(message, ego), message.obstacles, strict=True)
    ]


def _path(item: Any) -> Array | None:
    return path_from(item.pose.position, item) if len(item.path) else None


def path_from(start: Any, item: Any) -> Array:
    """Rows of time, x and y, from a point and a message's `path` and `path_step`."""
    step = item.path_step if item.path_step > 0 else np.nan  # which makes the path unusable
    places = [start, *item.path]
    return np.array([(n * step, place.x, place.y) for n, place in enumerate(places)])


ADAPTER = replace(
    native.ADAPTER,
    objects_type="bphto_planner/msg/PredictedObstacleArray",
    read_objects=read_objects,
)
