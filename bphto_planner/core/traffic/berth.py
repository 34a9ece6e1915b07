"""How wide a berth to give a body: what it deserves, as far as there is room."""

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import Traffic, predicted
from bphto_planner.core.road.turning import crawl

LORRY, LORRY_BERTH = 12.0, 1.7
"""A vehicle of these metres gets this multiple of the berth: a little more than a lane gives."""
VAN = 6.0
"""Metres up to which a vehicle gets the plain berth."""
CLOSURE_BERTH = 2.0
"""Side margins. A closure cannot move, and as a rule it lies on the lane's edge."""
BRISK = 5.0
"""Crawls. Below that speed, 10 m/s for a car, the berth narrows in proportion."""
GENEROUS = 1.2
"""Margins that a person is given where there is room, since the barrier yields a little."""
CLOSE_PASSING = 8.0
"""m/s at which a person is owed the whole margin. With less room, the car slows in proportion."""
SHARE, KEEP = 0.65, 0.27
"""Of the room beside a body, the share that goes to it; or all but these car widths."""


@kernel
def berth(config: PlannerConfig, traffic: Traffic, i: int, room: float, speed: float) -> float:
    """The sideways gap to keep to body `i`, where `room` is the most that there can be."""
    body = traffic.bodies[i]
    size = clip((body.length - VAN) / (LORRY - VAN), 0.0, 1.0)
    wanted = config.barrier_margin * (1 + (LORRY_BERTH - 1) * size)
    if body.closure:
        wanted = CLOSURE_BERTH * config.side_margin
    if config.paper:
        return wanted
    if body.vulnerable:
        return max(min(GENEROUS * body.margin, room - config.side_margin / 3), config.side_margin)
    wanted *= min(max(speed, abs(float(traffic.speed[i, 0]))) / (BRISK * crawl(config)), 1.0)
    return max(min(wanted, max(SHARE * room, room - KEEP * config.width)), config.side_margin)


@kernel
def room_beside(
    config: PlannerConfig, traffic: Traffic, i: int, t: float, side: float, edge: float
) -> float:
    """The most gap to body `i` at time `t` on its left (`side` 1) or right, up to offset `edge`.

    A body across from it has half the gap between the two.
    """
    x, y, _ = predicted(traffic, i, t)
    body = traffic.bodies[i]
    touching = side * y + body.reach_y
    room = side * edge - touching
    for j in range(len(traffic.bodies)):
        other = traffic.bodies[j]
        if side * (other.left if side > 0 else other.right) > touching:
            other_x, other_y, _ = predicted(traffic, j, t)
            if abs(other_x - x) < body.reach_x + other.reach_x and side * other_y > touching:
                half = (side * other_y - other.reach_y - touching) / 2
                room = min(room, half / SHARE, half + KEEP * config.width)
    return room


@kernel
def follows(config: PlannerConfig, traffic: Traffic, i: int, k: int, y: float) -> bool:
    """Whether body `i` starts behind the car and is in line with the offset `y` at step `k`."""
    in_line = abs(traffic.y[i, k] - y) < traffic.bodies[i].reach_y + config.side_margin / 3
    return bool(in_line and traffic.x[i, 0] < -config.length / 2)
