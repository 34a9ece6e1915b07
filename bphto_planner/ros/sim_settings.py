"""The simulator node's parameters, and those that tell a planner about the simulated road."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bphto_planner import PlannerConfig
from bphto_planner.core.types.parameters import Parameters, parameter
from bphto_planner.ros.parameters.settings import road_parameters
from bphto_planner.sim import Scenario


@dataclass(frozen=True)
class SimSettings(Parameters):
    scenario: str = parameter("idm", "", "A built-in name, or a scenario YAML, NGSIM or XML file.")
    params: str = parameter("", "", "The planner's parameter file, for its period and car size.")
    seed: int = parameter(0, "", "For random traffic and noise.", low=0)
    duration: float = parameter(0.0, "s", "How long to drive; 0: the scenario's time.", low=0)
    imperfect: bool = parameter(False, "", "A bicycle model with lag, delay and noise.")
    ego: int = parameter(-1, "", "The NGSIM vehicle to replace; -1: choose one.", low=-1)
    location: str = parameter("", "", "The NGSIM site, in a file that holds several.")
    start: float = parameter(-1.0, "s", "Time after the NGSIM site's first frame; -1: any.", low=-1)
    pace: float = parameter(1.0, "", "With use_sim_time, the most speed over real time.", 0.01, 50)
    out: str = parameter("out", "", "The folder for the results.")
    plots: bool = parameter(True, "", "Draw the plot and the animation.")
    record: bool = parameter(False, "", "Write a rosbag2 recording.")


def scenario_parameters(scenario: Scenario) -> dict[str, Any]:
    """The road, car and task as ordinary parameters: the planner never learns of the scenario."""
    values = {
        "period": scenario.period,
        "steps": scenario.configure(PlannerConfig()).steps,
        "length": scenario.ego_length,
        "width": scenario.ego_width,
        "target_speed": scenario.target_speed,
        "node.preferred_lane": scenario.preferred_lane,
    }
    given = {name: np.asarray(value).item() for name, value in values.items() if value is not None}
    return given | road_parameters(scenario.road)
