"""What blocks each lane, and what only reaches into it and can be edged round."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Flags, Indices, array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.cruise import PREVIEW
from bphto_planner.core.goals.manners import Gates, add_gate, find_gates
from bphto_planner.core.records.scene import Scene, Task, Traffic, predicted
from bphto_planner.core.road.lanes import corridor
from bphto_planner.core.traffic.berth import CLOSE_PASSING, berth, room_beside

LEAST_ROOM, LEAST_ROOM_MOVING = 1.3, 3.0
"""Side margins of room that passing takes. A car that moves may yet wander."""
LEAST_ROOM_ON_FOOT, WALKING = 2.0, 2.5
"""Side margins in which the car may creep past a person who is slower than these m/s."""
PASSING_SPEED, SQUEEZED = 9.0, 0.6
"""m/s of passing speed for each side margin of room beyond this many: 25 m/s with a metre."""
NARROWS_BRAKING = 0.8
"""m/s^2, to slow for a narrow place. The profile that follows it must not reach its own limit."""
WARY = 3.0
"""Seconds for which a drift into a lane keeps the car out of it: as long as it takes to enter."""
BLEND = 1.5
"""Seconds before and after passing something in which a goal still keeps aside."""
RANGE = 20.0
"""Seconds at the closing speed beyond which a body cannot matter yet."""


class Occupancy(NamedTuple):
    blockers: Indices
    """`(lanes, bodies)`: the first `counts[lane]` entries are the bodies that block that lane."""
    counts: Indices
    passable: Flags
    """`(lanes, bodies)`: whether the body reaches into the lane, but leaves room."""
    gates: Gates


@array_kernel
def survey_lanes(config: PlannerConfig, scene: Scene, task: Task) -> Occupancy:
    traffic, lines = scene.traffic, scene.lanes.lines
    shape = len(lines), len(traffic.bodies)
    found = Occupancy(
        np.empty(shape, np.int64),
        np.zeros(len(lines), np.int64),
        np.zeros(shape, np.bool_),
        find_gates(config, scene, task),
    )
    fastest = max(task.speed, scene.start.speed, config.length)
    for i in range(len(traffic.bodies)):
        body = traffic.bodies[i]
        if abs(traffic.x[i, 0]) - body.reach_x > RANGE * (fastest + abs(traffic.speed[i, 0]) / 2):
            continue
        reach, drifted = body.reach_y + body.margin, drifted_to(traffic, i)
        for lane in range(len(lines)):
            if body.right - reach < lines[lane] < body.left + reach:
                room = _room(config, scene, lane, i)
                if room >= _least_room(config, scene, task, lane, i):
                    found.passable[lane, i] = True
                    if body.vulnerable and room < body.margin and traffic.x[i, 0] > 0:
                        add_gate(found.gates, lane, i, CLOSE_PASSING * room / body.margin)
                else:
                    _block(found, lane, i)
            elif lane != task.lane and abs(drifted - lines[lane]) < reach:
                _block(found, lane, i)
    return found


@kernel
def _block(found: Occupancy, lane: int, i: int) -> None:
    found.blockers[lane, found.counts[lane]] = i
    found.counts[lane] += 1


@kernel
def drifted_to(traffic: Traffic, i: int) -> float:
    """Where body `i` gets to if its drift is a lane change, which is too early to predict."""
    body = traffic.bodies[i]
    return float(traffic.y[i, 0] + clip(WARY * body.drift, -body.reach_y, body.reach_y))


@kernel
def _least_room(config: PlannerConfig, scene: Scene, task: Task, lane: int, i: int) -> float:
    """The gap that it takes to pass body `i` within `lane`."""
    body = scene.traffic.bodies[i]
    steady = body.left - body.right < config.side_margin
    if body.vulnerable:
        walking = abs(scene.traffic.speed[i, 0]) < WALKING
        least = LEAST_ROOM_ON_FOOT * config.side_margin if walking else body.margin
        return least if steady else math.inf
    steady &= abs(body.left - scene.lanes.lines[lane]) > scene.lanes.widths[lane] / 3
    if body.standing:
        return LEAST_ROOM * config.side_margin
    return LEAST_ROOM_MOVING * config.side_margin if steady and not task.jammed else math.inf


@kernel
def _room(config: PlannerConfig, scene: Scene, lane: int, i: int) -> float:
    """The most gap to body `i` that the car can have within `lane`, as it draws level."""
    traffic, centre = scene.traffic, float(scene.lanes.centres[lane])
    side = math.copysign(1.0, centre - traffic.y[i, -1])
    edge = corridor(config, scene.lanes, lane, lane)[int(side > 0)]
    if side * (edge - traffic.y[i, -1]) < traffic.bodies[i].reach_y:
        return 0.0
    level = max(traffic.x[i, 0], 0.0) / max(scene.start.speed - traffic.speed[i, 0], 1.0)
    return room_beside(config, traffic, i, float(min(level, RANGE)), side, edge)


@kernel
def edging(scene: Scene, occupancy: Occupancy, lane: int) -> bool:
    """Whether anything ahead reaches into `lane`."""
    for i in range(len(scene.traffic.bodies)):
        if occupancy.passable[lane, i] and scene.traffic.x[i, 0] > -scene.traffic.bodies[i].reach_x:
            return True
    return False


@kernel
def narrows_allow(config: PlannerConfig, scene: Scene, occupancy: Occupancy, lane: int) -> float:
    """The speed to aim for, so as to pass each narrow place in `lane` as slowly as it needs."""
    traffic, allowed = scene.traffic, math.inf
    for i in range(len(traffic.bodies)):
        reach = traffic.bodies[i].reach_x
        if occupancy.passable[lane, i] and traffic.x[i, 0] > -reach:
            its_speed = float(traffic.speed[i, 0])
            room = _room(config, scene, lane, i) / config.side_margin
            passing = PASSING_SPEED * (room - SQUEEZED)
            way = traffic.x[i, 0] - reach - PREVIEW * (scene.start.speed - its_speed)
            allowed = min(
                allowed, its_speed + math.sqrt(passing**2 + 2 * NARROWS_BRAKING * max(way, 0.0))
            )
    return max(allowed, 0.0)


@kernel
def line_beside(
    config: PlannerConfig, scene: Scene, lane: int, t: float, x: float, speed: float
) -> float:
    """The offset in `lane` for a goal at `x` and time `t`, given the berth of all that is near."""
    traffic, line = scene.traffic, float(scene.lanes.lines[lane])
    right, left = corridor(config, scene.lanes, lane, lane)
    leftwards = rightwards = 0.0
    for i in range(len(traffic.bodies)):
        body, (its_x, its_y, its_speed) = traffic.bodies[i], predicted(traffic, i, t)
        side, beside = math.copysign(1.0, line - its_y), abs(line - its_y) - body.reach_y
        fade = BLEND * abs(speed - its_speed) + config.length
        weight = clip(1 - (abs(its_x - x) - body.reach_x) / fade, 0.0, 1.0)
        if weight > 0 and (right - left) / 2 < beside < berth(config, traffic, i, math.inf, speed):
            room = room_beside(config, traffic, i, t, side, left if side > 0 else right)
            shift = weight * (berth(config, traffic, i, room, speed) - beside)
            if room > config.side_margin and side > 0:
                leftwards = max(leftwards, shift)
            elif room > config.side_margin:
                rightwards = max(rightwards, shift)
    return clip(line + leftwards - rightwards, min(right, line), max(left, line))


@kernel
def blocks_all(scene: Scene, i: int) -> bool:
    """Whether body `i` leaves no lane to pass it in."""
    centres, y = scene.lanes.centres, scene.traffic.y[i, 0]
    return bool(max(y - centres[0], centres[-1] - y) < scene.traffic.bodies[i].reach_y)
