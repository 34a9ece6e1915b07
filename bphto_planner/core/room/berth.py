"""How wide a berth to give a body: what it deserves, as far as there is room."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import Traffic, predicted
from bphto_planner.core.room.clearance import COMFORT, side_gap

SHARE, KEEP = 0.65, 0.27
"""Of the room beside a body, the share that goes to it; or all but these car widths."""


@kernel
def berth(config: PlannerConfig, traffic: Traffic, i: int, room: float, speed: float) -> float:
    """The sideways gap to keep to body `i`, where `room` is the most that there can be."""
    body = traffic.bodies[i]
    wanted = side_gap(config, COMFORT, body, max(speed, abs(float(traffic.speed[i, 0]))))
    most = max(SHARE * room, room - KEEP * config.width)
    if body.vulnerable:
        most = room - config.side_margin / 3
    return max(min(wanted, most), config.side_margin)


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
