"""What a caller may ask for: a speed, a lane, an arrival, and a speed limit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bphto_planner.core.behaviour.cruise import PREVIEW, road_speed
from bphto_planner.core.behaviour.double_s import COMFORT_JERK, EMERGENCY_BRAKING
from bphto_planner.core.compute.kernel import clip
from bphto_planner.core.compute.tables import column, row_of
from bphto_planner.core.config import FIRM_JERK, PlannerConfig
from bphto_planner.core.free_space.route import EARLY
from bphto_planner.core.road.bends import lowest_speed_limit
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.road.lanes import LANE_END_NOTICE, closes_sooner, lane_at
from bphto_planner.core.road.road import Road
from bphto_planner.core.types.checks import instance, number
from bphto_planner.core.types.inputs import Arrival, SpeedLimit
from bphto_planner.core.types.scene import (
    ActiveSpeedLimit,
    ArrivalWindow,
    PredictedObstacle,
    Scene,
    Task,
)
from bphto_planner.core.types.trajectory import Trajectory
from bphto_planner.errors import InputError

HURRY_TIME = 15.0
"""Seconds before an arrival is due in which a late car takes more trouble to meet it."""
SPARE = 0.8
"""The car is late if it needs more than this share of its speed to arrive."""
MOST_SLANT = 1.2
"""Metres beside an arrival's offset that the car may steer for, to meet its heading."""
RUN_UP, RUN_UP_TIME = 10.0, 2.0
"""Metres and seconds of slanted line before an arrival, in which the heading settles."""
LAG = 3.0
"""Seconds by which the car's offset trails a line that moves."""
PRESSED = 0.9
"""The share of the car's speed below which a bend or a sign ahead calls for proper braking."""
RETURN, QUEUE = 3.0, 6.0
"""Car lengths past a standing thing in which the car can be back in its lane; and within which
another makes it a queue."""
NO_CEILING = ActiveSpeedLimit()


class Request(NamedTuple):
    speed: float
    lane: int
    """Counted from the right; -1 for none."""
    arrival: Arrival | None
    ceiling: ActiveSpeedLimit


def checked_request(
    config: PlannerConfig,
    indices: list[int],
    target_speed: float | None,
    preferred_lane: int | None,
    arrival: Arrival | None,
    limit: SpeedLimit | None,
) -> Request:
    if arrival is not None:
        instance("arrival", arrival, Arrival)
    if preferred_lane is not None and preferred_lane not in indices:
        raise InputError(
            f"preferred_lane must be a lane index, 0..{len(indices) - 1}, not {preferred_lane!r}"
        )
    speed = config.target_speed if target_speed is None else target_speed
    return Request(
        min(number("target_speed", speed, low=0.0), config.max_speed),
        -1 if preferred_lane is None else indices.index(preferred_lane),
        arrival,
        NO_CEILING
        if limit is None
        else _ceiling(config, instance("speed_limit", limit, SpeedLimit)),
    )


def _ceiling(config: PlannerConfig, limit: SpeedLimit) -> ActiveSpeedLimit:
    """The goal counts on a share of the limit's rates, as it does of those of comfort."""
    if limit.deceleration is None and limit.jerk is None:
        return ActiveSpeedLimit(float(limit.speed))
    deceleration = min(limit.deceleration or config.max_deceleration, config.emergency_deceleration)
    jerk = min(limit.jerk or config.max_jerk, FIRM_JERK * config.emergency_jerk)
    return ActiveSpeedLimit(
        float(limit.speed), EMERGENCY_BRAKING * deceleration, COMFORT_JERK * jerk
    )


def within_limits(request: Request, scene: Scene, previewed: bool) -> Request:
    """The request, held to its own speed limit and to the road's.

    Goals that take no bounds on their speed need the signs ahead `previewed`.
    """
    ceiling, speed = request.ceiling, scene.ego.speed
    if ceiling == NO_CEILING and len(scene.posted_speed_limits) == 1:
        return request
    allowed = lowest_speed_limit(scene.posted_speed_limits, 0.0, previewed * PREVIEW * speed)
    ceiling = ceiling._replace(speed=min(ceiling.speed, allowed))
    if road_speed(scene, 0.0, PREVIEW * speed) < PRESSED * speed:
        ceiling = ActiveSpeedLimit(
            ceiling.speed
        )  # a bend or a sign does not wait for a gentle slowing
    return request._replace(speed=min(request.speed, ceiling.speed), ceiling=ceiling)


def towards_goal(
    request: Request, scene: Scene, road: Road, indices: list[int], lane: int
) -> Request:
    """The road's goal lane is preferred from when it is time to move over, as for a lane's end."""
    if request.lane >= 0 or road.goal_lane is None:
        return request
    goal = indices.index(road.goal_lane)
    notice = LANE_END_NOTICE * max(request.speed, scene.ego.speed) * max(abs(goal - lane), 1)
    due = road.length - scene.frame.distance < (1 + EARLY) * notice
    return request._replace(lane=goal) if due else request


def apply_request(
    config: PlannerConfig, request: Request, now: float, scene: Scene, task: Task
) -> tuple[Scene, Task]:
    """Add the preferred lane and the arrival. A lane is not preferred into a dead end."""
    arrival, x = request.arrival, math.inf
    if request.ceiling != NO_CEILING:
        task = task._replace(
            cruise_speed=min(task.cruise_speed, request.ceiling.speed), speed_limit=request.ceiling
        )
    if arrival is not None:
        x = s_at_distance(scene.frame, float(arrival.distance))
        earliest, latest = float(arrival.earliest - now), float(arrival.latest - now)
        goal = ArrivalWindow(
            x, earliest, latest, float(arrival.min_speed), float(arrival.max_speed)
        )
        task = task._replace(cruise_speed=request.speed, arrival=goal)
        if arrival.offset is not None:
            lines, slant = (
                scene.lanes.driving_lines.copy(),
                _slant(arrival.heading, x, scene.ego.speed),
            )
            lines[lane_at(scene.lanes, arrival.offset)] = arrival.offset + slant
            scene = scene._replace(lanes=scene.lanes._replace(driving_lines=lines))
    if request.lane >= 0:
        end = scene.lanes.s_end[request.lane]
        lasts = x < end or not closes_sooner(config, scene, task, request.lane, -1)
        if lasts and not _is_parked_in(config, scene, task, request.lane, min(x, end)):
            task = task._replace(preferred_lane=request.lane)
    return scene, task


def _is_parked_in(config: PlannerConfig, scene: Scene, task: Task, lane: int, goal: float) -> bool:
    """Whether a lone thing stands in `lane`, soon, and with room behind it to come back in before
    the `goal`. For a queue, the lane stays preferred."""
    predictions, room = scene.predictions, RETURN * config.length
    in_lane = abs(predictions.d[:, 0] - scene.lanes.driving_lines[lane]) < config.width
    rows = np.flatnonzero(in_lane & (predictions.s[:, 0] > 0))
    if not len(rows):
        return False
    first, *others = rows[predictions.s[rows, 0].argsort()].tolist()
    x, obstacle = predictions.s[first, 0], row_of(PredictedObstacle, predictions.obstacles, first)
    tracks = column(predictions.obstacles, "track")
    others = [other for other in others if tracks[other] != obstacle.track]
    alone = all(predictions.s[other, 0] > x + QUEUE * config.length for other in others)
    soon = x < LANE_END_NOTICE * max(task.cruise_speed, scene.ego.speed)
    return bool(
        obstacle.is_stationary and not obstacle.is_closure and alone and soon and x + room < goal
    )


def _slant(heading: float, distance: float, speed: float) -> float:
    """How far beside its offset to steer, to pass through it at `heading` after `distance`."""
    run_up, lag = RUN_UP + RUN_UP_TIME * speed, speed * LAG
    return clip(heading * clip(lag - distance, -run_up, run_up), -MOST_SLANT, MOST_SLANT)


def is_late(task: Task, speed: float, last: Trajectory | None) -> bool:
    """Whether an arrival is soon due, and the speed, or the `last` plan, leaves no time to lose."""
    x, _, latest, _, _ = task.arrival
    if not 0 < latest < HURRY_TIME:  # NaN for no arrival
        return False
    planned = speed if last is None else float(last.speed[last.t <= latest].mean())
    return x > SPARE * min(speed, planned) * latest


def in_a_hurry(config: PlannerConfig) -> PlannerConfig:
    """Comfort gives way to an arrival. The distance kept to others does not."""
    return replace(
        config,
        max_jerk=min(3 * config.max_jerk, config.emergency_jerk, 50.0),
        max_lateral_acceleration=max(
            config.max_lateral_acceleration,
            min(2 * config.max_lateral_acceleration, config.emergency_deceleration / 2),
        ),
        max_lateral_jerk=min(2 * config.max_lateral_jerk, 50.0),
    )
