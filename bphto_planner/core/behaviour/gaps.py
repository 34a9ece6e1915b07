"""Gaps in other lanes: whether one is open for a lane change, and which is best to line up with."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STBoundary, STPoint, boundary_at
from bphto_planner.core.free_space.clearance import safe_gap
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.lane_queries import (
    NOTICE_TIME,
    LaneEntry,
    Leader,
    gap_limits,
    leader_at,
    passing_limit_at,
    time_to_judge,
)
from bphto_planner.core.kinematics.lateral import LaneChange
from bphto_planner.core.types.scene import Scene, Task

GAP_SEARCH_TIME = 10  # s ahead that a gap is sought, one at a time: as far as predictions serve.
LINE_UP_ACCELERATION_SHARE = 0.5  # Of the comfort limit. Lining up is optional, so it is gentle.
LINE_UP_DECELERATION_SHARE = 0.6  # Likewise.
ACCELERATION_INERTIA = 0.7  # s for which the present acceleration lasts, whatever is planned.
LINE_UP_RESPONSE_TIME = 2.6  # s by which the speed optimiser's speed trails its reference.
GAP_MARGIN_SHARE = 2 / 3  # Of the firm level's least gap: how far inside a gap the car aims.
GAP_MARGIN_GROWTH = 0.3  # m/s at which that margin grows with the wait, as predictions blur.
NEARBY_TIME = 5.0  # s at the speed difference. A vehicle further off bounds no gap within reach.
MATCHING_TIME = 4.0  # The same, once the car's speed at the gap is known.
SLOWING_TO_LIMIT = 0.5  # m/s^2. A car above a passing limit may line up while it slows at this.
SPEED_TOLERANCE = 0.1  # m/s by which lining up may exceed the top speed.
MIN_REFERENCE_SPEED = 0.01  # m/s. A reference speed of 0 would ask for a stop.
COURTESY_TIME = 1.5  # s for which a vehicle abreast is left to drop back first.
ABREAST_SPEED = 1.0  # m/s of speed difference below which two vehicles stay abreast.
ABREAST_BIAS = 0.1  # Car lengths by which the one on the kept side counts as behind.

NOWHERE = STPoint(math.inf, 0.0, 0.0)


class GapRequest(NamedTuple):
    """A lane change from `lane`, and what a gap for it may take."""

    lane: int
    change: LaneChange
    gap_share: float
    """The share of the firm gaps that will do."""
    crawl_speed: float
    top_speed: float
    is_required: bool
    """Whether the route calls for it, so that it is worth following more closely for."""


@kernel
def is_open(scene: Scene, free: FreeSpace, request: GapRequest, start: STPoint) -> bool:
    """Whether the lane change may `start`, with a gap in each lane that it enters."""
    for n in range(abs(request.change.lanes)):
        s_min, s_max = gap_limits(scene, free, _entry(request, n), start)
        if not s_min <= start.s <= s_max:
            return False
    return True


@kernel
def is_contested(scene: Scene, free: FreeSpace, request: GapRequest, speed: float) -> bool:
    """Whether a vehicle keeps abreast in the lane beyond the change. It might take the same gap,
    and neither could then get out of the other's way along the road."""
    entry = _entry(request, abs(request.change.lanes) - 1)
    beyond = entry.lane + (1 if request.change.lanes > 0 else -1)
    if not 0 <= beyond < len(free.route):
        return False
    for n in range(free.first_boundary[beyond], free.first_boundary[beyond + 1]):
        boundary = free.boundaries[n]
        is_abreast = not boundary.is_stationary
        for t in (entry.t_enter, entry.t_enter + NOTICE_TIME):
            point = boundary_at(scene, boundary, t)
            is_abreast &= point.s_rear < speed * t < point.s_front
        if is_abreast:
            return True
    return False


@kernel
def find_gap(
    config: PlannerConfig, scene: Scene, task: Task, free: FreeSpace, request: GapRequest
) -> STPoint:
    """When, where and at what speed the change can begin, for the least waiting and effort.

    Each boundary on the lanes that it enters has a gap behind it, and one ahead of it.
    """
    best = NOWHERE
    best_cost = math.inf
    speed = _committed_speed(scene)
    leader = leader_at(scene, free, request.lane, STPoint(0.0, 0.0, 0.0))
    following = safe_gap(free.firm, speed, speed)
    for whole_seconds in range(1, GAP_SEARCH_TIME + 1):
        t = float(whole_seconds)
        if t >= best_cost:
            break
        max_shift = config.max_deceleration * t * t / 3  # the most by which the car can vary its s
        for n in range(abs(request.change.lanes)):
            entry = _entry(request, n)
            for b in range(free.first_boundary[entry.lane], free.first_boundary[entry.lane + 1]):
                boundary = free.boundaries[b]
                point = boundary_at(scene, boundary, t)
                lead = point.s_centre - speed * t
                nearby = 2 * following + abs(point.speed - speed) * (t / 2 + NEARBY_TIME)
                if abs(lead) - boundary.half_length >= nearby + LINE_UP_DECELERATION_SHARE * t * t:
                    continue
                for side in (-1, 1):  # behind it, and ahead of it
                    if side * lead + boundary.half_length > max_shift:
                        continue
                    if side < 0 and _drops_back_first(config, scene, task, request, boundary):
                        continue
                    start, cost = _line_up(
                        config, scene, free, request, entry, boundary, side, t, leader, best_cost
                    )
                    if cost < best_cost and is_open(scene, free, request, start):
                        best = start
                        best_cost = cost
    return best


@kernel
def speed_to_line_up(scene: Scene, start: STPoint) -> float:
    """The reference speed with which the car sets out for the `start` of its lane change."""
    speed = _committed_speed(scene)
    acceleration = _end_accelerations(speed, start)[0]
    return max(speed + LINE_UP_RESPONSE_TIME * acceleration, MIN_REFERENCE_SPEED)


@kernel
def _entry(request: GapRequest, n: int) -> LaneEntry:
    """Into the `n`th lane on the way."""
    lanes = request.change.lanes
    lane = request.lane + (n + 1 if lanes > 0 else -n - 1)
    return LaneEntry(lane, request.change.t_enter[n], request.gap_share, n + 1 < abs(lanes))


@kernel
def _line_up(
    config: PlannerConfig,
    scene: Scene,
    free: FreeSpace,
    request: GapRequest,
    entry: LaneEntry,
    boundary: STBoundary,
    side: int,
    t: float,
    leader: Leader,
    cost_to_beat: float,
) -> tuple[STPoint, float]:
    """The easiest place at time `t` in the gap behind (`side` -1) or ahead (1) of a boundary.

    The car gets there on a cubic. The cost is the wait plus the integral of squared acceleration,
    and is infinite if the place is out of reach or cannot come under `cost_to_beat`.
    """
    speed = _committed_speed(scene)
    point = boundary_at(scene, boundary, t)
    acceleration = LINE_UP_ACCELERATION_SHARE * config.max_acceleration
    deceleration = LINE_UP_DECELERATION_SHARE * config.max_deceleration

    # The speed at the gap: one at which the car no longer closes on that boundary.
    final = max(speed, point.speed) if side > 0 else min(point.speed, request.top_speed)
    final = clip(final, speed - deceleration * t * 2 / 3, speed + acceleration * t * 2 / 3)
    final = min(max(final, request.crawl_speed), max(request.top_speed, MIN_REFERENCE_SPEED))
    s_easiest = (speed + final) / 2 * t
    s_level = point.s_centre + (point.speed - final) * time_to_judge(boundary, entry)

    # Cheap tests first, since most gaps are out of reach.
    shift = max(side * (s_level - s_easiest) + boundary.half_length, 0.0)
    max_shift = acceleration * t * t / 6
    least_effort = (12 * shift**2 / t**2 + (final - speed) ** 2) / t
    gap = safe_gap(free.firm, max(final, point.speed), min(final, point.speed))
    nearby = boundary.half_length + 2 * gap + MATCHING_TIME * abs(final - point.speed) + max_shift
    if shift > max_shift or abs(s_level - s_easiest) > nearby or t + least_effort >= cost_to_beat:
        return NOWHERE, math.inf

    # The car's own leader bounds it until it has left the lane.
    model = free.firm if request.is_required else free.comfort
    closing = (final - leader.speed) * request.change.t_exit[0]
    leader_gap = max(closing, request.gap_share * safe_gap(model, final, leader.speed))
    s_behind_leader = leader.gap + leader.speed * t - leader_gap
    s_needed = s_level + boundary.half_length if side > 0 else s_easiest - deceleration * t * t / 6
    if s_behind_leader < s_needed:
        return NOWHERE, math.inf

    s_min, s_max = gap_limits(scene, free, entry, STPoint(t, s_level + side, final))
    s_max = min(s_max, s_behind_leader)
    margin = min((s_max - s_min) / 2, GAP_MARGIN_SHARE * free.firm.min_gap + GAP_MARGIN_GROWTH * t)
    start = STPoint(t, clip(s_easiest, s_min + margin, s_max - margin), final)
    first, last = _end_accelerations(speed, start)
    is_gentle = -deceleration <= min(first, last) and max(first, last) <= acceleration
    if margin < 0 or not is_gentle or not _keeps_to_limits(scene, free, request, speed, start):
        return NOWHERE, math.inf
    return start, t + t * (first * first + first * last + last * last) / 3


@kernel
def _keeps_to_limits(
    scene: Scene, free: FreeSpace, request: GapRequest, speed: float, start: STPoint
) -> bool:
    """Whether the cubic from `speed` to `start` neither reverses nor speeds, half way there."""
    halfway = STPoint(start.t / 2, start.s / 2, 1.5 * start.s / start.t - (speed + start.speed) / 4)
    if halfway.speed < 0 or halfway.speed > max(request.top_speed, speed) + SPEED_TOLERANCE:
        return False
    limit = passing_limit_at(scene, free, request.lane, halfway, 0.0)
    return halfway.speed <= max(limit, speed - SLOWING_TO_LIMIT * start.t) + SPEED_TOLERANCE


@kernel
def _committed_speed(scene: Scene) -> float:
    """The speed that the car is about to have, whatever it does next."""
    return max(scene.ego.speed + scene.ego.acceleration * ACCELERATION_INERTIA, 0.0)


@kernel
def _end_accelerations(speed: float, end: STPoint) -> tuple[float, float]:
    """The first and the last acceleration of the least-effort cubic from `speed` to `end`."""
    mean_gain = end.s / end.t - speed
    change = end.speed - speed
    return (6 * mean_gain - 2 * change) / end.t, (4 * change - 6 * mean_gain) / end.t


@kernel
def _drops_back_first(
    config: PlannerConfig, scene: Scene, task: Task, request: GapRequest, boundary: STBoundary
) -> bool:
    """Whether a vehicle abreast is left to drop back, since it is a little behind the car.

    Two that are abreast may each want the other's lane. If both dropped back, neither would gain.
    """
    if boundary.is_stationary or task.time_since_switch >= COURTESY_TIME:
        return False
    point = boundary_at(scene, boundary, 0.0)
    kept_side = config.kept_side if config.kept_side else -1
    bias = math.copysign(ABREAST_BIAS * config.length, kept_side * request.change.lanes)
    is_behind = 0 < bias - point.s_centre < boundary.half_length
    return is_behind and abs(point.speed - scene.ego.speed) < ABREAST_SPEED
