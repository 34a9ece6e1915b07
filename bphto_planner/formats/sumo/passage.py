"""One drive through an interchange, by the planner or by SUMO's own driver."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from bphto_planner import PlannerConfig
from bphto_planner.formats.sumo.interchanges import INTERCHANGES, write_interchange
from bphto_planner.formats.sumo.policy import RANGE, SumoPolicy
from bphto_planner.formats.sumo.simulation import EGO, STEP, TOP_SPEED, simulation, touches
from bphto_planner.formats.sumo.vehicles import Surroundings

LONGEST = 150.0  # s from the departure
CLOSING_TIME = 400.0  # s, for a car that never departs
FINISH = 200.0  # m along the route's last edge
STANDING = 0.3  # m/s
CONTACT = 0.05  # m of overlap


class Passage(NamedTuple):
    shape: str
    seed: int
    config: PlannerConfig | None
    """None for SUMO's own driver."""


@dataclass(frozen=True)
class Result:
    finished: bool
    seconds: float
    standing: float
    """Seconds."""
    contact: bool


def run_passage(passage: Passage) -> Result:
    shape, config = INTERCHANGES[passage.shape], passage.config
    with simulation(partial(write_interchange, shape=shape), passage.seed) as sumo:
        policy = SumoPolicy(EGO, TOP_SPEED, config) if config else None
        return _drive(sumo, policy, last_edge=shape.route.split()[-1])


def _drive(sumo: Any, policy: SumoPolicy | None, last_edge: str) -> Result:
    vehicle, surroundings, speeds = sumo.vehicle, None, list[float]()
    finished = contact = False
    while not finished and len(speeds) < LONGEST / STEP:
        if sumo.simulation.getTime() >= CLOSING_TIME:
            break
        if EGO in vehicle.getIDList():
            surroundings = surroundings or Surroundings(sumo, EGO, RANGE)
            contact |= touches(*surroundings.look(), CONTACT)
            finished = vehicle.getRoadID(EGO) == last_edge and vehicle.getLanePosition(EGO) > FINISH
            if policy:
                policy()
            plan = policy.plan if policy else None  # SUMO rounds the speed of a car that is placed
            speeds.append(float(plan.trajectory.speed[0]) if plan else vehicle.getSpeed(EGO))
        sumo.simulationStep()
    standing = sum(speed < STANDING for speed in speeds)
    return Result(finished, round(len(speeds) * STEP, 6), round(standing * STEP, 6), contact)
