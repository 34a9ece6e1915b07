"""Once a cycle, what bounds each lane: the bodies that block it, and those that limit its speed."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, Indices, array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import (
    COMFORT,
    FIRM,
    GapModel,
    gap_model,
    passing_speed,
)
from bphto_planner.core.free_space.lateral_clearance import free_width_beside
from bphto_planner.core.free_space.manners import passing_limit
from bphto_planner.core.free_space.route import Leg, plan_route
from bphto_planner.core.road.lane_edges import (
    corridor_at,
    driving_line_at,
    lane_centre_beside,
    nearest_s,
)
from bphto_planner.core.types.scene import Predictions, Scene, Task

LEAST_ROOM, LEAST_ROOM_MOVING = 1.3, 3.0
"""Side margins of room that passing takes. A car that moves may yet wander."""
LEAST_ROOM_ON_FOOT, WALKING = 2.0, 2.5
"""Side margins in which the car may creep past a person who is slower than these m/s."""
WARY = 3.0
"""Seconds for which a drift into a lane keeps the car out of it: as long as it takes to enter."""
RANGE = 20.0
"""Seconds at the closing speed beyond which a body cannot matter yet."""


class Room(NamedTuple):
    legs: list[Leg]
    blockers: Indices
    """`(lanes, bodies)`: the bodies that bound a lane behind and ahead. -1 ends each list."""
    limiters: Indices
    """The same, for the bodies that may be passed only below some speed."""
    limits: Array
    """Those speeds. The car may always keep up with the body."""
    passable: Flags
    """`(lanes, bodies)`: whether the body reaches into the lane, but leaves room."""
    comfort: GapModel
    firm: GapModel


@array_kernel
def survey_room(config: PlannerConfig, scene: Scene, task: Task) -> Room:
    predictions, lines = scene.predictions, scene.lanes.driving_lines
    shape = len(lines), len(predictions.obstacles) + 1
    room = Room(
        plan_route(config, scene, task),
        np.full(shape, -1),
        np.full(shape, -1),
        np.empty(shape),
        np.zeros(shape, np.bool_),
        gap_model(config, scene, COMFORT),
        gap_model(config, scene, FIRM),
    )
    fastest = max(task.cruise_speed, scene.ego.speed, config.length)
    for lane in range(len(lines)):
        blockers = limiters = 0
        for i in range(len(predictions.obstacles)):
            obstacle, x, speed = (
                predictions.obstacles[i],
                float(predictions.s[i, 0]),
                float(predictions.speed[i, 0]),
            )
            if abs(x) - obstacle.inflated_half_length > RANGE * (fastest + abs(speed) / 2):
                continue
            reach, limit = obstacle.inflated_half_width + obstacle.lateral_margin, math.inf
            line = driving_line_at(scene, lane, nearest_s(predictions, i))
            blocks = lane != task.lane and abs(drifted_to(predictions, i) - line) < reach
            if obstacle.d_min - reach < line < obstacle.d_max + reach:
                beside = _room_beside(config, scene, lane, i)
                blocks = beside < _least_room(config, scene, lane, i)
                room.passable[lane, i] = not blocks
                limit = passing_speed(config, obstacle, beside) + (
                    0.0 if obstacle.is_vulnerable else speed
                )
            if blocks:
                room.blockers[lane, blockers], blockers = i, blockers + 1
            elif x > -obstacle.inflated_half_length:
                limit = min(limit, passing_limit(config, scene, room.legs[lane], lane, i, fastest))
                if limit < fastest:
                    room.limiters[lane, limiters], room.limits[lane, limiters] = i, limit
                    limiters += 1
    return room


@kernel
def drifted_to(predictions: Predictions, i: int) -> float:
    """Where body `i` gets to if its drift is a lane change, which is too early to predict."""
    obstacle = predictions.obstacles[i]
    return float(
        predictions.d[i, 0]
        + clip(
            WARY * obstacle.lateral_velocity,
            -obstacle.inflated_half_width,
            obstacle.inflated_half_width,
        )
    )


@kernel
def blocks_all(scene: Scene, i: int) -> bool:
    """Whether body `i` leaves no lane to pass it in."""
    right, left = (
        lane_centre_beside(scene, 0, i),
        lane_centre_beside(scene, len(scene.lanes.centres) - 1, i),
    )
    y = scene.predictions.d[i, 0]
    return bool(max(y - right, left - y) < scene.predictions.obstacles[i].inflated_half_width)


@kernel
def _least_room(config: PlannerConfig, scene: Scene, lane: int, i: int) -> float:
    """The gap that it takes to pass body `i` within `lane`."""
    obstacle = scene.predictions.obstacles[i]
    steady = obstacle.d_max - obstacle.d_min < config.side_margin
    if obstacle.is_vulnerable:
        walking = abs(scene.predictions.speed[i, 0]) < WALKING
        least = LEAST_ROOM_ON_FOOT * config.side_margin if walking else obstacle.lateral_margin
        return least if steady else math.inf
    steady &= abs(obstacle.d_max - scene.lanes.driving_lines[lane]) > scene.lanes.widths[lane] / 3
    if obstacle.is_stationary:
        return LEAST_ROOM * config.side_margin
    return LEAST_ROOM_MOVING * config.side_margin if steady else math.inf


@kernel
def _room_beside(config: PlannerConfig, scene: Scene, lane: int, i: int) -> float:
    """The most gap to body `i` that the car can have within `lane`, as it draws level."""
    predictions = scene.predictions
    right, left = corridor_at(config, scene, lane, lane, nearest_s(predictions, i))
    side = math.copysign(1.0, (right + left) / 2 - predictions.d[i, -1])
    edge = left if side > 0 else right
    if side * (edge - predictions.d[i, -1]) < predictions.obstacles[i].inflated_half_width:
        return 0.0
    level = max(predictions.s[i, 0], 0.0) / max(scene.ego.speed - predictions.speed[i, 0], 1.0)
    return free_width_beside(config, predictions, i, float(min(level, RANGE)), side, edge)
