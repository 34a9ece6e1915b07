"""Finds the car on the road, cycle after cycle."""

import math
from collections.abc import Callable

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.anchoring import distance_on_new_route
from bphto_planner.core.road.bends import BEND_PREVIEW
from bphto_planner.core.road.lane_edges import lanes_at, too_narrow, usable_lane_edges
from bphto_planner.core.road.lanes import lane_at, sorted_lanes
from bphto_planner.core.road.overlaps import self_crossings
from bphto_planner.core.road.road import Road
from bphto_planner.core.road.tight_bends import tight_bends
from bphto_planner.core.types.motion import FrenetFrame, FrenetState, WorldState
from bphto_planner.core.types.scene import Lanes, Scene

MAX_OVERHANG = 5.0
"""Metres past the road's edge from which the car still drives back to it: a wide shoulder."""
MAX_HEADING = 1.2
"""Radians to the road past which the car is no longer driving along it."""
NEARBY = 10.0
"""Metres that the car may move in a cycle and be looked for where it last was."""
SIGHT = 5.0
"""Car lengths within which a car that stands can be waiting for a bend."""
FAR = 1500.0
"""Metres of a closed track that its closures are laid out along, past any look-ahead."""
NOWHERE = sorted_lanes(Road.straight([0.0], 10.0))[0]
"""The one lane of a car that is lost. It runs straight ahead of it, to stop in."""


class Placement:
    def __init__(self, road: Road, config: PlannerConfig, distance: float = 0.0) -> None:
        """`distance` is where the car last was, for a road that passes there more than once."""
        self.road, self._tight = road, tight_bends(road, config)
        self._blocked = np.vstack([road.blocked, self._tight.areas, too_narrow(road, config)])
        self.lanes, self.road_index = sorted_lanes(road)
        self.edges = usable_lane_edges(road, self.road_index, config)
        self._listed = Lanes(*(column.tolist() for column in self.lanes[:4]))  # quicker in Python
        self.crossings = self_crossings(road.centerline, max(-road.right_edge, road.left_edge))
        self._position = (math.inf, math.inf)
        self.distance = distance
        self.lane = 0
        """The road's lane that the car is in, or nearest to."""
        self.lost = ""
        """Why the car cannot drive along the road from where it is; empty if it can."""

    def enter(
        self, enter_frame: Callable[..., tuple[FrenetFrame, FrenetState]], ego: WorldState
    ) -> tuple[FrenetFrame, FrenetState, Lanes, Array]:
        """The frame, the car's state in it, and the road's lanes and blocked parts."""
        road = self.road
        if math.dist(self._position, (ego.x, ego.y)) > NEARBY:
            self.distance = road.distance_of(ego.x, ego.y, ego.heading, self.distance)
        frame, start = enter_frame(road.centerline, ego, self.distance)
        self._position, self.distance = (ego.x, ego.y), frame.distance
        lanes, right, left = self._listed, road.right_edge, road.left_edge
        if len(self.edges.offsets):
            lanes = self.lanes = lanes_at(
                self.edges,
                self.lanes,
                self.distance % road.length if road.closed else self.distance,
            )
            right, left = (
                lanes.centres[0] - lanes.widths[0] / 2,
                lanes.centres[-1] + lanes.widths[-1] / 2,
            )
        self.lane, overhang = lane_at(lanes, start.d), max(right - start.d, start.d - left)
        self.lost = ""
        if overhang > MAX_OVERHANG:
            self.lost = f"the car is {overhang:.1f} m off the road"
        elif abs(start.heading) > MAX_HEADING:
            self.lost = (
                f"the car points {abs(math.degrees(start.heading)):.0f} degrees off the road"
            )
        if not self.lost:
            return frame, start, self.lanes, self._around(self._blocked)
        self._position = (math.inf, math.inf)
        straight_ahead = np.array([0.0, ego.x, ego.y, ego.heading, 0.0, 0.0])[:, None].repeat(2, 1)
        frame, start = enter_frame(straight_ahead, ego, 0.0)
        return frame, start, NOWHERE, np.empty((0, 4))

    def distance_from(self, before: "Placement", distance: float) -> float | None:
        """The distance along this road of a place near the car on the road `before`, if any."""
        car = distance_on_new_route(before.road, self.road, before.distance) or 0.0
        expected = car + distance - before.distance
        return distance_on_new_route(before.road, self.road, distance, expected)

    def tight_bend(self, config: PlannerConfig, scene: Scene, held_up: bool) -> str:
        """Words for a bend ahead that the car cannot steer: at all, or where it is if `held_up`."""
        if not len(self._tight.radii):
            return ""
        start, end, right, left = self._around(self._tight.areas).T
        radii, least = np.resize(self._tight.radii, len(start)), 1 / config.max_curvature
        y, sight = scene.ego.d, SIGHT * config.length + BEND_PREVIEW * scene.ego.speed
        in_line = (right - config.width < y) & (y < left + config.width)
        found = (end > self.distance) & (start < self.distance + sight)
        found &= (radii < least + config.side_margin) | (held_up & in_line)
        if not found.any():
            return ""
        ahead = max(start[found].min() - self.distance, 0.0)
        return f"the bend {ahead:.1f} m ahead is tighter than the car can steer"

    def _around(self, areas: Array) -> Array:
        return self.road.laps_of(areas, self.distance, self.distance + min(self.road.length, FAR))
