"""Where the car comes to rest behind what stands on its path."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import YIELD, STBoundary, boundary_at, is_stop_point
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.types.scene import NO_LANE, Scene, Task

# Gaps at rest, as multiples of the least length of a lane change.
TIGHT_PULL_OUT = 0.38  # To get out on full lock.
EASY_PULL_OUT = 0.5  # To get out with ease.
RUN_UP = 3.0  # To gather speed first, at the end of a lane.

STATIONARY_GAP_SHARE = 0.85  # Of the standstill gap, which is firm behind what stands already.
# Of a leader's predicted change of speed, which comfort ignores. Most are soon undone, and a car
# that answered them in full would pass each one on, larger, to the car behind.
IGNORED_SPEED_CHANGE = 0.5
# m/s. The last of a stop counts twice for late brakes, which lose most then.
EASING_OFF_SPEED = 3.0


class StandstillGaps(NamedTuple):
    comfort: float
    firm: float


class StopDistances(NamedTuple):
    """How far the car may go before it stands. All are infinite if nothing stops it."""

    comfort: float
    pull_out: float
    """The furthest that leaves the firm gap at rest, with the distance to steer out again."""
    firm: float
    """The furthest that leaves the least gap of the firm level."""
    is_queue: bool
    """Whether it stops behind a vehicle or a closed lane, rather than at a stop point."""


@kernel
def standstill_gaps(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lane: int,
    lane_change_length: float,
    boundary: STBoundary,
) -> StandstillGaps:
    """The gaps at rest behind a boundary in `lane`. They leave the distance to get out again."""
    comfort = free.comfort.min_gap
    firm = free.firm.min_gap
    if boundary.is_stationary:
        firm = max(firm, STATIONARY_GAP_SHARE * comfort)

    if boundary.spans_road:  # only the changes to a preferred lane are still to come
        is_stop_line = scene.predictions.obstacles[boundary.obstacle].is_stop_line
        if task.preferred_lane != NO_LANE and not is_stop_line:
            comfort += RUN_UP / 2 * lane_change_length * abs(lane - task.preferred_lane)
        return StandstillGaps(comfort, firm)
    if boundary.is_closure and free.route[lane].changes:
        return StandstillGaps(
            max(comfort, RUN_UP * lane_change_length), max(firm, EASY_PULL_OUT * lane_change_length)
        )
    is_arriving = lane == task.preferred_lane and task.arrival.s > 0
    if is_arriving or config.candidates == 1 or len(free.route) == 1:  # it will not pull out
        return StandstillGaps(comfort, firm)
    return StandstillGaps(
        max(comfort, EASY_PULL_OUT * lane_change_length),
        max(firm, TIGHT_PULL_OUT * lane_change_length),
    )


@kernel
def stop_distances(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lane: int,
    lane_change_length: float,
    boundaries: list[STBoundary],
    speed: float,
) -> StopDistances:
    """For the boundaries that stand by the end of the horizon, and stay on the path."""
    horizon = config.steps * config.period
    comfort = pull_out = firm = math.inf
    is_queue = False
    for boundary in boundaries:
        is_on_path = boundary.t_enter == 0 or (
            boundary.is_stationary and boundary.t_enter < horizon
        )
        stays = is_on_path and boundary.t_exit > 2 * horizon
        if not (stays and boundary.decision == YIELD and boundary.is_firm):
            continue
        end = boundary_at(scene, boundary, horizon)
        if end.speed >= STATIONARY_SPEED:
            continue

        gaps = standstill_gaps(config, scene, task, free, lane, lane_change_length, boundary)
        easing_off = min(speed, EASING_OFF_SPEED) if is_stop_point(boundary) else EASING_OFF_SPEED
        s_max = end.s_rear - scene.brake_lag * (speed + easing_off)
        now = boundary_at(scene, boundary, 0.0)
        ignored = IGNORED_SPEED_CHANGE * (now.s_rear + now.speed * horizon - end.s_rear)
        comfort = min(comfort, s_max + ignored - gaps.comfort)
        pull_out = min(pull_out, s_max - gaps.firm)
        if s_max - free.firm.min_gap < firm:
            firm = s_max - free.firm.min_gap
            is_queue = not is_stop_point(boundary)
    return StopDistances(comfort, pull_out, firm, is_queue)


@kernel
def is_first_at_stop_point(scene: Scene, boundaries: list[STBoundary]) -> bool:
    """Whether the car follows nothing on its way to a stop line, or to the end of the road."""
    s_stop_point = s_leader = math.inf
    for boundary in boundaries:
        if boundary.decision != YIELD:
            continue
        s_rear = boundary_at(scene, boundary, 0.0).s_rear
        if is_stop_point(boundary):
            s_stop_point = min(s_stop_point, s_rear)
        elif not (boundary.is_crossing and boundary.t_enter > 0):
            s_leader = min(s_leader, s_rear)
    return s_stop_point < s_leader
