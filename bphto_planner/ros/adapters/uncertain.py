"""This package's own messages, with obstacles that have several futures."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from bphto_planner import EgoState, Obstacle, Prediction
from bphto_planner.ros.adapters import predicted


def read_objects(message: Any, ego: EgoState) -> list[Obstacle]:
    plain = SimpleNamespace(
        header=message.header, obstacles=[item.obstacle for item in message.obstacles]
    )
    cars = predicted.read_objects(plain, ego)
    return [_completed(car, item) for car, item in zip(cars, message.obstacles, strict=True)]


def _completed(car: Obstacle, item: Any) -> Obstacle:
    place = item.obstacle.pose.position
    predictions = tuple(
        Prediction(predicted.path_from(place, one), one.probability) for one in item.predictions
    )
    covariance = np.reshape(item.covariance, (2, 2))
    return replace(
        car,
        path=None if predictions else car.path,
        predictions=predictions,
        covariance=covariance if covariance.any() else None,
        existence=item.existence,
    )


ADAPTER = replace(
    predicted.ADAPTER,
    objects_type="bphto_planner/msg/UncertainObstacleArray",
    read_objects=read_objects,
)
