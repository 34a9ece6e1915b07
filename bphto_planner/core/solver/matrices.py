"""Everything about the problem that depends on the configuration alone, factorised once."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig

ORDER = 10
DERIVATIVES = 4
"""Position, velocity, acceleration and jerk."""
PENALTY_SCALE = np.array([1.0, 1.0, 0.5, 0.2])
"""Brings each derivative's penalty to the size of its effect on the cost."""
ELLIPSE_METRIC = np.array([1.0, 4.0])
"""Along and across. In this metric a car's ellipse is a circle, so the polar step projects."""
BARRIER_SCALE = 2.0
"""The penalty of all obstacles together, relative to that of the position bounds."""
HEADING_SMOOTHNESS = 1e-3


class Matrices(NamedTuple):
    """Each least-squares step is `control points = gain @ targets + boundary_gain @ boundary`.

    n = ORDER + 1 control points; K = steps + 1 samples; the leading 2 is the axis, x or y.
    """

    basis: Array
    """`(4, n, K)`: the Bernstein polynomials and their time derivatives (W_B)."""
    guess_gain: Array
    """`(n, K + 6)`: from profile and boundary to the optimum with no other constraint."""
    gain: Array
    """`(2, n, 4 K)`: from the weighted targets of all four derivatives."""
    offset_gain: Array
    """`(2, n, K + 6)`: from profile and boundary, which do not change between iterations."""
    heading_gain: Array
    """`(n, K + 4)`: from the direction of travel and the heading's boundary."""
    bound_penalty: Array
    """`(4,)`: rho for the bounds on each derivative."""
    heading_penalty: float
    barrier_penalty: Array
    """`(2,)`: rho for each obstacle, along and across."""
    barrier_rate: Array
    """`(K,)`: the barrier coefficient alpha at each step."""


def bernstein(times: Array, horizon: float) -> Array:
    """`(4, n, len(times))`: the basis and its first three time derivatives."""
    u = np.asarray(times) / horizon
    basis, difference = [], np.eye(ORDER + 1)
    for order in range(ORDER, ORDER - DERIVATIVES, -1):
        i = np.arange(order + 1)[:, None]
        binomials = np.array([[math.comb(order, n)] for n in range(order + 1)])
        basis.append(difference.T @ (binomials * u**i * (1 - u) ** (order - i)))
        difference = np.diff(difference, axis=0) * order / horizon
    return np.array(basis)


def roughness(config: PlannerConfig, derivative: int) -> Array:
    """The paper's Q: `c @ Q @ c` integrates a squared derivative, per period of time."""
    horizon = config.steps * config.period
    nodes, weights = np.polynomial.legendre.leggauss(ORDER + 1)
    values = bernstein((nodes + 1) * horizon / 2, horizon)[derivative]
    return np.asarray((values * weights * config.steps / 2) @ values.T)


def build_matrices(config: PlannerConfig) -> Matrices:
    basis = bernstein(np.arange(config.steps + 1.0) * config.period, config.steps * config.period)
    gram = basis @ basis.transpose(0, 2, 1)
    ends = np.vstack([basis[:3, :, 0], basis[:3, :, -1]])
    tracking = config.tracking**6
    cost = roughness(config, 3) + tracking * gram[0]
    bound_penalty = config.penalty * PENALTY_SCALE
    heading_penalty = config.penalty * PENALTY_SCALE[1]
    barrier_penalty = (
        config.penalty * ELLIPSE_METRIC * BARRIER_SCALE / max(config.optimised_obstacles, 1)
    )
    shared = cost + np.tensordot(bound_penalty, gram, 1) + heading_penalty * gram[1]

    gains, offset_gains = [], []
    for penalty in barrier_penalty * config.optimised_obstacles:
        inverse, boundary_gain = _kkt_inverse(shared + penalty * gram[0], ends)
        gains.append(inverse @ np.hstack(list(basis)))
        offset_gains.append(np.hstack([tracking * inverse @ basis[0], boundary_gain]))
    inverse, boundary_gain = _kkt_inverse(cost, ends)
    guess_gain = np.hstack([tracking * inverse @ basis[0], boundary_gain])
    heading_cost = HEADING_SMOOTHNESS * roughness(config, 2) / config.penalty + gram[0]
    inverse, boundary_gain = _kkt_inverse(heading_cost, ends[[0, 1, 3, 4]])
    return Matrices(
        basis,
        np.ascontiguousarray(guess_gain),
        np.array(gains),
        np.array(offset_gains),
        np.ascontiguousarray(np.hstack([inverse @ basis[0], boundary_gain])),
        bound_penalty,
        float(heading_penalty),
        barrier_penalty,
        np.append(0.0, np.linspace(config.barrier_start, config.barrier_end, config.steps)),
    )


def _kkt_inverse(hessian: Array, constraints: Array) -> tuple[Array, Array]:
    """`P, R` such that `c = P q + R b` minimises `c'Hc / 2 - q'c` subject to `A c = b`."""
    size, count = len(hessian), len(constraints)
    scale = np.trace(hessian)
    row_scale = np.abs(constraints).max(axis=1)
    rows = constraints / row_scale[:, None]
    inverse = np.linalg.inv(np.block([[hessian / scale, rows.T], [rows, np.zeros((count, count))]]))
    return inverse[:size, :size] / scale, inverse[:size, size:] / row_scale
