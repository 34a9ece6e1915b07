"""From goals to motions: pose each candidate's problem, solve it, and sample its curves."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser import admm, admm_loops  # noqa: F401 (the compiled twin)
from bphto_planner.core.optimiser.barrier import Barrier
from bphto_planner.core.optimiser.bezier import (
    POINTS,
    TO_POWER_BASIS,
    Basis,
    basis_for,
    evaluate,
    multiply,
)
from bphto_planner.core.optimiser.formulation import pose_problem
from bphto_planner.core.optimiser.problem import BOUND_ROWS, D_AXIS, HEADING_AXIS, S_AXIS, Problem
from bphto_planner.core.optimiser.speed.solver import FREE
from bphto_planner.core.optimiser.zones import Ellipses
from bphto_planner.core.types.goal import SolverResult, TrajectoryGoal, new_results
from bphto_planner.core.types.motion import FrenetMotion, frenet_motion_of, store, with_curvature
from bphto_planner.core.types.scene import Scene

WARM_START_SLOTS = 16  # Manoeuvres with a warm start of their own. Any more share these slots.
ZERO_SPEED_ROUNDING = 1e-6  # m/s. What rounding leaves of a speed of zero.
REVERSE_SPEED_TOLERANCES = 2.0  # Solver tolerances. A smaller speed in reverse is read as zero.
MIN_SLOPE_SPEED = 1e-3  # m/s. Keeps the path's slope finite where the ego car stands.


class Solutions(NamedTuple):
    """The optimiser's output, with one row for each candidate."""

    motions: Array
    """`(candidates, 6, steps + 1)`: the rows of each `FrenetMotion`."""
    results: list[SolverResult]
    points: Array
    """`(candidates, 3, 11)`: the control points of s, d and the heading."""
    zones: Array
    """`(candidates, M, 3)`: each zone's obstacle (-1 for none), and its half sizes in s and d."""
    scales: Array
    """`(candidates, M, K)`: the barrier's scale for each zone."""
    skipped: Flags
    """Which candidates were not solved, because their lane has no gap."""


class WarmStarts(NamedTuple):
    """What each manoeuvre's solves hand on to the next cycle, by its warm-start key."""

    speed: Array
    """The speed optimiser's warm starts."""
    duals: Array
    """ADMM's warm starts: see `admm.solve`."""


def new_warm_starts(config: PlannerConfig) -> WarmStarts:
    rows = BOUND_ROWS + config.optimised_obstacles
    samples = basis_for(config.steps).values.shape[2]
    return WarmStarts(
        np.zeros((WARM_START_SLOTS, FREE)), np.zeros((WARM_START_SLOTS, 3, rows, samples))
    )


@array_kernel
def optimise(
    config: PlannerConfig,
    basis: Basis,
    scene: Scene,
    goals: list[TrajectoryGoal],
    s_points: Array,
    warm_starts: Array,
    ellipses: Ellipses,
) -> Solutions:
    """Optimise a trajectory from the ego car to each goal.

    `s_points` has a row for each goal: the control points that its s curve is to stay near, or
    none. `warm_starts` is `WarmStarts.duals`, and is updated. `ellipses` gives the obstacles'
    zones, or is `NO_ELLIPSES` for the default ones.
    """
    count = len(goals)
    solutions = Solutions(
        np.empty((count, 6, config.steps + 1)),
        new_results(count),
        np.zeros((count, 3, POINTS)),
        np.full((count, config.optimised_obstacles, 3), -1.0),
        np.empty((count, config.optimised_obstacles, basis.values.shape[2])),
        np.zeros(count, np.bool_),
    )
    for j in range(count):
        goal = goals[j]
        start = with_curvature(scene.ego, goal.initial_curvature)
        problem = pose_problem(config, basis, start, scene, goal, s_points[j], ellipses, j)
        if goal.warm_start_key:
            warm_start = warm_starts[goal.warm_start_key % WARM_START_SLOTS]
        else:
            warm_start = np.zeros(warm_starts.shape[1:])

        result = solutions.results[j]
        out = admm.Output(solutions.points[j], solutions.scales[j], result)
        admm.solve(config, basis, problem, warm_start, out)
        result.lateral_length = problem.lateral_length
        if goal.no_gap:
            result.iterations = 0
            result.converged = False
            solutions.skipped[j] = True

        motion = frenet_motion_of(solutions.motions[j])
        _sample_motion(config, problem, out.points, motion)
        store(motion, 0, scene.ego)
        _record_zones(problem.barrier, solutions.zones[j])
    return solutions


@kernel
def _record_zones(barrier: Barrier, rows: Array) -> None:
    """Write one candidate's rows of `Solutions.zones`."""
    for slot in range(len(barrier.zones)):
        zone = barrier.zones[slot]
        rows[slot, 0] = zone.obstacle
        rows[slot, 1] = zone.straight_s + zone.semi_axis_s
        rows[slot, 2] = zone.straight_d + zone.semi_axis_d


@array_kernel
def _sample_motion(
    config: PlannerConfig, problem: Problem, points: Array, motion: FrenetMotion
) -> None:
    """Write the states along the curves with these control points, one period apart."""
    steps = len(motion.s)
    coefficients = np.empty(POINTS)
    curves = np.empty((3, 3, steps))  # axis, derivative, step
    u = np.empty(steps)
    for k in range(steps):
        u[k] = min(k * config.period / problem.duration, 1.0)
    multiply(TO_POWER_BASIS, points[S_AXIS], coefficients)
    evaluate(coefficients, u, curves[S_AXIS])
    _to_time_derivatives(config, problem.duration, curves[S_AXIS])

    if problem.lateral_length:
        for k in range(steps):
            u[k] = min(curves[S_AXIS, 0, k] / problem.lateral_length, 1.0)
    for axis in (D_AXIS, HEADING_AXIS):
        multiply(TO_POWER_BASIS, points[axis], coefficients)
        evaluate(coefficients, u, curves[axis])
    _to_states(problem, curves[S_AXIS], curves[D_AXIS], curves[HEADING_AXIS, 0], motion)


@kernel
def _to_time_derivatives(config: PlannerConfig, duration: float, curve: Array) -> None:
    """Turn s and its two derivatives by u into s, speed and acceleration, in place.

    After its curve ends the ego car keeps its speed, and s never decreases.
    """
    previous_s = 0.0
    for k in range(curve.shape[1]):
        time_past_end = k * config.period - duration
        speed = curve[1, k] / duration
        if -REVERSE_SPEED_TOLERANCES * config.tolerance < speed < ZERO_SPEED_ROUNDING:
            speed = 0.0
        curve[0, k] = max(curve[0, k] + speed * max(time_past_end, 0.0), previous_s)
        curve[1, k] = speed
        curve[2, k] = curve[2, k] / duration**2 if time_past_end < 1e-9 and speed else 0.0
        previous_s = curve[0, k]


@kernel
def _to_states(problem: Problem, s: Array, d: Array, heading: Array, motion: FrenetMotion) -> None:
    """Write the states, whose speed, acceleration and curvature are those along the path.

    `s` has two derivatives by time, and `d` has two by its parameter u.
    """
    for k in range(len(heading)):
        speed = float(s[1, k])
        acceleration = float(s[2, k])
        if problem.lateral_length:
            ds_du = problem.lateral_length
            d2s_du2 = 0.0
        else:
            ds_du = max(speed, MIN_SLOPE_SPEED) * problem.duration
            d2s_du2 = acceleration * problem.duration**2
        slope = float(d[1, k]) / ds_du
        slope_rate = (float(d[2, k]) - slope * d2s_du2) / ds_du**2
        stretch = math.sqrt(1 + slope * slope)  # metres of path per metre of s

        motion.s[k] = s[0, k]
        motion.d[k] = d[0, k]
        motion.heading[k] = heading[k]
        motion.speed[k] = speed * stretch
        motion.acceleration[k] = acceleration * stretch + speed**2 * slope * slope_rate / stretch
        motion.curvature[k] = slope_rate / stretch**3
