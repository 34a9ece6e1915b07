"""What a caller may ask for (a speed, a lane, an arrival, a speed limit), as part of a task."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

from bphto_planner.core.backend import Backend, choose_backend
from bphto_planner.core.compute.kernel import clip
from bphto_planner.core.config import FIRM_JERK, PlannerConfig
from bphto_planner.core.free_space.lane_graphs import find_free_space
from bphto_planner.core.free_space.parked import RETURN_LENGTH, lone_obstacle_ahead, overtaking_end
from bphto_planner.core.free_space.road_speed import LIMIT_PREVIEW_TIME, road_speed_limit
from bphto_planner.core.free_space.route import EARLY_NOTICE_SHARE
from bphto_planner.core.kinematics.double_s import PROFILE_JERK_SHARE
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.road.bends import lowest_speed_limit
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.road.lanes import LANE_END_NOTICE, closes_sooner, lane_at
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.turn_fitting import FittedRoad
from bphto_planner.core.road.turning import crawl_speed
from bphto_planner.core.types.checks import instance, number
from bphto_planner.core.types.inputs import Arrival, SpeedLimit
from bphto_planner.core.types.scene import NO_LANE, ActiveSpeedLimit, ArrivalWindow, Scene, Task
from bphto_planner.core.types.trajectory import Trajectory
from bphto_planner.errors import InputError

LIMIT_DECELERATION_SHARE = 0.95  # Of a speed limit's own deceleration. The rest is for the solver.
URGENT_LIMIT_SHARE = 0.9  # Of the speed. A bend or a sign below it calls for proper braking.
RETURN_NOTICE_SHARE = 0.5  # Of a lane's notice: one lane change, with no wait for a gap.

MAX_ARRIVAL_SLANT = 1.2  # m beside an arrival's offset that the car may steer for: within a lane.
ARRIVAL_RUN_UP = 10.0  # m of slanted line before an arrival, in which the heading settles,
ARRIVAL_RUN_UP_TIME = 2.0  # and these seconds more.
LATERAL_RESPONSE_TIME = 3.0  # s by which the car's offset trails a line that moves.

HURRY_TIME = 15.0  # s before an arrival is due in which a late car takes more trouble to meet it.
LATE_SPEED_SHARE = 0.8  # The car is late if it needs more than this share of its speed to arrive.
HURRY_JERK_FACTOR = 3.0  # Times the comfortable jerk: brisk, and still far from an emergency.
HURRY_LATERAL_FACTOR = 2.0  # Times the comfortable lateral limits, likewise.
MAX_HURRY_JERK = 50.0  # m/s^3: the top of the jerk parameters' range.

NO_SPEED_LIMIT = ActiveSpeedLimit()


class Request(NamedTuple):
    speed: float
    lane: int
    """Counted from the right, or NO_LANE."""
    arrival: Arrival | None
    speed_limit: ActiveSpeedLimit


def checked_request(
    config: PlannerConfig,
    road_index: list[int],
    target_speed: float | None,
    preferred_lane: int | None,
    arrival: Arrival | None,
    speed_limit: SpeedLimit | None,
) -> Request:
    """`road_index` has the road's own index of each lane, from the right."""
    if arrival is not None:
        instance("arrival", arrival, Arrival)
    lane = NO_LANE
    if preferred_lane is not None:
        if preferred_lane not in road_index:
            choices = f"{min(road_index)}..{max(road_index)}"
            raise InputError(
                f"preferred_lane must be a lane index, {choices}, not {preferred_lane!r}"
            )
        lane = road_index.index(preferred_lane)
    speed = config.target_speed if target_speed is None else target_speed
    speed = min(number("target_speed", speed, low=0.0), config.max_speed)
    limit = NO_SPEED_LIMIT
    if speed_limit is not None:
        limit = _active_limit(config, instance("speed_limit", speed_limit, SpeedLimit))
    return Request(speed, lane, arrival, limit)


def along_fitted_road(request: Request, fitted: FittedRoad) -> Request:
    """The request, with its arrival measured along the centreline that the cycle uses."""
    arrival = request.arrival
    if arrival is None or not len(fitted.distances):
        return request
    offset = None if arrival.offset is None else arrival.offset + fitted.shift(arrival.distance)
    moved = replace(arrival, distance=fitted.distance(arrival.distance), offset=offset)
    return request._replace(arrival=moved)


def requested_stop(request: Request, now: float) -> float | None:
    """The distance at which the car's centre is to stand, while an arrival at rest lasts."""
    arrival = request.arrival
    is_at_rest = arrival is not None and arrival.max_speed < STATIONARY_SPEED
    return arrival.distance if arrival and is_at_rest and now <= arrival.latest else None


def within_limits(request: Request, scene: Scene, previews_signs: bool) -> Request:
    """The request, held to its own speed limit and to the road's.

    Goals that take no bounds on their speed need the limits ahead now, and so `previews_signs`.
    """
    limit = request.speed_limit
    if limit == NO_SPEED_LIMIT and len(scene.posted_speed_limits) == 1:
        return request
    preview = LIMIT_PREVIEW_TIME * scene.ego.speed
    posted = lowest_speed_limit(scene.posted_speed_limits, 0.0, preview if previews_signs else 0.0)
    limit = limit._replace(speed=min(limit.speed, posted))
    if road_speed_limit(scene, 0.0, preview) < URGENT_LIMIT_SHARE * scene.ego.speed:
        limit = ActiveSpeedLimit(limit.speed)  # a bend or a sign does not wait for gentle rates
    return request._replace(speed=min(request.speed, limit.speed), speed_limit=limit)


def with_goal_lane(
    config: PlannerConfig, request: Request, scene: Scene, placement: Placement
) -> Request:
    """The road's goal lane is preferred from when it is time to move over, as for a lane's end.

    A slow vehicle in it is first overtaken, if there is the distance for that and to move back.
    """
    road = placement.road
    if request.lane != NO_LANE or placement.goal_lane is None:
        return request
    goal_lane = placement.goal_lane
    changes = max(abs(goal_lane - placement.lane), 1)
    notice = LANE_END_NOTICE * max(request.speed, scene.ego.speed) * changes
    to_goal = road.length - scene.frame.distance
    if to_goal >= (1 + EARLY_NOTICE_SHARE) * notice:
        return request
    s_passed = overtaking_end(config, scene, goal_lane, request.speed, to_goal)
    has_time_to_pass = s_passed is not None and s_passed + RETURN_NOTICE_SHARE * notice < to_goal
    return request if has_time_to_pass else request._replace(lane=goal_lane)


def apply_request(
    backend: Backend, request: Request, now: float, scene: Scene, task: Task
) -> tuple[Scene, Task]:
    """Add the speed limit, the arrival and the preferred lane."""
    if request.speed_limit != NO_SPEED_LIMIT:
        cruise_speed = min(task.cruise_speed, request.speed_limit.speed)
        task = task._replace(cruise_speed=cruise_speed, speed_limit=request.speed_limit)
    s_arrival = math.inf
    if arrival := request.arrival:
        s_arrival = s_at_distance(scene.frame, float(arrival.distance))
        max_speed = arrival.max_speed
        if requested_stop(request, now) is not None:  # a hold makes the stop, at its very place
            max_speed = crawl_speed(backend.config)
        window = ArrivalWindow(
            s_arrival,
            float(arrival.earliest - now),
            float(arrival.latest - now),
            float(arrival.min_speed),
            float(max_speed),
        )
        task = task._replace(cruise_speed=request.speed, arrival=window)
        if arrival.offset is not None:
            scene = _with_arrival_line(scene, arrival.offset, arrival.heading, s_arrival)
    if request.lane != NO_LANE and _is_worth_preferring(
        backend, scene, task, request.lane, s_arrival
    ):
        task = task._replace(preferred_lane=request.lane)
    return scene, task


def is_late(task: Task, speed: float, last_plan: Trajectory | None) -> bool:
    """Whether an arrival is soon due, and the speed or the last plan leaves no time to lose."""
    arrival = task.arrival
    if not 0 < arrival.latest < HURRY_TIME:  # NaN for no arrival
        return False
    if last_plan is not None:
        speed = min(speed, float(last_plan.speed[last_plan.t <= arrival.latest].mean()))
    return arrival.s > LATE_SPEED_SHARE * speed * arrival.latest


def in_a_hurry(backend: Backend, scene: Scene) -> tuple[Backend, Scene]:
    """Comfort gives way to an arrival, in the bends too. The distance kept to others does not."""
    hurried = _hurried_backend(backend.config)
    grip = hurried.config.max_lateral_acceleration / backend.config.max_lateral_acceleration
    return hurried, scene._replace(curve_speed_limits=scene.curve_speed_limits * grip**0.5)


@functools.lru_cache(maxsize=8)
def _hurried_backend(config: PlannerConfig) -> Backend:
    lateral = HURRY_LATERAL_FACTOR * config.max_lateral_acceleration
    lateral = min(lateral, config.emergency_deceleration / 2)
    hurried = replace(
        config,
        max_jerk=min(HURRY_JERK_FACTOR * config.max_jerk, config.emergency_jerk, MAX_HURRY_JERK),
        max_lateral_acceleration=max(config.max_lateral_acceleration, lateral),
        max_lateral_jerk=min(HURRY_LATERAL_FACTOR * config.max_lateral_jerk, MAX_HURRY_JERK),
    )
    return choose_backend(hurried)


def _active_limit(config: PlannerConfig, limit: SpeedLimit) -> ActiveSpeedLimit:
    """A profile counts on a share of the limit's own rates, as it does of those of comfort."""
    if limit.deceleration is None and limit.jerk is None:
        return ActiveSpeedLimit(float(limit.speed))
    deceleration = min(limit.deceleration or config.max_deceleration, config.emergency_deceleration)
    jerk = min(limit.jerk or config.max_jerk, FIRM_JERK * config.emergency_jerk)
    return ActiveSpeedLimit(
        float(limit.speed), LIMIT_DECELERATION_SHARE * deceleration, PROFILE_JERK_SHARE * jerk
    )


def _is_worth_preferring(
    backend: Backend, scene: Scene, task: Task, lane: int, s_arrival: float
) -> bool:
    """A lane is not preferred into a dead end, nor behind a parked car that there is the distance
    to pass. Behind a queue it stays preferred."""
    config = backend.config
    s_end = scene.lanes.s_end[lane]
    if not s_arrival < s_end and closes_sooner(config, scene, task, lane, NO_LANE):
        return False
    s_parked = lone_obstacle_ahead(config, scene, backend.run(find_free_space, scene, task), lane)
    if s_parked is None or s_parked >= LANE_END_NOTICE * max(task.cruise_speed, scene.ego.speed):
        return True
    return not s_parked + RETURN_LENGTH * config.length < min(s_arrival, s_end)


def _with_arrival_line(scene: Scene, offset: float, heading: float, s_arrival: float) -> Scene:
    """Move a lane's driving line, so that the car passes through `offset` at `heading`."""
    speed = scene.ego.speed
    run_up = ARRIVAL_RUN_UP + ARRIVAL_RUN_UP_TIME * speed
    along_slant = clip(speed * LATERAL_RESPONSE_TIME - s_arrival, -run_up, run_up)
    slant = clip(heading * along_slant, -MAX_ARRIVAL_SLANT, MAX_ARRIVAL_SLANT)
    lines = scene.lanes.driving_lines.copy()
    lines[lane_at(scene.lanes, offset)] = offset + slant
    return scene._replace(lanes=scene.lanes._replace(driving_lines=lines))
