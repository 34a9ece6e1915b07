"""UN Regulation 157's grids of cut-ins, cut-outs and braking leaders."""

import csv
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bphto_planner import EgoState, Obstacle, Planner, PlannerConfig, Road
from bphto_planner.sim.loop import PlannerMaker
from bphto_planner.sim.scoring.footprints import Boxes, penetration

VERDICTS = Path(__file__).with_name("r157_verdicts.csv")
KMH, G = 1 / 3.6, 9.81

# As the reference drivers were run.
LENGTH, WIDTH, LANE_WIDTH = 4.3, 1.9, 3.5
SWERVING = 1.5  # m/s^2 with which a car that cuts in gathers its sideways speed, before t = 0
UNCOVERING = 0.375  # m that a leader has moved aside when the car beyond it comes into view
CLEARED = 4.0  # m aside at which that leader straightens
LEAD_IN, DURATION = 1.0, 35.0  # s before anything happens, and after t = 0


class Case(NamedTuple):
    """One point of a grid, and whether each reference driver crashes there."""

    scenario: str
    kmh: int
    other_kmh: int
    sideways: float
    value: float
    """A bumper gap in metres; for `braking`, the leader's share of g."""
    careful: bool = False
    fuzzy: bool = False


class Setting(NamedTuple):
    """What a variant changes. The defaults are the regulation's."""

    free_lane: bool = False
    """An empty lane on the side away from the other car."""
    length: float = LENGTH
    width: float = WIDTH
    """Of a vehicle that cuts in. At t = 0 its gaps to the ego car are those of a car."""


REGULATION = Setting()


def grid(stride: int = 1) -> Iterator[Case]:
    """Every `stride`-th case. Each line is entered at another place, so that no gap is left out."""
    lines = [line for line in VERDICTS.read_text(encoding="utf-8").splitlines() if line[0] != "#"]
    for number, row in enumerate(csv.DictReader(lines)):
        line = row["scenario"], int(row["kmh"]), int(row["other_kmh"]), float(row["sideways"])
        for i in range(-3 * number % stride, len(row["careful"]), stride):
            if row["careful"][i] != "-":
                value = round(float(row["first"]) + i * float(row["step"]), 2)
                yield Case(*line, value, row["careful"][i] == "X", row["fuzzy"][i] == "X")


def impact(
    case: Case, config: PlannerConfig, setting: Setting = REGULATION, make: PlannerMaker = Planner
) -> float | None:
    """The closing speed at which the planner crashes, or None.

    Boxes are not turned, but for the ego car's when it has a free lane to steer into.
    """
    speed = case.kmh * KMH
    config = replace(config, target_speed=speed, length=LENGTH, width=WIDTH)
    lanes = [-LANE_WIDTH, 0.0] if setting.free_lane else [0.0]
    planner, dt = make(Road.straight(lanes, LANE_WIDTH), config), config.period
    lead = LENGTH + config.standstill_gap + config.time_gap * speed
    first = -math.ceil((LEAD_IN + case.sideways / SWERVING) / dt)
    ego = EgoState(speed * first * dt, 0.0, 0.0, speed)
    for step in range(first, round(DURATION / dt)):
        cars = SCENES[case.scenario](case, step * dt, lead, setting)
        for car in cars:
            if _touches(ego, car, turned=setting.free_lane):
                return abs(ego.speed - car.vx)
        if step > 0 and _is_over(case, ego, cars[-1]):
            break
        ego = planner.plan(step * dt, ego, cars).trajectory.state_at(dt)
    return None


def _touches(ego: EgoState, car: Obstacle, turned: bool) -> bool:
    along = abs(car.x - ego.x) - (LENGTH + car.length) / 2
    across = abs(car.y - ego.y) - (WIDTH + car.width) / 2
    if not turned or max(along, across) > LENGTH / 2:  # too far for any turn to matter
        return max(along, across) < 0
    ours = Boxes(*np.array([ego.x, ego.y, ego.heading, LENGTH, WIDTH]))
    return bool(penetration(ours, Boxes(*np.array([car.x, car.y, 0, car.length, car.width]))) > 0)


def _is_over(case: Case, ego: EgoState, hazard: Obstacle) -> bool:
    """The car has left the hazard behind, or follows it and no longer gains on it."""
    gap = abs(hazard.x - ego.x) - (LENGTH + hazard.length) / 2
    if hazard.x < ego.x:
        return gap > LENGTH and ego.speed > hazard.vx + 1
    steady = hazard.y < WIDTH / 2 and hazard.vx < case.other_kmh * KMH + 0.01
    return steady and gap >= 0 and ego.speed < hazard.vx + 0.05


def _car(name: int, x: float, y: float = 0.0, vx: float = 0.0, vy: float = 0.0) -> Obstacle:
    return Obstacle(name, x, y, 0.0, vx, vy, LENGTH, WIDTH)


def _cut_in(case: Case, t: float, lead: float, setting: Setting) -> list[Obstacle]:
    speed, gathering = case.other_kmh * KMH, case.sideways / SWERVING
    drift = SWERVING * min(max(t + gathering, 0.0), gathering)
    beside = LANE_WIDTH + (setting.width - WIDTH) / 2
    x = (LENGTH + setting.length) / 2 + case.value + speed * t
    y = beside + (case.sideways**2 - drift**2) / (2 * SWERVING) - drift * max(t, 0.0)
    size = setting.length, setting.width
    return [Obstacle(0, x, max(y, 0.0), 0.0, speed, -drift * (y > 0), *size)]


def _cut_out(case: Case, t: float, lead: float, setting: Setting) -> list[Obstacle]:
    speed, y = case.kmh * KMH, min(case.sideways * max(t, 0.0), CLEARED)
    leader = _car(0, lead + speed * t, y, speed, case.sideways * (0 < y < CLEARED))
    return [leader, _car(1, lead + LENGTH + case.value)] if y > UNCOVERING else [leader]


def _braking(case: Case, t: float, lead: float, setting: Setting) -> list[Obstacle]:
    speed, rate = case.kmh * KMH, case.value * G
    left = max(speed - rate * max(t, 0.0), 0.0)
    return [_car(0, lead + speed * min(t, 0.0) + (speed**2 - left**2) / (2 * rate), vx=left)]


SCENES = {"cut_in": _cut_in, "cut_out": _cut_out, "braking": _braking}
