"""Runs every stage once, so that compiling or loading one never delays a cycle."""

import functools

import numpy as np

from bphto_planner.core.behaviour.request import checked_request
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.custom import Extensions
from bphto_planner.core.cycle import Cycle, Inputs
from bphto_planner.core.road.bends import curve_speed_limits
from bphto_planner.core.road.centerline import STRAIGHT
from bphto_planner.core.road.road import Road
from bphto_planner.core.safety.last_resort import evasive_motions
from bphto_planner.core.types.inputs import EgoState, Obstacle, Prediction, StopLine
from bphto_planner.core.types.intake import checked_ego, checked_obstacles
from bphto_planner.core.types.motion import FrenetFrame, FrenetState


@functools.cache
def warm_up(backend_name: str) -> None:
    """The car is too near an obstacle to stop, so that every tier is tried."""
    road = Road.straight([0.0], 3.75)
    ego = checked_ego(0.0, EgoState(0.0, 0.0, 0.0, 20.0))
    futures = [Prediction([(1.0, 9.0, 0.0)], 0.5)] * 2
    obstacle = Obstacle(0, 9.0, 0.0, 0.0, 0.0, 0.0, 4.6, 1.85, predictions=futures)
    measurements = checked_obstacles(0.0, [obstacle])
    lines = StopLine(200.0, "red"), StopLine(250.0, "give_way")
    for method in ("extended", "paper"):
        config = PlannerConfig(backend=backend_name, method=method, occlusion=True)
        request = checked_request(config, [0], None, None, None, None)
        cycle = Cycle(road, config, Extensions())
        cycle.run(Inputs(0.0, ego, measurements, request, lines), 0.0)
    cycle.backend.run(evasive_motions, FrenetState(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), np.zeros(1))
    cycle.backend.run(curve_speed_limits, FrenetFrame(STRAIGHT, 0.0, 0.0, 0.0, 0.0), 0.0)
