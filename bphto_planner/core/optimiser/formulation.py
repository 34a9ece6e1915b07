"""Poses a candidate's `Problem` from its goal: the boundary conditions, weights and penalties."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser.bezier import (
    FIXED,
    ORDER,
    POINTS,
    Basis,
    multiply,
    pin_end,
    sample,
)
from bphto_planner.core.optimiser.limits import set_limits
from bphto_planner.core.optimiser.problem import (
    BOUND_ROWS,
    D_AXIS,
    FRONT_OFFSET_ROW,
    ROW_AXIS,
    ROW_DERIVATIVE,
    S_AXIS,
    Problem,
    resample_lateral,
)
from bphto_planner.core.optimiser.zones import Ellipses, build_barrier
from bphto_planner.core.road.turning import (
    USABLE_STEERING,
    crawl_speed,
    longitudinal_state,
    min_path_length,
    path_derivatives,
)
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.motion import FrenetState
from bphto_planner.core.types.scene import Scene

HEADING_SMOOTHNESS_WEIGHT = 200.0  # The paper's Q for the heading.
POSITION_SMOOTHNESS_WEIGHT = 100.0  # Its Q for s and d. Only the ratio moves the optimum.
# Radians per duration, of a curve's softest free mode. It scales each penalty to the cost.
SOFTEST_MODE_FREQUENCY = 9.0
LOW_SPEED_CRAWLS = 2.0  # Crawl speeds. If the ego car gets slower, d is a function of s.
STEP_WIDTH = 2.0  # Control points over which a later lane change rises. With fewer, it would jerk.
# Control points before it, so that it adds nothing to the first jerk or snap.
MIN_HELD_POINTS = 5.0


@array_kernel
def pose_problem(
    config: PlannerConfig,
    basis: Basis,
    start: FrenetState,
    scene: Scene,
    goal: TrajectoryGoal,
    s_points: Array,
    ellipses: Ellipses,
    candidate: int,
) -> Problem:
    """Return the problem of driving from `start` to `goal`.

    The s curve is to stay near the control points `s_points`, or if that is empty, near the
    minimum-jerk curve. `candidate` is the goal's row in `ellipses`.
    """
    samples = basis.values.shape[2]
    points = np.empty((2, POINTS))
    boundary = np.zeros(POINTS)
    work = np.empty((5, samples))
    s, ds_du, d, d_at_s, speeds = work[0], work[1], work[2], work[3], work[4]

    free_end = math.isnan(goal.speed)
    _minimum_jerk_s(basis, start, goal, free_end, boundary, points[S_AXIS])
    for n in range(len(s_points)):
        points[S_AXIS, n] = s_points[n]
    sample(basis.values[0], points[S_AXIS], s)
    sample(basis.values[1], points[S_AXIS], ds_du)

    lateral_length = _lateral_length(config, start, goal, ds_du)
    _minimum_jerk_d(basis, start, goal, lateral_length, boundary, points[D_AXIS])
    if goal.via_s and not goal.holds_until_via:
        _path_through_via(goal, start.d, lateral_length, s, d_at_s)
    else:
        sample(basis.values[0], points[D_AXIS], d)
        resample_lateral(lateral_length, s, d, d_at_s)
    barrier = build_barrier(config, scene.predictions, goal, s, d_at_s, ellipses, candidate)

    typical_speed = _lateral_sample_speeds(config, goal.duration, lateral_length, s, ds_du, speeds)
    lateral_du_dt = typical_speed / lateral_length if lateral_length else 1 / goal.duration
    # To first order, the heading's roughness is that of d over the squared speed.
    heading_share = HEADING_SMOOTHNESS_WEIGHT / POSITION_SMOOTHNESS_WEIGHT / typical_speed**2
    weights = 1 / goal.duration**6, lateral_du_dt**6 * (1 + heading_share)
    penalties = np.empty(BOUND_ROWS + 1)
    _set_penalties(config, 1 / goal.duration, lateral_du_dt, penalties)

    gains = np.zeros((BOUND_ROWS, 4, samples))
    bounds = np.empty((2, BOUND_ROWS, samples))
    max_iterations = 1 if goal.no_gap else config.max_iterations
    problem = Problem(
        points,
        free_end,
        goal.duration,
        lateral_length,
        weights,
        gains,
        bounds[0],
        bounds[1],
        penalties,
        barrier,
        max_iterations,
    )
    set_limits(config, start, scene, goal, s, speeds, problem)
    return problem


@kernel
def _minimum_jerk_s(
    basis: Basis,
    start: FrenetState,
    goal: TrajectoryGoal,
    free_end: bool,
    boundary: Array,
    points: Array,
) -> None:
    """Write the control points of the smoothest s curve. `boundary` is working space."""
    duration = goal.duration
    speed, acceleration = longitudinal_state(start)
    final_speed = 0.0 if free_end else goal.speed
    pin_end(boundary, 0, start.s, speed * duration, acceleration * duration**2)
    pin_end(boundary, 1, goal.s, final_speed * duration, goal.acceleration * duration**2)
    multiply(basis.smoothest[int(free_end)], boundary, points)


@kernel
def _lateral_length(
    config: PlannerConfig, start: FrenetState, goal: TrajectoryGoal, ds_du: Array
) -> float:
    """Return `Problem.lateral_length`: the goal's, or at low speed one that can be steered."""
    if goal.lateral_length:
        return goal.lateral_length
    crawl = crawl_speed(config)
    if extent(ds_du)[0] < LOW_SPEED_CRAWLS * crawl * goal.duration:
        shortest = min_path_length(goal.d - start.d, USABLE_STEERING * config.max_curvature)
        return max(goal.s, shortest, crawl * goal.duration)
    return 0.0


@kernel
def _minimum_jerk_d(
    basis: Basis,
    start: FrenetState,
    goal: TrajectoryGoal,
    lateral_length: float,
    boundary: Array,
    points: Array,
) -> None:
    """Write the control points of the smoothest d curve. `boundary` is working space."""
    if lateral_length:
        ds_du = lateral_length
        d2s_du2 = 0.0
    else:
        speed, acceleration = longitudinal_state(start)
        ds_du = speed * goal.duration
        d2s_du2 = acceleration * goal.duration**2
    slope, slope_rate = path_derivatives(start)
    # The chain rule turns derivatives by s into derivatives by u.
    pin_end(boundary, 0, start.d, slope * ds_du, slope_rate * ds_du**2 + slope * d2s_du2)
    pin_end(boundary, 1, goal.via_d if goal.holds_until_via else goal.d, 0.0, 0.0)
    multiply(basis.smoothest[0], boundary, points)
    if goal.holds_until_via:
        _add_later_change(goal, lateral_length, points)


@kernel
def _add_later_change(goal: TrajectoryGoal, lateral_length: float, points: Array) -> None:
    """Add the lane change from the goal's via point on, as a step in the control points.

    The Bezier curve of such a step rises smoothly, half way at the step, and never swings back. It
    starts as flat as the number of points before the step, so the car does not edge over early.
    """
    middle = (1 + goal.via_s / lateral_length) / 2
    last_held = clip(
        middle * ORDER - STEP_WIDTH / 2, MIN_HELD_POINTS - 1, POINTS - FIXED - STEP_WIDTH
    )
    for n in range(POINTS):
        points[n] += (goal.d - goal.via_d) * clip((n - last_held) / STEP_WIDTH, 0.0, 1.0)


@kernel
def _path_through_via(
    goal: TrajectoryGoal, start_d: float, lateral_length: float, s: Array, d: Array
) -> None:
    """Write a rough path of two smoothsteps: to the goal's via point, and on to the goal.

    It only tells the barrier on which side each obstacle is passed.
    """
    second_length = max(lateral_length - goal.via_s, 1e-9)
    for k in range(len(s)):
        first = clip(s[k] / goal.via_s, 0.0, 1.0)
        second = clip((s[k] - goal.via_s) / second_length, 0.0, 1.0)
        d[k] = start_d + (goal.via_d - start_d) * first * first * (3 - 2 * first)
        d[k] += (goal.d - goal.via_d) * second * second * (3 - 2 * second)


@kernel
def _lateral_sample_speeds(
    config: PlannerConfig,
    duration: float,
    lateral_length: float,
    s: Array,
    ds_du: Array,
    speeds: Array,
) -> float:
    """Write the speed at each of the d curve's samples, but at least the crawl speed.

    Returns a typical speed: their mean, or the first if that is lower.
    """
    min_speed = crawl_speed(config)
    last = len(s) - 1
    before = 0
    total = 0.0
    for k in range(len(s)):
        derivative = ds_du[k]
        if lateral_length:
            sample_s = lateral_length * k / last
            while before < last - 1 and s[before + 1] < sample_s:
                before += 1
            fraction = clip((sample_s - s[before]) / max(s[before + 1] - s[before], 1e-9), 0.0, 1.0)
            derivative = ds_du[before] + fraction * (ds_du[before + 1] - ds_du[before])
        speeds[k] = max(derivative / duration, min_speed)
        total += speeds[k]
    return float(min(total / len(s), speeds[0]))


@kernel
def _set_penalties(
    config: PlannerConfig, longitudinal_du_dt: float, lateral_du_dt: float, penalties: Array
) -> None:
    """Write each row's initial rho, so that it weighs about as much as the squared jerk does."""
    for row in range(BOUND_ROWS):
        du_dt = lateral_du_dt if ROW_AXIS[row] == D_AXIS else longitudinal_du_dt
        frequency = SOFTEST_MODE_FREQUENCY * du_dt
        penalties[row] = config.penalty * frequency ** (6 - 2 * ROW_DERIVATIVE[row])
    penalties[BOUND_ROWS] = penalties[FRONT_OFFSET_ROW]  # the barrier bounds a position too
