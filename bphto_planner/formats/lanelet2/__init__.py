"""Roads through a Lanelet2 map, which is read by the `lanelet2` library."""

from collections.abc import Sequence
from os import PathLike

from bphto_planner import Road
from bphto_planner.formats.lanelet2.loading import LaneletMap, load_map
from bphto_planner.formats.lanelet2.route import Journey, road_for

__all__ = ["Journey", "LaneletMap", "load_map", "read_lanelet2", "road_for"]


def read_lanelet2(
    path: str | PathLike[str],
    start_xy: Sequence[float],
    goal_xy: Sequence[float],
    origin: Sequence[float] | None = None,
) -> Road:
    """The lanes on the route from `start_xy` to `goal_xy`, as a road that ends at the goal.

    Positions are those of a map_projector_info.yaml beside the map, or else of its `local_x` and
    `local_y` tags. Otherwise they are UTM metres east and north of `origin` (latitude,
    longitude), by default the map's first node.
    """
    return road_for(load_map(path, origin), Journey(start_xy, goal_xy))
