"""The paper's goals: section IV-C and Algorithm 1. Its x and y are s and d here."""

import math

import numpy as np

from bphto_planner.core.behaviour.reference_speed import desired_speed
from bphto_planner.core.compute.kernel import array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.kinematics.double_s import PROFILE_JERK_SHARE, double_s, profile_at
from bphto_planner.core.paper.ellipses import half_width
from bphto_planner.core.road.lane_edges import driving_line_at
from bphto_planner.core.road.lanes import closes_sooner, lane_at, lane_corridor
from bphto_planner.core.road.turning import longitudinal_state
from bphto_planner.core.types.goal import Goals, TrajectoryGoal, new_goals, new_search_results
from bphto_planner.core.types.scene import NO_LANE, Lanes, Scene, Task, predicted_state

OFFSET_STEP = 0.8  # Lane widths between the entries of delta y: 3 m on the paper's 3.75 m lanes.
BACK_OFF_STEP = 0.05  # Car lengths: delta d_x. The paper gives none, and more shows as jerk.
LIMIT_SHARE = PROFILE_JERK_SHARE  # Of every limit, for a goal. A polynomial cannot use it all.


@array_kernel
def sample_goals(config: PlannerConfig, scene: Scene, task: Task) -> Goals:
    count = config.candidates
    goals = new_goals(count)
    search_results = new_search_results(count)
    lanes = scene.lanes
    s_desired = _distance_at_speed(config, scene, desired_speed(config, scene, task))
    s_stopped = min(_distance_at_speed(config, scene, 0.0), s_desired)
    for j in range(count):
        goal = goals[j]

        # Equation 30: offsets of 0, 1, -1, 2, -2, ... steps from the last choice, each as a lane.
        steps = (j + 1) // 2 * (1 if j % 2 else -1)
        last = task.intended_lane
        lane = lane_at(lanes, lanes.centres[last] + steps * OFFSET_STEP * lanes.widths[last])
        goal.lane = search_results[j].steered_lane = _nearest_open_lane(config, scene, task, lane)
        goal.d = _reachable_offset(config, scene, driving_line_at(scene, goal.lane, s_desired))

        # Equations 31 and 32: as far as the desired speed goes, backed off until that is safe.
        goal.s = s_desired
        while goal.s > s_stopped and not _is_safe(config, scene, goal.s, goal.d):
            goal.s = max(goal.s - BACK_OFF_STEP * config.length, s_stopped)

        goal.duration = config.steps * config.period
        goal.speed = math.nan
        goal.warm_start_key = j + 1
        set_plain_limits(config, lanes, goal)
    return Goals(goals, search_results, np.empty((count, 0)), np.empty((count, 0, 0)))


@kernel
def set_plain_limits(config: PlannerConfig, lanes: Lanes, goal: TrajectoryGoal) -> None:
    """Give a goal the whole road, and the limits of comfort."""
    goal.right_lane = 0
    goal.left_lane = len(lanes.centres) - 1
    goal.d_min, goal.d_max = lane_corridor(config, lanes, goal.right_lane, goal.left_lane)
    goal.max_speed = config.max_speed
    goal.max_acceleration = config.max_acceleration
    goal.max_deceleration = config.max_deceleration
    goal.max_jerk = config.max_jerk
    goal.max_lateral_acceleration = config.max_lateral_acceleration
    goal.max_lateral_jerk = config.max_lateral_jerk


@kernel
def _distance_at_speed(config: PlannerConfig, scene: Scene, final_speed: float) -> float:
    """Delta p_x of equation 31: how far the double-S profile to that speed goes in the horizon."""
    speed, acceleration = longitudinal_state(scene.ego)
    jerk_not_to_reverse = min(acceleration, 0.0) ** 2 / (2 * speed + 1e-9)
    jerk = max(LIMIT_SHARE * config.max_jerk, jerk_not_to_reverse)
    limit = config.max_acceleration if final_speed > speed else config.max_deceleration
    profile = double_s(speed, acceleration, final_speed, jerk, LIMIT_SHARE * limit)
    return profile_at(profile, config.steps * config.period).s


@kernel
def _nearest_open_lane(config: PlannerConfig, scene: Scene, task: Task, lane: int) -> int:
    """The paper clips its lateral goals to keep them out of road works."""
    s_end = scene.lanes.s_end
    for away in range(len(s_end)):
        for other in (lane - away, lane + away):
            is_open = 0 <= other < len(s_end) and not math.isnan(s_end[other])
            if is_open and not closes_sooner(config, scene, task, other, NO_LANE):
                return other
    return lane


@kernel
def _reachable_offset(config: PlannerConfig, scene: Scene, d: float) -> float:
    """As near to `d` as the car can come to rest laterally within the horizon."""
    ego = scene.ego
    horizon = config.steps * config.period
    velocity = ego.speed * math.sin(ego.heading)
    acceleration = ego.speed**2 * ego.curvature
    easiest = ego.d + velocity * horizon / 2 + acceleration * horizon**2 / 12
    jerk_to_settle = abs(4 * velocity / horizon + 2 * acceleration) / horizon / 2
    spare_jerk = max(LIMIT_SHARE * config.max_lateral_jerk - jerk_to_settle, 0.0)
    max_move = spare_jerk * horizon**3 / 32  # of a bang-bang move from rest to rest
    return clip(d, easiest - max_move, easiest + max_move)


@kernel
def _is_safe(config: PlannerConfig, scene: Scene, s: float, d: float) -> bool:
    """h_D of equation 32. The goal must also stay behind the leader, with the distance to slow."""
    predictions = scene.predictions
    horizon = config.steps * config.period
    speed = max(1.5 * s / horizon - scene.ego.speed / 2, 0.0)  # at the end of a smooth curve
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        obstacle_s, obstacle_d, obstacle_speed = predicted_state(predictions, i, horizon)
        lateral_scale = (d - obstacle_d) / half_width(config, obstacle)
        in_line_now = abs(predictions.d[i, 0] - scene.ego.d) < obstacle.inflated_half_width
        is_leader = predictions.s[i, 0] > 0 and in_line_now
        is_passed = s >= obstacle_s + obstacle.inflated_half_length + config.standstill_gap
        if abs(lateral_scale) >= 1 or (is_passed and not is_leader):
            continue
        slowing = max(speed - obstacle_speed, 0.0) ** 2 / (2 * config.max_deceleration)
        gap = config.standstill_gap + config.time_gap * min(speed, obstacle_speed) + slowing
        if obstacle_s - s < obstacle.inflated_half_length + gap * math.sqrt(1 - lateral_scale**2):
            return False
    return True
