"""A street drawn by lot, at full size: two blocks with a feature in each, and oncoming traffic."""

import cmath
import math
from dataclasses import replace

import numpy as np

from bphto_planner import Road, StopLine
from bphto_planner.sim.scenarios.road_section import trace_shape
from bphto_planner.sim.streets.road_users import (
    AlongTheRoad,
    Circling,
    CrossTraffic,
    Person,
    RoadUser,
    place_on,
)
from bphto_planner.sim.streets.vehicles import Vehicle

FEATURES = ("light", "sign", "roundabout", "crossing", "parked", "cyclist", "corner")
APPROACH = 65.0  # m of straight road before each feature.
RUN_OUT = 45.0  # m after the last, at whose end the drive is finished.
BEYOND = 300.0  # m of road past that, from which oncoming traffic arrives.
JUNCTION = 14.0  # m from a junction's line to its far side.
RED, GREEN, AMBER = 12.0, 9.0, 3.0  # s of a light's cycle, in this order.
ENTRY_TURN = 0.7  # rad by which a street turns into a roundabout, and out of it.
BUSY_TIME = 25.0  # s within which the traffic of a junction comes.


class Street:
    def __init__(self, random: np.random.Generator, vehicle: Vehicle) -> None:
        self._random, self._vehicle = random, vehicle
        self._side = 1 if random.random() < 0.7 else -1  # of the oncoming lane; 1 is the left
        self._width = vehicle.lane_width + random.uniform(0.0, 0.5)
        self.features = [str(name) for name in random.choice(FEATURES, 2)]
        self.users: list[RoadUser] = []
        self._signs: list[StopLine] = []
        self._lights: list[tuple[StopLine, float]] = []  # each with the start of its cycle

        shapes = [self._shape_of(name) for name in self.features]
        pieces, starts = list[tuple[float, float]](), []
        for shape in shapes:
            pieces.append((APPROACH, 0.0))
            starts.append(sum(length for length, _ in pieces))
            pieces += shape
        self.finish = sum(length for length, _ in pieces) + RUN_OUT
        self.points = trace_shape([*pieces, (RUN_OUT + BEYOND, 0.0)])
        self.road = self.road_at(1.0)
        for name, start, shape in zip(self.features, starts, shapes, strict=True):
            self._furnish(name, start, shape)
        self._add_oncoming()

    def road_at(self, scale: float) -> Road:
        lanes = [0.0, self._side * self._width * scale]
        road = Road.from_centerline(self.points * scale, lanes, self._width * scale)
        return road.with_oncoming_lanes([1])

    def stop_lines(self, t: float) -> list[StopLine]:
        lights = []
        for line, start in self._lights:
            into_cycle = (t - start) % (RED + GREEN + AMBER)
            colour = "red" if into_cycle < RED else "green" if into_cycle < RED + GREEN else "amber"
            lights.append(replace(line, rule=colour))
        return [*self._signs, *lights]

    def _shape_of(self, feature: str) -> list[tuple[float, float]]:
        """The length and the curvature of each piece."""
        radius = self._vehicle.corner_radius * self._random.uniform(1.0, 1.6)
        if feature == "corner":
            way = self._random.choice([-1, 1])
            radius += self._width * (way == self._side)
            return [(radius * math.pi / 2, way / radius)]
        if feature == "roundabout":
            radius += self._width
            entry = (ENTRY_TURN * radius, -self._side / radius)
            return [entry, (2 * ENTRY_TURN * radius, self._side / radius), entry]
        return [(JUNCTION, 0.0)]

    def _furnish(self, feature: str, start: float, shape: list[tuple[float, float]]) -> None:
        random = self._random
        if feature == "light":
            cycle_start = -random.uniform(0.0, RED + GREEN + AMBER)
            self._lights.append((StopLine(start, "red", JUNCTION), cycle_start))
            for cycle in range(2):  # others cross in the middle of the red
                begins = cycle_start + cycle * (RED + GREEN + AMBER)
                self._add_cross_traffic(start, begins + random.uniform(0.45, 0.75) * RED)
        elif feature == "sign":
            self._signs.append(StopLine(start, str(random.choice(["stop", "give_way"])), JUNCTION))
            for due in random.uniform(4.0, BUSY_TIME, random.integers(4)):
                self._add_cross_traffic(start, due)
        elif feature == "roundabout":
            self._add_ring(start, *shape[0])
        elif feature == "crossing":
            self._add_crossing(start)
        elif feature == "parked":
            self._add_parked(start)
        elif feature == "cyclist":
            offset = -self._side * (self._width / 2 - random.uniform(0.5, 0.9))
            speed = random.uniform(3.0, 6.0)
            self.users.append(
                AlongTheRoad(self.road, start - 25, offset, speed, (1.8, 0.6), feature)
            )

    def _add_cross_traffic(self, start: float, due: float) -> None:
        way = self._random.choice([-1, 1])
        place, heading = place_on(self.road, start + JUNCTION / 2 - way * self._side * 1.7, 0.0)
        speed = self._random.uniform(7.0, 12.0)
        self.users.append(CrossTraffic(place, heading - way * self._side * math.pi / 2, speed, due))

    def _add_ring(self, start: float, entry_length: float, entry_curvature: float) -> None:
        self._signs.append(StopLine(start, "give_way", entry_length))
        entry, heading = place_on(self.road, start + entry_length, 0.0)
        centre = entry + cmath.rect(self._side / abs(entry_curvature), heading + math.pi / 2)
        speed = self._random.uniform(4.0, 6.0)
        for due in self._random.uniform(5.0, BUSY_TIME, self._random.integers(3)):
            self.users.append(Circling(centre, entry, self._side, speed, due))

    def _add_crossing(self, start: float) -> None:
        self._signs.append(StopLine(start, "crossing", 5.0))
        way = self._random.choice([-1, 1])
        half_way = self._width + self._random.uniform(0.6, 1.5)
        kerb, heading = place_on(
            self.road, start + 3, self._side * self._width / 2 - way * half_way
        )
        cue = start - self._random.uniform(12.0, 45.0) if self._random.random() < 0.7 else math.inf
        self.users.append(Person(kerb, heading + way * math.pi / 2, 2 * half_way + 2, cue))

    def _add_parked(self, start: float) -> None:
        random = self._random
        for _ in range(random.integers(1, 3)):
            length, width = (6.0, 2.1) if random.random() < 0.3 else (4.6, 1.85)
            over_the_kerb = random.uniform(-0.1, 0.6)
            offset = -self._side * ((self._width - width) / 2 + over_the_kerb)
            self.users.append(AlongTheRoad(self.road, start, offset, 0.0, (length, width)))
            start += 6.0 + random.uniform(0.5, 4.0)

    def _add_oncoming(self) -> None:
        """None comes the wrong way round a roundabout."""
        if "roundabout" in self.features:
            return
        speed = self._random.uniform(6.0, 12.0)
        for start in self._random.uniform(60.0, self.road.length, self._random.integers(4)):
            self.users.append(AlongTheRoad(self.road, start, self._side * self._width, -speed))
