"""SUMO's vehicles in the planner's terms. SUMO gives front bumpers and compass bearings."""

import math
from typing import Any

from bphto_planner import Obstacle

FIELDS = ("POSITION", "ANGLE", "SPEED", "LENGTH", "WIDTH", "VEHICLECLASS")
KINDS = {
    "bicycle": "cyclist",
    "scooter": "cyclist",
    "motorcycle": "motorbike",
    "moped": "motorbike",
}
FASTEST_DRIFT = 4.0  # m/s; more is SUMO putting a car into the next lane in one step


class Surroundings:
    """The vehicles and people within `reach` of one vehicle. Look once a step."""

    def __init__(self, sumo: Any, vehicle: str, reach: float) -> None:
        self._sumo, self._vehicle, self._step = sumo, vehicle, sumo.simulation.getDeltaT()
        self._fields = [getattr(sumo.constants, f"VAR_{name}") for name in FIELDS]
        self._bumpers: dict[str, tuple[float, float]] = {}
        self._context = vehicle, sumo.constants.CMD_GET_VEHICLE_VARIABLE, reach
        self._reach = reach
        sumo.vehicle.subscribeContext(*self._context, self._fields)

    def close(self) -> None:
        self._sumo.vehicle.unsubscribeContext(*self._context)

    def look(self) -> tuple[Obstacle, list[Obstacle]]:
        """The vehicle itself, and the others."""
        rows = self._sumo.vehicle.getContextSubscriptionResults(self._vehicle)
        cars = {name: self._obstacle(name, row) for name, row in rows.items()}
        self._bumpers = {name: row[self._fields[0]] for name, row in rows.items()}
        own = cars.pop(self._vehicle)
        return own, [*cars.values(), *self._people_near(own)]

    def _people_near(self, car: Obstacle) -> list[Obstacle]:
        """Those on foot. A person may have a vehicle's id, so theirs get a prefix."""
        get, people = self._sumo.person, []
        for name in get.getIDList():
            x, y = get.getPosition(name)
            if math.hypot(x - car.x, y - car.y) > self._reach or get.getVehicle(name):
                continue
            heading, speed = math.radians(90 - get.getAngle(name)), get.getSpeed(name)
            velocity = speed * math.cos(heading), speed * math.sin(heading)
            size = get.getLength(name), get.getWidth(name)
            people.append(
                Obstacle(f"person {name}", x, y, heading, *velocity, *size, kind="pedestrian")
            )
        return people

    def _obstacle(self, name: str, row: dict[int, Any]) -> Obstacle:
        """A bearing trails the way that a car moves, so its drift is taken from its last step."""
        (x, y), bearing, speed, length, width, kind = (row[field] for field in self._fields)
        heading, (last_x, last_y) = math.radians(90 - bearing), self._bumpers.get(name, (x, y))
        cos, sin = math.cos(heading), math.sin(heading)
        drift = ((y - last_y) * cos - (x - last_x) * sin) / self._step
        drift = drift if abs(drift) < FASTEST_DRIFT else 0.0
        centre = x - cos * length / 2, y - sin * length / 2
        velocity = speed * cos - drift * sin, speed * sin + drift * cos
        return Obstacle(
            name, *centre, heading, *velocity, length, width, kind=KINDS.get(kind, "vehicle")
        )
