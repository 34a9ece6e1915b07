"""A stop along the last trajectory, for when there will be no next."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from bphto_planner import Trajectory

STEP = 0.02  # s


def stop_along(plan: Trajectory, age: float, deceleration: float) -> Trajectory:
    """From `age` seconds into `plan`, braking at `deceleration`, or harder where it does.

    Past the end of `plan`, it holds the steering.
    """
    start = plan.state_at(age)
    t = np.arange(0.0, start.speed / deceleration + 2 * STEP, STEP)
    planned = np.interp(age + t, plan.t, plan.speed)
    speed = np.maximum(np.minimum.accumulate(planned + deceleration * t) - deceleration * t, 0.0)
    run, along = (
        cumulative_trapezoid(*way, initial=0.0) for way in ((speed, t), (plan.speed, plan.t))
    )
    curvature = np.interp(np.interp(age, plan.t, along) + run, along, plan.curvature)
    heading = start.heading + cumulative_trapezoid(curvature, run, initial=0.0)
    x, y = cumulative_trapezoid([np.cos(heading), np.sin(heading)], run, initial=0.0)
    acceleration = np.gradient(speed, t)
    return Trajectory(
        t, start.x + x, start.y + y, heading, speed, acceleration, speed * curvature, curvature
    )
