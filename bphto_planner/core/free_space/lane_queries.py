"""What the search asks of the lanes' ST graphs: the leader, the speed limit, and the gaps."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.free_space.boundary import STBoundary, STPoint, boundary_at, is_stop_point
from bphto_planner.core.free_space.clearance import safe_gap
from bphto_planner.core.free_space.lane_graphs import NUDGE, FreeSpace
from bphto_planner.core.types.scene import FailSafeLimit, Scene, predicted_state

NOTICE_TIME = 1.0  # s before the car enters a lane at which the drivers there see it coming.
MERGE_TIME = 2.0  # s after that within which a vehicle that moves into the lane counts as in it.
FOLLOWER_GAP_FACTOR = 1.2  # Times the firm gap, for a new follower: it did not choose that gap.
FOLLOWER_CLOSING_TIME = 3.0  # s at its closing speed that a new follower gets on top, to react.
MIN_BRAKING_SHARE = 0.7  # Of the distance to brake behind a new leader, however urgent the change.
LIMIT_DECELERATION = 1.0  # m/s^2 with which the car slows for a passing limit: hardly felt.
FAIL_SAFE_SLOWING = 1.5  # m/s^2, the same for the fail-safe, whose limits are low: as for a turn.
FAIL_SAFE_PREVIEW_TIME = 2.0  # s early that the car is at such a limit. With more, it would crawl.
GAP_CLOSING_TIME = 1.5  # s over which the last of a gap is closed, so as to arrive without a jolt.
HANG_BACK_FACTOR = 1.5  # Times the firm gap, behind what may not be passed: enough to cross behind.
HANG_BACK_TIME = 4.5  # s over which that gap is opened.


class Leader(NamedTuple):
    gap: float
    """Bumper to bumper. It is infinite on a free lane."""
    speed: float


class LaneEntry(NamedTuple):
    """The part of a lane change that enters one lane."""

    lane: int
    t_enter: float
    """After the lane change begins."""
    gap_share: float
    """The share of the firm gaps that will do."""
    only_crosses: bool
    """Whether the car goes on into the lane beyond."""


@kernel
def leader_at(scene: Scene, free: FreeSpace, lane: int, ego: STPoint) -> Leader:
    """Of the boundaries ahead on `lane`, the one that would stop first if all braked alike."""
    leader = Leader(math.inf, 0.0)
    nearest_stop = math.inf
    for n in range(free.first_boundary[lane], free.first_boundary[lane + 1]):
        boundary = free.boundaries[n]
        if not boundary.t_enter <= ego.t < boundary.t_exit:
            continue
        point = boundary_at(scene, boundary, ego.t)
        # No rollout gets beyond a stop point, even if its coarse steps have carried it past.
        if point.s_centre > ego.s or (is_stop_point(boundary) and point.s_centre > 0):
            gap = point.s_rear - ego.s
            stop = gap + point.speed * abs(point.speed) / (2 * free.comfort.deceleration)
            if stop < nearest_stop:
                leader = Leader(gap, point.speed)
                nearest_stop = stop
    return leader


@kernel
def is_on_lane(free: FreeSpace, lane: int, obstacle: int, t: float) -> bool:
    """Whether that obstacle bounds `lane` at time `t`."""
    for n in range(free.first_boundary[lane], free.first_boundary[lane + 1]):
        boundary = free.boundaries[n]
        if boundary.obstacle == obstacle:
            return boundary.t_enter <= t < boundary.t_exit
    return False


@kernel
def needs_nudge(scene: Scene, free: FreeSpace, lane: int) -> bool:
    """Whether something that is still to be passed reaches into `lane`, without blocking it."""
    predictions = scene.predictions
    for i in range(len(predictions.obstacles)):
        is_passed = predictions.s[i, 0] <= -predictions.obstacles[i].inflated_half_length
        if free.relation[lane, i] == NUDGE and not is_passed:
            return True
    return False


@kernel
def passing_limit_at(
    scene: Scene, free: FreeSpace, lane: int, ego: STPoint, response_time: float
) -> float:
    """The speed from which a car that takes `response_time` to answer keeps each passing limit."""
    predictions = scene.predictions
    allowed = math.inf
    for n in range(free.first_passing_limit[lane], free.first_passing_limit[lane + 1]):
        limit = free.passing_limits[n]
        s, _, speed = predicted_state(predictions, limit.obstacle, ego.t)
        if s <= ego.s:
            continue
        later_s, _, later_speed = predicted_state(
            predictions, limit.obstacle, ego.t + response_time
        )
        gap = s - ego.s - predictions.obstacles[limit.obstacle].inflated_half_length
        gap = min(gap, gap + later_s - s - response_time * ego.speed)
        surplus = limit.speed - speed
        if surplus <= 0:  # it may not be passed at all, so the car hangs back
            surplus = 0.0
            speed = min(speed, later_speed)
            gap -= HANG_BACK_FACTOR * safe_gap(free.firm, speed, speed)
            speed += clip(gap / HANG_BACK_TIME, -LIMIT_DECELERATION, 0.0)
        allowed = min(allowed, speed + _approach_speed(surplus, gap, LIMIT_DECELERATION))
    for fail_safe in scene.fail_safe_limits:
        if fail_safe.lane == lane:
            allowed = min(allowed, fail_safe_speed(fail_safe, ego, response_time))
    return max(allowed, 0.0)


@kernel
def fail_safe_speed(limit: FailSafeLimit, ego: STPoint, response_time: float) -> float:
    """The same for one limit of the fail-safe. It is infinite once the car is past that."""
    moved = limit.pace * ego.t
    if limit.s_end + moved <= ego.s:
        return math.inf
    response_time = min(response_time, FAIL_SAFE_PREVIEW_TIME)
    gap = limit.s + moved - ego.s - response_time * max(ego.speed - limit.pace, 0.0)
    return limit.pace + _approach_speed(limit.speed - limit.pace, gap, FAIL_SAFE_SLOWING)


@kernel
def _approach_speed(limit: float, distance: float, deceleration: float) -> float:
    """The speed from which the car slows to a `limit` within `distance`."""
    distance = max(distance, 0.0)
    by_braking = math.sqrt(limit * limit + 2 * deceleration * distance)
    return min(by_braking, limit + distance / GAP_CLOSING_TIME)


@kernel
def time_to_judge(boundary: STBoundary, entry: LaneEntry) -> float:
    """How long after a lane change begins its gap to `boundary` is judged.

    A driver starts to adapt on seeing the car come. Something that stands does not.
    """
    if boundary.is_stationary:
        return entry.t_enter
    return max(entry.t_enter - NOTICE_TIME, NOTICE_TIME)


@kernel
def gap_limits(
    scene: Scene, free: FreeSpace, entry: LaneEntry, start: STPoint
) -> tuple[float, float]:
    """The least and the greatest s from which a lane change may `start`, into the gap beside it."""
    s_min = -math.inf
    s_max = math.inf
    speed = start.speed
    for n in range(free.first_boundary[entry.lane], free.first_boundary[entry.lane + 1]):
        boundary = free.boundaries[n]
        if is_stop_point(boundary):  # it is as near in any lane
            continue
        delay = time_to_judge(boundary, entry)
        t = start.t + delay
        is_there = boundary.t_enter <= t + MERGE_TIME and t < boundary.t_exit
        if not (is_there or (boundary.may_come_in and start.t == 0)):
            continue

        point = boundary_at(scene, boundary, t)
        s = point.s_centre - speed * delay  # where the car would start from, to be level with it
        half_length = boundary.half_length + boundary.extra_gap
        if s > start.s:
            following = safe_gap(free.firm, speed, speed)
            braking = safe_gap(free.firm, speed, point.speed) - following
            if entry.only_crosses and boundary.is_stationary:
                braking = following / 2
            needed = entry.gap_share * following + max(entry.gap_share, MIN_BRAKING_SHARE) * braking
            s_max = min(s_max, s - half_length - needed)
        elif boundary.is_stationary:
            s_min = max(s_min, s + half_length)
        else:
            needed = FOLLOWER_GAP_FACTOR * safe_gap(free.firm, point.speed, speed)
            needed += FOLLOWER_CLOSING_TIME * max(point.speed - speed, 0.0)
            s_min = max(s_min, s + half_length + entry.gap_share * needed)
    return s_min, s_max
