"""The paper's goals: Algorithm 1. docs/method.md gives the reason for each correction."""

import math

from bphto_planner.core.behaviour.cruise import desired_speed
from bphto_planner.core.behaviour.double_s import COMFORT_JERK, double_s, reached
from bphto_planner.core.compute.kernel import array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.paper.ellipses import half_width
from bphto_planner.core.road.lane_edges import driving_line_at
from bphto_planner.core.road.lanes import closes_sooner, lane_at, lane_corridor
from bphto_planner.core.road.turning import longitudinal_state
from bphto_planner.core.types.goal import Outlook, TrajectoryGoal, new_goals, new_outlooks
from bphto_planner.core.types.scene import Lanes, Scene, Task, predicted_state

OFFSET_STEP = 0.8
"""Lane widths between the entries of delta y: the paper's -6, -3, 0, 3, 6 m on 3.75 m lanes."""
BACK_OFF = 0.05
"""Delta d_x, in car lengths. The paper gives none; larger steps show as jerk."""
REACH = COMFORT_JERK
"""The share of every limit that a goal asks for. A polynomial cannot use it all."""


@array_kernel
def sample_goals(
    config: PlannerConfig, scene: Scene, task: Task
) -> tuple[list[TrajectoryGoal], list[Outlook]]:
    targets, outlooks = new_goals(config.candidates), new_outlooks(config.candidates)
    lanes, horizon = scene.lanes, config.steps * config.period
    ideal = _distance(config, scene, desired_speed(config, scene, task))
    least = min(_distance(config, scene, 0.0), ideal)
    for j in range(len(targets)):
        target, steps = targets[j], (j + 1) // 2 * (1 if j % 2 else -1)  # 0, 1, -1, 2, -2, ...
        last = task.target_lane  # equation 30, with each offset resolved to a lane
        lane = lane_at(lanes, lanes.centres[last] + steps * OFFSET_STEP * lanes.widths[last])
        target.lane = outlooks[j].steered_lane = _open_lane(config, scene, task, lane)
        line = driving_line_at(scene, target.lane, ideal)
        target.d = _reachable_offset(config, scene, line)
        target.s = ideal
        while target.s > least and not _is_safe(config, scene, target.s, target.d):
            target.s = max(target.s - BACK_OFF * config.length, least)
        target.duration, target.speed, target.warm_start_key = horizon, math.nan, j + 1
        set_plain_limits(config, lanes, target)
    return targets, outlooks


@kernel
def set_plain_limits(config: PlannerConfig, lanes: Lanes, target: TrajectoryGoal) -> None:
    """The whole road, and the limits of comfort."""
    target.right_lane, target.left_lane = 0, len(lanes.centres) - 1
    target.d_min, target.d_max = lane_corridor(config, lanes, target.right_lane, target.left_lane)
    target.max_speed, target.max_jerk = config.max_speed, config.max_jerk
    target.max_acceleration = config.max_acceleration
    target.max_deceleration = config.max_deceleration
    target.max_lateral_acceleration = config.max_lateral_acceleration
    target.max_lateral_jerk = config.max_lateral_jerk


@kernel
def _distance(config: PlannerConfig, scene: Scene, final: float) -> float:
    """Delta p_x of equation 31: how far the double-S profile to `final` goes in the horizon."""
    speed, acceleration = longitudinal_state(scene.ego)
    jerk = max(REACH * config.max_jerk, min(acceleration, 0.0) ** 2 / (2 * speed + 1e-9))
    most = REACH * (config.max_acceleration if final > speed else config.max_deceleration)
    profile = double_s(speed, acceleration, final, jerk, most)
    return reached(profile, config.steps * config.period)[0]


@kernel
def _open_lane(config: PlannerConfig, scene: Scene, task: Task, lane: int) -> int:
    """The paper clips its lateral goals to keep them out of road works."""
    for away in range(len(scene.lanes.s_end)):
        for other in (lane - away, lane + away):
            is_open = 0 <= other < len(scene.lanes.s_end) and not math.isnan(
                scene.lanes.s_end[other]
            )
            if is_open and not closes_sooner(config, scene, task, other, -1):
                return other
    return lane


@kernel
def _reachable_offset(config: PlannerConfig, scene: Scene, line: float) -> float:
    """As near to `line` as the car can come to rest, sideways, within the horizon."""
    start, horizon = scene.ego, config.steps * config.period
    drift, turning = start.speed * math.sin(start.heading), start.speed**2 * start.curvature
    easiest = start.d + drift * horizon / 2 + turning * horizon**2 / 12
    jerk = REACH * config.max_lateral_jerk - abs(4 * drift / horizon + 2 * turning) / horizon / 2
    reach = max(jerk, 0.0) * horizon**3 / 32
    return clip(line, easiest - reach, easiest + reach)


@kernel
def _is_safe(config: PlannerConfig, scene: Scene, x: float, y: float) -> bool:
    """h_D (equation 32), for a goal that must also leave room to slow, and keep its leader."""
    predictions, horizon = scene.predictions, config.steps * config.period
    speed = max(1.5 * x / horizon - scene.ego.speed / 2, 0.0)  # at the end of a smooth curve
    for i in range(len(predictions.obstacles)):
        obstacle, (its_x, its_y, its_speed) = (
            predictions.obstacles[i],
            predicted_state(predictions, i, horizon),
        )
        beside = (y - its_y) / half_width(config, obstacle)
        leads = (
            predictions.s[i, 0] > 0
            and abs(predictions.d[i, 0] - scene.ego.d) < obstacle.inflated_half_width
        )
        if abs(beside) < 1 and (
            leads or x < its_x + obstacle.inflated_half_length + config.standstill_gap
        ):
            slowing = max(speed - its_speed, 0.0) ** 2 / (2 * config.max_deceleration)
            gap = config.standstill_gap + config.time_gap * min(speed, its_speed) + slowing
            if its_x - x < obstacle.inflated_half_length + gap * math.sqrt(1 - beside**2):
                return False
    return True
