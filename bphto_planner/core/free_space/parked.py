"""Whether a lane is blocked by a lone obstacle, which is worth leaving it for."""

from bphto_planner.core.compute.tables import column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STBoundary, boundary_at
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.types.scene import Scene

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
