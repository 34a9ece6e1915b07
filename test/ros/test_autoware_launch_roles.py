"""What with_autoware.launch.py hands to Autoware's launch file and to the node."""

from pathlib import Path

import pytest

from bphto_planner import InputError
from bphto_planner.ros.autoware_roles import role_in

MAP = Path("maps/lanelet2_map.osm")
PRESET = """\
launch:
  - arg:
      name: launch_static_obstacle_avoidance
      default: "true"
  - arg:
      name: launch_obstacle_cruise_module
      default: "true"
  - arg:
      name: launch_trajectory_checker
      default: "true"
"""


@pytest.fixture
def role(tmp_path):
    preset = tmp_path / "default_preset.yaml"
    preset.write_text(PRESET)

    def make(name, own=None, **arguments):
        given = {"role": name, "autoware": "planning_simulator.launch.xml"} | arguments
        return role_in(given, MAP, own or {}, lambda: preset)

    return make


def test_beside_its_planners_every_module_and_limit_stays(role):
    beside = role("beside")
    assert (beside.parameters, beside.arguments) == ({"road.source": "behaviour_path"}, {})
    assert not any("limit" in topic for topic in beside.diverted)


def test_a_parameter_file_that_needs_the_maps_road_still_gets_it(role):
    parameters = role("beside", {"road.closures": [10.0, 20.0, -1.0, 1.0]}).parameters
    assert parameters == {"road.map": str(MAP), "node.behaviour_stops": True}
    assert role("beside", {"road.source": "topic"}).parameters == {"node.behaviour_stops": True}
    assert role("beside", {"node.preferred_lane": -1}) == role("beside")


def test_in_their_place_the_modules_are_off_but_not_the_validators_checks(role):
    in_place = role("in_place")
    off = ("launch_static_obstacle_avoidance", "launch_obstacle_cruise_module")
    assert in_place.arguments == dict.fromkeys(off, "false")
    assert "motion_velocity_planner:~/output/velocity_limit" in in_place.diverted


def test_unseen_lights_are_red_wherever_there_are_cameras(role):
    name = "node.stop_at_unseen_lights"
    assert role("in_place").parameters[name] is False
    assert role("in_place", autoware="autoware.launch.xml").parameters[name] is True
    assert role("in_place", {name: True}).parameters[name] is True


def test_a_setting_that_would_ignore_the_planner_is_refused(role):
    with pytest.raises(InputError, match="planning_setting must be rule_based, not 'diffusion"):
        role("beside", planning_setting="diffusion_planner")
    with pytest.raises(InputError, match="role must be beside or in_place, not 'instead'"):
        role("instead")
