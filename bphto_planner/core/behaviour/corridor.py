"""A goal's bounds across the road: its lanes, and what more a drifting car must take."""

import math

from bphto_planner.core.behaviour.shift import (
    Steering,
    briskest,
    drift_reaches,
    steering_at,
)
from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.lane_edges import corridor_at, edge_shift, has_map_edges
from bphto_planner.core.road.lanes import EDGE_MARGIN, lane_corridor, lateral_slack
from bphto_planner.core.types.edges import DRIVING_LINE
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.scene import Scene, Task

STEADY = 0.14
"""Car widths that the car may move sideways, with a car close behind that counts on its line."""
PRESSED = 0.5
"""The pressure from a follower that is about a car and a half behind."""
AT_SPEED, TAIL_SWING = 0.8, 4.0
"""In edge margins: the slack that is taken back off the road, and what a crawling tail needs."""
CATCH = 1.15
"""The factor between the levels of briskness that catch a drift: half as much jerk again."""


@kernel
def catching_briskness(config: PlannerConfig, scene: Scene, task: Task, lane: int) -> float:
    """The least that keeps a drifting car on the road, and clear of the cars in the next lanes.

    A car that is at the road's very edge does not linger there.
    """
    lanes, start = scene.lanes, scene.ego
    right, left = lane_corridor(config, lanes, 0, len(lanes.centres) - 1)
    briskness = (
        CATCH if max(right - start.d, start.d - left) > EDGE_MARGIN * config.width / 2 else 1.0
    )
    right, left = lane_corridor(config, lanes, task.lane, lane)
    right -= _leeway(config, scene, task, min(task.lane, lane) - 1)
    left += _leeway(config, scene, task, max(task.lane, lane) + 1)
    right = min(right, start.d - EDGE_MARGIN * config.width)
    left = max(left, start.d + EDGE_MARGIN * config.width)
    while briskness < briskest(config):
        least, most = drift_reaches(config, start, steering_at(config, scene, task.lane, briskness))
        if right <= least and most <= left:
            break
        briskness *= CATCH
    return briskness


@kernel
def _leeway(config: PlannerConfig, scene: Scene, task: Task, lane: int) -> float:
    """How far the car may drift into `lane`, if that is there and does not close first."""
    ends, way = scene.lanes.s_end, scene.ego.speed * config.steps * config.period
    way = min(way, ends[task.lane] - config.length)
    return config.width / 4 if 0 <= lane < len(ends) and ends[lane] > way else 0.0


@kernel
def holds_line(config: PlannerConfig, scene: Scene, task: Task) -> bool:
    """Whether the car should only edge sideways: in lane, with a car close behind."""
    lanes, y, steady = scene.lanes, scene.ego.d, STEADY * config.width
    right, left = lane_corridor(config, lanes, 0, len(lanes.centres) - 1)
    in_lane = abs(y - lanes.centres[task.lane]) < lateral_slack(config, lanes, task.lane)
    pressed = (
        in_lane or task.time_since_switch == math.inf
    ) and scene.context.follower_pressure > PRESSED
    return bool(pressed and not task.arrival.latest > 0 and right + steady < y < left - steady)


@kernel
def room_to_edge(config: PlannerConfig, scene: Scene) -> float:
    right, left = lane_corridor(config, scene.lanes, 0, len(scene.lanes.centres) - 1)
    return min(scene.ego.d - right, left - scene.ego.d) + EDGE_MARGIN * config.width


@kernel
def run_from_edge(config: PlannerConfig, scene: Scene, goal: float) -> float:
    """The least run to the offset `goal` in which a quintic keeps the car's tail on the road."""
    room, way = room_to_edge(config, scene), abs(goal - scene.ego.d)
    if not 0 <= room < 3 * EDGE_MARGIN * config.width:
        return 0.0
    return float(config.length * (5 * way / max(room / 2, config.tolerance)) ** (1 / 3))


@kernel
def set_corridor(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    lanes: tuple[int, int],
    steering: Steering,
    target: TrajectoryGoal,
) -> None:
    """The lanes from the car's own to both `lanes`, and what more its drift must take."""
    start, lowest, highest = scene.ego, min(task.lane, *lanes), max(task.lane, *lanes)
    right, left = lane_corridor(config, scene.lanes, lowest, highest)
    road_right, road_left = lane_corridor(config, scene.lanes, 0, len(scene.lanes.centres) - 1)
    steady, (least, most) = STEADY * config.width, drift_reaches(config, start, steering)
    if lowest == highest and holds_line(config, scene, task):
        line = clip(task.recent_d, start.d - steady, start.d + steady)
        within = corridor_at(config, scene, lowest, highest, target.s)
        held = clip(target.d, line - steady, line + steady)
        target.d = clip(held, within[0], within[1]) if has_map_edges(scene) else held
        right, left = max(right, line - steady), min(left, line + steady)
    first = target.via_d if target.via_s else target.d
    first -= edge_shift(scene.edges, scene.frame, lanes[0], DRIVING_LINE, target.via_s or target.s)
    slack = abs(math.tan(start.heading)) * config.length / 2 + EDGE_MARGIN * config.width
    least, most = min(least, first) - slack, max(most, first) + slack
    # A car that is past the road's edge goes no further than its tail must swing, to turn back.
    crawling = min(steering.crawl / max(start.speed, 1e-9), 1.0) ** 3
    spare = EDGE_MARGIN * config.width * (AT_SPEED - TAIL_SWING * crawling)
    on_road = room_to_edge(config, scene) >= 0
    least = max(least, road_right) if on_road or start.d >= road_right else least + spare
    most = min(most, road_left) if on_road or start.d <= road_left else most - spare
    target.right_lane, target.left_lane = lowest, highest
    target.d_min, target.d_max = min(right, least), max(left, most)
    right, left = lane_corridor(config, scene.lanes, task.lane, lanes[0])
    target.wait_d_min, target.wait_d_max = min(right, least), max(left, most)
