"""The oncoming lane that lies beside the car's own lanes, and where it may be borrowed."""

import math
from typing import Any

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.frenet import distance_at_s
from bphto_planner.core.road.lane_edges import lanes_at, usable_lane_edges
from bphto_planner.core.road.lanes import lanes_in
from bphto_planner.core.road.road import Road
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import Lanes, Scene


class OncomingLane:
    """Its lanes are the car's own and the nearest oncoming one, counted from the right."""

    def __init__(self, road: Road, config: PlannerConfig, forward: list[int]) -> None:
        """`forward` has the road's own index of each of the car's lanes, from the right."""
        centres = road.lane_centers
        nearest = min(
            road.oncoming_lanes, key=lambda lane: abs(centres[lane] - centres[forward[0]])
        )
        self.side = 1 if centres[nearest] > centres[forward[0]] else -1
        """Where it lies: left is 1."""
        self.road_index = [*forward, nearest] if self.side > 0 else [nearest, *forward]
        self.lane = self.road_index.index(nearest)
        self.own = self.lane - self.side
        """The car's own lane that is next to it."""
        self.own_among_forward = len(forward) - 1 if self.side > 0 else 0
        self.edges = usable_lane_edges(road, self.road_index, config)
        self._lanes = lanes_in(road, self.road_index)
        self._road = road
        self._span = road.lane_spans[nearest]

    def in_first_lap(self, distance: Any) -> Any:
        return distance % self._road.length if self._road.closed else distance

    def lanes_beside(self, scene: Scene) -> Lanes:
        """The scene's lanes, and this one."""
        lanes = self._lanes
        if len(self.edges.offsets):
            lanes = lanes_at(self.edges, lanes, self.in_first_lap(scene.frame.distance))
        to_end = math.inf if self._road.closed else self._road.length - scene.frame.distance
        s_end = np.insert(scene.lanes.s_end, self.lane, to_end)
        lines = np.insert(scene.lanes.driving_lines, self.lane, lanes.driving_lines[self.lane])
        return Lanes(lanes.centres, lanes.widths, lines, s_end, scene.lanes.corner_swing)

    def allows(self, frame: FrenetFrame, s_start: float, s_end: float) -> bool:
        """Whether the lane is there, and the markings allow its use, from one s to another."""
        start = self.in_first_lap(distance_at_s(frame, s_start))
        end = start + s_end - s_start
        zones = self._road.passing_zones
        is_there = self._span[0] <= start and end <= self._span[1]
        return is_there and any(first <= start and end <= last for first, last in zones)
