"""Small scenes, and a closed loop around the public API alone."""

import numpy as np

from bphto_planner import EgoState, Obstacle, Road

ONE_LANE = Road.straight([0.0], 3.75)
LANES = [-3.75, 0.0, 3.75]
THREE_LANES = Road.straight(LANES, 3.75)
COLUMNS = ("t", "x", "y", "heading", "speed", "acceleration", "yaw_rate", "curvature")


def ego(speed=15.0, x=0.0, y=0.0, heading=0.0):
    return EgoState(x, y, heading, speed)


def car(x, y=0.0, vx=0.0, vy=0.0, id=1, length=4.6, **more):
    return Obstacle(id, x, y, 0.0, vx, vy, length, 1.85, **more)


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
