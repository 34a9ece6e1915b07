"""Road manners: the speed below which a car that is not in the way may be passed."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.route import EARLY, Leg
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.types.scene import Predictions, Scene

WITH_CARE, SURPLUS = 18.0, 15.0
"""m/s at which a queue is passed, safely under 20; or by this much, if that is faster."""
QUEUE_GAP, QUEUE_TIME = 3.0, 2.0
"""Car lengths and seconds within which the next car of a queue follows."""
CONGESTED = 16.0
"""m/s. Safely under the 60 km/h up to which a queue may be passed on either side."""
OBSTRUCTING = 5.0
"""m/s. A slower car is not traffic to be overtaken, but something to get by."""
MATCHING = 4.0
"""m/s faster than the traffic that it must join: enough to move up to a gap."""


@kernel
def passing_limit(
    config: PlannerConfig, scene: Scene, leg: Leg, lane: int, i: int, fastest: float
) -> float:
    """For body `i`, from `lane`. A limit that is not under `fastest` need not be found."""
    predictions, lanes = scene.predictions, scene.lanes
    if not (fastest > WITH_CARE or config.kept_side or leg.overdue):
        return math.inf
    obstacle, y, speed = (
        predictions.obstacles[i],
        float(predictions.d[i, 0]),
        float(predictions.speed[i, 0]),
    )
    if obstacle.is_closure or speed < -OBSTRUCTING:
        return math.inf
    own = lane_at(lanes, y)
    if abs(y - lanes.centres[own]) > lanes.widths[own] / 2:  # on the shoulder: people may be about
        near = (
            abs(y - lanes.centres[lane]) - obstacle.inflated_half_width < lanes.widths[lane] * 2 / 3
        )
        stopped = obstacle.is_stationary and 2 * min(obstacle.width, obstacle.length) > config.width
        return WITH_CARE if near and stopped else math.inf
    joining = leg.overdue > EARLY and (own - lane) * leg.changes == abs(leg.changes)
    undertaking = config.kept_side * (lane - own) > 0
    if not (undertaking or abs(lane - own) == 1):
        return math.inf
    slow = speed + SURPLUS < fastest or speed < CONGESTED
    queuing = slow and _has_neighbour(config, predictions, i)
    if obstacle.is_stationary and not queuing:
        return math.inf
    if joining:
        return speed + MATCHING
    if undertaking:
        return CONGESTED if queuing or speed < OBSTRUCTING or obstacle.is_vulnerable else 0.0
    return max(WITH_CARE, speed + SURPLUS) if queuing else math.inf


@kernel
def _has_neighbour(config: PlannerConfig, predictions: Predictions, i: int) -> bool:
    obstacle = predictions.obstacles[i]
    near = QUEUE_GAP * config.length + QUEUE_TIME * predictions.speed[i, 0] + obstacle.length / 2
    for j in range(len(predictions.obstacles)):
        other = predictions.obstacles[j]
        if (
            other.track != obstacle.track
            and abs(predictions.s[j, 0] - predictions.s[i, 0]) < near + other.length / 2
        ):
            in_line = (
                2 * abs(predictions.d[j, 0] - predictions.d[i, 0]) < obstacle.width + other.width
            )
            if in_line and not other.is_closure:
                return True
    return False
