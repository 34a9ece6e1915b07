"""The layout that the launch files give RViz."""

import pytest
import yaml

from bphto_planner.resources import shared_file
from bphto_planner.ros.parameters.file import combined
from bphto_planner.ros.rviz_layout import layout_for


def manager(*sources):
    return yaml.safe_load(layout_for(combined(sources)))["Visualization Manager"]


def test_a_full_size_car_gets_the_shipped_layout():
    shipped = yaml.safe_load(shared_file("config/planner.rviz").read_text())
    assert manager(str(shared_file("config/carla.yaml"))) == shipped["Visualization Manager"]


def test_the_cameras_move_in_for_a_model_car_and_the_frame_is_the_planners():
    fitted = manager(str(shared_file("config/f1tenth.yaml")), {"node.frame": "track"})
    assert fitted["Global Options"]["Fixed Frame"] == "track"
    assert fitted["Views"]["Current"]["Distance"] == pytest.approx(42 * 0.58 / 4.6)
    assert fitted["Views"]["Current"]["Near Clip Distance"] == pytest.approx(0.58 / 4.6)
    assert fitted["Views"]["Saved"][0]["Scale"] == pytest.approx(7 * 4.6 / 0.58)
