"""A user's program, written against release 1d23600. Do not change it: it must go on working."""

from dataclasses import replace

from bphto_planner import (
    Arrival,
    Candidate,
    Closure,
    Costs,
    EgoState,
    InputError,
    Obstacle,
    Plan,
    Planner,
    PlannerConfig,
    Road,
    Status,
    Trajectory,
    Verdict,
)
from bphto_planner.cli import main
from bphto_planner.commands.sim_node import main as sim_node_main
from bphto_planner.formats.ngsim import read_ngsim, read_ngsim_drives
from bphto_planner.resources import shared_file
from bphto_planner.ros.adapters import ADAPTERS, native
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.parameter_docs import COMMAND
from bphto_planner.ros.sim_settings import SimSettings
from bphto_planner.sim import Cycle, Imperfections, Recording, Run, Scenario, World, load_scenario
from bphto_planner.sim.lane_keeper import LaneKeeper
from bphto_planner.sim.loop import simulate
from bphto_planner.sim.metrics import score

assert all(map(callable, [main, sim_node_main, read_ngsim, read_ngsim_drives, stamp_of]))
assert native.ADAPTER is ADAPTERS["native"] and COMMAND and SimSettings().scenario == "idm"
assert issubclass(InputError, ValueError) and shared_file("config/default.yaml").is_file()
assert [Status.OK, Status.STOPPING, Verdict.ACCEPTED, Verdict.STRUCK] == [0, 3, 0, 7]

road = Road.straight([-3.75, 0.0, 3.75], 3.75, closures=[Closure(150, 400, 1.875, 5.625)])
planner = Planner(road, PlannerConfig(20.0, 0.09, tracking=2.0, barrier_force=5.0, candidates=3))
ego, lead = EgoState(0.0, 0.0, 0.0, 15.0), Obstacle(1, 40.0, 0.0, 0.0, 10.0, 0.0, 4.6, 1.85)
plan = planner.plan(0.0, ego, [lead], 15.0, 1, Arrival(150, 10, 12))
assert isinstance(plan.trajectory, Trajectory) and plan.ellipses.shape[1] == 5
chosen = plan.candidates[plan.chosen]
assert isinstance(chosen, Candidate) and isinstance(chosen.costs, Costs) and chosen.optimised
assert chosen.verdict is Verdict.ACCEPTED and len(chosen.goal) == 2 and chosen.iterations > 0
assert planner.brake(0.1, None, "no input").status is Status.STOPPING
planner.road, planner.config = road.with_closures([]), PlannerConfig()
planner.reset()


class Replay:
    def plan(self, t, ego, obstacles, **_):
        return Plan(planner.plan(t, ego, obstacles).trajectory, 1, Status.OK, "mine")


empty = Scenario("empty", planner.road, ego, Recording([]), 1.0, imperfections=Imperfections())
run = simulate(empty, Replay(), 0, True)
t, lane, status, seconds, reason, sketch = run.cycles[0]
assert score(Run(empty, 0, run.frames, [Cycle(t, lane, status, seconds)])).distance > 14
idm = replace(load_scenario("idm"), duration=1.0)
assert score(simulate(idm, LaneKeeper(idm.road))).clean and not World(idm, 0).done
print("all is as it was")
