"""A goal's corridor: its lanes, and as much more as the car's lateral velocity makes it need."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.kinematics.lateral import (
    LateralLimits,
    lateral_limits,
    max_time_scale,
    overshoot_range,
)
from bphto_planner.core.road.lane_edges import corridor_at, edge_shift, has_map_edges
from bphto_planner.core.road.lanes import EDGE_MARGIN, lane_corridor, lateral_slack
from bphto_planner.core.types.edges import DRIVING_LINE
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.scene import Scene, Task

TIME_SCALE_STEP = 1.15  # Between the time scales that are tried: half as much jerk again.
OVERSHOOT_ALLOWANCE = 0.25  # Car widths by which the car may overshoot into an open lane.
OFF_ROAD_SLACK = 0.8  # Edge margins that are taken back from a car that is past the road's edge,
CRAWL_TAIL_SWING = 4.0  # and that it gets at a crawl, for its tail to swing as it turns back.
HELD_LINE_SLACK = 0.14  # Car widths that the car may move sideways with a tailgater behind it.
TAILGATER_PRESSURE = 0.5  # That of a follower which is about a car and a half behind.


@kernel
def catching_time_scale(config: PlannerConfig, scene: Scene, task: Task, lane: int) -> float:
    """The least time scale at which the car, bound for `lane`, cancels its lateral velocity in
    time to stay on the road and clear of the next lanes."""
    ego = scene.ego
    edge_margin = EDGE_MARGIN * config.width
    time_scale = 1.0
    if _distance_to_edge(config, scene) < edge_margin / 2:  # it does not linger at the very edge
        time_scale = TIME_SCALE_STEP

    d_min, d_max = lane_corridor(config, scene.lanes, task.lane, lane)
    d_min -= _allowed_overshoot(config, scene, task, min(task.lane, lane) - 1)
    d_max += _allowed_overshoot(config, scene, task, max(task.lane, lane) + 1)
    d_min = min(d_min, ego.d - edge_margin)
    d_max = max(d_max, ego.d + edge_margin)
    while time_scale < max_time_scale(config):
        limits = lateral_limits(config, scene, task.lane, time_scale)
        rightmost, leftmost = overshoot_range(config, ego, limits)
        if d_min <= rightmost and leftmost <= d_max:
            break
        time_scale *= TIME_SCALE_STEP
    return time_scale


@kernel
def holds_line(config: PlannerConfig, scene: Scene, task: Task) -> bool:
    """Whether the car should only edge sideways, since a tailgater counts on its line.

    In a jam, a follower that is passing within the lane would otherwise be cut off.
    """
    if scene.context.follower_pressure <= TAILGATER_PRESSURE or task.arrival.latest > 0:
        return False
    lanes = scene.lanes
    is_in_lane = abs(scene.ego.d - lanes.centres[task.lane]) < lateral_slack(
        config, lanes, task.lane
    )
    has_never_switched = task.time_since_switch == math.inf
    is_clear_of_edges = (
        _distance_to_edge(config, scene) > (HELD_LINE_SLACK + EDGE_MARGIN) * config.width
    )
    return bool((is_in_lane or has_never_switched) and is_clear_of_edges)


@kernel
def set_corridor(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    first_lane: int,
    last_lane: int,
    limits: LateralLimits,
    goal: TrajectoryGoal,
) -> None:
    """It spans the car's own lane, and those that its first and its last move end in."""
    goal.right_lane = min(task.lane, first_lane, last_lane)
    goal.left_lane = max(task.lane, first_lane, last_lane)
    d_min, d_max = lane_corridor(config, scene.lanes, goal.right_lane, goal.left_lane)
    if goal.right_lane == goal.left_lane and holds_line(config, scene, task):
        slack = HELD_LINE_SLACK * config.width
        line = clip(task.recent_d, scene.ego.d - slack, scene.ego.d + slack)
        d_min = max(d_min, line - slack)
        d_max = min(d_max, line + slack)
        goal.d = clip(goal.d, line - slack, line + slack)
        if has_map_edges(scene):
            lane_min, lane_max = corridor_at(config, scene, task.lane, task.lane, goal.s)
            goal.d = clip(goal.d, lane_min, lane_max)
    needed_min, needed_max = _needed_range(config, scene, first_lane, limits, goal)
    goal.d_min = min(d_min, needed_min)
    goal.d_max = max(d_max, needed_max)
    d_min, d_max = lane_corridor(config, scene.lanes, task.lane, first_lane)
    goal.wait_d_min = min(d_min, needed_min)
    goal.wait_d_max = max(d_max, needed_max)


@kernel
def _needed_range(
    config: PlannerConfig,
    scene: Scene,
    first_lane: int,
    limits: LateralLimits,
    goal: TrajectoryGoal,
) -> tuple[float, float]:
    """The offsets that the nose and the tail cannot help covering in the first move."""
    ego = scene.ego
    edge_margin = EDGE_MARGIN * config.width
    first_s = goal.via_s if goal.via_s else goal.s
    first_d = goal.via_d if goal.via_s else goal.d
    first_d -= edge_shift(scene.edges, scene.frame, first_lane, DRIVING_LINE, first_s)
    steepest = max(abs(ego.heading), abs(ego.heading - goal.initial_slip))
    swing = math.tan(steepest) * config.length / 2 + edge_margin
    d_min, d_max = overshoot_range(config, ego, limits)
    d_min = min(d_min, first_d) - swing
    d_max = max(d_max, first_d) + swing

    # A car that is past the road's edge goes no further than its tail must swing, to turn back.
    road_min, road_max = lane_corridor(config, scene.lanes, 0, len(scene.lanes.centres) - 1)
    is_off_road = _distance_to_edge(config, scene) < 0
    crawling = min(limits.crawl_speed / max(ego.speed, 1e-9), 1.0) ** 3
    taken_back = edge_margin * (OFF_ROAD_SLACK - CRAWL_TAIL_SWING * crawling)
    d_min = d_min + taken_back if is_off_road and ego.d < road_min else max(d_min, road_min)
    d_max = d_max - taken_back if is_off_road and ego.d > road_max else min(d_max, road_max)
    return d_min, d_max


@kernel
def _distance_to_edge(config: PlannerConfig, scene: Scene) -> float:
    """From the car's side to the nearer edge of the road; negative past it."""
    d_min, d_max = lane_corridor(config, scene.lanes, 0, len(scene.lanes.centres) - 1)
    return min(scene.ego.d - d_min, d_max - scene.ego.d) + EDGE_MARGIN * config.width


@kernel
def _allowed_overshoot(config: PlannerConfig, scene: Scene, task: Task, lane: int) -> float:
    """How far the car may overshoot into `lane`, if that exists and does not close first."""
    s_end = scene.lanes.s_end
    s_horizon = scene.ego.speed * config.steps * config.period
    needed_to = min(s_horizon, s_end[task.lane] - config.length)
    if 0 <= lane < len(s_end) and s_end[lane] > needed_to:
        return OVERSHOOT_ALLOWANCE * config.width
    return 0.0
