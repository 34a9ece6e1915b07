"""A stop line that stays where it is in the world while the route is replaced."""

import math
from dataclasses import replace

import numpy as np

from bphto_planner import Road, StopLine
from bphto_planner.core.road.anchoring import distance_on_new_route
from bphto_planner.core.road.centerline import HEADING
from bphto_planner.core.types.checks import MAX_COORDINATE

SAME_PASS = 1.0  # m. No route comes by a place twice within less.


class AnchoredLine:
    """It keeps the road that it was measured along, and is converted from that one each time, so
    that errors do not add up."""

    def __init__(self, line: StopLine, road: Road | None) -> None:
        """Without a `road`, the line belongs to the first that it is put on."""
        self.as_measured = line
        self._measured_along = road
        self._last_road: Road | None = None
        self._last_answer: list[StopLine] = []

    def on(self, road: Road) -> list[StopLine]:
        """The line with its distance along `road`, once for each time that `road` comes by it."""
        if road is not self._last_road:
            self._last_answer = [
                replace(self.as_measured, distance=distance)
                for distance in self._distances_along(road)
                if abs(distance) <= MAX_COORDINATE
            ]
            self._last_road = road
        return self._last_answer

    def _distances_along(self, road: Road) -> list[float]:
        if self._measured_along is None:
            self._measured_along = road
        old, distance = self._measured_along, self.as_measured.distance
        if road.centerline is old.centerline:
            return [distance]
        if old.closed or distance <= old.length:
            return _passes(old, road, distance)

        # Past the end of its route, a line has no place yet: the road may bend on the way there.
        # It lies so many metres after that end, along whichever route goes on from there.
        old_end = distance_on_new_route(old, road, old.length, expected=old.length)
        if old_end is None:
            return []
        distance = old_end + (distance - old.length)
        if old_end <= road.length and abs(distance) <= MAX_COORDINATE:
            self.as_measured = replace(self.as_measured, distance=distance)
            self._measured_along = road
        return [distance]


def _passes(old: Road, new: Road, distance: float) -> list[float]:
    """Every distance along `new` of the place that lies at `distance` along `old`."""
    first = distance_on_new_route(old, new, distance, expected=0.0)
    if first is None:
        return []
    if new.closed:  # the planner repeats a line in each lap by itself
        return [first]
    if np.ptp(new.centerline[HEADING]) < math.pi:  # it turns too little to come back anywhere
        return [first]
    last = distance_on_new_route(old, new, distance, expected=new.length)
    if last is None or last - first < SAME_PASS:
        return [first]

    def between(before: float, after: float) -> list[float]:
        found = distance_on_new_route(old, new, distance, expected=(before + after) / 2)
        if found is None or not before + SAME_PASS < found < after - SAME_PASS:
            return []
        return [*between(before, found), found, *between(found, after)]

    return [first, *between(first, last), last]
