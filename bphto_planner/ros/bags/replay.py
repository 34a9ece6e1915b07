"""Planning over a bag in open loop: the car goes where it went, whatever is planned."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bphto_planner import EgoState, InputError, Plan, Planner, Road, StopLine
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.checks import number
from bphto_planner.formats.rosbag import Bag
from bphto_planner.report.signs import next_rule
from bphto_planner.ros.adapters import ADAPTERS
from bphto_planner.ros.conversion import ego_from_odometry, rotate, slip_angle, stamp_of
from bphto_planner.ros.parameters.settings import NodeSettings
from bphto_planner.ros.perception.lights import Lights
from bphto_planner.ros.perception.placement import SAME_FRAME, Placement, riding_on
from bphto_planner.ros.perception.reader import Perception
from bphto_planner.sim.lights import in_force

ODOMETRY = "nav_msgs/msg/Odometry"
ACCELERATION = "geometry_msgs/msg/AccelWithCovarianceStamped"
SAME_TIME = 1e-3  # s
MAX_DISORDER = 1.0  # s; a stamp further back than this means that the clock was restarted
LINE_SPACING = 2.0  # m; wider than the noise of a standing car
RUN_UP, RUN_OUT = 20.0, 500.0  # m of straight line before and after the driven path


class Drive(NamedTuple):
    """The recorded car, in order of time."""

    times: list[float]
    states: list[EgoState]
    frame: str
    body_frame: str
    """The odometry's child frame."""


def read_drive(bag: Bag, topic: str, centre_offset: float) -> Drive:
    """With the bag's acceleration topic if it has just one; else the planner estimates it."""
    times: list[float] = []
    states, frames, body_frame = [], set(), ""
    for stamp, message in _in_order(bag, topic):
        times.append(stamp)
        states.append(replace(ego_from_odometry(message, centre_offset), stamp=stamp))
        frames.add(message.header.frame_id.lstrip("/"))
        body_frame = message.child_frame_id.lstrip("/")
    if len(frames) != 1:
        raise InputError(f"{topic} must keep to one frame, but has {sorted(frames)}")
    if len(topics := bag.topics_of([ACCELERATION])) == 1:
        for stamp, message in _in_order(bag, topics[0]):
            index = bisect_right(times, stamp - SAME_TIME)
            value = message.accel.accel.linear.x
            if index < len(times) and times[index] - stamp < 0.1 and np.isfinite(value):
                states[index] = replace(states[index], acceleration=value)
    return Drive(times, states, frames.pop(), body_frame)


def driven_line(drive: Drive) -> Array:
    """Where the car went, carried on past both ends so that the road does not stop it."""
    states = [ego for ego in drive.states if np.isfinite([ego.x, ego.y, ego.heading]).all()]
    if not states:
        raise InputError("the odometry holds no finite pose")
    kept = [states[0]]
    for ego in states:
        if np.hypot(ego.x - kept[-1].x, ego.y - kept[-1].y) >= LINE_SPACING:
            kept.append(ego)

    def straight_on(ego: EgoState, distances: Array) -> Array:
        return np.column_stack(rotate(distances, 0.0, ego.heading)) + np.array([ego.x, ego.y])

    before = straight_on(kept[0], np.arange(-RUN_UP, 0.0, LINE_SPACING))
    after = straight_on(kept[-1], np.arange(LINE_SPACING, RUN_OUT, LINE_SPACING))
    return np.vstack([before, [(ego.x, ego.y) for ego in kept], after])


class RecordedLights:
    """A bag's topic of stop lines, if it has one, heard as far as the replay has come."""

    def __init__(self, bag: Bag, topic: str | None, by_distance: bool) -> None:
        """Without `by_distance`, only named lights count: the road is not the recording's."""
        self._coming = deque(_stamped(bag, topic) if topic else ())
        self._lights, self._by_distance = Lights(), by_distance

    def at(self, now: float, timeout: float, road: Road) -> tuple[list[StopLine], list[str]]:
        """The lines for the planner, and any doubts about them."""
        while self._coming and self._coming[0][0] <= now + SAME_TIME:
            stamp, message = self._coming.popleft()
            self._lights.receive(message, stamp, road)
        lines = [
            one for one in self._lights.lines(now, timeout, road) if one.light or self._by_distance
        ]
        return lines, self._lights.doubts(now, timeout, road)


def replay(
    bag: Bag, topic: str, lights: RecordedLights, drive: Drive, planner: Planner, node: NodeSettings
) -> Iterator[tuple[float, EgoState, Plan | InputError, str]]:
    """A cycle in each period, on the newest objects of `topic`: its plan, or why it has none, and
    the rule of the line before the car."""
    lane = None if node.preferred_lane < 0 else node.preferred_lane
    perception = Perception(ADAPTERS[node.interface])
    road, s = planner.road, 0.0
    for now, ego, (stamp, objects) in _cycles(drive, _in_order(bag, topic), planner.config.period):
        lines, light_doubts = lights.at(now, node.input_timeout, road)
        try:
            number("ego.speed", ego.speed)  # first, since the heading is worked out from it
            if now - stamp > node.input_timeout:
                raise InputError(f"{topic} is stale by {now - stamp:.1f} s")
            placement = _placement(objects, stamp, ego, drive, node.centre_offset)
            cars, doubts, limit = perception.read(objects, stamp, ego, placement)
            cars = [replace(car, stamp=stamp) for car in cars]
            plan = planner.plan(
                now, ego, cars, preferred_lane=lane, speed_limit=limit, stop_lines=lines
            )
            reason = "; ".join(filter(None, [plan.reason, *doubts, *light_doubts]))
            s = road.distance_of(ego.x, ego.y, ego.heading, s)
            rule = next_rule(road, in_force(road, lines), s + planner.config.length / 2)
            yield now, ego, replace(plan, reason=reason), rule
        except InputError as error:
            yield now, ego, error, ""


def _placement(message: Any, stamp: float, ego: EgoState, drive: Drive, offset: float) -> Placement:
    """Objects are in the odometry's frame, or in its child's, `offset` behind the car's centre."""
    frame = message.header.frame_id.lstrip("/")
    if not (frame and drive.frame) or frame == drive.frame:
        return SAME_FRAME
    if frame != drive.body_frame:
        raise InputError(f"the objects are in frame '{frame}' but the odometry in '{drive.frame}'")
    yaw = ego.heading - slip_angle(ego.speed, ego.yaw_rate, offset)
    dx, dy = rotate(offset, 0.0, yaw)
    return riding_on(replace(ego, x=ego.x - dx, y=ego.y - dy, heading=yaw), stamp)


def _cycles(
    drive: Drive, objects: Iterator[tuple[float, Any]], period: float
) -> Iterator[tuple[float, EgoState, tuple[float, Any]]]:
    """The first odometry of each period, from when there are objects too."""
    newest, coming, last_slot = None, next(objects, None), None
    for now, ego in zip(drive.times, drive.states, strict=True):
        while coming and coming[0] <= now + SAME_TIME:
            newest, coming = coming, next(objects, None)
        slot = round((now - drive.times[0]) / period)
        if newest and slot != last_slot:
            last_slot = slot
            yield now, ego, newest


def _stamped(bag: Bag, topic: str) -> Iterator[tuple[float, Any]]:
    """A message without a stamp counts from when it was recorded."""
    return ((stamp_of(message) or recorded, message) for recorded, message in bag.messages(topic))


def _in_order(bag: Bag, topic: str) -> Iterator[tuple[float, Any]]:
    """Messages by their stamps, without those that came late or twice."""
    last = -np.inf
    for stamp, message in _stamped(bag, topic):
        if stamp < last - MAX_DISORDER:
            raise InputError(
                f"the stamps of {topic} go back from {last:.1f} to {stamp:.1f} s; "
                "split the bag there"
            )
        if stamp > last:
            last = stamp
            yield stamp, message
