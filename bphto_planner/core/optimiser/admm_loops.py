"""The iteration of `admm.py`, in loops that compile well. Tests hold the two equal.

Nothing is allocated inside an iteration, and only active rows enter the linear system.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.angles import cos_sin, direction
from bphto_planner.core.compute.kernel import Array, array_kernel, kernel, twin_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser import admm
from bphto_planner.core.optimiser.admm import (
    DUAL,
    INFEASIBLE_PENALTY_FACTOR,
    MAX_WARM_START_FACTOR,
    MIN_DS_DU,
    MIN_PENALTY_FACTOR,
    PENALTY_DECAY,
    PENALTY_FACTOR,
    PENALTY_GROWTH,
    Output,
    Z,
)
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
    BOUND_ROWS,
    D_AXIS,
    HEADING_AXIS,
    NONHOLONOMIC_ROW,
    ROW_AXIS,
    S_AXIS,
    Problem,
    lateral_sample_at,
    resample_lateral,
)

D_UNKNOWNS = POINTS - 2 * FIXED  # The free control points of d. They come first in the system.
S_UNKNOWNS = POINTS - FIXED - 1  # Those of s. The last two are solved for only with a free end.
UNKNOWNS = D_UNKNOWNS + S_UNKNOWNS
GRADIENT_ROW = UNKNOWNS  # Of the linear system, below the Hessian.
SCRATCH_ROW = UNKNOWNS + 1  # Of the linear system. It holds one constraint's vector `a`.


class RowState(NamedTuple):
    """The solver's state. Each field is `(rows, K)`."""

    z: Array
    dual: Array
    factor: Array
    """rho, as a multiple of the row's initial penalty; 0 while the row is inactive."""
    value: Array
    """`a @ c`, at the current control points."""


@twin_of(admm.solve)
@array_kernel
def solve(
    config: PlannerConfig, basis: Basis, problem: Problem, warm_start: Array, out: Output
) -> None:
    points, scale, result = out
    zones = len(problem.barrier.zones)
    samples = basis.values.shape[2]
    state = np.zeros((4, BOUND_ROWS + zones, samples))
    rows = RowState(state[0], state[1], state[2], state[3])
    work = np.empty((3, zones, samples))
    tangents = Tangents(scale, work[0], work[1], rows.value[BOUND_ROWS:], work[2])
    curves = np.empty((2, 4, samples))  # axis, derivative, sample
    scratch = np.empty(samples)
    system = np.empty((UNKNOWNS + 2, UNKNOWNS))
    for axis in range(2):
        for i in range(POINTS):
            points[axis, i] = problem.points[axis, i]

    for iteration in range(1, problem.max_iterations + 1):
        _evaluate_bounds(basis, problem, points, curves, rows.value)
        nonholonomic = rows.value[NONHOLONOMIC_ROW]
        _fit_heading(basis, problem, curves, points[HEADING_AXIS], scratch, nonholonomic)
        _linearise_barrier(problem, curves, scratch, tangents)

        result.iterations = iteration
        result.residual, result.infeasible = _update_rows(config, problem, tangents.min_slack, rows)
        result.converged = result.residual < config.tolerance
        if result.converged or result.infeasible or iteration == problem.max_iterations:
            break
        if iteration == 1:
            _load_warm_start(warm_start, rows)
        _assemble_cost(basis, problem, points, system)
        _add_active_rows(basis, problem, tangents, curves[S_AXIS, 0], rows, system)
        _update_points(system, UNKNOWNS if problem.free_end else 2 * D_UNKNOWNS, points)

    for zone in range(zones):
        for k in range(1, samples):
            result.intrusion = max(result.intrusion, -tangents.slack[zone, k])
    _save_warm_start(warm_start, rows, result.converged and result.iterations > 1)


@kernel
def _evaluate_bounds(
    basis: Basis, problem: Problem, points: Array, curves: Array, value: Array
) -> None:
    """Sample s and d with three derivatives, and from those the values of the bounded rows."""
    for axis in range(2):
        for order in range(4):
            sample(basis.values[order], points[axis], curves[axis, order])
    for row in range(BOUND_ROWS):
        gains = problem.gains[row]
        curve = curves[ROW_AXIS[row]]
        out = value[row]
        for k in range(len(out)):
            low_orders = gains[0, k] * curve[0, k] + gains[1, k] * curve[1, k]
            out[k] = low_orders + gains[2, k] * curve[2, k] + gains[3, k] * curve[3, k]


@kernel
def _fit_heading(
    basis: Basis,
    problem: Problem,
    curves: Array,
    points: Array,
    heading: Array,
    nonholonomic: Array,
) -> None:
    """Fit the heading's control points, and subtract its term from the nonholonomic row.

    `heading` is working space.
    """
    s, d = curves[S_AXIS], curves[D_AXIS]
    lateral_length = problem.lateral_length
    values = basis.values[0]
    ds_du = lateral_length if lateral_length else s[1, 0]
    d2s_du2 = 0.0 if lateral_length else s[2, 0]
    initial_turn_rate = (ds_du * d[2, 0] - d[1, 0] * d2s_du2) / (ds_du**2 + d[1, 0] ** 2)
    first_point = math.atan2(d[1, 0], max(ds_du, MIN_DS_DU))
    second_point = first_point + initial_turn_rate / ORDER
    for k in range(len(heading)):
        ds_du = lateral_length if lateral_length else s[1, k]
        heading[k] = direction(max(ds_du, MIN_DS_DU), d[1, k])
        heading[k] -= first_point * values[0, k] + second_point * values[1, k]
    multiply(basis.heading_fit, heading, points)
    points[0] = first_point
    points[1] = second_point

    sample(values, points, heading)
    for k in range(len(heading)):
        ds_du = lateral_length if lateral_length else s[1, k]
        cos, sin = cos_sin(heading[k])
        nonholonomic[k] -= problem.gains[NONHOLONOMIC_ROW, 1, k] * ds_du * sin / cos


@kernel
def _linearise_barrier(problem: Problem, curves: Array, scratch: Array, tangents: Tangents) -> None:
    s = curves[S_AXIS, 0]
    lateral_length = problem.lateral_length
    resample_lateral(lateral_length, s, curves[D_AXIS, 0], scratch)
    linearise(problem.barrier, s, scratch, tangents)
    if lateral_length:  # d is a function of s, so moving s also moves d
        resample_lateral(lateral_length, s, curves[D_AXIS, 1], scratch)
        normal_s, normal_d = tangents.normal_s, tangents.normal_d
        for zone in range(len(problem.barrier.zones)):
            for k in range(len(s)):
                normal_s[zone, k] += normal_d[zone, k] * scratch[k] / lateral_length


@kernel
def _update_rows(
    config: PlannerConfig, problem: Problem, min_slack: Array, rows: RowState
) -> tuple[float, bool]:
    """Update z, the duals and the penalty factors.

    Returns the residual, and whether the problem is infeasible.
    """
    residual = 0.0
    max_factor = 0.0
    samples = rows.z.shape[1]
    for row in range(len(rows.z)):
        z, dual, factor, value = rows.z[row], rows.dual[row], rows.factor[row], rows.value[row]
        is_bound = row < BOUND_ROWS
        initial_rho = problem.penalties[min(row, BOUND_ROWS)]
        lower = problem.lower[row] if is_bound else min_slack[row - BOUND_ROWS]
        upper = problem.upper[min(row, BOUND_ROWS - 1)]  # not read for a zone
        if _is_inactive_and_met(value, factor, lower, upper, is_bound):
            continue
        fixed_ends = 0 if is_bound else 1  # the barrier cannot move the first and last sample
        for k in range(fixed_ends, samples - fixed_ends):
            inactive = factor[k] == 0
            highest = upper[k] if is_bound else math.inf
            if inactive and lower[k] <= value[k] <= highest and (is_bound or value[k] >= 0):
                continue
            if inactive:
                rho = initial_rho
                unprojected = value[k]
            else:
                rho = initial_rho * factor[k]
                unprojected = z[k] + config.relaxation * (value[k] - z[k]) + dual[k] / rho

            if is_bound:
                saturated = math.inf
                projected = min(max(unprojected, lower[k]), highest)
            else:
                force_factor = problem.barrier.zones[row - BOUND_ROWS].force_factor
                saturated = unprojected + force_factor * problem.barrier.max_force[k] / rho
                projected = max(min(max(unprojected, 0.0), saturated), lower[k])
            pushes = projected != unprojected
            binds = pushes and projected != saturated

            primal_residual = abs(value[k] - projected)
            dual_residual = abs(projected - z[k]) * factor[k]
            residual = max(residual, primal_residual if binds or inactive else dual_residual)
            z[k] = projected
            dual[k] = 0.0 if inactive else rho * (unprojected - projected)
            violated = primal_residual > config.tolerance
            factor[k] = _adapted_factor(factor[k], pushes, binds, violated)
            max_factor = max(max_factor, factor[k])
    return residual, max_factor > INFEASIBLE_PENALTY_FACTOR


@kernel
def _is_inactive_and_met(
    value: Array, factor: Array, lower: Array, upper: Array, is_bound: bool
) -> bool:
    """Return whether no sample of a row is active or violated, as is true of most rows.

    It counts without branching, so that it vectorises.
    """
    count = 0
    if is_bound:
        for k in range(len(value)):
            count += (factor[k] != 0) | (value[k] < lower[k]) | (value[k] > upper[k])
    else:
        for k in range(1, len(value) - 1):
            count += (factor[k] != 0) | (value[k] < lower[k]) | (value[k] < 0)
    return count == 0


@kernel
def _adapted_factor(factor: float, pushes: bool, binds: bool, violated: bool) -> float:
    """Return a row's next penalty factor. A row that `pushes` becomes or stays active."""
    adapted = factor
    if not binds:
        adapted = factor * PENALTY_DECAY
    elif violated:
        adapted = factor * PENALTY_GROWTH
    if pushes:
        return max(adapted, 1.0 if factor == 0 else MIN_PENALTY_FACTOR)
    return adapted if adapted >= MIN_PENALTY_FACTOR else 0.0


@kernel
def _assemble_cost(basis: Basis, problem: Problem, points: Array, system: Array) -> None:
    """Start the linear system with the Hessian and the gradient of the roughness."""
    gradient = system[GRADIENT_ROW]
    for i in range(UNKNOWNS):
        axis, n = _control_point_of(i)
        weight = problem.weights[axis]
        gradient[i] = 0.0
        for m in range(POINTS):
            departure = points[axis, m] - problem.points[axis, m]
            gradient[i] += weight * basis.roughness[n, m] * departure
        for j in range(UNKNOWNS):
            other_axis, m = _control_point_of(j)
            system[i, j] = weight * basis.roughness[n, m] if other_axis == axis else 0.0


@kernel
def _add_active_rows(
    basis: Basis, problem: Problem, tangents: Tangents, s: Array, rows: RowState, system: Array
) -> None:
    """Add each active row's penalty to the gradient, and to the Hessian's lower triangle."""
    gradient = system[GRADIENT_ROW]
    a = system[SCRATCH_ROW]
    for row in range(len(rows.z)):
        for k in range(len(s)):
            if rows.factor[row, k] == 0:
                continue
            if row < BOUND_ROWS:
                first, stop = _bound_coefficients(basis, problem, row, k, a)
            else:
                _zone_coefficients(basis, problem, tangents, s, row - BOUND_ROWS, k, a)
                first, stop = 0, UNKNOWNS
            rho = problem.penalties[min(row, BOUND_ROWS)] * rows.factor[row, k]
            force = rows.dual[row, k] + rho * (rows.value[row, k] - rows.z[row, k])
            for i in range(first, stop):
                gradient[i] += force * a[i]
                for j in range(first, i + 1):
                    system[i, j] += rho * a[i] * a[j]


@kernel
def _bound_coefficients(
    basis: Basis, problem: Problem, row: int, k: int, a: Array
) -> tuple[int, int]:
    """Write a bound's vector `a` at sample `k`, and return the range of unknowns that it covers."""
    first, count = (0, D_UNKNOWNS) if ROW_AXIS[row] == D_AXIS else (D_UNKNOWNS, S_UNKNOWNS)
    for i in range(count):
        a[first + i] = 0.0
        for order in range(4):
            a[first + i] += problem.gains[row, order, k] * basis.values[order, FIXED + i, k]
    return first, first + count


@kernel
def _zone_coefficients(
    basis: Basis, problem: Problem, tangents: Tangents, s: Array, zone: int, k: int, a: Array
) -> None:
    """Write a zone's vector `a` at sample `k`. It covers all unknowns."""
    before, fraction = lateral_sample_at(problem.lateral_length, s, k)
    for i in range(D_UNKNOWNS):
        at_before = basis.values[0, FIXED + i, before]
        at_after = basis.values[0, FIXED + i, before + 1]
        a[i] = tangents.normal_d[zone, k] * (at_before + fraction * (at_after - at_before))
    for i in range(S_UNKNOWNS):
        a[D_UNKNOWNS + i] = tangents.normal_s[zone, k] * basis.values[0, FIXED + i, k]


@kernel
def _control_point_of(unknown: int) -> tuple[int, int]:
    """Return the axis and the control point that an unknown stands for."""
    if unknown < D_UNKNOWNS:
        return D_AXIS, FIXED + unknown
    return S_AXIS, FIXED + unknown - D_UNKNOWNS


@kernel
def _update_points(system: Array, size: int, points: Array) -> None:
    """Solve for the first `size` unknowns, and take that step."""
    step = system[GRADIENT_ROW]
    solve_definite(system, step, size)
    for i in range(size):
        points[_control_point_of(i)] -= step[i]


@kernel
def _load_warm_start(warm_start: Array, rows: RowState) -> None:
    for row in range(len(rows.z)):
        for k in range(rows.z.shape[1]):
            if warm_start[PENALTY_FACTOR, row, k] > 0:
                rows.z[row, k] = warm_start[Z, row, k]
                rows.dual[row, k] = warm_start[DUAL, row, k]
                rows.factor[row, k] = warm_start[PENALTY_FACTOR, row, k]


@kernel
def _save_warm_start(warm_start: Array, rows: RowState, useful: bool) -> None:
    """Clear the warm start, and if the state is `useful`, save the rows that have a dual."""
    for row in range(warm_start.shape[1]):
        for k in range(warm_start.shape[2]):
            warm_start[PENALTY_FACTOR, row, k] = 0.0
    if not useful:
        return
    for row in range(len(rows.z)):
        for k in range(warm_start.shape[2]):
            if rows.dual[row, k] != 0:
                warm_start[Z, row, k] = rows.z[row, k]
                warm_start[DUAL, row, k] = rows.dual[row, k]
                warm_start[PENALTY_FACTOR, row, k] = min(rows.factor[row, k], MAX_WARM_START_FACTOR)
