"""IDM traffic that can be meddled with: a car is parked, or told to brake or to cut in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bphto_planner.sim.traffic.fleet import CAR, Fleet, gaps, join, new_car
from bphto_planner.sim.traffic.random_cars import IdmCars
from bphto_planner.sim.traffic.scripted import LaneChange, SpeedChange
from bphto_planner.sim.traffic.synthetic import Stage

BRAKING, STANDS_FOR = 6.0, 3.0  # m/s^2, and s before the driver goes on
CUTTING_IN, LEAST_GAP = 2.5, 3.0  # s; and the m that the car must be ahead by


class _Act(NamedTuple):
    car: Fleet
    """As it was when the act began."""
    change: SpeedChange | LaneChange
    until: float


class Meddling:
    """For one drive. A car leaves the flow for its act, and then joins it again."""

    def __init__(self, flow: IdmCars) -> None:
        self._settings = flow

    def start(self, stage: Stage) -> Meddling:
        self._stage, self._flow = stage, self._settings.start(stage)
        self._t, self._ego, self._parked = 0.0, np.zeros(1, CAR), np.zeros(0, CAR)
        self._acts: list[_Act] = []
        return self

    @property
    def fleet(self) -> Fleet:
        return join(self._flow.fleet, self._parked, *map(self._acting, self._acts))

    def update(self, t: float, ego: Fleet, others: Fleet) -> None:
        self._t, self._ego = t, ego
        self._parked = self._parked[self._parked["s"] > ego["s"][0] - self._stage.behind]
        self._flow.update(t, ego, join(others, self._parked, *map(self._acting, self._acts)))
        ended = [self._acting(act) for act in self._acts if t >= act.until]
        self._acts = [act for act in self._acts if t < act.until]
        self._flow.fleet = join(self._flow.fleet, *ended)

    def park(self, s: float, d: float) -> str:
        """Each of these says what came of it."""
        stage, centres = self._stage, np.array(self._stage.scenario.road.lane_centers)
        lane = int(abs(centres - d).argmin())
        if abs(centres[lane] - d) > stage.lane_width / 2:
            return "That is off the road."
        if not -stage.behind < s - self._ego["s"][0] < stage.ahead:
            return f"The planner sees only {stage.ahead:g} m ahead, and {stage.behind:g} m back."
        car = new_car(next(stage.ids), s, centres[lane])
        if gaps(car, join(self.fleet, self._ego), stage.lane_width).min() < 0:
            return "There is a car there already."
        self._parked = join(self._parked, car)
        return f"A car is parked in lane {lane}."

    def brake(self) -> str:
        if (car := self._take(0.0, 0.5, 0.0)) is None:
            return "No car is driving ahead in this lane."
        until = self._t + car["speed"][0] / BRAKING + STANDS_FOR
        self._acts.append(_Act(car, SpeedChange(self._t, 0.0, BRAKING), until))
        return f"The leader brakes at {BRAKING:g} m/s²."

    def cut_in(self) -> str:
        if (car := self._take(0.5, 1.5, LEAST_GAP)) is None:
            return "No car is driving ahead in the next lanes."
        d = min(self._stage.scenario.road.lane_centers, key=lambda d: abs(d - self._ego["d"][0]))
        self._acts.append(_Act(car, LaneChange(self._t, d, CUTTING_IN, 0.0), self._t + CUTTING_IN))
        return "A neighbour cuts in."

    def _take(self, least: float, most: float, gap: float) -> Fleet | None:
        """From the flow, the nearest car that is so many lanes aside, and over `gap` ahead."""
        fleet, ego = self._flow.fleet, self._ego
        aside = abs(fleet["d"] - ego["d"]) / self._stage.lane_width
        ahead = fleet["s"] - ego["s"] - (fleet["length"] + ego["length"]) / 2
        rows = np.flatnonzero((least <= aside) & (aside < most) & (ahead > gap))
        if not len(rows):
            return None
        row = rows[ahead[rows].argmin()]
        self._flow.fleet = np.delete(fleet, row)
        return fleet[[row]]

    def _acting(self, act: _Act) -> Fleet:
        car, seconds = act.car.copy(), self._t - act.change.at
        if isinstance(act.change, SpeedChange):
            covered, car["speed"] = act.change.advance(car["speed"][0], seconds)
        else:
            covered = car["speed"][0] * seconds
            car["d"], car["drift"] = act.change.advance(car["d"][0], seconds)
        car["s"] += covered
        return car
