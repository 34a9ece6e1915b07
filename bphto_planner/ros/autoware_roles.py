"""The two ways into a stock Autoware, as launch arguments, remappings and parameters."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bphto_planner import InputError

BESIDE, IN_PLACE = "beside", "in_place"
BEHAVIOUR_TURN_SIGNALS = "/bphto_planner/behaviour_turn_indicators"
# Global remappings come before a node's own, and the first that matches wins.
DIVERTED = {
    "velocity_smoother:~/output/trajectory": "/bphto_planner/unused_trajectory",
    "behavior_path_planner:~/output/turn_indicators_cmd": BEHAVIOUR_TURN_SIGNALS,
    "path_generator:~/output/turn_indicators_cmd": BEHAVIOUR_TURN_SIGNALS,
}
CRUISE_LIMITS = {
    "motion_velocity_planner:~/output/velocity_limit": "/bphto_planner/unused_velocity_limit",
    "obstacle_cruise_planner:~/output/velocity_limit": "/bphto_planner/unused_velocity_limit",
    "obstacle_stop_planner:~/output/max_velocity": "/bphto_planner/unused_velocity_limit",
}
# In a preset, the switch of a behaviour or motion module. Those of the validator's checks differ.
MODULE_SWITCH = re.compile(r"\bname:\s*[\"']?(launch_\w+_(?:module|avoidance))\b")
PLANNING_SIMULATOR = "planning_simulator.launch.xml"
ROAD_SETTINGS = ("road.closures", "road.start", "road.goal")


class Role(NamedTuple):
    parameters: dict[str, Any]
    """The planner node's."""
    arguments: dict[str, str]
    """Those of Autoware's launch file."""
    diverted: dict[str, str]
    """The topics of Autoware's nodes that are remapped."""


def role_in(
    given: Mapping[str, str],
    map_file: Path,
    own_parameters: Mapping[str, Any],
    preset_file: Callable[[], Path],
) -> Role:
    """`given` are the launch arguments, and `own_parameters` those in the user's file."""
    if given.get("planning_setting", "rule_based") != "rule_based":
        raise InputError(
            f"planning_setting must be rule_based, not '{given['planning_setting']}': with any "
            "other, Autoware's validator does not listen to the planner"
        )
    if given["role"] == BESIDE:
        return _beside(map_file, own_parameters)
    if given["role"] == IN_PLACE:
        return _in_place(given, map_file, own_parameters, preset_file())
    raise InputError(f"role must be {BESIDE} or {IN_PLACE}, not '{given['role']}'")


def _beside(map_file: Path, own_parameters: Mapping[str, Any]) -> Role:
    """A parameter file that needs a road with lanes of its own gets that, and not the path."""
    source = own_parameters.get("road.source")
    wants_lane = own_parameters.get("node.preferred_lane", -1) != -1
    if source is None and (wants_lane or any(name in own_parameters for name in ROAD_SETTINGS)):
        source = "map"
    if source in (None, "behaviour_path"):
        return Role({"road.source": "behaviour_path"}, {}, DIVERTED)
    road = {"road.map": str(map_file)} if source in ("map", "lanelet2") else {}
    return Role(road | {"node.behaviour_stops": True}, {}, DIVERTED)


def _in_place(
    given: Mapping[str, str], map_file: Path, own_parameters: Mapping[str, Any], preset: Path
) -> Role:
    """The behaviour path planner itself stays, since rerouting and turn signals need it."""
    switches = MODULE_SWITCH.findall(preset.read_text(encoding="utf-8"))
    # With no cameras no light is ever seen, so Autoware's own planners drive on there too.
    has_cameras = Path(given["autoware"]).name != PLANNING_SIMULATOR
    unseen = "node.stop_at_unseen_lights"
    parameters = {"road.map": str(map_file), unseen: own_parameters.get(unseen, has_cameras)}
    return Role(parameters, dict.fromkeys(switches, "false"), DIVERTED | CRUISE_LIMITS)
