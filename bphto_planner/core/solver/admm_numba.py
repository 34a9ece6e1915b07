"""The iteration of `admm_numpy`, in loops that compile well: one candidate at a time.

Nothing is allocated inside an iteration, and every inner loop runs along contiguous samples.
"""

import math

import numpy as np

from bphto_planner.core.compute.angles import cos_sin, direction
from bphto_planner.core.compute.kernel import Array, array_kernel, extent, kernel, twin_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.solver import admm_numpy
from bphto_planner.core.solver.matrices import ORDER, Matrices
from bphto_planner.core.solver.problem import Problem, Solution

BOUND_ROWS, ROLLING_ROWS = 8, 2
"""Rows of z, u and w: 2 axes x 4 derivatives, then the velocity, then 2 for each obstacle."""


@twin_of(admm_numpy.solve)
@array_kernel
def solve(config: PlannerConfig, matrices: Matrices, problem: Problem) -> Solution:
    count, slots, _, samples = problem.centres.shape
    solution = Solution(
        np.zeros((count, 3, ORDER + 1)),
        np.zeros((count, 2, 4, samples)),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, np.int64),
    )
    work = np.empty((4, BOUND_ROWS + ROLLING_ROWS + 2 * slots, samples))
    targets, offset, scratch = (
        np.empty((2, 4 * samples)),
        np.empty((2, ORDER + 1)),
        np.empty(samples + 4),
    )
    for j in range(count):
        if problem.budgets[j] > 0:
            _solve_one(config, matrices, problem, solution, j, work, targets, offset, scratch)
    return solution


@kernel
def _solve_one(
    config: PlannerConfig,
    matrices: Matrices,
    problem: Problem,
    solution: Solution,
    j: int,
    work: Array,
    targets: Array,
    offset: Array,
    scratch: Array,
) -> None:
    z, u, w, projected = work[0], work[1], work[2], work[3]
    points, curve = solution.control_points[j], solution.curves[j]
    for axis in range(2):
        _multiply(matrices.guess_gain, problem.anchors[j, axis], points[axis])
        _multiply(matrices.offset_gain[axis], problem.anchors[j, axis], offset[axis])

    for iteration in range(1, problem.budgets[j] + 1):
        for axis in range(2):
            for order in range(4):
                _combine(matrices.basis[order], points[axis], curve[axis, order])
        _relax(curve, config.relaxation, iteration == 1, z, u, w)
        _clip(w, problem.lower[j], problem.upper[j], projected)
        _along_heading(matrices, problem.heading_ends[j], w, points[2], scratch, projected)
        miss = _towards_safety(config.barrier_force, matrices, problem, j, w, scratch, projected)
        residual = _update(curve, w, projected, z, u, scratch[: z.shape[1]])
        solution.residual[j], solution.iterations[j] = residual, iteration
        if residual < config.tolerance or iteration == problem.budgets[j]:
            break
        _weigh_targets(matrices, z, u, targets)
        for axis in range(2):
            _multiply(matrices.gain[axis], targets[axis], points[axis])
            for i in range(ORDER + 1):
                points[axis, i] += offset[axis, i]

    if iteration > 1:  # the heading and the miss, of the curve itself and not of w
        _relax(curve, 1.0, True, z, u, w)
        _along_heading(matrices, problem.heading_ends[j], w, points[2], scratch, projected)
        miss = _towards_safety(1.0, matrices, problem, j, w, scratch, projected)
    solution.intrusion[j] = miss


@kernel
def _multiply(matrix: Array, vector: Array, out: Array) -> None:
    for i in range(matrix.shape[0]):
        total = 0.0
        for k in range(matrix.shape[1]):
            total += matrix[i, k] * vector[k]
        out[i] = total


@kernel
def _combine(basis: Array, points: Array, out: Array) -> None:
    for k in range(basis.shape[1]):
        total = 0.0
        for i in range(ORDER + 1):
            total += points[i] * basis[i, k]
        out[k] = total


@kernel
def _constrained(row: int) -> tuple[int, int]:
    """The axis and the derivative that a row constrains."""
    if row < BOUND_ROWS:
        return row // 4, row % 4
    return row % 2, 1 if row < BOUND_ROWS + ROLLING_ROWS else 0


@kernel
def _relax(curve: Array, relaxation: float, restart: bool, z: Array, u: Array, w: Array) -> None:
    for row in range(len(w)):
        axis, order = _constrained(row)
        value = curve[axis, order]
        if restart:
            for k in range(len(value)):
                z[row, k], u[row, k], w[row, k] = value[k], 0.0, value[k]
        else:
            for k in range(len(value)):
                w[row, k] = relaxation * value[k] + (1 - relaxation) * z[row, k] + u[row, k]


@kernel
def _clip(w: Array, lower: Array, upper: Array, out: Array) -> None:
    for row in range(BOUND_ROWS):
        low, high = lower[row // 4, row % 4], upper[row // 4, row % 4]
        for k in range(w.shape[1]):
            out[row, k] = min(max(w[row, k], low), high)


@kernel
def _along_heading(
    matrices: Matrices, ends: Array, w: Array, points: Array, heading: Array, out: Array
) -> None:
    vx, vy, samples = w[BOUND_ROWS], w[BOUND_ROWS + 1], w.shape[1]
    for k in range(samples):
        heading[k] = direction(vx[k], vy[k])
    for k in range(4):
        heading[samples + k] = ends[k]
    _multiply(matrices.heading_gain, heading, points)
    _combine(matrices.basis[0], points, heading)
    for k in range(samples):
        cos, sin = cos_sin(heading[k])
        speed = vx[k] * cos + vy[k] * sin
        out[BOUND_ROWS, k], out[BOUND_ROWS + 1, k] = speed * cos, speed * sin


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
    penalty, rate, longest = matrices.barrier_penalty, matrices.barrier_rate, 0.0
    for slot in range(problem.centres.shape[1]):
        row = BOUND_ROWS + ROLLING_ROWS + 2 * slot
        x, y, centre = w[row], w[row + 1], problem.centres[j, slot]
        along, across = 1 / problem.semi_axes[j, slot, 0], 1 / problem.semi_axes[j, slot, 1]
        for k in range(len(x)):
            dx, dy = (x[k] - centre[0, k]) * along, (y[k] - centre[1, k]) * across
            scale[k] = math.sqrt(dx * dx + dy * dy)
        for k in range(len(x)):
            out[row, k], out[row + 1, k] = x[k], y[k]
        for k in range(1, len(x)):
            safe = 1 + (1 - rate[k]) * (scale[k - 1] - 1)
            if safe > scale[k]:
                growth = (safe - scale[k]) / max(scale[k], 1e-9)
                dx, dy = (x[k] - centre[0, k]) * growth, (y[k] - centre[1, k]) * growth
                force = math.sqrt((dx * penalty[0]) ** 2 + (dy * penalty[1]) ** 2)
                share = most_force / max(force, most_force)
                out[row, k], out[row + 1, k] = x[k] + share * dx, y[k] + share * dy
                scale[k], longest = safe, max(longest, math.sqrt(dx * dx + dy * dy))
    return longest


@kernel
def _update(curve: Array, w: Array, projected: Array, z: Array, u: Array, worst: Array) -> float:
    """Update z and u. Returns the larger of the primal and dual residual."""
    for k in range(len(worst)):
        worst[k] = 0.0
    for row in range(len(w)):
        axis, order = _constrained(row)
        value = curve[axis, order]
        for k in range(len(value)):
            new = projected[row, k]
            worst[k] = max(worst[k], max(abs(value[k] - new), abs(new - z[row, k])))
            z[row, k], u[row, k] = new, w[row, k] - new
    return extent(worst)[1]


@kernel
def _weigh_targets(matrices: Matrices, z: Array, u: Array, targets: Array) -> None:
    samples = z.shape[1]
    for row in range(len(z)):
        axis, order = _constrained(row)
        target = targets[axis, order * samples : (order + 1) * samples]
        if row < BOUND_ROWS:
            penalty = matrices.bound_penalty[order]
            for k in range(samples):
                target[k] = penalty * (z[row, k] - u[row, k])
        else:
            penalty = matrices.heading_penalty if order else matrices.barrier_penalty[axis]
            for k in range(samples):
                target[k] += penalty * (z[row, k] - u[row, k])
