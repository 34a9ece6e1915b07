"""Whether a lane that the car wants is worth leaving, for a lone obstacle or a slow vehicle."""

from bphto_planner.core.compute.tables import column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STBoundary, boundary_at
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.road.lane_edges import driving_line_at
from bphto_planner.core.types.scene import Scene

RETURN_LENGTH = 3.0  # Car lengths past another vehicle in which the car can be back in its lane.
QUEUE_SPACING = 6.0  # Car lengths within which a second obstacle makes the first part of a queue.


def lone_obstacle_ahead(
    config: PlannerConfig, scene: Scene, free: FreeSpace, lane: int
) -> float | None:
    """The s of the first boundary ahead on `lane`, if that is an obstacle which stands alone."""

    def s_of(boundary: STBoundary) -> float:
        return boundary_at(scene, boundary, 0.0).s_centre

    ahead = [one for one in free.boundaries_on(lane) if one.t_enter == 0 and s_of(one) > 0]
    if not ahead:
        return None
    first = min(ahead, key=s_of)
    if first.is_closure or not first.is_stationary:
        return None
    tracks = column(scene.predictions.obstacles, "track")
    others = [s_of(one) for one in ahead if tracks[one.obstacle] != tracks[first.obstacle]]
    is_alone = all(s > s_of(first) + QUEUE_SPACING * config.length for s in others)
    return s_of(first) if is_alone else None


def overtaking_end(
    config: PlannerConfig, scene: Scene, lane: int, speed: float, s_end: float
) -> float | None:
    """The s at which a car at `speed` is past the vehicle that it would catch up with in `lane`
    before `s_end`. None if there is none, or if it stands or is one of a queue."""
    predictions = scene.predictions
    ends = {}  # by track, which may have several predictions
    for row, track in enumerate(column(predictions.obstacles, "track")):
        s = float(predictions.s[row, 0])
        its_speed = max(float(predictions.speed[row, 0]), 0.0)
        if track < 0 or s < -config.length or its_speed >= speed:
            continue
        offset = abs(predictions.d[row, 0] - driving_line_at(scene, lane, s))
        driven_per_gained = speed / (speed - its_speed)
        if offset < scene.lanes.widths[lane] / 2 and s * driven_per_gained < s_end:
            if its_speed < STATIONARY_SPEED:
                return None
            ends[track] = (s + RETURN_LENGTH * config.length) * driven_per_gained
    return max(ends.values()) if len(ends) == 1 else None
