"""Over-relaxed ADMM (the paper's section V-B and Algorithm 2), written as the mathematics is.

Every constraint is a row `a @ c = z` with z in an interval, where c holds the control points of x
and y. An iteration fits the heading curve, takes the barrier's angles from the curve, and then

    z      = project(relaxation * a @ c + (1 - relaxation) * z + dual / rho)
    dual  += rho * (relaxed value - z)
    c      = argmin  roughness(c) + sum of rho / 2 * (a @ c - z + dual / rho)^2

Each row has its own penalty rho. Of several hundred rows a handful bind, and with one penalty for
all, the rest would hold the curve back. `admm_loops.py` takes the same steps, for Numba.
"""

from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser.barrier import Tangents, linearise
from bphto_planner.core.optimiser.bezier import FIXED, ORDER, POINTS, Basis
from bphto_planner.core.optimiser.problem import AXIS, BOUNDS, ROLLING, Problem, offsets_at
from bphto_planner.core.types.goal import SolverResult

GROWTH = 3.0
"""The factor on a row's penalty in each iteration that it binds and is still missed."""
RELEASE = 0.3
"""The factor in each iteration that it does not bind. Dropped at once, rows would cycle."""
LIGHTEST = 0.02
"""The share of its first penalty below which a row is dropped."""
HOPELESS = 1e5
"""A row that is still missed at this multiple of its first penalty cannot be met."""
WARMEST = 30.0
"""The largest multiple that is carried into the next cycle."""


class Output(NamedTuple):
    """Where a solve writes."""

    points: Array
    """`(3, 11)`: the control points of x, y and heading."""
    scale: Array
    """`(M, K)`: the barrier's d for each zone."""
    result: SolverResult


def solve(
    config: PlannerConfig, basis: Basis, problem: Problem, memory: Array, out: Output
) -> None:
    """`memory` is `(3, rows, K)`: z, the duals and the penalty multiples of the last solve."""
    points, scale, end = out
    zones, samples = len(problem.barrier.zones), basis.values.shape[2]
    tangents = Tangents(scale[:zones], *np.empty((4, zones, samples)))
    base = np.append(problem.penalties[:BOUNDS], np.full(zones, problem.penalties[BOUNDS]))[:, None]
    z, dual, multiple = state = np.zeros((3, BOUNDS + zones, samples))
    points[:2] = problem.points
    for end.iterations in range(1, problem.max_iterations + 1):
        curves = np.einsum("an,dnk->adk", points[:2], basis.values)
        value = np.einsum("rdk,rdk->rk", problem.gains, curves[AXIS,])
        value[ROLLING] -= problem.gains[ROLLING, 1] * _fit_heading(basis, problem, curves, points)
        offsets_at(problem.run, curves[0, 0], curves[1, 0], y := np.empty(samples))
        linearise(problem.barrier, curves[0, 0], y, tangents)
        if problem.run:  # further along x is also further along y's path
            offsets_at(problem.run, curves[0, 0], curves[1, 1] / problem.run, y)
            tangents.normal_x[:] += tangents.normal_y * y
        value = np.vstack([value, tangents.spare])

        idle, rho = multiple == 0, base * np.where(multiple == 0, 1.0, multiple)
        relaxed = np.where(idle, value, z + config.relaxation * (value - z))
        wanted = relaxed + dual / rho
        projected, binds = _project(problem, tangents, wanted, rho)
        miss = np.abs(value - projected)
        drift = np.abs(projected - z) * multiple * ~binds
        end.residual = float(np.maximum(miss * (binds | idle), drift).max())
        z[:], dual[:] = projected, np.where(idle, 0.0, rho * (wanted - projected))
        grown = multiple * np.where(binds, np.where(miss > config.tolerance, GROWTH, 1.0), RELEASE)
        pushes = projected != wanted
        multiple[:] = np.where(
            pushes, np.maximum(grown, np.where(idle, 1.0, LIGHTEST)), grown * (grown >= LIGHTEST)
        )

        end.converged = end.residual < config.tolerance
        end.infeasible = bool(multiple.max() > HOPELESS)
        if end.converged or end.infeasible or end.iterations == problem.max_iterations:
            break
        if end.iterations == 1:
            np.copyto(state, memory[:, : len(z)], where=memory[2, : len(z)] > 0)
        rho = base * multiple
        _step(basis, problem, tangents, curves[0, 0], rho, dual + rho * (value - z), points)

    end.intrusion = float(-tangents.spare[:, 1:].min(initial=0.0))
    memory[:] = 0.0
    if end.converged and end.iterations > 1:
        memory[:, : len(z)] = z, dual, np.minimum(multiple, WARMEST) * (dual != 0)


def _fit_heading(basis: Basis, problem: Problem, curves: Array, points: Array) -> Array:
    """Fit the heading to equation 25. Returns the derivative of y that rolling along it gives."""
    x, y = curves
    forward, gain = (np.full_like(x[1], problem.run), 0.0) if problem.run else (x[1], x[2, 0])
    direction = np.arctan2(y[1], np.maximum(forward, 1e-6))
    turning = (forward[0] * y[2, 0] - y[1, 0] * gain) / (forward[0] ** 2 + y[1, 0] ** 2)
    ends = np.zeros(POINTS)
    ends[:2] = direction[0], direction[0] + turning / ORDER
    points[2] = ends + basis.heading_fit @ (direction - ends @ basis.values[0])
    return np.asarray(forward * np.tan(points[2] @ basis.values[0]))


def _project(
    problem: Problem, tangents: Tangents, wanted: Array, rho: Array
) -> tuple[Array, Flags]:
    """The nearest allowed values, and the rows that a limit holds fast.

    Outside a zone's core, the barrier moves a value only as far as its force reaches.
    """
    bounded, spare = np.clip(wanted[:BOUNDS], problem.lower, problem.upper), wanted[BOUNDS:]
    urgency = np.array([zone.urgency for zone in problem.barrier.zones])
    reach = spare + np.outer(urgency, problem.barrier.force) / rho[BOUNDS:]
    safe = np.maximum(np.minimum(np.maximum(spare, 0.0), reach), tangents.floor)
    safe[:, 0], safe[:, -1] = spare[:, 0], spare[:, -1]  # the ends are given
    projected = np.vstack([bounded, safe])
    binds = projected != wanted
    binds[BOUNDS:] &= safe != reach
    return projected, binds


def _step(
    basis: Basis,
    problem: Problem,
    tangents: Tangents,
    x: Array,
    rho: Array,
    force: Array,
    points: Array,
) -> None:
    """The least-squares update of x and y. The boundary conditions fix the points at the ends."""
    row, k = np.nonzero(rho)
    bound, zone = row < BOUNDS, row >= BOUNDS
    rows = np.zeros((len(row), 2, POINTS))
    rows[bound, np.take(AXIS, row[bound])] = np.einsum(
        "rd,dnr->rn", problem.gains[row[bound], :, k[bound]], basis.values[:, :, k[bound]]
    )
    y_basis = np.empty_like(basis.values[0])
    for own, out in zip(basis.values[0], y_basis, strict=True):
        offsets_at(problem.run, x, own, out)
    at = row[zone] - BOUNDS, k[zone]
    rows[zone, 0] = (tangents.normal_x[at] * basis.values[0][:, k[zone]]).T
    rows[zone, 1] = (tangents.normal_y[at] * y_basis[:, k[zone]]).T
    a = rows.reshape(len(row), 2 * POINTS)

    cost, both = np.kron(np.diag(problem.weights), basis.roughness), points[:2].reshape(-1)
    free = np.r_[
        FIXED : POINTS - (1 if problem.free_end else FIXED), POINTS + FIXED : 2 * POINTS - FIXED
    ]
    hessian = cost + (a.T * rho[row, k]) @ a
    gradient = cost @ (both - problem.points.ravel()) + force[row, k] @ a
    both[free] -= np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
