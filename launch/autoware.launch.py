"""The planner in place of Autoware's own, along its route through a Lanelet2 map."""

from bphto_planner import InputError
from bphto_planner.resources import shared_file
from bphto_planner.ros.launching import AUTOWARE_TOPICS, description, files, node

ARGUMENTS = [
    ("map", "", "The Lanelet2 file (.osm) that Autoware has loaded."),
    ("start", "", "[x, y] in the map frame. With goal, a route to drive until Autoware sends one."),
    ("goal", "", "[x, y] in the map frame."),
    ("params_file", "", "A ROS 2 parameter file, applied over config/autoware.yaml."),
    ("use_sim_time", "false", "Follow /clock."),
]


def generate_launch_description():
    return description(ARGUMENTS, nodes)


def nodes(given):
    """An argument that is left empty leaves the matter to `params_file`."""
    values = {f"road.{name}": point(name, given[name]) for name in ("start", "goal") if given[name]}
    if given["map"]:
        values["road.map"] = given["map"]
    common = given.get("common_param_path", "")  # set where Autoware's planning includes this
    parameters = [*files(shared_file("config/autoware.yaml"), common, given["params_file"]), values]
    return [node(given, "planner_node", parameters, remappings=list(AUTOWARE_TOPICS.items()))]


def point(name, text):
    """As floats, since ROS refuses a list such as [12, 3.5]."""
    try:
        x, y = map(float, text.strip("[]() ").split(","))
    except ValueError:
        raise InputError(f"{name} must be [x, y], not '{text}'") from None
    return [x, y]
