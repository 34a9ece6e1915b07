"""The traffic as a whole: how crowded it is, and how hard it presses from behind."""

from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, clip, kernel
from bphto_planner.core.road.frame import State

X, Y, SPEED, REACH_X, REACH_Y, AGE = range(6)
"""The columns of what `survey` takes. REACH is as in `Traffic.bodies`."""
CROWD_RANGE = 40.0
"""Metres, ahead and behind, within which cars count towards the density."""
JAM_SPEED = 11.0
"""m/s. A slower car counts for up to two."""
NEW_FOR = 4.0
"""Seconds for which a car that has appeared close by is a newcomer."""
TAILGATING, CLOSING_TIME = 12.0, 2.0
"""A follower presses if it is within these metres, or will be in these seconds."""
IN_LINE = 0.8
"""Metres of sideways clearance below which a car behind counts as a follower."""


class Surroundings(NamedTuple):
    density: float
    """Moving cars near the car, per lane."""
    newcomers: float
    """Those of them that have only just come into view, close by."""
    pressure: float
    """0..1: how nearly a follower is about to run into the car."""


@kernel
def survey(ego: State, cars: Array, lanes: int) -> Surroundings:
    crowd = newcomers = pressure = 0.0
    for i in range(len(cars)):
        x, speed = float(cars[i, X]), float(cars[i, SPEED])
        if speed < 1.0:
            continue
        jammed = clip(3 - 3 * speed / JAM_SPEED, 0.0, 1.0)
        crowd += (1 + jammed) * clip(2 - 2 * abs(x) / CROWD_RANGE, 0.0, 1.0)
        if abs(x) < CROWD_RANGE / 2:
            newcomers += clip(2 - 2 * float(cars[i, AGE]) / NEW_FOR, 0.0, 1.0)
        if x < 0 and abs(cars[i, Y] - ego.y) - cars[i, REACH_Y] < IN_LINE:
            gap = -x - float(cars[i, REACH_X]) - CLOSING_TIME * max(speed - ego.speed, 0.0)
            pressure = max(pressure, clip(1.5 * (1 - gap / TAILGATING), 0.0, 1.0))
    return Surroundings(crowd / lanes, newcomers / lanes, pressure)
