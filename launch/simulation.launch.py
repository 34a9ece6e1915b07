"""The planner and the simulator in closed loop. Everything ends when the drive does."""

import yaml
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from bphto_planner.commands.sim_node import node_parameters
from bphto_planner.resources import shared_file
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
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, default, meaning in ARGUMENTS
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])


def nodes(context):
    """Made late, since the planner's road and period come from the scenario."""
    given = context.launch_configurations
    values = {
        one.name: (str if isinstance(one.default, str) else yaml.safe_load)(given[one.name])
        for one in SIMULATOR
    }
    planner, simulator = node_parameters(SimSettings(params=given["params_file"], **values))

    def node(package, executable, parameters, **options):
        return Node(
            package=package,
            executable=executable,
            namespace=LaunchConfiguration("namespace"),
            parameters=[parameters | {"use_sim_time": LaunchConfiguration("use_sim_time")}],
            output="screen",
            **options,
        )

    layout = ["-d", str(shared_file("config/planner.rviz"))]
    return [
        node("bphto_planner", "planner_node", planner, on_exit=Shutdown()),
        node("bphto_planner", "sim_node", simulator, on_exit=Shutdown()),
        node("rviz2", "rviz2", {}, arguments=layout, condition=IfCondition(given["rviz"])),
    ]
