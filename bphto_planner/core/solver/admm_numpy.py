"""Over-relaxed ADMM over all candidates at once, written as the mathematics is.

Each constraint is `A c = z`, with z in a set that is easy to project on. An iteration is

    w = relaxation * A c + (1 - relaxation) * z + u
    z = project(w),   u = w - z,   c = argmin cost(c) + sum of rho / 2 |A c - (z - u)|^2

for three kinds of constraint: the bounds, the nonholonomic coupling, and each obstacle's barrier.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.solver.matrices import Matrices
from bphto_planner.core.solver.problem import Problem, Solution


class _Constraint:
    """The auxiliary variable z and the scaled dual u of one kind of constraint."""

    def __init__(self, value: Array, project: Callable[[Array], Array]) -> None:
        self.z, self.u, self.project = value, np.zeros_like(value), project

    def update(self, value: Array, relaxation: float) -> Array:
        """Update z and u. Returns the larger of the primal and dual residual, per candidate."""
        w = relaxation * value + (1 - relaxation) * self.z + self.u
        z = self.project(w)
        residual = np.maximum(np.abs(value - z), np.abs(z - self.z))
        self.z, self.u = z, w - z
        return _largest(residual)

    @property
    def target(self) -> Array:
        return self.z - self.u


def solve(config: PlannerConfig, matrices: Matrices, problem: Problem) -> Solution:
    """Iterate from the unconstrained optimum. Each candidate stops when it has converged."""
    count, slots = problem.obstacles.shape
    points = problem.anchors @ matrices.guess_gain.T
    offset = np.einsum("anm,cam->can", matrices.offset_gain, problem.anchors)
    curves = np.tensordot(points, matrices.basis, (2, 1))
    solution = Solution(
        np.zeros((count, 3, points.shape[2])),
        np.zeros_like(curves),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, np.int64),
    )
    lower, upper = problem.lower[..., None], problem.upper[..., None]
    bounds = _Constraint(curves, lambda w: np.clip(w, lower, upper))
    rolling = _Constraint(curves[:, :, 1], partial(_along_heading, matrices, problem))
    barrier = _Constraint(
        curves[:, None, :, 0].repeat(slots, 1), partial(_towards_safety, config, matrices, problem)
    )
    posed = active = problem.budgets > 0
    for iteration in range(1, config.max_iterations + 1):
        residual = np.maximum.reduce(
            [
                bounds.update(curves, config.relaxation),
                rolling.update(curves[:, :, 1], config.relaxation),
                barrier.update(curves[:, None, :, 0], config.relaxation),
            ]
        )
        solution.control_points[active, :2] = points[active]
        solution.curves[active] = curves[active]
        solution.residual[active] = residual[active]
        solution.iterations[active] = iteration
        active = active & (residual >= config.tolerance) & (iteration < problem.budgets)
        if not active.any():
            break
        targets = matrices.bound_penalty[:, None] * bounds.target
        targets[:, :, 1] += matrices.heading_penalty * rolling.target
        targets[:, :, 0] += matrices.barrier_penalty[:, None] * barrier.target.sum(axis=1)
        points = offset + (matrices.gain @ targets.reshape(count, 2, -1, 1))[..., 0]
        curves = np.tensordot(points, matrices.basis, (2, 1))

    solution.control_points[:, 2] = _heading_points(matrices, problem, solution.curves[:, :, 1])
    misses = _length(barrier_step(matrices, problem, solution.curves[:, None, :, 0]))
    solution.intrusion[posed] = _largest(misses)[posed]
    return solution


def _largest(values: Array) -> Array:
    return np.asarray(values.reshape(len(values), -1).max(axis=1, initial=0.0))


def _length(vectors: Array) -> Array:
    """Of `(C, M, 2, K)` vectors."""
    return np.sqrt(vectors[:, :, 0] ** 2 + vectors[:, :, 1] ** 2)


def _heading_points(matrices: Matrices, problem: Problem, velocity: Array) -> Array:
    """The Bezier curve of heading that best fits the direction of travel (C_theta)."""
    direction = np.arctan2(velocity[:, 1], velocity[:, 0])
    return np.hstack([direction, problem.heading_ends]) @ matrices.heading_gain.T


def _along_heading(matrices: Matrices, problem: Problem, velocity: Array) -> Array:
    """The nearest velocity of the form v (cos theta, sin theta)."""
    heading = _heading_points(matrices, problem, velocity) @ matrices.basis[0]
    forward = np.stack([np.cos(heading), np.sin(heading)], axis=1)
    return np.asarray(forward * (velocity * forward).sum(axis=1, keepdims=True))


def barrier_step(matrices: Matrices, problem: Problem, position: Array) -> Array:
    """The move along the polar angle omega that brings each position to a safe scale d.

    Safe is `d[k] - 1 >= (1 - alpha[k]) (d[k - 1] - 1)`, from the measured `d[0]`.
    """
    relative = position - problem.centres
    scale = _length(relative / problem.semi_axes[..., None])
    safe, decay = scale - 1, 1 - matrices.barrier_rate[1:]
    while ((least := decay * safe[..., :-1]) > safe[..., 1:]).any():  # as a rule, a few rounds
        np.maximum(safe[..., 1:], least, out=safe[..., 1:])
    growth = (safe + 1 - scale) / np.maximum(scale, 1e-9)
    return np.asarray(relative * growth[:, :, None])


def _towards_safety(
    config: PlannerConfig, matrices: Matrices, problem: Problem, position: Array
) -> Array:
    """The barrier's step, cut to a bounded force, so that it yields where the limits cannot."""
    step = barrier_step(matrices, problem, position)
    force = _length(step * matrices.barrier_penalty[:, None])[:, :, None]
    return np.asarray(
        position + step * config.barrier_force / np.maximum(force, config.barrier_force)
    )
