"""Driving beside Autoware's planners: they choose the lane, the slow-downs and the stops."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from rclpy.node import Node

from bphto_planner import Arrival, EgoState, Plan, Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.free_space.holds import Cause
from bphto_planner.core.types.intake import MAX_SPEED
from bphto_planner.errors import within
from bphto_planner.ros.drivable_area import RoadInArea
from bphto_planner.ros.inputs.frames import Frames
from bphto_planner.ros.parameters.roads import Route
from bphto_planner.ros.parameters.settings import Settings
from bphto_planner.ros.planner_node.autoware_paths import PathTopic, PlannedPath

PATH = "autoware_planning_msgs/msg/Path"
TRAJECTORY = "autoware_planning_msgs/msg/Trajectory"
# m before a stop point at which to aim. Autoware's crosswalk and walkway modules wait for a car
# that stands within 1 m of it, and its follower may run on by a few centimetres.
STOP_SHORT_BY = 0.15
SAME_STOP = 0.5  # m within which two stops are one.
SPARE_ROAD = 5.0  # m more than a car needs past a path's end, so that the stop there comes first.
LANE_PREVIEW_TIME = 4.0  # s, a lane change. The path's lane is the one that it is in by then.
CAUSES = {
    "behaviour_path": "behaviour planners ask it, as at a red light, a crossing or the goal",
    "motion_trajectory": "motion planners ask it, as for an obstacle",
}


class Orders(NamedTuple):
    road: Road
    """With Autoware's slow-downs among its speed limits."""
    stop: Arrival | None = None
    lane: int | None = None
    stop_cause: str = ""

    def explained(self, plan: Plan) -> Plan:
        """The plan of a car that waits at the stop, with who asked for that in its reason."""
        if Cause.REQUESTED.value not in plan.reason:
            return plan
        return replace(plan, reason=f"{plan.reason}: Autoware's {self.stop_cause}")


class AutowarePlanners:
    def __init__(self, node: Node, frames: Frames, clock: Callable[[], float]) -> None:
        self._behaviour = PathTopic(node, PATH, "behaviour_path", frames, clock)
        self._motion = PathTopic(node, TRAJECTORY, "motion_trajectory", frames, clock)
        self._road: RoadInArea | None = None

    def route(self, now: float, ego: EgoState, route: Route, settings: Settings) -> Route:
        """`route`, moved onto the behaviour path and into its drivable area."""
        area = self._behaviour.read(now, settings.node.path_timeout, ego).area
        if self._road is None or not self._road.fits(area):
            with within(self._behaviour.topic):
                run_out = settings.past_the_goal + SPARE_ROAD
                self._road = RoadInArea(area, settings.road.lane_widths[0], run_out)
        return route.with_road(self._road.road, self._road.points)

    def orders(self, now: float, ego: EgoState, road: Road, settings: Settings) -> Orders:
        """On a road of our own, the motion planners are heeded once they have been heard."""
        topics = [self._behaviour]
        if self._motion.heard or settings.road.from_behaviour_path:
            topics.append(self._motion)
        paths = {one.topic: one.read(now, settings.node.path_timeout, ego) for one in topics}
        profiles = {topic: path.speed_profile(road, ego) for topic, path in paths.items()}

        to_centre = settings.node.centre_offset
        slow_downs = [one.limits + np.array([to_centre, 0.0]) for one in profiles.values()]
        limited = road.with_speed_limits(_lowest([road.speed_limits, *slow_downs]))
        lane = _lane_of(paths[self._behaviour.topic], road, ego)

        # The end of the behaviour path is a stop too. The motion planners' ends a little sooner.
        stops = {topic: profile.stop for topic, profile in profiles.items()}
        behaviour = self._behaviour.topic
        stops[behaviour] = min(stops[behaviour], profiles[behaviour].end)
        stop = min(stops.values())
        if stop > road.length - settings.past_the_goal - SAME_STOP and not road.closed:
            return Orders(limited, None, lane)  # the road's end stops the car there, or sooner
        # The motion planners pass the behaviour planners' stops on, so the first to ask is named.
        topic = next(name for name, its_stop in stops.items() if its_stop < stop + SAME_STOP)
        here = road.distance_of(ego.x, ego.y, ego.heading)
        centre = max(stop + to_centre - STOP_SHORT_BY, here)
        return Orders(limited, Arrival(centre, now, math.inf, max_speed=0.0), lane, CAUSES[topic])


def _lowest(tables: Iterable[Array]) -> list[tuple[float, float]]:
    """The speed limits that keep to each of these tables."""
    tables = [table for table in tables if len(table)]
    distances = np.unique([distance for table in tables for distance in table[:, 0]])
    lowest = np.full(len(distances), MAX_SPEED)
    for table in tables:
        rows = table[:, 0].searchsorted(distances, "right") - 1
        lowest = np.minimum(lowest, np.where(rows < 0, MAX_SPEED, table[rows, 1]))
    return list(zip(distances, lowest, strict=True))


def _lane_of(path: PlannedPath, road: Road, ego: EgoState) -> int | None:
    """The lane that the path leads into, where the road has a choice."""
    forward = [n for n in range(len(road.lane_centers)) if n not in road.oncoming_lanes]
    if len(forward) == 1:
        return None
    s, d = path.on(road, ego)
    ahead = np.abs(path.distances_from(ego) - LANE_PREVIEW_TIME * ego.speed).argmin()
    lane = None if math.isnan(d[ahead]) else road.lane_at(d[ahead], s[ahead])
    return lane if lane in forward else None
