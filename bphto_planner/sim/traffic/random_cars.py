"""Random traffic: the paper's IDM drivers and parked cars, and chicanes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bphto_planner.core.types.parameters import Parameters, parameter
from bphto_planner.errors import InputError
from bphto_planner.sim.lanes import outer_edges, usual_offset
from bphto_planner.sim.traffic.fleet import CAR, CAR_WIDTH, Fleet, follow, has_room, join, new_car
from bphto_planner.sim.traffic.lane_changes import LaneChanges
from bphto_planner.sim.traffic.synthetic import Stage

MAX_CARS = 500
TRIES_AT_START = 1000  # for one car, before the road counts as full
TRIES_PER_STEP = 5  # newcomers that are drawn, if none of those that wait finds room
MAX_WAITING = 40  # Enough that one of them fits wherever there is a gap.


@dataclass(frozen=True)
class IdmCars(Parameters):
    """Drivers who are kept within the ego car's view and replaced at its edges."""

    count: int = parameter(18, "", "Cars in view.", low=0, high=MAX_CARS)
    min_speed: float = parameter(7.0, "m/s", "Lowest desired speed.", low=0, high=70)
    max_speed: float = parameter(22.0, "m/s", "Highest desired speed.", low=0, high=70)
    lane_change_interval: float = parameter(
        0.0, "s", "Mean time between a driver's wishes to change lane; 0: none.", low=0, high=1e6
    )

    def start(self, stage: Stage) -> _Flow:
        """Begin a drive."""
        return _Flow(self, stage)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "speed")


@dataclass(frozen=True)
class ParkedCars(Parameters):
    """Standing cars in random lanes and places. Nothing ensures a way through."""

    count: int = parameter(10, "", "Cars in each stretch.", low=0, high=MAX_CARS)
    per: float = parameter(180.0, "m", "Length of a stretch.", low=10, high=10_000)

    def start(self, stage: Stage) -> _Parked:
        """Begin a drive."""
        return _Parked(self, stage)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.count > self.per / 5:
            raise InputError(f"at most one car for every 5 m, not {self.count} per {self.per:g} m")


@dataclass(frozen=True)
class Chicanes(Parameters):
    """Cars that stand on the shoulders, left and right in turn, and reach into the road."""

    first: float = parameter(80.0, "m", "From the ego car to the first.", low=10, high=10_000)
    min_spacing: float = parameter(40.0, "m", "Least distance to the next.", low=5, high=10_000)
    max_spacing: float = parameter(70.0, "m", "Most distance to the next.", low=5, high=10_000)
    min_reach: float = parameter(0.8, "m", "Least reach past the road's edge.", low=0, high=100)
    max_reach: float = parameter(1.2, "m", "Most reach past the road's edge.", low=0, high=100)

    def start(self, stage: Stage) -> _Chicanes:
        """Begin a drive."""
        return _Chicanes(self, stage)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "spacing")
        check_range(self, "reach")


def check_range(settings: Parameters, name: str) -> None:
    """Refuse a `min_` setting above its `max_`."""
    least, most = getattr(settings, f"min_{name}"), getattr(settings, f"max_{name}")
    if least > most:
        raise InputError(f"min_{name} {least:g} is above max_{name} {most:g}")


class _Chicanes:
    def __init__(self, settings: Chicanes, stage: Stage) -> None:
        self.fleet: Fleet = np.zeros(0, CAR)
        self._settings, self._stage = settings, stage
        self._next, self._on_the_left = 0.0, bool(stage.random.integers(2))

    def update(self, t: float, ego: Fleet, others: Fleet) -> None:
        settings, stage, road = self._settings, self._stage, self._stage.scenario.road
        if t == 0:
            self._next = ego["s"][0] + settings.first
        self.fleet = self.fleet[self.fleet["s"] >= ego["s"][0] - stage.behind]
        while self._next < ego["s"][0] + stage.ahead:
            outside = CAR_WIDTH / 2 - stage.random.uniform(settings.min_reach, settings.max_reach)
            right, left = outer_edges(road, self._next)
            drawn = left + outside if self._on_the_left else right - outside
            d = float(usual_offset(road, self._next, drawn))
            self.fleet = join(self.fleet, new_car(next(stage.ids), self._next, d))
            self._next += stage.random.uniform(settings.min_spacing, settings.max_spacing)
            self._on_the_left = not self._on_the_left


class _RandomGroup:
    def __init__(self, stage: Stage) -> None:
        self.fleet: Fleet = np.zeros(0, CAR)
        self._stage = stage

    def _try_to_add(self, s: float, speed: float, others: Fleet) -> bool:
        stage, lanes = self._stage, self._stage.scenario.road.lane_centers
        car = new_car(0, s, lanes[stage.random.integers(len(lanes))], speed)
        if not has_room(car, join(others, self.fleet), stage.lane_width):
            return False
        car["id"] = next(stage.ids)
        self.fleet = join(self.fleet, car)
        return True

    def _scatter(self, speeds: Iterable[float], start: float, end: float, others: Fleet) -> None:
        """Add a car of each speed somewhere between two distances, until the road is full."""
        for speed in speeds:
            places = (self._stage.random.uniform(start, end) for _ in range(TRIES_AT_START))
            if not any(self._try_to_add(s, speed, others) for s in places):
                return


class _Flow(_RandomGroup):
    def __init__(self, settings: IdmCars, stage: Stage) -> None:
        super().__init__(stage)
        self._settings, interval = settings, settings.lane_change_interval
        self._lane_changes = LaneChanges(stage, interval) if interval else None
        self._waiting: list[Fleet] = []

    def update(self, t: float, ego: Fleet, others: Fleet) -> None:
        stage = self._stage
        rear, front = ego["s"][0] - stage.behind, ego["s"][0] + stage.ahead
        if t == 0:
            speeds = (self._draw_speed() for _ in range(self._settings.count))
            self._scatter(speeds, rear, front, others)
            self._newcomers = np.random.default_rng(stage.random.integers(2**32))
            return
        follow(self.fleet, join(others, self.fleet), stage.lane_width, stage.scenario.period)
        if self._lane_changes:
            self._lane_changes.update(self.fleet, others)
        self.fleet = self.fleet[(self.fleet["s"] >= rear) & (self.fleet["s"] <= front)]
        self._let_in(rear, front, float(ego["speed"][0]), others)

    def _let_in(self, rear: float, front: float, ego_speed: float, others: Fleet) -> None:
        """The newcomers have random numbers of their own, and one that finds no room waits for it.
        So a seed has the same drivers in the same lanes, whatever the ego car does."""
        waiting, self._waiting = self._waiting, []
        new = (self._newcomer() for _ in range(min(TRIES_PER_STEP, MAX_WAITING - len(waiting))))
        queue = itertools.chain(waiting, new)
        tried = 0
        while len(self.fleet) < self._settings.count and (car := next(queue, None)) is not None:
            tried += 1
            # Only at this edge does the newcomer come into view rather than leave it.
            car["s"] = rear if car["speed"][0] > ego_speed else front
            if has_room(car, join(others, self.fleet), self._stage.lane_width):
                self.fleet = join(self.fleet, car)
            else:
                self._waiting.append(car)
        self._waiting += waiting[tried:]

    def _newcomer(self) -> Fleet:
        lanes = self._stage.scenario.road.lane_centers
        speed = self._newcomers.uniform(self._settings.min_speed, self._settings.max_speed)
        return new_car(
            next(self._stage.ids), 0.0, lanes[self._newcomers.integers(len(lanes))], speed
        )

    def _draw_speed(self) -> float:
        return self._stage.random.uniform(self._settings.min_speed, self._settings.max_speed)


class _Parked(_RandomGroup):
    def __init__(self, settings: ParkedCars, stage: Stage) -> None:
        super().__init__(stage)
        self._settings = settings
        self._filled_to = 0.0

    def update(self, t: float, ego: Fleet, others: Fleet) -> None:
        rear, front = ego["s"][0] - self._stage.behind, ego["s"][0] + self._stage.ahead
        if t == 0:
            self._filled_to = rear
        self.fleet = self.fleet[self.fleet["s"] >= rear]
        while self._filled_to < front:
            start, self._filled_to = self._filled_to, self._filled_to + self._settings.per
            self._scatter([0.0] * self._settings.count, start, self._filled_to, others)
