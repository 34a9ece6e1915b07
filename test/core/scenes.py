"""Small scenes, and a closed loop around the public API alone."""

import numpy as np

from bphto_planner import EgoState, Obstacle, Road, Status
from bphto_planner.sim.scoring.footprints import Boxes, distance
from bphto_planner.sim.vehicle.models import BicycleCar, PerfectCar

ONE_LANE = Road.straight([0.0], 3.75)
LANES = [-3.75, 0.0, 3.75]
THREE_LANES = Road.straight(LANES, 3.75)
COLUMNS = ("t", "x", "y", "heading", "speed", "acceleration", "yaw_rate", "curvature")


def ego(speed=15.0, x=0.0, y=0.0, heading=0.0):
    return EgoState(x, y, heading, speed)


def car(x, y=0.0, vx=0.0, vy=0.0, id=1, length=4.6, **more):
    return Obstacle(id, x, y, 0.0, vx, vy, length, 1.85, **more)


def full_lane(y, vx):
    """Cars nose to tail, from far behind the origin to far ahead."""
    return [car(8.0 * n, y, vx, id=100 + n) for n in range(-15, 16)]


def arc(radius, length, step=2.0, lead_in=0.0):
    """Points of a left-hand bend from the origin, after a straight that ends there."""
    angle = np.arange(0.0, length, step) / radius
    straight = np.arange(-lead_in, 0.0, step)
    x = np.concatenate([straight, radius * np.sin(angle)])
    return np.column_stack([x, np.concatenate([0 * straight, radius * (1 - np.cos(angle))])])


def drive(planner, state, seconds, traffic=lambda t: [], start=0.0, **wishes):
    """Follow each plan for a period. Returns the plans."""
    plans, period = [], planner.config.period
    for step in range(round(seconds / period)):
        t = start + step * period
        plans.append(planner.plan(t, state, traffic(t), **wishes))
        state = plans[-1].trajectory.state_at(period)
    return plans


def driven(plans, name):
    """One quantity, at the start of each plan."""
    return np.array([getattr(plan.trajectory, name)[0] for plan in plans])


def table(trajectory):
    return np.array([getattr(trajectory, name) for name in COLUMNS])


def bend(radius, lanes=(0.0,), width=3.75):
    """150 m of straight road, 80 m of bend to the left (or right, if negative), and a straight."""
    heading = np.clip(np.arange(-150.0, 500.0) + 0.5, 0.0, 80.0) / radius
    points = np.cumsum([np.append(0.0, np.cos(heading)), np.append(0.0, np.sin(heading))], axis=1)
    return Road.from_centerline(points.T, lanes, width)


def on_road(road, s, d, length, width, speed=0.0, **more):
    (x, y), heading = road.to_world(s, d), road.heading_at(s)
    velocity = speed * np.cos(heading), speed * np.sin(heading)
    return Obstacle(1, x, y, heading, *velocity, length, width, **more)


def braking_leader(speed, rate, at=5.0):
    """At the default gap, until it brakes to a stop."""

    def traffic(t):
        left = max(speed - rate * max(t - at, 0.0), 0.0)
        way = speed * min(t, at) + (speed**2 - left**2) / (2 * rate)
        return [car(7.1 + 1.2 * speed + way, vx=left)]

    return traffic


class Trip:
    """A closed loop in which the car may stray from its plans, and may be told untruths.

    `flaws` gives a lagging car. `driver(t, state)` is a person's next state, or None. `seen(t,
    cars)` is what the planner is told of the `traffic`.
    """

    def __init__(
        self,
        planner,
        state,
        seconds,
        traffic=lambda t: [],
        *,
        flaws=None,
        driver=None,
        seen=None,
        **wishes,
    ):
        self.plans, rows, others, vehicle = [], [], [], None
        for t in np.arange(round(10 * seconds)) / 10:
            cars, config = traffic(t), planner.config
            rows.append((t, state.x, state.y, state.heading, state.speed))
            boxes = np.reshape([(c.x, c.y, c.heading, c.length, c.width) for c in cars], (-1, 5))
            others.append(Boxes(*boxes.T))
            self.plans.append(planner.plan(t, state, seen(t, cars) if seen else cars, **wishes))
            if steered := driver and driver(t, state):
                state, vehicle = steered, None
                continue
            vehicle = vehicle or (BicycleCar(state, flaws) if flaws else PerfectCar(state))
            vehicle.drive(self.plans[-1].trajectory, 0.0, 0.1)
            state = vehicle.state
        self.t, self.x, self.y, self.heading, self.speed = np.array(rows).T
        sizes = (np.full(len(rows), size) for size in (config.length, config.width))
        self.bodies = Boxes(self.x, self.y, self.heading, *sizes).trailing(config.rear_axle_share)
        gaps = [
            distance(self.bodies.take([k]), one).min(initial=np.inf) for k, one in enumerate(others)
        ]
        self.gap, self.braking = np.array(gaps), -np.diff(self.speed) * 10
        self.emergencies = sum(plan.status is Status.EMERGENCY for plan in self.plans)
