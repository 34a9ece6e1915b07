"""The edges that leave the car's own node: keep the lane, change now, or line up with a gap."""

import math
from typing import NamedTuple

from bphto_planner.core.behaviour.gaps import GapRequest, find_gap, is_contested, is_open
from bphto_planner.core.behaviour.lattice import Lattice
from bphto_planner.core.behaviour.manoeuvres import FIND_A_GAP, Manoeuvre
from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STPoint
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.lane_queries import leader_at
from bphto_planner.core.free_space.route import EARLY_NOTICE_SHARE
from bphto_planner.core.kinematics.lateral import (
    MAX_LANES_PER_MOVE,
    NO_LANE_CHANGE,
    LaneChange,
    LateralLimits,
    lane_change_timing,
    lateral_limits,
    quintic_to,
)
from bphto_planner.core.types.scene import Scene, Task

UNDER_WAY_GAP_SHARE = 0.4  # Of the gaps, once a change has begun: turning back is a risk too.
URGENT_GAP_SHARE = 0.55  # Of the gaps, as a lane runs out: drivers make room at a merge.
FULL_LOCK_GAIN = 0.62  # Car lengths by which full lock clears a leader sooner than a plain move.
REQUIRED_COST_GAIN = 1.0  # The fall in route cost from which a lane change counts as required.


class FirstEdge(NamedTuple):
    change: LaneChange
    start: STPoint
    """Of the lane change: now, or once the car has lined up with a gap."""
    gap_share: float
    """The share of the firm gaps that it was found with."""
    has_gap: bool


@kernel
def first_edge(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    manoeuvre: Manoeuvre,
) -> FirstEdge:
    """The soonest way to set out for the manoeuvre's lane."""
    lane = manoeuvre.intended_lane
    now = STPoint(0.0, 0.0, lattice.nominal_speed)
    limits = lateral_limits(config, scene, task.lane, manoeuvre.time_scale)
    if manoeuvre.steered_lane != FIND_A_GAP:
        change = _change_from_here(config, scene, task, manoeuvre.steered_lane - task.lane, limits)
        return FirstEdge(change, now, 1.0, True)
    if lane == task.lane:
        return FirstEdge(NO_LANE_CHANGE, now, 1.0, True)

    side = 1 if lane > task.lane else -1
    is_under_way = side * (task.steered_lane - task.lane) > 0
    is_required = free.route[lane].cost < free.route[task.lane].cost - REQUIRED_COST_GAIN
    gap_share = 1.0
    if is_required:
        overdue = free.route[task.lane].overdue - EARLY_NOTICE_SHARE
        gap_share = clip(1 - overdue, URGENT_GAP_SHARE, 1.0)
    top_speed = lattice.desired_speed
    if task.arrival.latest > 0:
        top_speed = min(config.max_speed, task.speed_limit.speed)

    # A lane that the car needs, or has decided on, may also be reached one lane at a time.
    most_lanes = min(abs(lane - task.lane), MAX_LANES_PER_MOVE)
    fewest_lanes = 1 if is_required or lane == task.intended_lane else most_lanes
    change = NO_LANE_CHANGE
    for lanes in range(most_lanes, fewest_lanes - 1, -1):
        change = _change_from_here(config, scene, task, side * lanes, limits)
        share = UNDER_WAY_GAP_SHARE if is_under_way else gap_share
        request = GapRequest(task.lane, change, share, limits.crawl_speed, top_speed, is_required)
        is_wary = not is_required and is_contested(scene, free, request, now.speed)
        may_begin = is_under_way or (not is_wary and _can_pull_out(config, scene, free, request))
        if may_begin and is_open(scene, free, request, now):
            return FirstEdge(change, now, share, True)

    request = GapRequest(task.lane, change, gap_share, limits.crawl_speed, top_speed, is_required)
    start = find_gap(config, scene, task, free, request)
    if start.t < math.inf:
        return FirstEdge(change, start, gap_share, True)
    if is_required or (lane == task.intended_lane and not is_under_way):
        return FirstEdge(NO_LANE_CHANGE, now, gap_share, True)  # it waits for a gap to come
    return FirstEdge(change, now, gap_share, False)


@kernel
def _can_pull_out(
    config: PlannerConfig, scene: Scene, free: FreeSpace, request: GapRequest
) -> bool:
    """Whether the car's nose gets clear of its leader, if need be at a crawl."""
    leader = leader_at(scene, free, request.lane, STPoint(0.0, 0.0, 0.0))
    closed_by = (request.crawl_speed - leader.speed) * request.change.t_exit[0]
    return leader.gap + FULL_LOCK_GAIN * config.length >= closed_by


@kernel
def _change_from_here(
    config: PlannerConfig, scene: Scene, task: Task, lanes: int, limits: LateralLimits
) -> LaneChange:
    """From the car's present lateral state, by so many `lanes`, or as far as one move goes."""
    lanes = int(clip(lanes, -MAX_LANES_PER_MOVE, MAX_LANES_PER_MOVE))
    if lanes == 0:
        return NO_LANE_CHANGE
    quintic = quintic_to(scene.ego, float(scene.lanes.driving_lines[task.lane + lanes]), limits)
    lane_width = (quintic.goal_d - float(scene.lanes.centres[task.lane])) / lanes
    return lane_change_timing(config, quintic, lanes, lane_width, 0.0)
