"""A path of one of Autoware's planners: where it leads, and where it slows down or stops."""

import cmath
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node

from bphto_planner import EgoState, InputError, Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.intake import MAX_SPEED
from bphto_planner.errors import within
from bphto_planner.ros.drivable_area import DrivableArea
from bphto_planner.ros.inputs.frames import Frames
from bphto_planner.ros.inputs.streams import Latest
from bphto_planner.ros.messages.quaternions import yaw_of

STOPPED = 0.01  # m/s below which Autoware takes a point for a stop.
MAX_DISTANCE = 5.0  # m, more than a lane. A path that is further from the car is not meant for it.
MAX_OFF_ROAD = 5.0  # m beyond a road's edge from which a point is no longer beside it.
MAX_DETOUR = 10.0  # m by which the road to a point may be longer than the path to it.
MIN_STEP = 0.02  # m from the point before, within which a point only repeats it.
SPEED_STEP = 0.05  # m/s to which a path's speeds are rounded down, so that a ramp makes few limits.
STEP_TOLERANCE = 1e-3  # of that step, by which a message's float32 may fall short of a round speed.


class SpeedProfile(NamedTuple):
    """Of the rear axle, by distance along a road."""

    limits: Array
    """Rows of a distance, and the speed limit from there on."""
    stop: float
    end: float
    """Of the path."""


class PlannedPath(NamedTuple):
    area: DrivableArea
    speeds: Array

    def nearest_place(self, ego: EgoState) -> tuple[float, float]:
        """How far along the path it passes the car, and how far from the car it is there."""
        points = self.area.path
        steps = np.append(np.diff(points), 0.0)
        lengths = np.abs(steps)
        to_car = complex(ego.x, ego.y) - points
        shares = np.clip((to_car * steps.conj()).real / np.maximum(lengths**2, 1e-12), 0.0, 1.0)
        apart = np.abs(to_car - shares * steps)
        nearest = apart.argmin()
        along = lengths[:nearest].sum() + shares[nearest] * lengths[nearest]
        return float(along), float(apart[nearest])

    def distances_from(self, ego: EgoState) -> Array:
        """Of each point along the path, from where that passes the car."""
        along = np.abs(np.diff(self.area.path, prepend=self.area.path[0])).cumsum()
        return np.asarray(along - self.nearest_place(ego)[0])

    def on(self, road: Road, ego: EgoState) -> tuple[Array, Array]:
        """Each point's `s` and `d`. One that is not beside the road has a `d` of NaN, and is as far
        ahead as it is along the path."""
        along_path = road.distance_of(ego.x, ego.y, ego.heading) + self.distances_from(ego)
        s, d = road.to_road(self.area.path.real, self.area.path.imag, along_path)
        rights, lefts = road.lane_edges(s)
        outside = np.maximum(rights.min(axis=1) - d, d - lefts.max(axis=1))
        is_near_road = (outside < MAX_OFF_ROAD) & (s < along_path + MAX_DETOUR)
        return np.where(is_near_road, s, along_path), np.where(is_near_road, d, math.nan)

    def speed_profile(self, road: Road, ego: EgoState) -> SpeedProfile:
        s = np.maximum.accumulate(self.on(road, ego)[0])
        is_stop = ~(self.speeds >= STOPPED)  # so that NaN is a stop too
        # A stop behind the car holds it only if the path has no speed from there on.
        driven = np.flatnonzero(~is_stop & (self.distances_from(ego) < 0))
        is_stop[: driven.max(initial=0)] = False
        first_stop = int(is_stop.argmax()) if is_stop.any() else len(s)
        steps = np.floor(self.speeds[:first_stop] / SPEED_STEP + STEP_TOLERANCE)
        speeds = SPEED_STEP * np.maximum(steps, 1)
        changes = np.flatnonzero(np.diff(speeds, prepend=0.0))
        stop = float(s[first_stop]) if is_stop.any() else math.inf
        return SpeedProfile(np.column_stack([s[changes], speeds[changes]]), stop, float(s[-1]))


class PathTopic:
    """A topic of autoware_planning_msgs/Path or /Trajectory."""

    def __init__(
        self, node: Node, kind: str, topic: str, frames: Frames, clock: Callable[[], float]
    ) -> None:
        self.topic = topic
        self._frames = frames
        self._latest = Latest(node, kind, topic, clock)
        self._last_read: tuple[Any, PlannedPath] | None = None

    @property
    def heard(self) -> bool:
        return self._latest.heard

    def read(self, now: float, timeout: float, ego: EgoState) -> PlannedPath:
        """The newest path, or an InputError that says why it cannot be driven."""
        with within(self.topic):
            message = self._latest.fresh(now, timeout)
            if self._last_read is None or self._last_read[0] is not message:
                self._last_read = message, self._converted(message)
            path = self._last_read[1]
            if (apart := path.nearest_place(ego)[1]) > MAX_DISTANCE:
                raise InputError(f"it passes {apart:.0f} m from the car")
            return path

    def _converted(self, message: Any) -> PlannedPath:
        if not message.points:
            raise InputError("it has no points")
        speeds = np.array([point.longitudinal_velocity_mps for point in message.points], float)
        if (speeds <= -STOPPED).any():
            raise InputError("it reverses, which the planner cannot do")
        placement = self._frames.placement(message.header.frame_id, None)

        def placed(points: Iterable[Any]) -> Array:
            given = np.reshape([(point.x, point.y) for point in points], (-1, 2))
            x, y = placement.point(*given.T)
            if not np.isfinite([x, y]).all():
                raise InputError("a point's position is not finite")
            return np.asarray(x + 1j * y)

        path = placed(point.pose.position for point in message.points)
        final_heading = yaw_of(message.points[-1].pose.orientation) + placement.yaw
        kept = np.flatnonzero(np.abs(np.diff(path, prepend=math.inf)) >= MIN_STEP)
        path = path[kept]
        speeds = np.minimum(np.minimum.reduceat(speeds, kept), MAX_SPEED)  # of a repeated point too
        if (turn := _first_reversal(path)) is not None:
            path, speeds = path[: turn + 1], np.append(speeds[:turn], 0.0)
            final_heading = cmath.phase(path[-1] - path[-2])
        right, left = (placed(getattr(message, f"{side}_bound", ())) for side in ("right", "left"))
        return PlannedPath(DrivableArea(path, right, left, final_heading), speeds)


def _first_reversal(points: Array) -> int | None:
    """The index at which a path doubles back, and so must end. Autoware's lane changes can."""
    steps = np.diff(points)
    reverses = (steps[1:] / steps[:-1]).real < 0
    return int(reverses.argmax()) + 1 if reverses.any() else None
