"""Finds the car on the road, cycle after cycle."""

import math

import numpy as np

from bphto_planner.core.backend import Stages
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.frame import Frame, State
from bphto_planner.core.road.road import Road

MAX_OVERHANG = 5.0
"""Metres past the road's edge from which the car still drives back to it."""
MAX_HEADING = 1.2
NEARBY = 10.0
"""Metres that the car may move in a cycle and be looked for where it last was."""


class Placement:
    def __init__(self, road: Road) -> None:
        self._road = road
        self._position = (math.inf, math.inf)
        self._distance = 0.0
        self.offset = 0.0
        self.lost = ""
        """Why the car cannot drive along the road from where it is; empty if it can."""

    def enter(self, stages: Stages, lanes: Array, ego: State) -> tuple[Frame, State, Array, Array]:
        """The frame, the car's state in it, and the road's lanes and blocked parts.

        A car that is lost gets one lane that runs straight ahead of it, to stop in.
        """
        road = self._road
        if math.dist(self._position, (ego.x, ego.y)) > NEARBY:
            self._distance = float(road.to_road(ego.x, ego.y)[0])
        frame, start = stages.enter_frame(road.centerline, ego, self._distance)
        self._position, self._distance, self.offset = (ego.x, ego.y), frame.distance, start.y
        overhang = max(road.right_edge - start.y, start.y - road.left_edge)
        self.lost = ""
        if overhang > MAX_OVERHANG:
            self.lost = f"the car is {overhang:.1f} m off the road"
        elif abs(start.heading) > MAX_HEADING:
            self.lost = (
                f"the car points {abs(math.degrees(start.heading)):.0f} degrees off the road"
            )
        if not self.lost:
            return frame, start, lanes, road.blocked
        self._position = (math.inf, math.inf)
        straight_ahead = np.array([0.0, ego.x, ego.y, ego.heading, 0.0, 0.0])[:, None].repeat(2, 1)
        frame, start = stages.enter_frame(straight_ahead, ego, 0.0)
        return frame, start, np.array([[0.0, 10.0, 0.0]]), np.empty((0, 4))
