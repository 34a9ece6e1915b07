"""From a lateral plan and its speed profile to a goal: an end state, a corridor and limits."""

import math

from bphto_planner.core.behaviour.corridor import holds_line, set_corridor
from bphto_planner.core.behaviour.lateral_plan import LateralPlan
from bphto_planner.core.compute.kernel import Array, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import YIELD, STBoundary, STPoint, boundary_at
from bphto_planner.core.free_space.clearance import safe_gap
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.lane_queries import is_on_lane, needs_nudge
from bphto_planner.core.free_space.lateral_clearance import nudged_offset
from bphto_planner.core.free_space.st_graph import SAMPLE_SHARES
from bphto_planner.core.kinematics.lateral import SWERVE_GRIP_SHARE, LateralLimits
from bphto_planner.core.road.body import axle_offset
from bphto_planner.core.road.lane_edges import STEERING_ROOM, corridor_at, has_map_edges
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.scene import Scene, Task

LANE_KEEPING_TIME = 5.0  # s at least to an offset within the lane, where haste would weave.
ARRIVING_TIME = 1.5  # s at least on coming into a lane, where a longer curve would overshoot.
TIME_HEADROOM = 1.07  # Times the time that a move needs, so that the optimiser has a choice.
UNEVEN_HEADROOM = 0.15  # More, as the speed changes by all of itself: a path over s fits less well.
IN_LANE_SHARE = 0.22  # Of a lane change, in which a quintic covers 7 % and is still in its lane.
STRAIGHTENING_TIME = 1.2  # s before its end from which a curve has all but reached its offset.
LONGITUDINAL_JERK_SHARE = 0.93  # Of the limit. Along a slanted path, the jerk is a little more.
NUDGING_ACCELERATION_SHARE = 0.96  # Likewise, where the barrier steers the car round something.
JERK_HEADROOM = 1.02  # Times the speed profile's peak, which may lie between two of its samples.
# Times a quintic move, times the cube of half a car length over the move's: the nose's overshoot.
NOSE_OVERSHOOT = 40.0
SWERVE_HEADROOM = 1.4  # Times a swerve's limits, which a polynomial needs to get as far.


@kernel
def set_goal(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    plan: LateralPlan,
    boundaries: list[STBoundary],
    curve: Array,
    enters_gap: bool,
    goal: TrajectoryGoal,
) -> None:
    """Fill in `goal`, whose duration is set.

    `curve` is the speed profile's s and derivatives, and `enters_gap` says that it brings the car
    level with the gap of the plan's later lane change.
    """
    goal.s = curve[0, -1]
    goal.speed = max(curve[1, -1], 0.0)
    goal.acceleration = curve[2, -1]
    end = STPoint(goal.duration, goal.s, goal.speed)
    speed = scene.ego.speed
    unevenness = abs(goal.speed - speed) / max(goal.speed, speed, plan.limits.crawl_speed)
    headroom = TIME_HEADROOM + UNEVEN_HEADROOM * unevenness

    must_change = _lane_ends_within_horizon(scene, free, plan, boundaries, end)
    last_lane = plan.later_change.lane if must_change or enters_gap else plan.lane
    goal.d = nudged_offset(config, scene, last_lane, end)
    goal.via_s = goal.wait_length = goal.lateral_length = 0.0
    goal.holds_until_via = last_lane != plan.lane and not must_change
    if last_lane == plan.lane:
        goal.lateral_length = _length_of_first_move(
            config, scene, task, free, plan, curve, headroom, goal
        )
    else:
        _set_via_point(plan, curve, headroom, goal)

    if has_map_edges(scene):
        _fit_to_map_edges(config, scene, last_lane, last_lane == task.lane, goal)
    goal.initial_slip = scene.slip - axle_offset(config) * scene.frame.curvature
    set_corridor(config, scene, task, plan.lane, last_lane, plan.limits, goal)
    _set_limits(config, task, curve, plan.limits, goal)
    if needs_nudge(scene, free, plan.lane):
        goal.max_acceleration *= NUDGING_ACCELERATION_SHARE
        goal.acceleration = min(goal.acceleration, goal.max_acceleration)
    goal.road_curvature = scene.frame.curvature
    goal.initial_curvature = plan.initial_curvature


@kernel
def _lane_ends_within_horizon(
    scene: Scene, free: FreeSpace, plan: LateralPlan, boundaries: list[STBoundary], end: STPoint
) -> bool:
    """Whether the speed profile counts on the later lane change to get round a leader."""
    for boundary in boundaries:
        is_left_by_change = boundary.t_enter < plan.later_change.t < min(boundary.t_exit, end.t)
        if boundary.decision == YIELD and is_left_by_change and boundary.t_exit < math.inf:
            leader = boundary_at(scene, boundary, end.t)
            is_too_near = leader.s_rear - end.s < safe_gap(free.firm, end.speed, leader.speed)
            if is_too_near and is_on_lane(free, plan.lane, boundary.obstacle, end.t):
                return True
    return False


@kernel
def _length_of_first_move(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    plan: LateralPlan,
    curve: Array,
    headroom: float,
    goal: TrajectoryGoal,
) -> float:
    """The s within which the goal's offset is reached, or 0 if that takes just the duration."""
    limits = plan.limits
    duration = headroom * plan.first.duration
    holds = plan.lane == task.lane and holds_line(config, scene, task)
    if holds or needs_nudge(scene, free, plan.lane):  # a barrier needs the whole curve to shape
        duration = max(duration, max(LANE_KEEPING_TIME, goal.duration) / limits.time_scale)
    else:
        to_go = abs(goal.d - scene.ego.d) + abs(plan.first.velocity) * ARRIVING_TIME
        arriving = min(2 * to_go / config.width, 1.0)
        shortest = LANE_KEEPING_TIME + arriving * (ARRIVING_TIME - LANE_KEEPING_TIME)
        duration = max(duration, shortest / limits.time_scale)
    is_crawling = min(scene.ego.speed, goal.speed) < limits.crawl_speed
    if abs(duration - goal.duration) <= 1e-6 and not is_crawling:
        return 0.0
    return _end_of_move(curve, goal, 0.0, duration, limits.crawl_speed / headroom)


@kernel
def _set_via_point(plan: LateralPlan, curve: Array, headroom: float, goal: TrajectoryGoal) -> None:
    """Make the later lane change a part of the goal."""
    s_start = plan.later_change.s
    duration = plan.later.duration
    crawl = plan.limits.crawl_speed
    goal.via_s = max(s_start, 1e-3)
    goal.via_d = plan.first.goal_d
    goal.wait_length = _end_of_move(curve, goal, s_start, IN_LANE_SHARE * duration, crawl)
    goal.lateral_length = _end_of_move(curve, goal, s_start, headroom * duration, crawl / headroom)


@kernel
def _end_of_move(
    curve: Array, goal: TrajectoryGoal, s_start: float, duration: float, crawl_speed: float
) -> float:
    """The s at which a move of that `duration` ends, if it begins at `s_start`.

    Below the crawl speed, the move's clock runs with the distance covered.
    """
    s = 0.0
    time_left = duration
    for k in range(1, curve.shape[1]):
        ds = max(float(curve[0, k]) - s, 1e-9)
        dt = (SAMPLE_SHARES[k] - SAMPLE_SHARES[k - 1]) * goal.duration
        within_move = clip(s + ds - s_start, 0.0, ds)
        progress = min(dt * within_move / ds, within_move / crawl_speed)
        if progress >= time_left:
            return s + ds - within_move * (1 - time_left / progress)
        s += ds
        time_left -= progress
    return max(s, s_start) + time_left * max(goal.speed, crawl_speed)


@kernel
def _fit_to_map_edges(
    config: PlannerConfig, scene: Scene, lane: int, keeps_lane: bool, goal: TrajectoryGoal
) -> None:
    """A goal ends in line with the road, so its offset must suit the lane on the way there too."""
    if keeps_lane and 0 < goal.lateral_length < goal.s:
        for s in (0.0, float(goal.lateral_length)):
            d_min, d_max = corridor_at(config, scene, lane, lane, s)
            if not d_min < goal.d < d_max:  # the lane has that offset only later
                goal.lateral_length = goal.s
    if keeps_lane and goal.lateral_length:
        goal.lateral_length = max(goal.lateral_length, _length_for_nose(config, scene, lane, goal))
    s_end = max(goal.lateral_length, goal.s)
    for s in (s_end - STRAIGHTENING_TIME * goal.speed, s_end):
        d_min, d_max = corridor_at(config, scene, lane, lane, s)
        goal.d = clip(goal.d, d_min, max(d_min, d_max))


@kernel
def _length_for_nose(config: PlannerConfig, scene: Scene, lane: int, goal: TrajectoryGoal) -> float:
    """The least length of a move within a lane, for the nose not to overshoot the lane's edge."""
    d_min, d_max = corridor_at(config, scene, lane, lane, float(goal.lateral_length))
    move = goal.d - scene.ego.d
    room = max(d_max - goal.d if move > 0 else goal.d - d_min, STEERING_ROOM * config.width)
    return float(config.length / 2 * (NOSE_OVERSHOOT * abs(move) / room) ** (1 / 3))


@kernel
def _set_limits(
    config: PlannerConfig, task: Task, curve: Array, limits: LateralLimits, goal: TrajectoryGoal
) -> None:
    """Those of comfort, widened only as far as the speed profile needs."""
    tolerance = config.tolerance
    least_jerk, most_jerk = extent(curve[3])
    needed_jerk = JERK_HEADROOM * max(-least_jerk, most_jerk) + tolerance
    jerk = max(LONGITUDINAL_JERK_SHARE * config.max_jerk, needed_jerk)
    deceleration = max(config.max_deceleration, -extent(curve[2])[0] + tolerance)
    goal.max_jerk = min(jerk, config.emergency_jerk - tolerance)
    goal.max_deceleration = min(deceleration, config.emergency_deceleration - tolerance)
    goal.max_speed = max(task.cruise_speed, extent(curve[1])[1]) + tolerance
    goal.max_acceleration = config.max_acceleration
    goal.max_lateral_jerk = limits.jerk
    goal.max_lateral_acceleration = limits.acceleration
    if limits.time_scale > 1:  # comfort is given up, and the friction circle is shared
        grip = config.emergency_deceleration
        spare_grip = math.sqrt(max(grip**2 - goal.max_deceleration**2, 0.0))
        wanted = min(SWERVE_HEADROOM * limits.acceleration, SWERVE_GRIP_SHARE * grip)
        comfortable = min(config.max_lateral_acceleration, wanted)
        goal.max_lateral_acceleration = clip(spare_grip, comfortable, wanted)
        goal.max_lateral_jerk = SWERVE_HEADROOM * limits.jerk
