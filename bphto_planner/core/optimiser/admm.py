"""Over-relaxed ADMM (the paper's section V-B and Algorithm 2), written as the mathematics is.

Every constraint is a row `a @ c = z` with z in an interval, where c holds the control points of s
and d. An iteration fits the heading curve, takes the barrier's angles from the curve, and then

    z      = project(relaxation * a @ c + (1 - relaxation) * z + dual / rho)
    dual  += rho * (relaxed value - z)
    c      = argmin  roughness(c) + sum of rho / 2 * (a @ c - z + dual / rho)^2

Each row has its own penalty rho. Of several hundred rows a handful bind, and with one penalty for
all, the rest would hold the curve back. So rho is the row's initial penalty times a factor, which
is 0 while the row is inactive. `admm_loops.py` takes the same steps, for Numba.
"""

from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, Indices
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser.barrier import Tangents, linearise
from bphto_planner.core.optimiser.bezier import FIXED, ORDER, POINTS, Basis
from bphto_planner.core.optimiser.problem import (
    BOUND_ROWS,
    D_AXIS,
    HEADING_AXIS,
    NONHOLONOMIC_ROW,
    ROW_AXIS,
    S_AXIS,
    Problem,
    resample_lateral,
)
from bphto_planner.core.types.goal import SolverResult

PENALTY_GROWTH = 3.0  # Per iteration in which a row binds and is still violated.
PENALTY_DECAY = 0.3  # Per iteration in which it does not bind. Dropped at once, rows would cycle.
MIN_PENALTY_FACTOR = 0.02  # Below this, a row becomes inactive.
INFEASIBLE_PENALTY_FACTOR = 1e5  # A row that is still violated at this factor cannot be met.
MAX_WARM_START_FACTOR = 30.0  # The largest penalty factor that is carried into the next cycle.
MIN_DS_DU = 1e-6  # m. Keeps the direction of travel forwards where the s curve stands or reverses.

Z, DUAL, PENALTY_FACTOR = range(3)  # The layers of the solver's state, and of a warm start.


class Output(NamedTuple):
    """Where a solve writes."""

    points: Array
    """`(3, 11)`: the control points of s, d and the heading."""
    scale: Array
    """`(M, K)`: the barrier's scale for each zone."""
    result: SolverResult


def solve(
    config: PlannerConfig, basis: Basis, problem: Problem, warm_start: Array, out: Output
) -> None:
    """Solve the problem, and replace `warm_start` with the final state if that is of use.

    `warm_start` is `(3, rows, K)`. It is read only if the initial guess violates a constraint.
    """
    points, scale, result = out
    zones = len(problem.barrier.zones)
    samples = basis.values.shape[2]
    tangents = Tangents(scale[:zones], *np.empty((4, zones, samples)))
    zone_penalties = np.full(zones, problem.penalties[BOUND_ROWS])
    initial_rho = np.append(problem.penalties[:BOUND_ROWS], zone_penalties)[:, None]
    state = np.zeros((3, BOUND_ROWS + zones, samples))
    z, dual, factor = state
    points[:2] = problem.points

    for iteration in range(1, problem.max_iterations + 1):
        curves = np.einsum("an,onk->aok", points[:2], basis.values)  # axis, derivative, sample
        value = np.einsum("rok,rok->rk", problem.gains, curves[ROW_AXIS,])
        dd_du_by_heading = _fit_heading(basis, problem, curves, points)
        value[NONHOLONOMIC_ROW] -= problem.gains[NONHOLONOMIC_ROW, 1] * dd_du_by_heading
        _linearise_barrier(problem, curves, tangents)
        value = np.vstack([value, tangents.slack])

        result.iterations = iteration
        result.residual = _update_rows(config, problem, tangents, initial_rho, value, state)
        result.converged = result.residual < config.tolerance
        result.infeasible = bool(factor.max() > INFEASIBLE_PENALTY_FACTOR)
        if result.converged or result.infeasible or iteration == problem.max_iterations:
            break
        if iteration == 1:
            saved = warm_start[:, : len(z)]
            np.copyto(state, saved, where=saved[PENALTY_FACTOR] > 0)
        rho = initial_rho * factor
        force = dual + rho * (value - z)
        _update_points(basis, problem, tangents, curves[S_AXIS, 0], rho, force, points)

    result.intrusion = float(-tangents.slack[:, 1:].min(initial=0.0))
    warm_start[:] = 0.0
    if result.converged and result.iterations > 1:
        kept_factor = np.where(dual != 0, np.minimum(factor, MAX_WARM_START_FACTOR), 0.0)
        warm_start[:, : len(z)] = z, dual, kept_factor


def _fit_heading(basis: Basis, problem: Problem, curves: Array, points: Array) -> Array:
    """Fit the heading curve to the direction of travel (equation 25).

    Returns the derivative of d that driving exactly along the fitted heading would give.
    """
    s, d = curves
    if problem.lateral_length:
        ds_du = np.full_like(s[1], problem.lateral_length)
        d2s_du2 = 0.0
    else:
        ds_du = s[1]
        d2s_du2 = s[2, 0]
    course = np.arctan2(d[1], np.maximum(ds_du, MIN_DS_DU))
    initial_turn_rate = (ds_du[0] * d[2, 0] - d[1, 0] * d2s_du2) / (ds_du[0] ** 2 + d[1, 0] ** 2)
    boundary = np.zeros(POINTS)
    boundary[:2] = course[0], course[0] + initial_turn_rate / ORDER
    points[HEADING_AXIS] = boundary + basis.heading_fit @ (course - boundary @ basis.values[0])
    return np.asarray(ds_du * np.tan(points[HEADING_AXIS] @ basis.values[0]))


def _linearise_barrier(problem: Problem, curves: Array, tangents: Tangents) -> None:
    """Linearise the barrier about the curves, at the samples of the s curve."""
    s = curves[S_AXIS, 0]
    d = np.empty(len(s))
    resample_lateral(problem.lateral_length, s, curves[D_AXIS, 0], d)
    linearise(problem.barrier, s, d, tangents)
    if problem.lateral_length:  # d is a function of s, so moving s also moves d
        slope = np.empty(len(s))
        own_slope = curves[D_AXIS, 1] / problem.lateral_length
        resample_lateral(problem.lateral_length, s, own_slope, slope)
        tangents.normal_s[:] += tangents.normal_d * slope


def _update_rows(
    config: PlannerConfig,
    problem: Problem,
    tangents: Tangents,
    initial_rho: Array,
    value: Array,
    state: Array,
) -> float:
    """Update z, the duals and the penalty factors for these row values. Returns the residual."""
    z, dual, factor = state
    inactive = factor == 0
    rho = initial_rho * np.where(inactive, 1.0, factor)
    relaxed = np.where(inactive, value, z + config.relaxation * (value - z))
    unprojected = relaxed + dual / rho
    projected, binds = _project(problem, tangents, unprojected, rho)

    primal_residual = np.abs(value - projected)
    dual_residual = np.abs(projected - z) * factor
    residual = np.maximum(primal_residual * (binds | inactive), dual_residual * ~binds)
    z[:] = projected
    dual[:] = np.where(inactive, 0.0, rho * (unprojected - projected))

    growth = np.where(primal_residual > config.tolerance, PENALTY_GROWTH, 1.0)
    adapted = factor * np.where(binds, growth, PENALTY_DECAY)
    factor[:] = np.where(
        projected != unprojected,
        np.maximum(adapted, np.where(inactive, 1.0, MIN_PENALTY_FACTOR)),
        np.where(adapted >= MIN_PENALTY_FACTOR, adapted, 0.0),
    )
    return float(residual.max())


def _project(
    problem: Problem, tangents: Tangents, unprojected: Array, rho: Array
) -> tuple[Array, Flags]:
    """Return the nearest allowed values, and which rows bind.

    Outside a zone's core, the barrier moves a value only as far as its force allows. A row whose
    force is saturated does not count as binding.
    """
    bounded = np.clip(unprojected[:BOUND_ROWS], problem.lower, problem.upper)
    slack = unprojected[BOUND_ROWS:]
    force_factors = np.array([zone.force_factor for zone in problem.barrier.zones])
    saturated = slack + np.outer(force_factors, problem.barrier.max_force) / rho[BOUND_ROWS:]
    safe = np.maximum(np.minimum(np.maximum(slack, 0.0), saturated), tangents.min_slack)
    safe[:, 0], safe[:, -1] = slack[:, 0], slack[:, -1]  # the boundary conditions fix the ends
    projected = np.vstack([bounded, safe])
    binds = projected != unprojected
    binds[BOUND_ROWS:] &= safe != saturated
    return projected, binds


def _update_points(
    basis: Basis,
    problem: Problem,
    tangents: Tangents,
    s: Array,
    rho: Array,
    force: Array,
    points: Array,
) -> None:
    """Take the least-squares step in the control points of s and d that the ends leave free."""
    row, k = np.nonzero(rho)
    a = _constraint_matrix(basis, problem, tangents, s, row, k)
    cost = np.kron(np.diag(problem.weights), basis.roughness)
    c = points[:2].reshape(-1)
    hessian = cost + (a.T * rho[row, k]) @ a
    gradient = cost @ (c - problem.points.ravel()) + force[row, k] @ a

    fixed_at_s_end = 1 if problem.free_end else FIXED
    free = np.r_[FIXED : POINTS - fixed_at_s_end, POINTS + FIXED : 2 * POINTS - FIXED]
    c[free] -= np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])


def _constraint_matrix(
    basis: Basis, problem: Problem, tangents: Tangents, s: Array, row: Indices, k: Indices
) -> Array:
    """Return the vector `a` of each of these rows, at its sample `k`."""
    a = np.zeros((len(row), 2, POINTS))
    bound = row < BOUND_ROWS
    a[bound, np.take(ROW_AXIS, row[bound])] = np.einsum(
        "ro,onr->rn", problem.gains[row[bound], :, k[bound]], basis.values[:, :, k[bound]]
    )

    d_basis = np.empty_like(basis.values[0])
    for polynomial, resampled in zip(basis.values[0], d_basis, strict=True):
        resample_lateral(problem.lateral_length, s, polynomial, resampled)
    zone = row >= BOUND_ROWS
    at = row[zone] - BOUND_ROWS, k[zone]
    a[zone, S_AXIS] = (tangents.normal_s[at] * basis.values[0][:, k[zone]]).T
    a[zone, D_AXIS] = (tangents.normal_d[at] * d_basis[:, k[zone]]).T
    return a.reshape(len(row), 2 * POINTS)
