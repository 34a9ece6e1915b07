"""From goals to motions: pose each candidate's problem, solve it, and read off its curves."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, array_kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser import admm, admm_loops  # noqa: F401 (the compiled twin)
from bphto_planner.core.optimiser.along import FREE
from bphto_planner.core.optimiser.bezier import (
    POINTS,
    TO_POWERS,
    Basis,
    basis_for,
    evaluate,
    multiply,
)
from bphto_planner.core.optimiser.problem import BOUNDS, Problem, pose
from bphto_planner.core.types.goal import SolverResult, TrajectoryGoal, new_results
from bphto_planner.core.types.motion import FrenetMotion, frenet_motion_of, store, with_curvature
from bphto_planner.core.types.scene import Scene

SERIES = 16
"""Manoeuvres that are warm-started. Any beyond these share their places."""
AT_REST = 1e-6
"""m/s. What rounding leaves of a speed of zero."""


class Solutions(NamedTuple):
    motions: Array
    """`(candidates, 6, steps + 1)`."""
    results: list[SolverResult]
    points: Array
    """`(candidates, 3, 11)`: the control points of x, y and heading."""
    zones: Array
    """`(candidates, M, 3)`: each zone's body, or -1 for none, and its two half sizes."""
    scales: Array
    """`(candidates, M, K)`: the barrier's d for each zone."""
    skipped: Flags
    """Which were not solved, for want of a gap."""


class WarmStarts(NamedTuple):
    """What each series of solves hands on to its next."""

    along: Array
    duals: Array


def new_warm_starts(config: PlannerConfig) -> WarmStarts:
    rows, samples = BOUNDS + config.optimised_obstacles, basis_for(config.steps).values.shape[2]
    return WarmStarts(np.zeros((SERIES, FREE)), np.zeros((SERIES, 3, rows, samples)))


@array_kernel
def optimise(
    config: PlannerConfig,
    basis: Basis,
    scene: Scene,
    targets: list[TrajectoryGoal],
    along: Array,
    memory: Array,
) -> Solutions:
    count, start = len(targets), scene.ego
    solutions = Solutions(
        np.empty((count, 6, config.steps + 1)),
        new_results(count),
        np.zeros((count, 3, POINTS)),
        np.full((count, config.optimised_obstacles, 3), -1.0),
        np.empty((count, config.optimised_obstacles, basis.values.shape[2])),
        np.zeros(count, np.bool_),
    )
    for j in range(count):
        target, points, result = targets[j], solutions.points[j], solutions.results[j]
        steered = with_curvature(start, target.initial_curvature)
        problem = pose(config, basis, steered, scene, target, along[j])
        last = (
            memory[target.warm_start_key % SERIES]
            if target.warm_start_key
            else np.zeros(memory.shape[1:])
        )
        admm.solve(config, basis, problem, last, admm.Output(points, solutions.scales[j], result))
        if target.no_gap:
            result.iterations, result.converged, solutions.skipped[j] = 0, False, True
        result.lateral_length = problem.run
        _read_motion(config, problem, points, frenet_motion_of(solutions.motions[j]))
        store(frenet_motion_of(solutions.motions[j]), 0, start)
        for slot in range(len(problem.barrier.zones)):
            zone, row = problem.barrier.zones[slot], solutions.zones[j, slot]
            row[0], row[1] = zone.body, zone.straight_x + zone.along
            row[2] = zone.straight_y + zone.across
    return solutions


@array_kernel
def _read_motion(
    config: PlannerConfig, problem: Problem, points: Array, motion: FrenetMotion
) -> None:
    """The states along the curves, one period apart. After its curve the car keeps its speed."""
    steps, duration, run = len(motion.s), problem.duration, problem.run
    powers, u, curves = np.empty(POINTS), np.empty(steps), np.empty((3, 3, steps))
    x, y, heading = curves[0], curves[1], curves[2]
    for k in range(steps):
        u[k] = min(k * config.period / duration, 1.0)
    for axis in range(3):
        multiply(TO_POWERS, points[axis], powers)
        evaluate(powers, u, curves[axis])
        for k in range(steps if axis == 0 else 0):
            speed, after = x[1, k] / duration, k * config.period - duration
            x[1, k] = 0.0 if -2 * config.tolerance < speed < AT_REST else speed
            x[2, k] = x[2, k] / duration**2 if after < 1e-9 and x[1, k] else 0.0
            x[0, k] = max(x[0, k] + x[1, k] * max(after, 0.0), x[0, k - 1] if k else 0.0)
            if run:
                u[k] = min(x[0, k] / run, 1.0)
    for k in range(steps):
        speed, acceleration = float(x[1, k]), float(x[2, k])
        pace, gain = (
            (run, 0.0) if run else (max(speed, 1e-3) * duration, acceleration * duration**2)
        )
        slope = float(y[1, k]) / pace
        bend, stretch = (float(y[2, k]) - slope * gain) / pace**2, math.sqrt(1 + slope * slope)
        motion.s[k], motion.d[k], motion.heading[k] = x[0, k], y[0, k], heading[0, k]
        motion.speed[k], motion.curvature[k] = speed * stretch, bend / stretch**3
        motion.acceleration[k] = acceleration * stretch + speed**2 * slope * bend / stretch
