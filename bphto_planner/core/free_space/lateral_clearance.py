"""How wide a berth to give a body: what it deserves, as far as there is room."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import COMFORT, lateral_clearance
from bphto_planner.core.types.scene import Predictions, predicted_state

SHARE, KEEP = 0.65, 0.27
"""Of the room beside a body, the share that goes to it; or all but these car widths."""


@kernel
def clearance_to_keep(
    config: PlannerConfig, predictions: Predictions, i: int, room: float, speed: float
) -> float:
    """The sideways gap to keep to body `i`, where `room` is the most that there can be."""
    obstacle = predictions.obstacles[i]
    wanted = lateral_clearance(
        config, COMFORT, obstacle, max(speed, abs(float(predictions.speed[i, 0])))
    )
    most = max(SHARE * room, room - KEEP * config.width)
    if obstacle.is_vulnerable:
        most = room - config.side_margin / 3
    return max(min(wanted, most), config.side_margin)


@kernel
def free_width_beside(
    config: PlannerConfig, predictions: Predictions, i: int, t: float, side: float, edge: float
) -> float:
    """The most gap to body `i` at time `t` on its left (`side` 1) or right, up to offset `edge`.

    A body across from it has half the gap between the two.
    """
    x, y, _ = predicted_state(predictions, i, t)
    obstacle = predictions.obstacles[i]
    touching = side * y + obstacle.inflated_half_width
    room = side * edge - touching
    for j in range(len(predictions.obstacles)):
        other = predictions.obstacles[j]
        if side * (other.d_max if side > 0 else other.d_min) > touching:
            other_x, other_y, _ = predicted_state(predictions, j, t)
            if (
                abs(other_x - x) < obstacle.inflated_half_length + other.inflated_half_length
                and side * other_y > touching
            ):
                half = (side * other_y - other.inflated_half_width - touching) / 2
                room = min(room, half / SHARE, half + KEEP * config.width)
    return room


@kernel
def is_follower(config: PlannerConfig, predictions: Predictions, i: int, k: int, y: float) -> bool:
    """Whether body `i` starts behind the car and is in line with the offset `y` at step `k`."""
    in_line = (
        abs(predictions.d[i, k] - y)
        < predictions.obstacles[i].inflated_half_width + config.side_margin / 3
    )
    return bool(in_line and predictions.s[i, 0] < -config.length / 2)
