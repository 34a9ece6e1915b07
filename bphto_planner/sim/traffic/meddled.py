"""Any scenario's traffic, with cars that the playground adds to it, takes over or removes."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from bphto_planner import EgoState
from bphto_planner.sim.scenario import Scenario, Traffic
from bphto_planner.sim.traffic.cars import Cars
from bphto_planner.sim.traffic.fleet import Fleet
from bphto_planner.sim.traffic.meddling import Meddling
from bphto_planner.sim.traffic.synthetic import GroupSettings, Stage, SyntheticTraffic

FIRST_ADDED_ID = 900_000  # Above the ids of any recording.


class MeddledTraffic:
    """For one drive. Recorded cars can be removed, but neither react nor take orders."""

    def __init__(self, traffic: Traffic) -> None:
        self.recorded = traffic.recorded
        self._traffic = traffic
        self._hidden: set[int] = set()

    def start(self, scenario: Scenario, random: np.random.Generator) -> MeddledTraffic:
        synthetic, self._recording = SyntheticTraffic(), None
        if isinstance(self._traffic, SyntheticTraffic):
            synthetic = self._traffic
        else:
            self._recording = self._traffic.start(scenario, random)
        groups = [_WithoutHidden(group, self._hidden) for group in synthetic.groups]
        self.meddling = Meddling(groups, self._hidden, itertools.count(FIRST_ADDED_ID))
        self._simulated = replace(synthetic, groups=[*groups, self.meddling]).start(
            scenario, random
        )
        self._step = -1
        self._recorded_cars: Cars | None = None
        return self

    def cars_at(self, step: int, ego: EgoState) -> Cars:
        """For the same step again, it gives what has been changed since."""
        if step == self._step:
            cars = self._simulated.cars_now()
        else:
            cars = self._simulated.cars_at(step, ego)
            self._recorded_cars = self._recording.cars_at(step, ego) if self._recording else None
            self._step = step
        if self._recorded_cars is None:
            return cars
        kept = ~np.isin(self._recorded_cars.id, list(self._hidden))
        columns = zip(self._recorded_cars, cars, strict=True)
        return Cars._make(np.concatenate([recorded[kept], added]) for recorded, added in columns)

    def remove(self, car_id: int) -> None:
        self._hidden.add(car_id)
        self.meddling.remove(car_id)


class _WithoutHidden:
    """A group of cars, less those that have been removed or taken over."""

    def __init__(self, settings: GroupSettings, hidden: set[int]) -> None:
        self._settings, self._hidden = settings, hidden

    def start(self, stage: Stage) -> _WithoutHidden:
        self._group = self._settings.start(stage)
        return self

    @property
    def fleet(self) -> Fleet:
        fleet = self._group.fleet
        is_hidden = np.isin(fleet["id"], list(self._hidden))
        return fleet[~is_hidden] if is_hidden.any() else fleet

    def update(self, t: float, ego: Fleet, others: Fleet) -> None:
        self._group.update(t, ego, others)
