"""The node's road: from parameters, along a reference line, or through a Lanelet2 map."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bphto_planner import Closure, EgoState, InputError, Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.formats.lanelet2 import read_lanelet2
from bphto_planner.ros.parameters.settings import RoadSettings

APPROACH = 300.0  # m from a map's goal within which its lane is preferred


@dataclass(frozen=True, eq=False)
class Route:
    """A road, with what it was made from so that a change rebuilds no more than it must."""

    settings: RoadSettings
    road: Road
    own_closures: tuple[Closure, ...]  # a map's, which no parameter opens
    line: Array | None = None

    @classmethod
    def of(cls, settings: RoadSettings, line: Array | None = None) -> "Route":
        road = _road(settings, line)
        return cls(settings, road, road.closures, line)._closed(settings)

    @property
    def known(self) -> bool:
        """False until a reference line has come; `road` is then only there to warm up on."""
        return self.settings.source != "topic" or self.line is not None

    def with_settings(self, settings: RoadSettings) -> "Route":
        if settings == self.settings:
            return self
        if replace(settings, closures=self.settings.closures) == self.settings:
            return self._closed(settings)
        return Route.of(settings, self.line)

    def with_line(self, line: Array) -> "Route":
        if self.line is not None and np.array_equal(line, self.line):
            return self
        return Route.of(self.settings, line)

    def lane_for_goal(self, ego: EgoState) -> int | None:
        """The goal's lane once it is near, on a route that has a goal."""
        goal = self.settings.goal if self.settings.source == "lanelet2" else None
        return self._goal_lane if goal and math.dist((ego.x, ego.y), goal) < APPROACH else None

    @cached_property
    def _goal_lane(self) -> int:
        return self.road.lane_at(self.road.to_road(*self.settings.goal)[1])

    def _closed(self, settings: RoadSettings) -> "Route":
        road = self.road.with_closures([*self.own_closures, *_closures(settings)])
        return replace(self, settings=settings, road=road)


def _road(settings: RoadSettings, line: Array | None) -> Road:
    if settings.source == "lanelet2":
        places: Any = (settings.start, settings.goal, settings.origin or None)
        return read_lanelet2(settings.map, *places)
    widths = settings.lane_widths[0] if len(settings.lane_widths) == 1 else settings.lane_widths
    spans = _rows(settings.lane_spans, 2) or None
    points = _rows(settings.centerline, 2) or None if line is None else line
    try:
        if points is None:
            return Road.straight(settings.lane_centers, widths, lane_spans=spans)
        return Road.from_centerline(points, settings.lane_centers, widths, lane_spans=spans)
    except InputError as error:
        raise InputError(f"road: {error}") from None


def _closures(settings: RoadSettings) -> list[Closure]:
    try:
        return [Closure(*row) for row in _rows(settings.closures, 4)]
    except InputError as error:
        raise InputError(f"road.closures: {error}") from None


def _rows(numbers: tuple[float, ...], size: int) -> list[Any]:
    return [numbers[start : start + size] for start in range(0, len(numbers), size)]
