"""One topic of objects, for the node and for replays: read, mend, place, and estimate."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from bphto_planner import EgoState, InputError, Obstacle, SpeedLimit
from bphto_planner.ros.adapters import Adapter
from bphto_planner.ros.perception.mending import mended
from bphto_planner.ros.perception.placement import Placement
from bphto_planner.ros.perception.velocities import Velocities

CAUTIOUS_SPEED = 5.0
"""m/s up to which the car may still speed up, while an object could be anywhere."""
MOST_NAMED = 3


class Sight(NamedTuple):
    cars: list[Obstacle]
    doubts: list[str]
    """What was wrong with which object, and what was assumed."""
    limit: SpeedLimit | None = None


class Perception:
    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._velocities = None if adapter.has_velocities else Velocities()
        self._limit: SpeedLimit | None = None

    def read(self, message: Any, stamp: float, ego: EgoState, placement: Placement) -> Sight:
        """`ego` and the result are in the frame in which `placement` puts the message's."""
        read = [mended(car) for car in self._adapter.read_objects(message, placement.undone(ego))]
        cars = [placement.obstacle(car) for car, _ in read if car is not None]
        doubts = [doubt for _, doubt in read if doubt]
        if read and not cars:
            raise InputError(doubts[0])
        if len(cars) == len(read):
            self._limit = None
        elif self._limit is None:
            self._limit = SpeedLimit(max(ego.speed, CAUTIOUS_SPEED))
        if self._velocities:
            usual = ego.speed * math.cos(ego.heading), ego.speed * math.sin(ego.heading)
            cars = self._velocities.of([replace(car, stamp=stamp) for car in cars], stamp, usual)
        if len(doubts) > MOST_NAMED:
            doubts[MOST_NAMED:] = [f"and {len(doubts) - MOST_NAMED} more objects"]
        return Sight(cars, doubts, self._limit)
