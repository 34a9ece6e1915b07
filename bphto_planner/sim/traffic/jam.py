"""Stop-and-go traffic: full lanes of IDM drivers whose desired speed comes in waves."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bphto_planner.core.types.parameters import Parameters, parameter
from bphto_planner.sim.traffic.cars import Floats
from bphto_planner.sim.traffic.fleet import CAR, Fleet, follow, has_room, join, new_car
from bphto_planner.sim.traffic.lane_changes import LaneChanges
from bphto_planner.sim.traffic.random_cars import MAX_CARS, check_range
from bphto_planner.sim.traffic.synthetic import Stage

WAVE_SPEED = 5.0  # m/s against the traffic
MIDDLE, SWING = 0.75, 0.8  # of the top speed; cut off, so that a wave stands and flows for a while
LANE_LAG = 1.0  # rad by which a lane's wave may lead or trail the road's
PUSHING_IN = 0.2  # s that a driver who changes lane leaves ahead and behind
LORRY_LENGTH, LORRY_WIDTH = 12.0, 2.55
DRIVERS = 101  # time gaps that are drawn, and dealt out by id


@dataclass(frozen=True)
class Jam(Parameters):
    """Queues that fill every lane of the ego car's view."""

    max_speed: float = parameter(10.0, "m/s", "Speed between waves.", low=1, high=30)
    wave_period: float = parameter(45.0, "s", "From one wave to the next.", low=10, high=3600)
    min_time_gap: float = parameter(0.6, "s", "Of the closest follower.", low=0.5, high=5)
    max_time_gap: float = parameter(2.0, "s", "Of the most distant one.", low=0.5, high=5)
    lorries: float = parameter(0.05, "", "Their share of the vehicles.", low=0, high=1)
    lane_change_interval: float = parameter(
        4.0, "s", "Mean time between a driver's wishes to change lane; 0: none.", low=0, high=1e6
    )

    def start(self, stage: Stage) -> _Queues:
        """Begin a drive."""
        return _Queues(self, stage)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, "time_gap")


class _Queues:
    def __init__(self, settings: Jam, stage: Stage) -> None:
        self.fleet: Fleet = np.zeros(0, CAR)
        self._settings, self._stage, random = settings, stage, stage.random
        self._centres = np.array(stage.scenario.road.lane_centers)
        lags = random.uniform(-LANE_LAG, LANE_LAG, len(self._centres))
        self._phases = random.uniform(0, math.tau) + lags
        self._time_gaps = random.uniform(settings.min_time_gap, settings.max_time_gap, DRIVERS)
        interval = settings.lane_change_interval
        self._lane_changes = LaneChanges(stage, interval, PUSHING_IN) if interval else None
        self._next = self._new_vehicle()

    def update(self, t: float, ego: Fleet, others: Fleet) -> None:
        stage = self._stage
        rear, front = ego["s"][0] - stage.behind, ego["s"][0] + stage.ahead
        if t == 0:
            for centre in self._centres:
                for s in np.arange(front - stage.random.uniform(0, 10), rear, -1.0):
                    self._try_to_add(s, centre, float(self._wave(t, s, centre)), others)
            return
        self._move(t, others)
        self.fleet = self.fleet[(self.fleet["s"] >= rear) & (self.fleet["s"] <= front)]
        for centre in self._centres:
            queue = self.fleet[abs(self.fleet["d"] - centre) < stage.lane_width / 2]
            for s in (rear, front):  # a newcomer has the speed of the queue's end
                speeds = queue["speed"][np.argsort(abs(queue["s"] - s))]
                speed = speeds[0] if len(speeds) else float(self._wave(t, s, centre))
                self._try_to_add(s, centre, speed, others)

    def _move(self, t: float, others: Fleet) -> None:
        fleet, stage = self.fleet, self._stage
        fleet["desired_speed"] = self._wave(t, fleet["s"], fleet["d"])
        time_gaps = self._time_gaps[fleet["id"] % DRIVERS]
        follow(fleet, join(others, fleet), stage.lane_width, stage.scenario.period, time_gaps)
        if self._lane_changes:
            self._lane_changes.update(fleet, others)

    def _wave(self, t: float, s: float | Floats, d: float | Floats) -> Floats:
        """The speed that the waves allow at a place."""
        lane = abs(np.subtract.outer(d, self._centres)).argmin(axis=-1)
        phase = math.tau * (t + s / WAVE_SPEED) / self._settings.wave_period + self._phases[lane]
        return self._settings.max_speed * np.clip(MIDDLE + SWING * np.sin(phase), 0.0, 1.0)

    def _new_vehicle(self) -> Fleet:
        vehicle = new_car(next(self._stage.ids), 0.0, 0.0)
        if self._stage.random.random() < self._settings.lorries:
            vehicle["length"], vehicle["width"] = LORRY_LENGTH, LORRY_WIDTH
        return vehicle

    def _try_to_add(self, s: float, d: float, speed: float, others: Fleet) -> None:
        vehicle = self._next
        vehicle["s"], vehicle["d"], vehicle["speed"] = s, d, speed
        time_gap, everyone = self._time_gaps[vehicle["id"][0] % DRIVERS], join(others, self.fleet)
        if len(self.fleet) < MAX_CARS and has_room(
            vehicle, everyone, self._stage.lane_width, time_gap
        ):
            self.fleet, self._next = join(self.fleet, vehicle), self._new_vehicle()
