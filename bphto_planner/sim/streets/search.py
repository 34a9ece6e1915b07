"""One drive down a random street, and what went wrong in it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bphto_planner import EgoState, Obstacle, Planner, PlannerConfig, Road
from bphto_planner.sim.lanes import outer_edges
from bphto_planner.sim.scoring.footprints import Boxes, penetration
from bphto_planner.sim.streets.layout import Street
from bphto_planner.sim.streets.vehicles import shrunk, vehicles
from bphto_planner.sim.vehicle.imperfections import Imperfections
from bphto_planner.sim.vehicle.models import BicycleCar, PerfectCar

PERIODS = (0.05, 0.1, 0.1, 0.2)  # s, each as likely
LAGS = (0.0, 0.0, 0.15, 0.3)  # s of the steering and the brakes. With 0, the car is on its plan.
START = 10.0  # m along the street.
STANDING = 0.1  # m/s
PATIENCE = 10.0  # s for which the car may stand while nothing else moves, and no light is red.
LONGEST = 180.0  # s. A drive that takes longer counts as a standstill.
OFF_ROAD = 0.05  # m past an edge. Less is put down to how the edge is interpolated.


class Findings(NamedTuple):
    what: str
    """The vehicle and the street, in words."""
    at_fault: bool
    off_road: bool
    stood: bool
    last_reason: str


class _Step(NamedTuple):
    ego: EgoState
    others: list[Obstacle]
    distance: float


def drive_street(seed: int) -> Findings:
    """The street, and all that is logged, is at full size. Only the planner meets a model's."""
    random = np.random.default_rng(seed)
    name, vehicle = list(vehicles().items())[random.integers(len(vehicles()))]
    street = Street(random, vehicle)
    period, lag = float(random.choice(PERIODS)), float(random.choice(LAGS))
    config = replace(vehicle.config, period=period, steps=round(5.0 / period))
    config = replace(config, target_speed=random.uniform(6.0, 12.0))
    planner = Planner(street.road_at(vehicle.scale), shrunk(config, vehicle.scale))
    steps, stood, reason = _drive(street, planner, config, vehicle.scale, lag)
    bodies = _bodies(config, steps)
    what = f"{name}, {' and '.join(street.features)}, period {period:g} s, lag {lag:g} s"
    off_road = _leaves(street.road, bodies, np.array([step.distance for step in steps]))
    return Findings(what, _is_at_fault(bodies, steps), off_road, stood, reason)


def _drive(
    street: Street, planner: Planner, config: PlannerConfig, scale: float, lag: float
) -> tuple[list[_Step], bool, str]:
    """The steps, whether it ended in a standstill, and the last plan's reason."""
    root = math.sqrt(scale)
    x, y = map(float, street.road.to_world(START, 0.0))
    car = _car(config, EgoState(x, y, 0.0, config.target_speed), lag)
    steps, distance, idle_since, reason = list[_Step](), START, 0.0, ""
    for t in np.arange(0.0, LONGEST, config.period).tolist():
        ego, lines = car.state, street.stop_lines(t)
        distance = float(street.road.to_road(ego.x, ego.y, distance)[0])
        others = [one for user in street.users if (one := user.at(t, distance))]
        seen = [
            one for one in others if math.hypot(one.x - ego.x, one.y - ego.y) < config.sensor_range
        ]
        steps.append(_Step(ego, seen, distance))
        is_red = any(line.rule in ("red", "amber") for line in lines)
        if ego.speed > STANDING or is_red or any(one.vx or one.vy for one in seen):
            idle_since = t
        if distance > street.finish or t - idle_since > PATIENCE:
            break
        plan = planner.plan(
            t * root,
            _scaled_ego(ego, scale),
            [_scaled_obstacle(one, scale) for one in seen],
            stop_lines=[line.enlarged(scale) for line in lines],
        )
        path, reason = plan.trajectory, plan.reason
        path = replace(path, t=path.t / root, x=path.x / scale, y=path.y / scale)
        car.drive(
            replace(path, speed=path.speed / root, curvature=path.curvature * scale),
            0.0,
            config.period,
        )
    return steps, bool(distance <= street.finish), reason


def _car(config: PlannerConfig, start: EgoState, lag: float) -> PerfectCar | BicycleCar:
    if not lag:
        return PerfectCar(start)
    rear_axle = config.rear_axle_share * config.length
    return BicycleCar(start, Imperfections(0.58 * config.length - rear_axle, rear_axle, lag))


def _scaled_ego(ego: EgoState, scale: float) -> EgoState:
    root = math.sqrt(scale)
    place = {"x": ego.x * scale, "y": ego.y * scale}
    return replace(ego, **place, speed=ego.speed * root, yaw_rate=ego.yaw_rate / root)


def _scaled_obstacle(one: Obstacle, scale: float) -> Obstacle:
    if scale == 1:
        return one
    root = math.sqrt(scale)
    lengths = {name: getattr(one, name) * scale for name in ("x", "y", "length", "width")}
    return replace(one, **lengths, vx=one.vx * root, vy=one.vy * root)


def _bodies(config: PlannerConfig, steps: list[_Step]) -> Boxes:
    rows = [(ego.x, ego.y, ego.heading, config.length, config.width) for ego, _, _ in steps]
    return Boxes(*np.transpose(rows)).trailing(config.rear_axle_share)


def _leaves(road: Road, bodies: Boxes, distances: np.ndarray) -> bool:
    s, offset = road.to_road(*bodies.corners(), distances)
    right, left = outer_edges(road, s)
    return bool(np.maximum(offset - left, right - offset).max() > OFF_ROAD)


def _is_at_fault(bodies: Boxes, steps: list[_Step]) -> bool:
    """Any first contact is, but for one from behind by a road user that goes the same way."""
    pairs = [(k, one) for k, step in enumerate(steps) for one in step.others]
    if not pairs:
        return False
    ego = bodies.take([k for k, _ in pairs])
    others = Boxes(*np.transpose([(o.x, o.y, o.heading, o.length, o.width) for _, o in pairs]))
    relative, touched = others.seen_from(ego), set()
    for row in np.flatnonzero(penetration(ego, others) > 0):
        is_from_behind = (
            relative.x[row] < -ego.length[row] / 2 and np.cos(relative.heading[row]) > 0.7
        )
        if pairs[row][1].id not in touched and not is_from_behind:
            return True
        touched.add(pairs[row][1].id)
    return False
