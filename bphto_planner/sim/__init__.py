"""Closed-loop simulation: `score(simulate(scenario, Planner(scenario.road), seed))`."""

from bphto_planner.sim.loop import simulate
from bphto_planner.sim.metrics import Metrics, score
from bphto_planner.sim.run import Cycle, Run, Sketch
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.scenarios.reader import built_in_scenarios, load_scenario
from bphto_planner.sim.traffic.recording import Recording, Track
from bphto_planner.sim.vehicle.imperfections import Imperfections
from bphto_planner.sim.world import World

__all__ = [
    "Cycle",
    "Imperfections",
    "Metrics",
    "Recording",
    "Run",
    "Scenario",
    "Sketch",
    "Track",
    "World",
    "built_in_scenarios",
    "load_scenario",
    "score",
    "simulate",
]
