"""The iteration of `admm_numpy`, in loops that compile well: one candidate at a time.

Nothing is allocated inside an iteration, and every inner loop runs along contiguous samples.
"""

import math

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.kernel import Array, array_kernel, kernel
from bphto_planner.core.solver.matrices import Matrices
from bphto_planner.core.solver.problem import Problem, Solution

BOUND_ROWS, ROLLING_ROWS = 8, 2
"""Rows of z, u and w: 2 axes x 4 derivatives, then the velocity, then 2 for each obstacle."""


@array_kernel
def solve(config: PlannerConfig, matrices: Matrices, problem: Problem) -> Solution:
    count, size = len(problem.posed), matrices.basis.shape[1]
    solution = Solution(
        np.zeros((count, 3, size)),
        np.zeros(problem.lower.shape),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, np.int64),
    )
    for j in range(count):
        if problem.posed[j]:
            _solve_one(config, matrices, problem, solution, j)
    return solution


@array_kernel
def _solve_one(
    config: PlannerConfig, matrices: Matrices, problem: Problem, solution: Solution, j: int
) -> None:
    points, curve = solution.control_points[j], solution.curves[j]
    slots, samples = problem.centres.shape[1], curve.shape[2]
    rows = BOUND_ROWS + ROLLING_ROWS + 2 * slots
    value, z, u = np.empty((rows, samples)), np.empty((rows, samples)), np.zeros((rows, samples))
    w, projected = np.empty((rows, samples)), np.empty((rows, samples))
    offset, targets = np.zeros((2, points.shape[1])), np.empty((2, 4 * samples))
    scratch = np.empty(samples + 4)
    for axis in range(2):
        _add_product(points[axis], matrices.guess_gain, problem.anchors[j, axis])
        _add_product(offset[axis], matrices.offset_gain[axis], problem.anchors[j, axis])

    for iteration in range(1, config.max_iterations + 1):
        _evaluate(matrices.basis, points, curve, value)
        relaxation = config.relaxation if iteration > 1 else 1.0
        _relax(value, z if iteration > 1 else value, u, relaxation, w)
        _clip(w, problem.lower[j], problem.upper[j], projected)
        _along_heading(matrices, problem.heading_ends[j], w, points[2], scratch, projected)
        _towards_safety(config.barrier_force, matrices, problem, j, w, scratch, projected)
        residual = _update(value, z if iteration > 1 else value, w, projected, z, u)
        solution.residual[j], solution.iterations[j] = residual, iteration
        if residual < config.tolerance or iteration == config.max_iterations:
            break
        _weigh_targets(matrices, z, u, targets)
        for axis in range(2):
            for i in range(points.shape[1]):
                points[axis, i] = offset[axis, i]
            _add_product(points[axis], matrices.gain[axis], targets[axis])

    _along_heading(matrices, problem.heading_ends[j], value, points[2], scratch, projected)
    solution.intrusion[j] = _towards_safety(1.0, matrices, problem, j, value, scratch, projected)


@kernel
def _add_product(out: Array, matrix: Array, vector: Array) -> None:
    for i in range(matrix.shape[0]):
        total = 0.0
        for k in range(matrix.shape[1]):
            total += matrix[i, k] * vector[k]
        out[i] += total


@kernel
def _combine(basis: Array, points: Array, out: Array) -> None:
    for k in range(basis.shape[1]):
        out[k] = 0.0
    for i in range(len(points)):
        point = points[i]
        for k in range(basis.shape[1]):
            out[k] += point * basis[i, k]


@kernel
def _evaluate(basis: Array, points: Array, curve: Array, value: Array) -> None:
    """A c, for every row."""
    for axis in range(2):
        for order in range(4):
            _combine(basis[order], points[axis], curve[axis, order])
    for row in range(len(value)):
        axis, order = row % 2, 1 if row < BOUND_ROWS + ROLLING_ROWS else 0
        if row < BOUND_ROWS:
            axis, order = row // 4, row % 4
        for k in range(value.shape[1]):
            value[row, k] = curve[axis, order, k]


@kernel
def _relax(value: Array, z: Array, u: Array, relaxation: float, w: Array) -> None:
    for row in range(w.shape[0]):
        for k in range(w.shape[1]):
            w[row, k] = relaxation * value[row, k] + (1 - relaxation) * z[row, k] + u[row, k]


@kernel
def _clip(w: Array, lower: Array, upper: Array, out: Array) -> None:
    for row in range(BOUND_ROWS):
        axis, order = row // 4, row % 4
        for k in range(w.shape[1]):
            out[row, k] = min(max(w[row, k], lower[axis, order, k]), upper[axis, order, k])


@kernel
def _along_heading(
    matrices: Matrices, ends: Array, w: Array, points: Array, heading: Array, out: Array
) -> None:
    x, y, samples = BOUND_ROWS, BOUND_ROWS + 1, w.shape[1]
    for k in range(samples):
        heading[k] = math.atan2(w[y, k], w[x, k])
    for k in range(4):
        heading[samples + k] = ends[k]
    points[:] = 0.0
    _add_product(points, matrices.heading_gain, heading)
    _combine(matrices.basis[0], points, heading)
    for k in range(samples):
        cos, sin = math.cos(heading[k]), math.sin(heading[k])
        speed = w[x, k] * cos + w[y, k] * sin
        out[x, k], out[y, k] = speed * cos, speed * sin


@kernel
def _towards_safety(
    most_force: float,
    matrices: Matrices,
    problem: Problem,
    j: int,
    w: Array,
    scale: Array,
    out: Array,
) -> float:
    """Returns the longest step that the barrier asks for, before it is cut to `most_force`."""
    centres, penalty, longest = problem.centres, matrices.barrier_penalty, 0.0
    for slot in range(centres.shape[1]):
        x = BOUND_ROWS + ROLLING_ROWS + 2 * slot
        y = x + 1
        along, across = 1 / problem.semi_axes[j, slot, 0], 1 / problem.semi_axes[j, slot, 1]
        for k in range(w.shape[1]):
            dx, dy = w[x, k] - centres[j, slot, 0, k], w[y, k] - centres[j, slot, 1, k]
            scale[k] = math.sqrt((dx * along) ** 2 + (dy * across) ** 2)
            out[x, k], out[y, k] = w[x, k], w[y, k]
        for k in range(1, w.shape[1]):
            safe = 1 + (1 - matrices.barrier_rate[k]) * (scale[k - 1] - 1)
            if safe > scale[k]:
                growth = (safe - scale[k]) / max(scale[k], 1e-9)
                dx = (w[x, k] - centres[j, slot, 0, k]) * growth
                dy = (w[y, k] - centres[j, slot, 1, k]) * growth
                force = math.sqrt((dx * penalty[0]) ** 2 + (dy * penalty[1]) ** 2)
                share = most_force / max(force, most_force)
                out[x, k], out[y, k] = w[x, k] + share * dx, w[y, k] + share * dy
                scale[k], longest = safe, max(longest, math.sqrt(dx * dx + dy * dy))
    return longest


@kernel
def _update(value: Array, before: Array, w: Array, projected: Array, z: Array, u: Array) -> float:
    """Update z and u. Returns the larger of the primal and dual residual."""
    residual = 0.0
    for row in range(w.shape[0]):
        for k in range(w.shape[1]):
            new = projected[row, k]
            residual = max(residual, max(abs(value[row, k] - new), abs(new - before[row, k])))
            z[row, k], u[row, k] = new, w[row, k] - new
    return residual


@kernel
def _weigh_targets(matrices: Matrices, z: Array, u: Array, targets: Array) -> None:
    samples = z.shape[1]
    targets[:] = 0.0
    for row in range(len(z)):
        if row < BOUND_ROWS:
            axis, order, penalty = row // 4, row % 4, matrices.bound_penalty[row % 4]
        elif row < BOUND_ROWS + ROLLING_ROWS:
            axis, order, penalty = row % 2, 1, matrices.heading_penalty
        else:
            axis, order, penalty = row % 2, 0, matrices.barrier_penalty[row % 2]
        target = targets[axis, order * samples : (order + 1) * samples]
        for k in range(samples):
            target[k] += penalty * (z[row, k] - u[row, k])
