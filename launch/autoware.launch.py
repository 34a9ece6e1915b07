"""The planner in place of Autoware's own, along a route through a Lanelet2 map."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from bphto_planner.resources import shared_file

ARGUMENTS = [
    ("map", "", "The Lanelet2 file (.osm)."),
    ("start", "", "[x, y] in the map frame, at which the route begins."),
    ("goal", "", "[x, y] in the map frame, at which the route ends."),
    ("params_file", "", "A ROS 2 parameter file, applied over config/autoware.yaml."),
    ("use_sim_time", "false", "Follow /clock."),
]
TOPICS = {
    "odom": "/localization/kinematic_state",
    "acceleration": "/localization/acceleration",
    "obstacles": "/perception/object_recognition/objects",
    "trajectory": "/planning/scenario_planning/velocity_smoother/trajectory",
}


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, default, meaning in ARGUMENTS
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=planner)])


def planner(context):
    """An argument that is left empty leaves the matter to `params_file`."""
    given = context.launch_configurations
    files = [str(shared_file("config/autoware.yaml")), *filter(None, [given["params_file"]])]
    values = {f"road.{name}": point(name, given[name]) for name in ("start", "goal") if given[name]}
    if given["map"]:
        values["road.map"] = given["map"]
    values["use_sim_time"] = LaunchConfiguration("use_sim_time")
    return [
        Node(
            package="bphto_planner",
            executable="planner_node",
            parameters=[*files, values],
            remappings=list(TOPICS.items()),
            output="screen",
        )
    ]


def point(name, text):
    """As floats, since ROS refuses a list such as [12, 3.5]."""
    try:
        x, y = map(float, text.strip("[]() ").split(","))
    except ValueError:
        raise ValueError(f"{name} must be [x, y], not '{text}'") from None
    return [x, y]
