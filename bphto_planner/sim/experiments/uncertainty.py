"""What a predictor's errors cost, with one future and with more than one.

The car drives past someone at the kerb, who in half of the drives crosses in front of it. A
predictor says whether they will. It is wrong in a share `error` of them, and knows that share.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bphto_planner import EgoState, Obstacle, Planner, PlannerConfig, Prediction, Road
from bphto_planner.sim.loop import PlannerMaker
from bphto_planner.sim.scoring.footprints import Boxes, distance

ERRORS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.4)
PAPER, SINGLE, DEFAULT = PLANNERS = ("paper", "single hypothesis", "default")
METHODS = {PAPER: "paper", SINGLE: "extended", DEFAULT: "extended"}

SPEED = 12.0  # m/s, a street's.
DURATION = 12.0  # s, in which a car that keeps its speed gets well past.
LANE_WIDTH = 3.5  # m
KERB_X = 80.0  # m from the start, so that there is room to slow in comfort.
KERB_Y = -2.7  # m, which is 1.5 m from the car's side.
PERSON_SIZE = 0.5  # m
SLOWEST_PERSON = 1.0  # m/s, a stroll,
FASTEST_PERSON = 3.0  # up to a run.
NEAREST_START = 6.0  # m from the car's nose at which they may set off,
FURTHEST_START = 20.0  # up to this, from which any planner can stop.
PREDICTION_TIME = 5.0  # s


class Trial(NamedTuple):
    planner: str
    error: float
    seed: int
    config: PlannerConfig
    make: PlannerMaker = Planner


class Result(NamedTuple):
    contact: bool
    pace: float
    """The mean speed, as a share of the target."""


def run_trial(trial: Trial) -> Result:
    """A seed has the same person for every planner, and its predictor errs from one `error` up."""
    random = np.random.default_rng(trial.seed)
    will_cross = trial.seed % 2 == 0
    start_gap = random.uniform(NEAREST_START, FURTHEST_START)
    speed = random.uniform(SLOWEST_PERSON, FASTEST_PERSON)
    is_said_to_cross = will_cross != (random.random() < trial.error)

    method = METHODS.get(trial.planner, trial.config.method)
    config = replace(trial.config, target_speed=SPEED, method=method)
    planner = trial.make(Road.straight([0.0], LANE_WIDTH), config)
    ego = EgoState(0.0, 0.0, 0.0, SPEED)
    set_off_at = math.inf
    for step in range(round(DURATION / config.period)):
        t = step * config.period
        if will_cross and KERB_X - ego.x - config.length / 2 < start_gap:
            set_off_at = min(set_off_at, t)
        person = _person(speed, t - set_off_at)
        if _touches(config, ego, person):
            return Result(True, ego.x / t / SPEED)
        if t < set_off_at:
            person = _with_predictions(trial, person, speed, is_said_to_cross)
        ego = planner.plan(t, ego, [person]).trajectory.state_at(config.period)
    return Result(False, ego.x / DURATION / SPEED)


def _person(speed: float, walked_for: float) -> Obstacle:
    y = KERB_Y + speed * max(walked_for, 0.0)
    vy = speed if walked_for >= 0 else 0.0
    return Obstacle(1, KERB_X, y, math.pi / 2, 0.0, vy, PERSON_SIZE, PERSON_SIZE, kind="pedestrian")


def _with_predictions(
    trial: Trial, person: Obstacle, speed: float, is_said_to_cross: bool
) -> Obstacle:
    stays = [(PREDICTION_TIME, person.x, person.y)]
    crosses = [(PREDICTION_TIME, person.x, person.y + speed * PREDICTION_TIME)]
    likely, other = (crosses, stays) if is_said_to_cross else (stays, crosses)
    if trial.planner in (PAPER, SINGLE):
        return replace(person, path=likely)
    predictions = [Prediction(likely, 1 - trial.error), Prediction(other, trial.error)]
    return replace(person, predictions=predictions)


def _touches(config: PlannerConfig, ego: EgoState, person: Obstacle) -> bool:
    car = Boxes(*np.array([[ego.x, ego.y, ego.heading, config.length, config.width]]).T)
    other = Boxes(*np.array([[person.x, person.y, person.heading, person.length, person.width]]).T)
    return bool(distance(car, other)[0] <= 0)
