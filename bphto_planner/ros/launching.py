"""What the launch files share. Only they import this."""

import atexit
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from ament_index_python.packages import (
    PackageNotFoundError,
    get_package_prefix,
    get_package_share_path,
)
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch.utilities.type_utils import coerce_to_type
from launch_ros.actions import Node

from bphto_planner import InputError
from bphto_planner.ros.messages.filling import package_advice
from bphto_planner.ros.parameters.file import combined
from bphto_planner.ros.rviz_layout import layout_for

Given = dict[str, str]
AUTOWARE_TOPICS = {
    "odom": "/localization/kinematic_state",
    "acceleration": "/localization/acceleration",
    "obstacles": "/perception/object_recognition/objects",
    "route": "/planning/mission_planning/route",
    "traffic_signals": "/perception/traffic_light_recognition/traffic_signals",
    "velocity_limit": "/planning/scenario_planning/max_velocity",
    "current_velocity_limit": "/planning/scenario_planning/current_max_velocity",
    "trajectory": "/planning/scenario_planning/velocity_smoother/trajectory",
    "turn_indicators": "/planning/turn_indicators_cmd",
}


def description(
    arguments: Iterable[tuple[str, str, str]], nodes: Callable[[Given], list[Any]]
) -> Any:
    """Rows of name, default and meaning. All `nodes` are made before any starts, so that an
    error leaves none running."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, default, meaning in arguments
    ]
    start = OpaqueFunction(function=lambda context: nodes(context.launch_configurations))
    return LaunchDescription([*declared, start])


def is_on(given: Given, name: str) -> bool:
    try:
        return bool(coerce_to_type({"1": "true", "0": "false"}.get(given[name], given[name]), bool))
    except ValueError:
        raise InputError(f"{name} must be true or false, not '{given[name]}'") from None


def files(*names: str | Path) -> list[str]:
    """The parameter files that are named. launch would only warn of one that is missing."""
    for name in filter(None, names):
        if not Path(name).is_file():
            raise InputError(f"params_file: there is no file {name}")
    return [str(name) for name in names if name]


def file_of(package: str, name: str | Path) -> Path:
    """Another package's file. An absolute `name` stands for itself."""
    try:
        path = Path(get_package_share_path(package), name)
    except (PackageNotFoundError, ValueError):
        raise InputError(f"{package} is not installed: {package_advice(package)}") from None
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    return path


def node(given: Given, executable: str, parameters: list[Any], **options: Any) -> Any:
    return Node(
        package=options.pop("package", "bphto_planner"),
        executable=executable,
        namespace=given.get("namespace") or None,
        parameters=[*parameters, {"use_sim_time": LaunchConfiguration("use_sim_time")}],
        output="screen",
        **options,
    )


def rviz(given: Given, parameters: list[Any]) -> list[Any]:
    """RViz2 if it is asked for, to show a planner that has these `parameters`."""
    if not is_on(given, "rviz"):
        return []
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        raise InputError(
            f"rviz:=true, but RViz2 is not installed: {package_advice('rviz2')}"
        ) from None
    with NamedTemporaryFile("w", encoding="utf-8", suffix=".rviz", delete=False) as layout:
        atexit.register(Path(layout.name).unlink, missing_ok=True)
        layout.write(layout_for(combined(parameters)))
    return [node(given, "rviz2", [], package="rviz2", arguments=["-d", layout.name])]
