"""The traffic as a whole: how crowded it is, and how hard it presses from behind."""

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.types.motion import FrenetState
from bphto_planner.core.types.scene import Predictions, TrafficContext

CROWD_RANGE = 8.7
"""Car lengths, ahead and behind, within which cars count towards the density: 40 m for a car."""
JAM_SPEED = 11.0
"""m/s. Motorway traffic slower than this is congested, and a car in it counts for up to two."""
MOVING = 1.0
"""m/s. Slower things are not traffic: parked cars make no jam."""
NEW_FOR = 4.0
"""Seconds for which a car that has appeared close by is a newcomer."""
TAILGATING, CLOSING_TIME = 2.6, 2.0
"""A follower presses if it is within these car lengths, or will be in these seconds."""
IN_LINE = 0.43
"""Car widths of sideways clearance below which a car behind counts as a follower."""


@kernel
def survey(
    config: PlannerConfig,
    ego: FrenetState,
    predictions: Predictions,
    tracks: list[Track],
    now: float,
    lanes: int,
) -> TrafficContext:
    crowd = newcomers = pressure = 0.0
    near = CROWD_RANGE * config.length
    for i in range(len(tracks)):
        obstacle, x, speed = (
            predictions.obstacles[i],
            float(predictions.s[i, 0]),
            float(predictions.speed[i, 0]),
        )
        if speed < MOVING:
            continue
        jammed = clip(3 - 3 * speed / JAM_SPEED, 0.0, 1.0)
        crowd += (1 + jammed) * clip(2 - 2 * abs(x) / near, 0.0, 1.0)
        if abs(x) < near / 2:
            newcomers += clip(2 - 2 * (now - tracks[i].first_stamp) / NEW_FOR, 0.0, 1.0)
        if (
            x < 0
            and abs(predictions.d[i, 0] - ego.d) - obstacle.inflated_half_width
            < IN_LINE * config.width
        ):
            gap = -x - obstacle.inflated_half_length - CLOSING_TIME * max(speed - ego.speed, 0.0)
            pressure = max(pressure, clip(1.5 - 1.5 * gap / (TAILGATING * config.length), 0.0, 1.0))
    return TrafficContext(crowd / lanes, newcomers / lanes, pressure)
