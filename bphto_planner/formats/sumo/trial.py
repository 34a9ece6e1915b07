"""One drive along the benchmark's motorway, by the planner or by SUMO's own driver."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bphto_planner import Obstacle, Planner, PlannerConfig
from bphto_planner.formats.sumo import motorway
from bphto_planner.formats.sumo.motorway import FLOWS, Flow
from bphto_planner.formats.sumo.policy import RANGE, SumoPolicy
from bphto_planner.formats.sumo.simulation import EGO, LANE_WIDTH, STEP, simulation, touches
from bphto_planner.formats.sumo.vehicles import Surroundings
from bphto_planner.sim.loop import PlannerMaker

LONGEST = 300.0  # s
START, FINISH = 50.0, 200.0  # m from the road's start, and past the end of the left lane
FORGOTTEN = 300.0  # m behind, where vehicles only cost time
FLOWING = 60 / 3.6  # m/s, above which passing on the right is forbidden
WAVE, LULL = 60, 20  # s: the period of a jam's waves, and how long the road is all but closed
OPTIONS = f"--step-method.ballistic --lateral-resolution {LANE_WIDTH / 4} --max-depart-delay 60"


class Trial(NamedTuple):
    flow: str
    seed: int
    config: PlannerConfig | None
    """None for SUMO's own driver."""
    make: PlannerMaker = Planner


@dataclass(frozen=True)
class Score:
    collided: bool
    finished: bool
    mean_speed: float
    top_speed: float
    braking: float
    jerk_mean: float
    lane_changes: int
    passes_on_right: int


class _Frame(NamedTuple):
    ego: Obstacle
    speed: float
    cars: dict[Any, Obstacle]

    @property
    def touches(self) -> bool:
        return touches(self.ego, self.cars.values())


def run_trial(trial: Trial) -> Score:
    flow = FLOWS[trial.flow]
    write = partial(motorway.write_motorway, flow=flow, seed=trial.seed)
    with simulation(write, trial.seed, OPTIONS) as sumo:
        return _score(_drive(sumo, flow, trial), flow)


def _drive(sumo: Any, flow: Flow, trial: Trial) -> list[_Frame]:
    """SUMO brings the car to the start for both drivers."""
    start = motorway.MERGE_START + 5 if motorway.starts_on_ramp(trial.seed) else START
    while EGO not in sumo.vehicle.getIDList() or sumo.vehicle.getPosition(EGO)[0] < start:
        _step(sumo, flow)
    policy = SumoPolicy(EGO, None, trial.config, sumo, trial.make) if trial.config else None
    surroundings, frames = Surroundings(sumo, EGO, RANGE), list[_Frame]()
    while len(frames) < LONGEST / STEP:
        (ego, cars), speed = surroundings.look(), sumo.vehicle.getSpeed(EGO)
        if policy and policy() and policy.plan:  # SUMO rounds the speed of a car that is placed
            speed = policy.plan.trajectory.speed[0]
        frames.append(_Frame(ego, speed, {car.id: car for car in cars}))
        for name in sumo.vehicle.getIDList() if len(frames) % 20 == 0 else ():
            if sumo.vehicle.getPosition(name)[0] < ego.x - FORGOTTEN:
                sumo.vehicle.remove(name)
        _step(sumo, flow)  # a move that is left pending would crash libsumo's next simulation
        if ego.x > flow.drop + FINISH or frames[-1].touches:
            break
    return frames


def _step(sumo: Any, flow: Flow) -> None:
    ticks = round(sumo.simulation.getTime() / STEP)
    if flow.waves and ticks % round(LULL / STEP) == 0:
        closed = ticks % round(WAVE / STEP) == 0
        sumo.edge.setMaxSpeed(motorway.edges(flow)[-1].name, 1 if closed else 20)
    sumo.simulationStep()


def _score(frames: list[_Frame], flow: Flow) -> Score:
    speed = np.array([frame.speed for frame in frames])
    lanes = np.round([frame.ego.y / LANE_WIDTH for frame in frames])
    return Score(
        collided=frames[-1].touches,
        finished=frames[-1].ego.x > flow.drop + FINISH,
        mean_speed=float(speed.mean()),
        top_speed=float(speed.max()),
        braking=float(-np.diff(speed).min(initial=0.0) / STEP),
        jerk_mean=float(abs(np.diff(speed, 2)).sum() / len(speed) / STEP**2),
        lane_changes=int(np.count_nonzero(np.diff(lanes))),
        passes_on_right=sum(_passes_on_right(*pair) for pair in pairwise(frames)),
    )


def _passes_on_right(before: _Frame, now: _Frame) -> int:
    """Of a car in the next lane, with both above 60 km/h. From the ramp it is allowed."""
    if now.speed <= FLOWING or now.ego.y < -LANE_WIDTH / 2:
        return 0
    return sum(
        abs(car.y - now.ego.y - LANE_WIDTH) < 1.5
        and math.hypot(car.vx, car.vy) > FLOWING
        and before.cars[name].x > before.ego.x
        for name, car in now.cars.items()
        if name in before.cars and car.x <= now.ego.x
    )
