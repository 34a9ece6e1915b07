"""What the planner is told: the truth, or a late, noisy and incomplete view of it."""

import itertools
import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bphto_planner import EgoState, Obstacle
from bphto_planner.sim.traffic.cars import Cars, Mask
from bphto_planner.sim.vehicle.imperfections import Imperfections

FIRST_ALIAS = 2**30  # above any true id, and within a message's 32 bits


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
    """Add noise, miss and rename cars, withhold the acceleration, and deliver steps late."""

    def __init__(self, flaws: Imperfections, period: float, random: np.random.Generator) -> None:
        self._flaws = flaws
        self._random = random
        self._returning = min(period / flaws.dropout, 1.0) if flaws.dropout else 1.0
        self._missing = np.empty(0, np.int64)
        self._aliases: dict[int, int] = {}
        self._new_ids = itertools.count(FIRST_ALIAS)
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
        cars = cars._replace(
            x=noisy(cars.x, flaws.position_noise),
            y=noisy(cars.y, flaws.position_noise),
            vx=noisy(cars.vx, flaws.speed_noise),
            vy=noisy(cars.vy, flaws.speed_noise),
            seen=cars.seen & ~self._missed(cars),
        )
        if flaws.heading_noise:
            error = noisy(0.0, flaws.heading_noise, len(cars.id))
            velocity = (cars.vx + 1j * cars.vy) * np.exp(1j * error)
            cars = cars._replace(heading=cars.heading + error, vx=velocity.real, vy=velocity.imag)
        return self._renamed(cars) if flaws.renamed else cars

    def _missed(self, cars: Cars) -> Mask:
        """A draw holds for `dropout` on average. Each misses the car with the chance `missed`."""
        share, returning = self._flaws.missed, self._returning
        staying = (cars.id[:, None] == self._missing).any(axis=1)
        chance = share * returning + (1 - returning) * staying
        missed = self._random.random(len(cars.id)) < chance
        self._missing = cars.id[missed]
        return missed

    def _renamed(self, cars: Cars) -> Cars:
        for name in cars.id[self._random.random(len(cars.id)) < self._flaws.renamed].tolist():
            self._aliases[name] = next(self._new_ids)
        ids = [self._aliases.get(name, name) for name in cars.id.tolist()]
        return cars._replace(id=np.array(ids, np.int64))


def _obstacles(cars: Cars, stamp: float | None) -> list[Obstacle]:
    rows = zip(*(column.tolist() for column in cars), strict=True)
    return [
        Obstacle(name, x, y, heading, vx, vy, length, width, stamp=stamp)
        for name, x, y, heading, vx, vy, length, width, seen in rows
        if seen
    ]
