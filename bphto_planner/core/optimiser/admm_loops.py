"""The iteration of `admm.py`, in loops that compile well. Tests hold the two equal.

Nothing is allocated inside an iteration, and only rows with a penalty enter the linear step.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.angles import cos_sin, direction
from bphto_planner.core.compute.kernel import Array, array_kernel, kernel, twin_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser import admm
from bphto_planner.core.optimiser.admm import GROWTH, HOPELESS, LIGHTEST, RELEASE, WARMEST, Output
from bphto_planner.core.optimiser.barrier import Tangents, linearise
from bphto_planner.core.optimiser.bezier import (
    FIXED,
    ORDER,
    POINTS,
    Basis,
    multiply,
    sample,
    solve_definite,
)
from bphto_planner.core.optimiser.problem import (
    AXIS,
    BOUNDS,
    ROLLING,
    Problem,
    offsets_at,
    place_on_y,
)

Y_FREE = POINTS - 2 * FIXED
UNKNOWNS = 2 * Y_FREE + FIXED - 1
"""The free points: y's, then x's, of which a free end has two more."""


class Rows(NamedTuple):
    """Each is `(rows, K)`."""

    z: Array
    dual: Array
    multiple: Array
    value: Array


@twin_of(admm.solve)
@array_kernel
def solve(
    config: PlannerConfig, basis: Basis, problem: Problem, memory: Array, out: Output
) -> None:
    points, scale, end = out
    zones, samples = len(problem.barrier.zones), basis.values.shape[2]
    state, work = np.zeros((4, BOUNDS + zones, samples)), np.empty((3, zones, samples))
    rows = Rows(state[0], state[1], state[2], state[3])
    tangents = Tangents(scale, work[0], work[1], rows.value[BOUNDS:], work[2])
    curves, scratch = np.empty((2, 4, samples)), np.empty(samples)
    system = np.empty((UNKNOWNS + 2, UNKNOWNS))
    for axis in range(2):
        for i in range(POINTS):
            points[axis, i] = problem.points[axis, i]

    for iteration in range(1, problem.max_iterations + 1):
        _evaluate(basis, problem, points, curves, rows.value)
        _fit_heading(basis, problem, curves, points[2], scratch, rows.value[ROLLING])
        offsets_at(problem.run, curves[0, 0], curves[1, 0], scratch)
        linearise(problem.barrier, curves[0, 0], scratch, tangents)
        if problem.run:
            offsets_at(problem.run, curves[0, 0], curves[1, 1], scratch)
            for zone in range(zones):
                for k in range(samples):
                    tangents.normal_x[zone, k] += (
                        tangents.normal_y[zone, k] * scratch[k] / problem.run
                    )
        end.iterations = iteration
        end.residual, end.infeasible = _update(config, problem, tangents.floor, rows)
        end.converged = end.residual < config.tolerance
        if end.converged or end.infeasible or iteration == problem.max_iterations:
            break
        if iteration == 1:
            _recall(memory, rows)
        _assemble(basis, problem, tangents, curves[0, 0], rows, points, system)
        _descend(system, UNKNOWNS if problem.free_end else 2 * Y_FREE, points)

    for zone in range(zones):
        for k in range(1, samples):
            end.intrusion = max(end.intrusion, -tangents.spare[zone, k])
    _remember(memory, rows, end.converged and end.iterations > 1)


@kernel
def _evaluate(basis: Basis, problem: Problem, points: Array, curves: Array, value: Array) -> None:
    for axis in range(2):
        for order in range(4):
            sample(basis.values[order], points[axis], curves[axis, order])
    for row in range(BOUNDS):
        gains, curve, out = problem.gains[row], curves[AXIS[row]], value[row]
        for k in range(len(out)):
            low = gains[0, k] * curve[0, k] + gains[1, k] * curve[1, k]
            out[k] = low + gains[2, k] * curve[2, k] + gains[3, k] * curve[3, k]


@kernel
def _fit_heading(
    basis: Basis, problem: Problem, curves: Array, points: Array, heading: Array, rolling: Array
) -> None:
    x, y, run, values = curves[0], curves[1], problem.run, basis.values[0]
    forward, gain = (run, 0.0) if run else (x[1, 0], x[2, 0])
    first = math.atan2(y[1, 0], max(forward, 1e-6))
    second = first + (forward * y[2, 0] - y[1, 0] * gain) / (forward**2 + y[1, 0] ** 2) / ORDER
    for k in range(len(heading)):
        heading[k] = direction(max(run if run else x[1, k], 1e-6), y[1, k])
        heading[k] -= first * values[0, k] + second * values[1, k]
    multiply(basis.heading_fit, heading, points)
    points[0], points[1] = first, second
    sample(values, points, heading)
    for k in range(len(heading)):
        cos, sin = cos_sin(heading[k])
        rolling[k] -= problem.gains[ROLLING, 1, k] * (run if run else x[1, k]) * sin / cos


@kernel
def _update(
    config: PlannerConfig, problem: Problem, floor: Array, rows: Rows
) -> tuple[float, bool]:
    """Update z, the duals and the penalties. Returns the residual, and whether it is hopeless."""
    residual, heaviest, last = 0.0, 0.0, rows.z.shape[1] - 1
    for row in range(len(rows.z)):
        z, dual, multiple, value = rows.z[row], rows.dual[row], rows.multiple[row], rows.value[row]
        bound, base = row < BOUNDS, problem.penalties[min(row, BOUNDS)]
        lower = problem.lower[row] if bound else floor[row - BOUNDS]
        upper = problem.upper[min(row, BOUNDS - 1)]
        if _at_rest(value, multiple, lower, upper, bound):
            continue
        for k in range(0 if bound else 1, last + 1 if bound else last):
            idle, highest = multiple[k] == 0, upper[k] if bound else math.inf
            if idle and lower[k] <= value[k] <= highest and (bound or value[k] >= 0):
                continue
            rho = base if idle else base * multiple[k]
            wanted = (
                value[k] if idle else z[k] + config.relaxation * (value[k] - z[k]) + dual[k] / rho
            )
            projected, reach = min(max(wanted, lower[k]), highest), math.inf
            if not bound:
                reach = (
                    wanted
                    + problem.barrier.zones[row - BOUNDS].urgency * problem.barrier.force[k] / rho
                )
                projected = max(min(max(wanted, 0.0), reach), lower[k])
            pushes, miss = projected != wanted, abs(value[k] - projected)
            binds = pushes and projected != reach
            residual = max(residual, miss if binds or idle else abs(projected - z[k]) * multiple[k])
            z[k], dual[k] = projected, 0.0 if idle else rho * (wanted - projected)
            grown = multiple[k] * (
                (GROWTH if miss > config.tolerance else 1.0) if binds else RELEASE
            )
            if pushes:
                multiple[k] = max(grown, 1.0 if idle else LIGHTEST)
            else:
                multiple[k] = grown if grown >= LIGHTEST else 0.0
            heaviest = max(heaviest, multiple[k])
    return residual, heaviest > HOPELESS


@kernel
def _at_rest(value: Array, multiple: Array, lower: Array, upper: Array, bound: bool) -> bool:
    """Whether no sample of a row is missed or has a penalty. Most rows are so; this vectorises."""
    busy = 0
    if bound:
        for k in range(len(value)):
            busy += (multiple[k] != 0) | (value[k] < lower[k]) | (value[k] > upper[k])
    else:
        for k in range(1, len(value) - 1):
            busy += (multiple[k] != 0) | (value[k] < lower[k]) | (value[k] < 0)
    return busy == 0


@kernel
def _assemble(
    basis: Basis,
    problem: Problem,
    tangents: Tangents,
    x: Array,
    rows: Rows,
    points: Array,
    system: Array,
) -> None:
    """The lower triangle of the Hessian, then the gradient. The last row is working space."""
    values, gradient, a = basis.values, system[UNKNOWNS], system[UNKNOWNS + 1]
    for i in range(UNKNOWNS):
        axis, n = _point(i)
        gradient[i] = 0.0
        for m in range(POINTS):
            moved = points[axis, m] - problem.points[axis, m]
            gradient[i] += problem.weights[axis] * basis.roughness[n, m] * moved
        for j in range(UNKNOWNS):
            other, m = _point(j)
            system[i, j] = problem.weights[axis] * basis.roughness[n, m] if other == axis else 0.0

    for row in range(len(rows.z)):
        for k in range(len(x)):
            if rows.multiple[row, k] == 0:
                continue
            if row < BOUNDS:
                first, count = (0, Y_FREE) if AXIS[row] else (Y_FREE, UNKNOWNS - Y_FREE)
                for i in range(count):
                    a[first + i] = 0.0
                    for order in range(4):
                        a[first + i] += problem.gains[row, order, k] * values[order, FIXED + i, k]
            else:
                first, count, (before, share) = 0, UNKNOWNS, place_on_y(problem.run, x, k)
                for i in range(Y_FREE):
                    here, there = values[0, FIXED + i, before], values[0, FIXED + i, before + 1]
                    a[i] = tangents.normal_y[row - BOUNDS, k] * (here + share * (there - here))
                for i in range(UNKNOWNS - Y_FREE):
                    a[Y_FREE + i] = tangents.normal_x[row - BOUNDS, k] * values[0, FIXED + i, k]
            rho = problem.penalties[min(row, BOUNDS)] * rows.multiple[row, k]
            force = rows.dual[row, k] + rho * (rows.value[row, k] - rows.z[row, k])
            for i in range(first, first + count):
                gradient[i] += force * a[i]
                for j in range(first, i + 1):
                    system[i, j] += rho * a[i] * a[j]


@kernel
def _point(unknown: int) -> tuple[int, int]:
    """The curve and the control point that an unknown stands for."""
    return (1, FIXED + unknown) if unknown < Y_FREE else (0, FIXED + unknown - Y_FREE)


@kernel
def _descend(system: Array, size: int, points: Array) -> None:
    solve_definite(system, system[UNKNOWNS], size)
    for i in range(size):
        points[_point(i)] -= system[UNKNOWNS, i]


@kernel
def _recall(memory: Array, rows: Rows) -> None:
    for row in range(len(rows.z)):
        for k in range(rows.z.shape[1]):
            if memory[2, row, k] > 0:
                rows.z[row, k], rows.dual[row, k] = memory[0, row, k], memory[1, row, k]
                rows.multiple[row, k] = memory[2, row, k]


@kernel
def _remember(memory: Array, rows: Rows, useful: bool) -> None:
    for row in range(memory.shape[1]):
        for k in range(memory.shape[2]):
            memory[2, row, k] = 0.0
    for row in range(len(rows.z) if useful else 0):
        for k in range(memory.shape[2]):
            if rows.dual[row, k] != 0:
                memory[0, row, k], memory[1, row, k] = rows.z[row, k], rows.dual[row, k]
                memory[2, row, k] = min(rows.multiple[row, k], WARMEST)
