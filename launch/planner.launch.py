"""The planner alone, for a stack that publishes `odom` and `obstacles`."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from bphto_planner.resources import shared_file

ARGUMENTS = [
    ("params_file", str(shared_file("config/default.yaml")), "A ROS 2 parameter file."),
    ("rviz", "false", "Start RViz2."),
    ("namespace", "", "The namespace of the node and its topics."),
    ("use_sim_time", "false", "Follow /clock."),
]


def generate_launch_description():
    namespace = LaunchConfiguration("namespace")
    clock = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    planner = Node(
        package="bphto_planner",
        executable="planner_node",
        namespace=namespace,
        parameters=[LaunchConfiguration("params_file"), clock],
        output="screen",
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["-d", str(shared_file("config/planner.rviz"))],
        parameters=[clock],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, default, meaning in ARGUMENTS
    ]
    return LaunchDescription([*arguments, planner, rviz])
