"""The planner and the follower, between CARLA's ROS bridge and its Ackermann control."""

from bphto_planner.resources import shared_file
from bphto_planner.ros.launching import description, files, node, rviz

ARGUMENTS = [
    ("role_name", "ego_vehicle", "The car's role name in CARLA."),
    ("params_file", "", "A ROS 2 parameter file, applied over config/carla.yaml."),
    ("rviz", "false", "Start RViz2."),
    ("use_sim_time", "true", "Follow the bridge's /clock."),
]
TOPICS = {
    "odom": "odometry",
    "obstacles": "objects",
    "reference_line": "waypoints",
    "ackermann_cmd": "ackermann_cmd",
}
WORLD_TOPICS = ("world_info", "traffic_lights/info", "traffic_lights/status")


def generate_launch_description():
    return description(ARGUMENTS, nodes)


def nodes(given):
    parameters = files(shared_file("config/carla.yaml"), given["params_file"])
    topics = [(ours, f"/carla/{given['role_name']}/{theirs}") for ours, theirs in TOPICS.items()]
    topics += [(name, f"/carla/{name}") for name in WORLD_TOPICS]
    return [
        node(given, "planner_node", parameters, remappings=topics),
        node(given, "follower_node", parameters, remappings=topics),
        *rviz(given, parameters),
    ]
