"""Locates the ego car on the road in each cycle, and holds what is precomputed for that road."""

import math
from collections.abc import Callable

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.anchoring import distance_on_new_route
from bphto_planner.core.road.bends import BEND_PREVIEW_TIME
from bphto_planner.core.road.lane_edges import (
    lanes_at,
    set_back_in_turns,
    too_narrow,
    usable_lane_edges,
)
from bphto_planner.core.road.lanes import lane_at, sorted_lanes
from bphto_planner.core.road.oncoming_lane import OncomingLane
from bphto_planner.core.road.overlaps import self_crossings
from bphto_planner.core.road.road import Road
from bphto_planner.core.road.tight_bends import tight_bends
from bphto_planner.core.road.turn_fitting import as_given, fit_turns
from bphto_planner.core.types.motion import FrenetFrame, FrenetState, WorldState
from bphto_planner.core.types.scene import Lanes, Scene

MAX_DISTANCE_OFF_ROAD = 5.0  # m past the edge, a wide shoulder. From further, the car is lost.
MAX_HEADING_TO_ROAD = 1.2  # rad. At more, the car is not driving along the road, and is lost.
MAX_POSITION_JUMP = 10.0  # m in a cycle. After a larger jump, the whole road is searched for it.
TIGHT_BEND_PREVIEW_LENGTHS = 5.0  # car lengths within which a car at rest may wait for a bend.
MAX_LAP_PREVIEW = 1500.0  # m of a closed track along which closures repeat, past any look-ahead.

UNKNOWN_POSITION = (math.inf, math.inf)  # Any position is a jump from this one.
LANES_WHEN_LOST = sorted_lanes(Road.straight([0.0], 10.0))[0]  # One wide lane, to stop in.


class Placement:
    """Where the ego car is on one road."""

    def __init__(
        self, road: Road, config: PlannerConfig, distance: float = 0.0, is_as_given: bool = False
    ) -> None:
        """`distance` is where the car last was, for a road that passes there more than once.

        If it `is_as_given`, the centreline is never moved, and no oncoming lane is borrowed.
        """
        self.given_road = road
        self.fitted = as_given(road) if is_as_given else fit_turns(road, config)
        self.whole_road = whole = self.fitted.road
        self.road = road = whole.forward_half()
        """What the cycle drives on: the car's own lanes, along a centreline that its body fits."""
        self._tight_bends = tight_bends(road, config)
        closed = set_back_in_turns(
            road, config, np.vstack([road.blocked, too_narrow(road, config)])
        )
        self._blocked = np.vstack([closed, self._tight_bends.areas])
        self.lanes, order = sorted_lanes(road)
        forward = [n for n in range(len(whole.lane_centers)) if n not in whole.oncoming_lanes]
        self.road_index = [forward[lane] for lane in order]
        self.goal_lane = None if road.goal_lane is None else order.index(road.goal_lane)
        self.oncoming: OncomingLane | None = None
        if whole.oncoming_lanes and not is_as_given:
            self.oncoming = OncomingLane(whole, config, self.road_index)
        # Plain Python reads lists faster than arrays.
        self._lanes_as_lists = Lanes(*(column.tolist() for column in self.lanes[:4]))
        self.edges = usable_lane_edges(road, order, config)
        self.crossings = self_crossings(road.centerline, max(-road.right_edge, road.left_edge))

        self._last_position = UNKNOWN_POSITION
        self.distance = distance
        self.lane = 0  # The lane that the car is in or nearest to, counted from the right.
        self.lost = ""  # Why the car cannot drive along the road from where it is, if it cannot.

    def take_speed_limits_of(self, road: Road) -> None:
        """For a road that differs in nothing else."""
        self.given_road = road
        limits = [(self.fitted.distance(at), limit) for at, limit in road.speed_limits]
        self.road = self.road.with_speed_limits(limits)

    def enter(
        self, enter_frame: Callable[..., tuple[FrenetFrame, FrenetState]], ego: WorldState
    ) -> tuple[FrenetFrame, FrenetState, Lanes, Array]:
        """Locate the car. Return its Frenet frame and state, the lanes, and the blocked areas.

        `enter_frame` is the back end's `enter_frenet_frame`. A car that is lost is given an empty
        road that leads straight ahead of it.
        """
        position = (ego.x, ego.y)
        if math.dist(self._last_position, position) > MAX_POSITION_JUMP:
            self.distance = self.road.distance_of(ego.x, ego.y, ego.heading, self.distance)
        frame, state = enter_frame(self.road.centerline, ego, self.distance)
        self.distance = frame.distance
        self._update_lane(state)
        if not self.lost:
            self._last_position = position
            return frame, state, self.lanes, self._on_laps_ahead(self._blocked)

        self._last_position = UNKNOWN_POSITION
        node = np.array([0.0, ego.x, ego.y, ego.heading, 0.0, 0.0])
        straight_ahead = np.column_stack([node, node])  # a single node would mean the x axis
        frame, state = enter_frame(straight_ahead, ego, 0.0)
        return frame, state, LANES_WHEN_LOST, np.empty((0, 4))

    def distance_from(self, before: "Placement", distance: float) -> float | None:
        """The distance along this road of a place near the car on the road `before`, if any."""
        ego_distance = distance_on_new_route(before.road, self.road, before.distance) or 0.0
        expected = ego_distance + distance - before.distance
        return distance_on_new_route(before.road, self.road, distance, expected)

    def tight_bend(self, config: PlannerConfig, scene: Scene, held_up: bool) -> str:
        """A reason that names the next bend which the car cannot take, or "" if none is near.

        A bend that the car could take further out counts only if the car is `held_up`, and in line
        with the part that is too tight.
        """
        if not len(self._tight_bends.radii):
            return ""
        start, end, right, left = self._on_laps_ahead(self._tight_bends.areas).T
        radii = np.resize(self._tight_bends.radii, len(start))  # repeated for each lap

        preview = TIGHT_BEND_PREVIEW_LENGTHS * config.length + BEND_PREVIEW_TIME * scene.ego.speed
        is_near = (end > self.distance) & (start < self.distance + preview)
        is_impassable = radii < 1 / config.max_curvature + config.side_margin
        is_in_line = (right - config.width < scene.ego.d) & (scene.ego.d < left + config.width)
        blocks_car = is_near & (is_impassable | (held_up & is_in_line))
        if not blocks_car.any():
            return ""
        first = np.where(blocks_car, start, math.inf).argmin()
        ahead = max(start[first] - self.distance, 0.0)
        if lacking := np.resize(self._tight_bends.lacking, len(start))[first]:
            return (
                f"the bend {ahead:.1f} m ahead is {max(lacking, 0.01):.2f} m too narrow for the car"
            )
        return f"the bend {ahead:.1f} m ahead is tighter than the car can steer"

    def _update_lane(self, state: FrenetState) -> None:
        """Update the lanes beside the car, the lane that it is in, and whether it is lost."""
        road = self.road
        if len(self.edges.offsets):
            distance_in_lap = self.distance % road.length if road.closed else self.distance
            lanes = lanes_at(self.edges, self.lanes, distance_in_lap)
            self.lanes = lanes
            right_edge = lanes.centres[0] - lanes.widths[0] / 2
            left_edge = lanes.centres[-1] + lanes.widths[-1] / 2
        else:
            lanes = self._lanes_as_lists
            right_edge, left_edge = road.right_edge, road.left_edge
        self.lane = lane_at(lanes, state.d)

        off_road = max(right_edge - state.d, state.d - left_edge)
        if off_road > MAX_DISTANCE_OFF_ROAD:
            self.lost = f"the car is {off_road:.1f} m off the road"
        elif abs(state.heading) > MAX_HEADING_TO_ROAD:
            degrees = abs(math.degrees(state.heading))
            self.lost = f"the car points {degrees:.0f} degrees off the road"
        else:
            self.lost = ""

    def _on_laps_ahead(self, areas: Array) -> Array:
        """`areas`, which on a closed track are repeated for the laps around and ahead."""
        end = self.distance + min(self.road.length, MAX_LAP_PREVIEW)
        return self.road.laps_of(areas, self.distance, end)
