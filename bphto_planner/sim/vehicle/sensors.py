"""What the planner is told: the truth, or a late, noisy and incomplete view of it."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bphto_planner import EgoState, Obstacle
from bphto_planner.sim.traffic.cars import Cars
from bphto_planner.sim.vehicle.imperfections import Imperfections


class Observation(NamedTuple):
    """The planner's inputs, and the time at which they were measured."""

    stamp: float
    ego: EgoState
    obstacles: list[Obstacle]


class PerfectSensors:
    """Report the present exactly."""

    def measure(self, t: float, ego: EgoState, cars: Cars) -> Observation:
        """The observation that is available at time `t`."""
        return Observation(t, ego, _obstacles(cars, stamp=None))


class NoisySensors:
    """Add noise, miss cars, withhold the acceleration, and deliver a whole number of steps late."""

    def __init__(self, flaws: Imperfections, period: float, random: np.random.Generator) -> None:
        self._flaws = flaws
        self._random = random
        steps_late = math.ceil(flaws.delay / period - 1e-6)
        self._under_way: deque[Observation] = deque(maxlen=steps_late + 1)

    def measure(self, t: float, ego: EgoState, cars: Cars) -> Observation:
        """The observation that is available at time `t`."""
        obstacles = _obstacles(self._perceive(cars), stamp=t)
        self._under_way.append(Observation(t, self._locate(t, ego), obstacles))
        return self._under_way[0]

    def _locate(self, t: float, ego: EgoState) -> EgoState:
        dx, dy = self._random.normal(0.0, self._flaws.position_noise, 2).tolist()
        speed = max(0.0, self._random.normal(ego.speed, self._flaws.speed_noise))
        return replace(ego, x=ego.x + dx, y=ego.y + dy, speed=speed, acceleration=None, stamp=t)

    def _perceive(self, cars: Cars) -> Cars:
        flaws, noisy = self._flaws, self._random.normal
        return cars._replace(
            x=noisy(cars.x, flaws.position_noise),
            y=noisy(cars.y, flaws.position_noise),
            vx=noisy(cars.vx, flaws.speed_noise),
            vy=noisy(cars.vy, flaws.speed_noise),
            seen=cars.seen & (self._random.random(len(cars.id)) >= flaws.missed),
        )


def _obstacles(cars: Cars, stamp: float | None) -> list[Obstacle]:
    rows = zip(*(column.tolist() for column in cars), strict=True)
    return [
        Obstacle(name, x, y, heading, vx, vy, length, width, stamp=stamp)
        for name, x, y, heading, vx, vy, length, width, seen in rows
        if seen
    ]
