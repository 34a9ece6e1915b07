"""Road manners: the cars in other lanes that may be passed only below some speed."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import Scene, Task, Traffic
from bphto_planner.core.road.lanes import closes_sooner, lane_at

QUEUE_PASSING, QUEUE_SURPLUS = 18.0, 15.0
"""m/s at which a queue is passed, safely under 20; or by this much, if that is faster."""
QUEUE_GAP, QUEUE_TIME = 3.0, 2.0
"""Car lengths and seconds within which the next car of a queue follows."""
CONGESTED = 16.0
"""m/s. Safely under the 60 km/h up to which a queue may be passed on either side."""
OBSTRUCTING = 5.0
"""m/s. A slower car is not traffic to be overtaken, but something to get by."""
MATCHING = 4.0
"""m/s faster than the traffic that it must join: enough to move up to a gap."""
BEHIND_BY = 0.5
"""The share of the time gap kept to a car that may not be passed: room to cross behind it."""
APPROACH_JERK = 0.6
"""The share of the jerk limit for which a goal leaves room to slow for a car ahead."""


class Gates(NamedTuple):
    """For each lane, the bodies that limit the speed of a car which draws level with them."""

    bodies: Indices
    """For each lane: the first `counts[lane]` entries count."""
    speeds: Array
    """The same shape. The car may always keep up with the body."""
    counts: Indices


@array_kernel
def find_gates(config: PlannerConfig, scene: Scene, task: Task) -> Gates:
    traffic, lanes = scene.traffic, scene.lanes
    shape, top = (len(lanes.centres), len(traffic.bodies)), max(task.speed, scene.start.speed)
    slots = shape[0], 2 * shape[1]  # a person may also be a gate for want of room
    gates = Gates(np.empty(slots, np.int64), np.empty(slots), np.zeros(shape[0], np.int64))
    ending = False
    for lane in range(shape[0]):
        ending |= closes_sooner(config, scene, task, lane, -1)
    for i in range(shape[1] if top > QUEUE_PASSING or config.kept_side or ending else 0):
        body, y, speed = traffic.bodies[i], traffic.y[i, 0], float(traffic.speed[i, 0])
        own = lane_at(lanes, y)
        in_a_lane = abs(y - lanes.centres[own]) < lanes.widths[own] / 2 and not body.closure
        if not in_a_lane or traffic.x[i, 0] < 0 or speed < -OBSTRUCTING:
            continue
        queuing = speed + QUEUE_SURPLUS < top or speed < CONGESTED
        queuing = queuing and _has_neighbour(config, traffic, i)
        for lane in range(shape[0]):
            limit = math.inf
            if abs(lane - own) == 1 and queuing:
                limit = max(QUEUE_PASSING, speed + QUEUE_SURPLUS)
            if config.kept_side * (lane - own) > 0 and (queuing or not body.standing):
                limit = CONGESTED if queuing or speed < OBSTRUCTING or body.vulnerable else 0.0
            joining = abs(lane - own) == 1 and closes_sooner(config, scene, task, lane, own)
            if joining and (queuing or not body.standing):
                limit = speed + MATCHING
            if limit < top:
                add_gate(gates, lane, i, limit)
    return gates


@kernel
def add_gate(gates: Gates, lane: int, i: int, speed: float) -> None:
    n = gates.counts[lane]
    gates.bodies[lane, n], gates.speeds[lane, n], gates.counts[lane] = i, speed, n + 1


@kernel
def _has_neighbour(config: PlannerConfig, traffic: Traffic, i: int) -> bool:
    body = traffic.bodies[i]
    near = QUEUE_GAP * config.length + QUEUE_TIME * traffic.speed[i, 0] + body.length / 2
    for j in range(len(traffic.bodies)):
        other = traffic.bodies[j]
        if j != i and abs(traffic.x[j, 0] - traffic.x[i, 0]) < near + other.length / 2:
            in_line = 2 * abs(traffic.y[j, 0] - traffic.y[i, 0]) < body.width + other.width
            if in_line and not other.closure:
                return True
    return False


@kernel
def hanging_back(config: PlannerConfig, limit: float, its_speed: float) -> float:
    """The gap to keep to a car in another lane, which may be passed only below `limit`."""
    return BEHIND_BY * config.time_gap * its_speed if limit < its_speed else 0.0


@kernel
def slowing_distance(config: PlannerConfig, speed: float, final: float, its_speed: float) -> float:
    """How much the car gains on another, while it slows gently to `final`."""
    seconds = 2 * math.sqrt(max(speed - final, 0.0) / (APPROACH_JERK * config.max_jerk))
    return seconds * ((speed + final) / 2 - its_speed)


@kernel
def flow_speed(scene: Scene, lane: int, near: float) -> float:
    """The mean speed of what moves in `lane` within `near` metres; NaN if nothing does."""
    traffic, total, count = scene.traffic, 0.0, 0
    for i in range(len(traffic.bodies)):
        in_lane = abs(traffic.y[i, 0] - scene.lanes.centres[lane]) < scene.lanes.widths[lane] / 2
        if in_lane and abs(traffic.x[i, 0]) < near and not traffic.bodies[i].standing:
            total, count = total + traffic.speed[i, 0], count + 1
    return total / count if count else math.nan
