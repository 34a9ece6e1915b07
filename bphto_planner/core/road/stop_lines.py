"""The stop lines that are within sight of the car."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.centerline import lap_of
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import Scene

SAME_LINE_DISTANCE = 1.0  # m within which two lines are one: a map and a detector differ by less.
SIGHT_TIME = 15.0  # s ahead within which lines count: as far as the search looks.
MIN_SIGHT = 60.0  # m within which they count at any speed, so that a slow car does not rush at one.

# The columns of a table of junctions: two distances along the centreline, and 1 where the car must
# give way.
JUNCTION_ENTRY, JUNCTION_EXIT, GIVES_WAY = range(3)
NO_JUNCTIONS = np.empty((0, 3))


def junction_table(lines: Sequence[StopLine]) -> Array:
    """The junctions beyond these lines, in a form that kernels read."""
    rows = [
        (line.distance, line.distance + line.junction, line.rule in ("give_way", "stop"))
        for line in lines
    ]
    return np.array(rows, float) if rows else NO_JUNCTIONS


def lines_near(
    config: PlannerConfig, scene: Scene, mapped: Sequence[StopLine], given: Sequence[StopLine]
) -> list[StopLine]:
    """In order, from the junction that the car is in. A `given` line replaces a `mapped` one."""
    given = _within_sight(config, scene, given)
    places = sorted(line.distance for line in given)
    kept = [line for line in _within_sight(config, scene, mapped) if not _is_at_any(line, places)]
    return sorted([*given, *kept], key=lambda line: line.distance)


def _is_at_any(line: StopLine, sorted_places: Sequence[float]) -> bool:
    first = bisect.bisect_right(sorted_places, line.distance - SAME_LINE_DISTANCE)
    return first < bisect.bisect_left(sorted_places, line.distance + SAME_LINE_DISTANCE)


def _within_sight(config: PlannerConfig, scene: Scene, lines: Sequence[StopLine]) -> list[StopLine]:
    here = scene.frame.distance
    if lap := lap_of(scene.frame.centerline):
        lines = [_on_next_lap(line, here, lap) for line in lines]
    sight = max(SIGHT_TIME * scene.ego.speed, MIN_SIGHT)
    return [line for line in lines if -line.junction - config.length < line.distance - here < sight]


def _on_next_lap(line: StopLine, here: float, lap: float) -> StopLine:
    """On the first lap in which the car has not yet left its junction."""
    laps = math.ceil((here - line.distance - line.junction) / lap)
    return replace(line, distance=line.distance + laps * lap)
