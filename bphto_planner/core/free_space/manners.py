"""Road manners: the speed limit for passing a vehicle that is not in the way."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.route import EARLY_NOTICE_SHARE, RouteLane
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.types.scene import Predictions, Scene

CAREFUL_SPEED = 18.0  # m/s past a queue or a car on the shoulder: safely under 20.
QUEUE_PASSING_SURPLUS = 15.0  # m/s by which a moving queue may be passed, if that is faster.
QUEUE_GAP = 3.0  # Car lengths within which the next vehicle of a standing queue follows.
QUEUE_TIME_GAP = 2.0  # s that are added to that in a moving queue.
CONGESTED_SPEED = 16.0  # m/s. Safely under the 60 km/h up to which a queue may be undertaken.
OBSTRUCTION_SPEED = 5.0  # m/s. A slower vehicle is not traffic, but something to get by.
MERGING_SURPLUS = 4.0  # m/s over the traffic that the car must join: enough to move up to a gap.
SHOULDER_REACH = 2 / 3  # Lane widths within which the car is near a vehicle on the shoulder.


@kernel
def courtesy_speed_limit(
    config: PlannerConfig, scene: Scene, leg: RouteLane, lane: int, i: int, top_speed: float
) -> float:
    """For passing obstacle `i` in `lane`. A limit of `top_speed` or more need not be found."""
    if not (top_speed > CAREFUL_SPEED or config.kept_side or leg.overdue):
        return math.inf
    predictions = scene.predictions
    lanes = scene.lanes
    obstacle = predictions.obstacles[i]
    d = float(predictions.d[i, 0])
    speed = float(predictions.speed[i, 0])
    if obstacle.is_closure or speed < -OBSTRUCTION_SPEED:
        return math.inf

    its_lane = lane_at(lanes, d)
    if abs(d - lanes.centres[its_lane]) > lanes.widths[its_lane] / 2:  # on the shoulder
        gap = abs(d - lanes.centres[lane]) - obstacle.inflated_half_width
        is_near = gap < SHOULDER_REACH * lanes.widths[lane]
        is_vehicle = 2 * min(obstacle.width, obstacle.length) > config.width
        if is_near and is_vehicle and obstacle.is_stationary:  # people may be about
            return CAREFUL_SPEED
        return math.inf

    would_undertake = config.kept_side * (lane - its_lane) > 0
    if not (would_undertake or abs(lane - its_lane) == 1):
        return math.inf
    is_slow = speed + QUEUE_PASSING_SURPLUS < top_speed or speed < CONGESTED_SPEED
    is_queuing = is_slow and _is_in_a_queue(config, predictions, i)
    if obstacle.is_stationary and not is_queuing:
        return math.inf
    is_next_on_route = (its_lane - lane) * leg.changes == abs(leg.changes)
    if leg.overdue > EARLY_NOTICE_SHARE and is_next_on_route:
        return speed + MERGING_SURPLUS
    if would_undertake:
        may_undertake = is_queuing or speed < OBSTRUCTION_SPEED or obstacle.is_vulnerable
        return CONGESTED_SPEED if may_undertake else 0.0
    return max(CAREFUL_SPEED, speed + QUEUE_PASSING_SURPLUS) if is_queuing else math.inf


@kernel
def _is_in_a_queue(config: PlannerConfig, predictions: Predictions, i: int) -> bool:
    """Whether another vehicle is close ahead of obstacle `i`, or close behind it."""
    obstacle = predictions.obstacles[i]
    max_gap = QUEUE_GAP * config.length + QUEUE_TIME_GAP * predictions.speed[i, 0]
    for j in range(len(predictions.obstacles)):
        other = predictions.obstacles[j]
        gap = abs(predictions.s[j, 0] - predictions.s[i, 0]) - (obstacle.length + other.length) / 2
        if gap < max_gap and other.track != obstacle.track and not other.is_closure:
            apart = abs(predictions.d[j, 0] - predictions.d[i, 0])
            if 2 * apart < obstacle.width + other.width:
                return True
    return False
