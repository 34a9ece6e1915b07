"""Finds the car on the road, cycle after cycle."""

import math
from collections.abc import Callable

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.records.motion import Frame, State
from bphto_planner.core.records.scene import Lanes
from bphto_planner.core.road.lanes import lane_at, sorted_lanes
from bphto_planner.core.road.road import Road

MAX_OVERHANG = 5.0
"""Metres past the road's edge from which the car still drives back to it: a wide shoulder."""
MAX_HEADING = 1.2
"""Radians to the road past which the car is no longer driving along it."""
NEARBY = 10.0
"""Metres that the car may move in a cycle and be looked for where it last was."""
NOWHERE = sorted_lanes(Road.straight([0.0], 10.0))[0]
"""The one lane of a car that is lost. It runs straight ahead of it, to stop in."""


class Placement:
    def __init__(self, road: Road) -> None:
        self.road = road
        self.lanes, self.road_index = sorted_lanes(road)
        self._position = (math.inf, math.inf)
        self._distance = 0.0
        self.lane = 0
        """The road's lane that the car is in, or nearest to."""
        self.lost = ""
        """Why the car cannot drive along the road from where it is; empty if it can."""

    def enter(
        self, enter_frame: Callable[..., tuple[Frame, State]], ego: State
    ) -> tuple[Frame, State, Lanes, Array]:
        """The frame, the car's state in it, and the road's lanes and blocked parts."""
        road = self.road
        if math.dist(self._position, (ego.x, ego.y)) > NEARBY:
            self._distance = float(road.to_road(ego.x, ego.y)[0])
        frame, start = enter_frame(road.centerline, ego, self._distance)
        self._position, self._distance = (ego.x, ego.y), frame.distance
        self.lane = lane_at(self.lanes, start.y)
        overhang = max(road.right_edge - start.y, start.y - road.left_edge)
        self.lost = ""
        if overhang > MAX_OVERHANG:
            self.lost = f"the car is {overhang:.1f} m off the road"
        elif abs(start.heading) > MAX_HEADING:
            self.lost = (
                f"the car points {abs(math.degrees(start.heading)):.0f} degrees off the road"
            )
        if not self.lost:
            return frame, start, self.lanes, road.blocked
        self._position = (math.inf, math.inf)
        straight_ahead = np.array([0.0, ego.x, ego.y, ego.heading, 0.0, 0.0])[:, None].repeat(2, 1)
        frame, start = enter_frame(straight_ahead, ego, 0.0)
        return frame, start, NOWHERE, np.empty((0, 4))
