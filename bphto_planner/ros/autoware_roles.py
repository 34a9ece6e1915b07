"""The two ways into a stock Autoware, as launch arguments, remappings and parameters."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bphto_planner import InputError

BESIDE, IN_PLACE = "beside", "in_place"
ROLES = {
    BESIDE: "Autoware's planners pick the lane and the stops.",
    IN_PLACE: "Their modules are off, and the planner picks both.",
}
ITS_SIGNALS = "/bphto_planner/behaviour_turn_indicators"
# Global remappings come before a node's own, and the first that matches wins.
DIVERTED = {
    "velocity_smoother:~/output/trajectory": "/bphto_planner/unused_trajectory",
    "behavior_path_planner:~/output/turn_indicators_cmd": ITS_SIGNALS,
    "path_generator:~/output/turn_indicators_cmd": ITS_SIGNALS,
}
CRUISE_LIMITS = {
    "motion_velocity_planner:~/output/velocity_limit": "/bphto_planner/unused_velocity_limit",
    "obstacle_cruise_planner:~/output/velocity_limit": "/bphto_planner/unused_velocity_limit",
    "obstacle_stop_planner:~/output/max_velocity": "/bphto_planner/unused_velocity_limit",
}
# In a preset, the switch of a behaviour or motion module. The validator's checks end otherwise.
MODULE_SWITCH = re.compile(r"\bname:\s*[\"']?(launch_\w+_(?:module|avoidance))\b")
PLANNING_SIMULATOR = "planning_simulator.launch.xml"
# Settings that only a road of the planner's own can take.
OWN_ROAD = ("road.source", "road.closures", "road.start", "road.goal", "node.preferred_lane")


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
    raise InputError(f"role must be {' or '.join(ROLES)}, not '{given['role']}'")


def _beside(map_file: Path, own_parameters: Mapping[str, Any]) -> Role:
    needs_own_road = any(name in own_parameters for name in OWN_ROAD)
    if needs_own_road and own_parameters.get("road.source") != "behaviour_path":
        return Role({"road.map": str(map_file), "node.behaviour_stops": True}, {}, DIVERTED)
    return Role({"road.source": "behaviour_path"}, {}, DIVERTED)


def _in_place(
    given: Mapping[str, str], map_file: Path, own_parameters: Mapping[str, Any], preset: Path
) -> Role:
    """The behaviour path planner itself stays, since rerouting and turn signals need it."""
    switches = MODULE_SWITCH.findall(preset.read_text(encoding="utf-8"))
    # Autoware too passes a light that it has not seen only there, where nothing sees any.
    has_cameras = Path(given["autoware"]).name != PLANNING_SIMULATOR
    unseen = "node.stop_at_unseen_lights"
    parameters = {"road.map": str(map_file), unseen: own_parameters.get(unseen, has_cameras)}
    return Role(parameters, dict.fromkeys(switches, "false"), DIVERTED | CRUISE_LIMITS)
