"""Road manners: the speed below which a car that is not in the way may be passed."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import Scene, Traffic
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.room.route import EARLY, Leg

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
    traffic, lanes = scene.traffic, scene.lanes
    if not (fastest > WITH_CARE or config.kept_side or leg.overdue):
        return math.inf
    body, y, speed = traffic.bodies[i], float(traffic.y[i, 0]), float(traffic.speed[i, 0])
    if body.closure or speed < -OBSTRUCTING:
        return math.inf
    own = lane_at(lanes, y)
    if abs(y - lanes.centres[own]) > lanes.widths[own] / 2:  # on the shoulder: people may be about
        near = abs(y - lanes.centres[lane]) - body.reach_y < lanes.widths[lane] * 2 / 3
        stopped = body.standing and 2 * min(body.width, body.length) > config.width
        return WITH_CARE if near and stopped else math.inf
    joining = leg.overdue > EARLY and (own - lane) * leg.changes == abs(leg.changes)
    undertaking = config.kept_side * (lane - own) > 0
    if not (undertaking or abs(lane - own) == 1):
        return math.inf
    slow = speed + SURPLUS < fastest or speed < CONGESTED
    queuing = slow and _has_neighbour(config, traffic, i)
    if body.standing and not queuing:
        return math.inf
    if joining:
        return speed + MATCHING
    if undertaking:
        return CONGESTED if queuing or speed < OBSTRUCTING or body.vulnerable else 0.0
    return max(WITH_CARE, speed + SURPLUS) if queuing else math.inf


@kernel
def _has_neighbour(config: PlannerConfig, traffic: Traffic, i: int) -> bool:
    body = traffic.bodies[i]
    near = QUEUE_GAP * config.length + QUEUE_TIME * traffic.speed[i, 0] + body.length / 2
    for j in range(len(traffic.bodies)):
        other = traffic.bodies[j]
        if (
            other.track != body.track
            and abs(traffic.x[j, 0] - traffic.x[i, 0]) < near + other.length / 2
        ):
            in_line = 2 * abs(traffic.y[j, 0] - traffic.y[i, 0]) < body.width + other.width
            if in_line and not other.closure:
                return True
    return False
