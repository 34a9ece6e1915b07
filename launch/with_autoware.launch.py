"""Stock Autoware, with the planner's trajectory in place of its velocity smoother's.

Arguments that are not named here, such as sensor_model, are Autoware's.
"""

from pathlib import Path

from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch_ros.actions import SetRemap

from bphto_planner import InputError
from bphto_planner.resources import shared_file
from bphto_planner.ros.autoware_roles import BEHAVIOUR_TURN_SIGNALS, role_in
from bphto_planner.ros.launching import AUTOWARE_TOPICS, description, file_of, files, node
from bphto_planner.ros.parameters.file import combined

ARGUMENTS = [
    ("map_path", "", "Autoware's folder of maps."),
    ("role", "beside", "beside: Autoware's planners pick the lane and stops. in_place: ours does."),
    ("lanelet2_map_file", "lanelet2_map.osm", "The Lanelet2 file in that folder."),
    ("vehicle_model", "sample_vehicle", "Its sizes come from the package <model>_description."),
    ("autoware", "planning_simulator.launch.xml", "A launch file of autoware_launch, or a path."),
    ("params_file", "", "A ROS 2 parameter file, applied over config/autoware.yaml."),
    ("use_sim_time", "", "Follow /clock, and have Autoware do so. Empty: as its launch file does."),
]
ON_CLOCK = ("e2e_simulator.launch.xml", "logging_simulator.launch.xml")
COMMON = "config/planning/scenario_planning/common/common.param.yaml"
PRESET = "config/planning/preset/{}_preset.yaml"
TOPICS = AUTOWARE_TOPICS | {
    "behaviour_path": "/planning/scenario_planning/lane_driving/behavior_planning/path",
    "motion_trajectory": "/planning/scenario_planning/scenario_selector/trajectory",
    "behaviour_turn_indicators": BEHAVIOUR_TURN_SIGNALS,
    "current_velocity_limit": "~/current_velocity_limit",  # the smoother still answers
    "smoother_velocity_limit": AUTOWARE_TOPICS["current_velocity_limit"],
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
    preset = PRESET.format(given.get("planning_module_preset", "default"))
    role = role_in(
        given,
        lanelets,
        combined(files(given["params_file"])),
        lambda: file_of("autoware_launch", preset),
    )
    arguments = {"map_path": given["map_path"]} | role.arguments
    include = IncludeLaunchDescription(
        AnyLaunchDescriptionSource(str(stack)), launch_arguments=list(arguments.items())
    )
    # The node comes last, so that it never starts if Autoware's launch file fails.
    return [
        GroupAction([*(SetRemap(*rule) for rule in role.diverted.items()), include]),
        node(
            given, "planner_node", [*parameters, role.parameters], remappings=list(TOPICS.items())
        ),
    ]
