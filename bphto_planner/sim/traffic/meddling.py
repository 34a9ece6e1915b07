"""What the playground adds to traffic: parked cars, pedestrians, and drivers told to act."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bphto_planner.sim.lanes import drawn_offset, outer_edges
from bphto_planner.sim.traffic.fleet import CAR, Fleet, follow, has_room, join, new_car
from bphto_planner.sim.traffic.scripted import LaneChange, SpeedChange
from bphto_planner.sim.traffic.synthetic import Group, Stage

STANDING = 0.1  # m/s below which a car counts as parked.
BRAKING = 6.0  # m/s^2: hard, and within what the ego car can answer.
STANDS_FOR = 3.0  # s before a driver who has braked goes on.
CUT_IN_TIME = 2.5  # s, a brisk lane change.
MIN_CUT_IN_GAP = 3.0  # m by which the car that cuts in must be ahead.
MIN_CUT_IN_SPEED = 3.0  # m/s. A slower car would slide sideways.
CUT_IN_HEADWAY = 0.3  # s that it leaves to the other cars in the lane, beyond the room to brake.

WALKING_SPEED = 1.4  # m/s
PERSON_SIZE = 0.5  # m
KERB_DISTANCE = 1.0  # m beyond the road's edges at which a crossing begins and ends.
MIN_PEDESTRIAN_DISTANCE = 15.0  # m ahead of the ego car,
PEDESTRIAN_BRAKING = 3.0  # and what it takes to stop at these m/s^2.


class _Act(NamedTuple):
    car: Fleet
    """As it was when the act began."""
    change: SpeedChange | LaneChange
    until: float


class Meddling:
    """A group of cars for one drive. Each order returns what came of it, in words.

    A driver who is told to act is hidden in the group that it came from, and drives on here.
    """

    def __init__(self, groups: Sequence[Group], hidden: set[int], ids: Iterator[int]) -> None:
        self._groups, self._hidden, self._ids = groups, hidden, ids
        self._t = 0.0
        self._ego = np.zeros(1, CAR)
        self._others = self._parked = self._drivers = self._people = np.zeros(0, CAR)
        self._acts: dict[int, _Act] = {}

    def start(self, stage: Stage) -> Meddling:
        self._stage, self._road = stage, stage.scenario.road
        return self

    @property
    def fleet(self) -> Fleet:
        return join(self._parked, self._drivers, self._people)

    def update(self, t: float, ego: Fleet, others: Fleet) -> None:
        stage, here = self._stage, ego["s"][0]
        self._t, self._ego, self._others = t, ego, others
        follow(self._drivers, join(others, self.fleet), stage.lane_width, stage.scenario.period)
        for row, car_id in enumerate(self._drivers["id"].tolist()):
            if act := self._acts.get(car_id):
                _perform(act, t, self._drivers[row : row + 1])
        self._acts = {car_id: act for car_id, act in self._acts.items() if t < act.until}
        self._people["d"] += self._people["drift"] * stage.scenario.period

        right, left = outer_edges(self._road, self._people["s"])
        far_kerb = np.where(self._people["drift"] > 0, left, right)
        beyond = (self._people["d"] - far_kerb) * np.sign(self._people["drift"])
        self._people = self._people[beyond < KERB_DISTANCE]
        self._parked = self._parked[self._parked["s"] > here - stage.behind]
        ahead = self._drivers["s"] - here
        self._drivers = self._drivers[(-stage.behind < ahead) & (ahead < stage.ahead)]

    def park(self, s: float, lane: int, length: float, width: float) -> str:
        stage = self._stage
        if not -stage.behind < s - self._ego["s"][0] < stage.ahead:
            return f"The planner sees only {stage.ahead:g} m ahead, and {stage.behind:g} m back."
        car = new_car(next(self._ids), s, self._road.lane_centers[lane])
        car["length"], car["width"] = length, width
        self._parked = join(self._parked, car)
        return f"A car is parked in lane {lane}."

    def remove(self, car_id: int) -> None:
        self._parked = self._parked[self._parked["id"] != car_id]
        self._drivers = self._drivers[self._drivers["id"] != car_id]

    def brake(self) -> str:
        car = next(self._drivers_ahead(lanes_aside=0, gap=0.0, speed=STANDING), None)
        if car is None:
            return "No simulated car is driving ahead in this lane."
        until = self._t + car["speed"][0] / BRAKING + STANDS_FOR
        self._take_over(_Act(car, SpeedChange(self._t, 0.0, BRAKING), until))
        return f"The leader brakes at {BRAKING:g} m/s²."

    def cut_in(self) -> str:
        d = min(self._road.lane_centers, key=lambda centre: abs(centre - self._ego["d"][0]))
        everyone = join(self._others, self.fleet)
        for car in self._drivers_ahead(1, MIN_CUT_IN_GAP, MIN_CUT_IN_SPEED):
            moved = car.copy()
            moved["d"] = d
            is_ego = (everyone["s"] == self._ego["s"]) & (everyone["d"] == self._ego["d"])
            rest = everyone[~is_ego & (everyone["id"] != car["id"])]
            if has_room(moved, rest, self._stage.lane_width, CUT_IN_HEADWAY):
                change = LaneChange(self._t, d, CUT_IN_TIME, 0.0)
                self._take_over(_Act(car, change, self._t + CUT_IN_TIME))
                return "A neighbour cuts in."
        return "No simulated car ahead in the next lanes has room to cut in."

    def send_pedestrian(self, scale: float) -> str:
        """From the nearer kerb, to be in the ego car's lane when that arrives. For a model car,
        lengths shrink by `scale`, and speeds by its root."""
        from_kerb, pace = scale * KERB_DISTANCE, math.sqrt(scale) * WALKING_SPEED
        here, speed = float(self._ego["s"][0]), max(float(self._ego["speed"][0]), 0.0)
        own_d = float(drawn_offset(self._road, here, self._ego["d"][0]))
        right, left = (float(edge) for edge in outer_edges(self._road, here))
        side = -1 if own_d - right <= left - own_d else 1
        walk = min(own_d - right, left - own_d) + from_kerb
        stopping = scale * MIN_PEDESTRIAN_DISTANCE + speed**2 / (2 * PEDESTRIAN_BRAKING)
        ahead = min(max(speed * walk / pace, stopping), self._stage.ahead - 1.0)

        kerb = float(outer_edges(self._road, here + ahead)[side > 0]) + side * from_kerb
        person = new_car(next(self._ids), here + ahead, kerb)
        person["length"] = person["width"] = scale * PERSON_SIZE
        person["drift"], person["facing"] = -side * pace, -side * math.pi / 2
        self._people = join(self._people, person)
        return f"Someone crosses {ahead:.0f} m ahead."

    def _drivers_ahead(self, lanes_aside: int, gap: float, speed: float) -> Iterator[Fleet]:
        """The nearest first: those that are over `gap` ahead, over `speed`, and not acting."""
        fleet, ego = join(self._drivers, *(group.fleet for group in self._groups)), self._ego
        aside = np.round(abs(fleet["d"] - ego["d"]) / self._stage.lane_width)
        ahead = fleet["s"] - ego["s"] - (fleet["length"] + ego["length"]) / 2
        fits = (aside == lanes_aside) & (ahead > gap) & (fleet["speed"] > speed)
        fits &= (fleet["facing"] == 0) & fleet["seen"] & ~np.isin(fleet["id"], list(self._acts))
        return (fleet[[row]] for row in np.argsort(ahead) if fits[row])

    def _take_over(self, act: _Act) -> None:
        car_id, car = int(act.car["id"][0]), act.car.copy()
        car["desired_speed"] = np.maximum(car["desired_speed"], car["speed"])
        car["drift"] = 0.0
        self._hidden.add(car_id)
        self._drivers = join(self._drivers[self._drivers["id"] != car_id], car)
        self._acts[car_id] = act


def _perform(act: _Act, t: float, car: Fleet) -> None:
    """Change `car`, which has just followed its leader, so that it acts too."""
    seconds = t - act.change.at
    if isinstance(act.change, SpeedChange):
        covered, speed = act.change.advance(act.car["speed"][0], seconds)
        car["s"] = np.minimum(car["s"], act.car["s"] + covered)
        car["speed"] = np.minimum(car["speed"], speed)
    else:
        car["d"], car["drift"] = act.change.advance(act.car["d"][0], seconds)
