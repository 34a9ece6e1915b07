"""The planner and the simulator in closed loop. Everything ends when the drive does."""

import yaml
from launch.actions import Shutdown

from bphto_planner.commands.sim_node import node_parameters
from bphto_planner.ros.launching import description, node, rviz
from bphto_planner.ros.sim_settings import SimSettings

# Each of the simulator's parameters is an argument of the same name, but for `params`.
SIMULATOR = [one for one in SimSettings.declarations() if one.name != "params"]
ARGUMENTS = [
    ("params_file", "", "The planner's parameters, flat or in ROS 2 form."),
    ("rviz", "false", "Start RViz2."),
    ("namespace", "", "The namespace of the nodes and their topics."),
    ("use_sim_time", "true", "The simulator publishes /clock, and waits for the planner."),
    *((one.name, str(one.default), one.meaning) for one in SIMULATOR),
]


def generate_launch_description():
    return description(ARGUMENTS, nodes)


def nodes(given):
    """The planner's road and period come from the scenario."""
    values = {
        one.name: (str if isinstance(one.default, str) else yaml.safe_load)(given[one.name])
        for one in SIMULATOR
    }
    planner, simulator = node_parameters(SimSettings(params=given["params_file"], **values))
    return [
        node(given, "planner_node", [planner], on_exit=Shutdown()),
        node(given, "sim_node", [simulator], on_exit=Shutdown()),
        *rviz(given, [planner]),
    ]
