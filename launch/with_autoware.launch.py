"""Stock Autoware, with the planner's trajectory in place of its velocity smoother's.

Arguments that are not named here, such as sensor_model, are Autoware's.
"""

from pathlib import Path

from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch_ros.actions import SetRemap

from bphto_planner import InputError
from bphto_planner.resources import shared_file
from bphto_planner.ros.launching import AUTOWARE_TOPICS, description, file_of, files, node

ARGUMENTS = [
    ("map_path", "", "Autoware's folder of maps."),
    ("lanelet2_map_file", "lanelet2_map.osm", "The Lanelet2 file in that folder."),
    ("vehicle_model", "sample_vehicle", "Its sizes come from the package <model>_description."),
    ("autoware", "planning_simulator.launch.xml", "A launch file of autoware_launch, or a path."),
    ("params_file", "", "A ROS 2 parameter file, applied over config/autoware.yaml."),
    ("use_sim_time", "", "Follow /clock, and have Autoware do so. Empty: as its launch file does."),
]
ON_CLOCK = ("e2e_simulator.launch.xml", "logging_simulator.launch.xml")
COMMON = "config/planning/scenario_planning/common/common.param.yaml"
ITS_SIGNALS = "/bphto_planner/behaviour_turn_indicators"
DIVERTED = {  # these come before a node's own rules, and the first that matches wins
    "velocity_smoother:~/output/trajectory": "/bphto_planner/unused_trajectory",
    "behavior_path_planner:~/output/turn_indicators_cmd": ITS_SIGNALS,
    "path_generator:~/output/turn_indicators_cmd": ITS_SIGNALS,
}
TOPICS = AUTOWARE_TOPICS | {
    "behaviour_path": "/planning/scenario_planning/lane_driving/behavior_planning/path",
    "behaviour_turn_indicators": ITS_SIGNALS,
    "current_velocity_limit": "~/current_velocity_limit",  # the smoother still answers
}


def generate_launch_description():
    return description(ARGUMENTS, nodes)


def nodes(given):
    lanelets = Path(given["map_path"], given["lanelet2_map_file"])
    if not lanelets.is_file():
        raise InputError(f"map_path must be Autoware's folder of maps: there is no file {lanelets}")
    stack = file_of("autoware_launch", Path("launch", given["autoware"]))
    if not given["use_sim_time"]:  # Autoware's files take this value in place of their defaults
        simulated = stack.name in ON_CLOCK
        given["use_sim_time"] = "true" if simulated else given.get("scenario_simulation", "false")
    parameters = files(
        shared_file("config/autoware.yaml"),
        file_of("autoware_launch", COMMON),
        file_of(f"{given['vehicle_model']}_description", "config/vehicle_info.param.yaml"),
        given["params_file"],
    )
    values = {"road.map": str(lanelets), "node.behaviour_stops": True}
    include = IncludeLaunchDescription(
        AnyLaunchDescriptionSource(str(stack)), launch_arguments=[("map_path", given["map_path"])]
    )
    return [
        node(given, "planner_node", [*parameters, values], remappings=list(TOPICS.items())),
        GroupAction([*(SetRemap(*rule) for rule in DIVERTED.items()), include]),
    ]
