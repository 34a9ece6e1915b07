"""Scenario files whose road is a route through a map, which the simulator itself cannot read."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from bphto_planner import Road
from bphto_planner.core.types.checks import instance
from bphto_planner.errors import within
from bphto_planner.files import read_yaml
from bphto_planner.formats.lanelet2 import Journey, road_for
from bphto_planner.formats.lanelet2.projection import pair
from bphto_planner.formats.maps import open_map
from bphto_planner.sim import Scenario, built_in_scenarios, load_scenario
from bphto_planner.sim.scenarios.reader import build_scenario
from bphto_planner.sim.scenarios.road_section import MAP_KEYS, read_closures
from bphto_planner.sim.scenarios.sections import keys


def load_any_scenario(source: str | PathLike[str]) -> Scenario:
    """As `load_scenario`. On a map, the ego car begins at the start and makes for the goal."""
    path = built_in_scenarios().get(str(source), Path(source))
    content: Any = read_yaml(path) if path.is_file() else None
    section = content.get("road") if isinstance(content, Mapping) else None
    if not (isinstance(section, Mapping) and "map" in section):
        return load_scenario(source)
    with within(path):
        with within("road"):
            road, journey = _route(section, path.parent)
        ego = content.get("ego") or {}
        if isinstance(ego, Mapping):  # anything else is refused below, with its cause
            ego = {**_ego(road, journey), **ego}
        return build_scenario(path.stem, {**content, "road": road, "ego": ego}, path.parent)


def _route(section: Any, folder: Path) -> tuple[Road, Journey]:
    given = keys(section, [*MAP_KEYS, "closures"], required=("start", "goal"))
    journey = Journey(*(pair(end, given[end]).tolist() for end in ("start", "goal")))
    lanelets = open_map(folder / instance("map", given["map"], str), given.get("origin"))
    road = road_for(lanelets, journey)
    return road.with_closures([*road.closures, *read_closures(given)]), journey


def _ego(road: Road, journey: Journey) -> dict[str, Any]:
    """A route may pass a place twice, but it begins at the start and ends at the goal."""
    (x, y), (goal_x, goal_y) = journey.start, journey.goal
    s, d = road.to_road(x, y, near=0.0)
    goal_s, goal_d = road.to_road(goal_x, goal_y, near=road.length)
    lanes = {"lane": road.lane_at(d, s), "preferred_lane": road.lane_at(goal_d, goal_s)}
    return {"distance": float(s), **lanes}
