"""Closed-loop simulation: `score(simulate(scenario, Planner(scenario.road), seed))`."""

from bphto_planner.sim.baselines.outside import PlannerProtocol, trajectory_through
from bphto_planner.sim.choices import Choice
from bphto_planner.sim.loop import simulate
from bphto_planner.sim.metrics import Metrics, score
from bphto_planner.sim.run import Cycle, Run, Sketch
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.scenarios.reader import built_in_scenarios, load_scenario
from bphto_planner.sim.traffic.recording import Recording, Track
from bphto_planner.sim.vehicle.imperfections import Imperfections
from bphto_planner.sim.world import World

__all__ = [
    "Choice",
    "Cycle",
    "Imperfections",
    "Metrics",
    "PlannerProtocol",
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
    "trajectory_through",
]
