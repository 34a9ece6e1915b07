"""One drive through an interchange or the town, by the planner or by SUMO's own driver."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from bphto_planner import Planner, PlannerConfig
from bphto_planner.formats.sumo.interchanges import INTERCHANGES, write_interchange
from bphto_planner.formats.sumo.policy import RANGE, SumoPolicy
from bphto_planner.formats.sumo.simulation import EGO, STEP, TOP_SPEED, simulation, touches
from bphto_planner.formats.sumo.town import write_town
from bphto_planner.formats.sumo.vehicles import Surroundings
from bphto_planner.sim.loop import PlannerMaker

TOWN = "town"  # as a shape
LONGEST, LONGEST_IN_TOWN = 150.0, 400.0  # s from the departure
CLOSING_TIME = 250.0  # s more, for a car that never departs
FINISH, TOWN_FINISH = 200.0, 50.0  # m along the route's last edge
STANDING = 0.3  # m/s
CONTACT = 0.05  # m of overlap


class Passage(NamedTuple):
    shape: str
    seed: int
    config: PlannerConfig | None
    """None for SUMO's own driver."""
    make: PlannerMaker = Planner


@dataclass(frozen=True)
class Result:
    finished: bool
    seconds: float
    standing: float
    """Seconds."""
    contact: bool
    red_lights_run: int = 0


def run_passage(passage: Passage) -> Result:
    if passage.shape == TOWN:
        write, finish, longest = (
            partial(write_town, seed=passage.seed),
            TOWN_FINISH,
            LONGEST_IN_TOWN,
        )
    else:
        write, finish, longest = (
            partial(write_interchange, shape=INTERCHANGES[passage.shape]),
            FINISH,
            LONGEST,
        )
    with simulation(write, passage.seed) as sumo:
        config, make = passage.config, passage.make
        policy = SumoPolicy(EGO, TOP_SPEED, config, sumo, make) if config else None
        return _drive(sumo, policy, finish, longest)


def _drive(sumo: Any, policy: SumoPolicy | None, finish: float, longest: float) -> Result:
    vehicle, surroundings, speeds = sumo.vehicle, None, list[float]()
    finished = contact = False
    light: Any = None
    reds = 0
    while not finished and len(speeds) < longest / STEP:
        if sumo.simulation.getTime() >= CLOSING_TIME + longest:
            break
        if EGO in vehicle.getIDList():
            surroundings = surroundings or Surroundings(sumo, EGO, RANGE)
            contact |= touches(*surroundings.look(), CONTACT)
            last_edge = vehicle.getRoadID(EGO) == vehicle.getRoute(EGO)[-1]
            finished = last_edge and vehicle.getLanePosition(EGO) > finish
            before, light = light, next(iter(vehicle.getNextTLS(EGO)), None)
            if before and (light is None or light[0] != before[0]):
                reds += sumo.trafficlight.getRedYellowGreenState(before[0])[before[1]] == "r"
            if policy:
                policy()
            plan = policy.plan if policy else None  # SUMO rounds the speed of a car that is placed
            speeds.append(float(plan.trajectory.speed[0]) if plan else vehicle.getSpeed(EGO))
        sumo.simulationStep()
    seconds, standing = len(speeds) * STEP, sum(speed < STANDING for speed in speeds) * STEP
    return Result(finished, round(seconds, 6), round(standing, 6), contact, reds)
