"""Who is on a random street. None of them gives way to the ego car, and all that move go away."""

import cmath
import math
from dataclasses import dataclass
from typing import Protocol

from bphto_planner import Obstacle, Road

CAR_SIZE = (4.6, 1.85)  # m
PERSON_SIZE = (0.5, 0.5)  # m
WALKING_SPEED = 1.3  # m/s
CROSS_STREET = 60.0  # m to each side of a junction in which its traffic exists.
RING_ARC = 4.5  # rad of a roundabout that a car drives, of which half is before the entry.


class RoadUser(Protocol):
    def at(self, t: float, ego_distance: float) -> Obstacle | None:
        """Called in order of time. None while it is not there."""


def _obstacle(
    user: object, place: complex, heading: float, speed: float, size: tuple[float, float], kind: str
) -> Obstacle:
    velocity = cmath.rect(speed, heading)
    pose = place.real, place.imag, heading
    return Obstacle(id(user), *pose, velocity.real, velocity.imag, *size, kind=kind)


def place_on(road: Road, distance: float, offset: float) -> tuple[complex, float]:
    """A point beside the road, and the road's heading there."""
    x, y = road.to_world(distance, offset)
    return complex(float(x), float(y)), float(road.heading_at(distance))


@dataclass
class AlongTheRoad:
    """A parked car, a cyclist, or with a negative speed an oncoming car."""

    road: Road
    start: float
    offset: float
    speed: float
    size: tuple[float, float] = CAR_SIZE
    kind: str = "vehicle"

    def at(self, t: float, ego_distance: float) -> Obstacle | None:
        distance = self.start + self.speed * t
        if not 0 < distance < self.road.length:
            return None
        place, heading = place_on(self.road, distance, self.offset)
        heading += math.pi * (self.speed < 0)
        return _obstacle(self, place, heading, abs(self.speed), self.size, self.kind)


@dataclass
class CrossTraffic:
    place: complex
    """Where it crosses the centreline, at the time `due`."""
    heading: float
    speed: float
    due: float

    def at(self, t: float, ego_distance: float) -> Obstacle | None:
        past = self.speed * (t - self.due)
        if abs(past) > CROSS_STREET:
            return None
        place = self.place + cmath.rect(past, self.heading)
        return _obstacle(self, place, self.heading, self.speed, CAR_SIZE, "vehicle")


@dataclass
class Circling:
    centre: complex
    entry: complex
    """Where the street joins the ring, which this car passes at the time `due`."""
    turn: float
    """1 for anticlockwise."""
    speed: float
    due: float

    def at(self, t: float, ego_distance: float) -> Obstacle | None:
        spoke = self.entry - self.centre
        angle = self.speed * (t - self.due) / abs(spoke)
        if abs(angle) > RING_ARC / 2:
            return None
        spoke *= cmath.rect(1.0, self.turn * angle)
        heading = cmath.phase(spoke) + self.turn * math.pi / 2
        return _obstacle(self, self.centre + spoke, heading, self.speed, CAR_SIZE, "vehicle")


@dataclass
class Person:
    """Stands at the kerb until the ego car has come to `cue`, and then crosses."""

    kerb: complex
    heading: float
    way: float
    cue: float
    set_off: float = math.inf

    def at(self, t: float, ego_distance: float) -> Obstacle | None:
        if ego_distance > self.cue:
            self.set_off = min(self.set_off, t)
        walked = WALKING_SPEED * max(t - self.set_off, 0.0)
        if walked > self.way:
            return None
        place = self.kerb + cmath.rect(walked, self.heading)
        speed = WALKING_SPEED * (t >= self.set_off)
        return _obstacle(self, place, self.heading, speed, PERSON_SIZE, "pedestrian")
