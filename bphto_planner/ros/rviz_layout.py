"""RViz's layout, fitted to the planner that it is to show."""

from collections.abc import Mapping
from typing import Any

import yaml

from bphto_planner import PlannerConfig
from bphto_planner.core.scale import Scale
from bphto_planner.core.types.checks import number
from bphto_planner.resources import shared_file
from bphto_planner.ros.parameters.settings import NodeSettings


def layout_for(parameters: Mapping[str, Any]) -> str:
    """config/planner.rviz in the planning frame. For a model car, the cameras move in."""
    layout = yaml.safe_load(shared_file("config/planner.rviz").read_text(encoding="utf-8"))
    manager = layout["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = parameters.get("node.frame", NodeSettings.frame)
    length = number("length", parameters.get("length", PlannerConfig.length), 0.1)
    zoom = Scale.of_car(length).factor
    for view in (manager["Views"]["Current"], *manager["Views"]["Saved"]):
        if "Scale" in view:
            view["Scale"], view["X"] = view["Scale"] * zoom, view["X"] / zoom
        else:
            view["Distance"] /= zoom
            view["Near Clip Distance"] /= zoom
            view["Focal Point"]["X"] /= zoom
    return yaml.safe_dump(layout, sort_keys=False)
