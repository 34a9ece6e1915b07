"""The planner, for a stack that publishes `odom` and `obstacles`."""

from bphto_planner.resources import shared_file
from bphto_planner.ros.launching import description, files, is_on, node, rviz

ARGUMENTS = [
    ("params_file", str(shared_file("config/default.yaml")), "A ROS 2 parameter file."),
    ("track", "", "A centreline CSV, as road.track."),
    ("follower", "false", "Start follower_node, which turns trajectories into cmd_vel."),
    ("rviz", "false", "Start RViz2."),
    ("namespace", "", "The namespace of the nodes and their topics."),
    ("use_sim_time", "false", "Follow /clock."),
]


def generate_launch_description():
    return description(ARGUMENTS, nodes)


def nodes(given):
    parameters = files(given["params_file"])
    if given["track"]:
        parameters.append({"road.track": given["track"]})
    names = ["planner_node", "follower_node"] if is_on(given, "follower") else ["planner_node"]
    return [node(given, name, parameters) for name in names] + rviz(given, parameters)
