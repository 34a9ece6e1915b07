"""The node's road: from parameters, along a reference line, or through a map."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bphto_planner import Closure, Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.checks import number
from bphto_planner.errors import within
from bphto_planner.formats.lanelet2 import Journey, LaneletMap, road_for
from bphto_planner.formats.maps import open_map
from bphto_planner.ros.anchored_line import AnchoredLine
from bphto_planner.ros.parameters.drawn import centerline_of, with_edge_rows, with_stop_lines_text
from bphto_planner.ros.parameters.settings import RoadSettings, Settings
from bphto_planner.sim.scenarios.track_file import read_track, refuse_degrees


@dataclass(frozen=True, eq=False)
class Route:
    """A road, with what it was made from so that a change rebuilds no more than it must."""

    settings: RoadSettings
    line: Array | None = None
    lanelets: LaneletMap | None = None
    journey: Journey | None = None
    open_road: Road | None = None
    """The road without `settings.closures`, if it is built already."""
    signs: tuple[AnchoredLine, ...] | None = None
    """`settings.stop_lines`, at their places along the first `line` that they were put on."""

    def __post_init__(self) -> None:
        road = self.open_road or self._built()
        object.__setattr__(self, "open_road", road)
        self.road: Road
        object.__setattr__(self, "road", road.with_closures([*road.closures, *self._closures()]))

    @classmethod
    def of(
        cls,
        settings: Settings,
        line: Array | None = None,
        signs: tuple[AnchoredLine, ...] | None = None,
    ) -> "Route":
        road = settings.road
        if not road.from_map:
            return cls(road, line, signs=signs)
        autoware, journey = settings.node.interface == "autoware", Journey(road.start, road.goal)
        if autoware:  # its goal is for the rear axle
            journey = journey._replace(past_the_goal=settings.past_the_goal)
        lanelets = open_map(road.map, road.origin or None, autoware)
        return cls(road, None, lanelets, journey if road.goal else None)

    @property
    def known(self) -> bool:
        """False until a line or a route has come; `road` is then only there to warm up on."""
        return self.settings.source == "parameters" or self.line is not None or bool(self.journey)

    def with_settings(self, settings: Settings) -> "Route":
        road = settings.road
        if replace(road, closures=self.settings.closures) == self.settings:
            return self if road == self.settings else replace(self, settings=road)
        signs = self.signs if road.stop_lines == self.settings.stop_lines else None
        if road.from_behaviour_path:
            return replace(self, settings=road)
        if road.source == "town":
            return replace(self, settings=road, open_road=None, signs=signs)
        route = Route.of(settings, self.line, signs)
        same_ends = (road.start, road.goal) == (self.settings.start, self.settings.goal)
        return route.with_journey(self.journey) if self.journey and same_ends else route

    def with_line(self, line: Array) -> "Route":
        if self.line is not None and np.array_equal(line, self.line):
            return self
        return replace(self, line=line, journey=None, open_road=None)

    def with_road(self, road: Road, line: Array) -> "Route":
        """With a road that was built elsewhere, along `line`."""
        return self if road is self.open_road else replace(self, line=line, open_road=road)

    def through(self, town: LaneletMap, past_the_goal: float) -> "Route":
        """With the town's lanes along the line, which must be known."""
        points = tuple(map(tuple, np.asarray(self.line).tolist()))
        journey = Journey(points[0], points[-1], (), past_the_goal, points)
        return replace(self, lanelets=town, journey=journey, open_road=None)

    def with_journey(self, journey: Journey) -> "Route":
        return self if journey == self.journey else replace(self, journey=journey, open_road=None)

    def _built(self) -> Road:
        if self.lanelets and self.journey:
            return road_for(self.lanelets, self.journey)
        given = self.settings
        with within("road"):
            road = self._lanes().with_speed_limits(_rows(given.speed_limits, 2))
            if given.lane_edges:
                with within("lane_edges"):
                    road = with_edge_rows(road, given.lane_edges)
            zones = _rows(given.passing_zones, 2) or None
            return self._with_signs(road.with_oncoming_lanes(given.oncoming_lanes, zones))

    def _with_signs(self, road: Road) -> Road:
        if self.signs is not None:
            return road.with_stop_lines(line for sign in self.signs for line in sign.on(road))
        road = with_stop_lines_text(road, self.settings.stop_lines)
        if self.line is not None:
            signs = tuple(AnchoredLine(line, road) for line in road.stop_lines)
            object.__setattr__(self, "signs", signs)
        return road

    def _lanes(self) -> Road:
        given = self.settings
        widths = given.lane_widths[0] if len(given.lane_widths) == 1 else given.lane_widths
        spans = _rows(given.lane_spans, 2) or None
        points: Any = _rows(given.centerline, 2) or None if self.line is None else self.line
        if given.clothoids:
            return Road(centerline_of(given.clothoids), given.lane_centers, widths, (), spans)
        if given.track:
            track = read_track(given.track)
            if track.sides is not None:
                return track.filled(number("lane_widths", min(given.lane_widths, default=0), 0.1))
            points = track.points
        if points is None:
            return Road.straight(given.lane_centers, widths, lane_spans=spans)
        refuse_degrees(points)
        return Road.from_centerline(points, given.lane_centers, widths, lane_spans=spans)

    def _closures(self) -> list[Closure]:
        with within("road.closures"):
            return [Closure(*row) for row in _rows(self.settings.closures, 4)]


def _rows(numbers: tuple[float, ...], size: int) -> list[Any]:
    return [numbers[start : start + size] for start in range(0, len(numbers), size)]
