"""The planner and the follower for an F1TENTH car, or for f1tenth_gym_ros. Both take /drive."""

from bphto_planner import InputError
from bphto_planner.resources import shared_file
from bphto_planner.ros.launching import description, files, is_on, node, rviz

ARGUMENTS = [
    ("track", "", "A centreline CSV, in the frame of the odometry."),
    ("gym", "false", "Drive f1tenth_gym_ros's car, and not a real one."),
    ("odom", "", "The odometry's topic. Empty: the particle filter's, or the gym's."),
    ("obstacles", "/obstacles", "The object list's topic, or none to drive without one."),
    ("drive", "/drive", "The commands' topic. On a car, it must be an input of the mux."),
    ("params_file", "", "A ROS 2 parameter file, applied over config/f1tenth.yaml."),
    ("rviz", "false", "Start RViz2."),
    ("use_sim_time", "false", "Follow /clock, which the gym does not publish."),
]


def generate_launch_description():
    return description(ARGUMENTS, nodes)


def nodes(given):
    if not (given["track"] or given["params_file"]):
        raise InputError("track is needed: a centreline CSV, or else a road in params_file")
    values = {"road.track": given["track"]} if given["track"] else {}
    topics = {
        "odom": given["odom"] or ("/ego_racecar/odom" if is_on(given, "gym") else "/pf/pose/odom"),
        "ackermann_cmd": given["drive"],  # on the car, that name is the motor controller's input
        "cmd_vel": "~/cmd_vel",  # the gym's keyboard has that name
    }
    if given["obstacles"].lower() == "none":
        values["node.require_obstacles"] = False
    else:
        topics["obstacles"] = given["obstacles"]
    parameters = [*files(shared_file("config/f1tenth.yaml"), given["params_file"]), values]
    return [
        node(given, "planner_node", parameters, remappings=list(topics.items())),
        node(given, "follower_node", parameters, remappings=list(topics.items())),
        *rviz(given, parameters),
    ]
