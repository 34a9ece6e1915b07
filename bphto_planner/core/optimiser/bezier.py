"""Bezier curves of order 10 (the paper's section III-A, equations 4 to 6).

A curve is 11 control points, and runs over a parameter u from 0 to 1. All derivatives are by u, so
one set of matrices serves every duration.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel, twin_of

ORDER = 10
POINTS = ORDER + 1
FIXED = 3
"""Control points at each end that the position, velocity and acceleration there decide."""
FEWEST_SAMPLES = 21
"""Twice the order: with fewer, a curve could break its bounds unseen between two samples."""

TO_POWERS = np.array(
    [
        [math.comb(ORDER, n) * math.comb(n, i) * (-1.0) ** (n - i) for i in range(POINTS)]
        for n in range(POINTS)
    ]
)
"""From control points to the coefficients of 1, u, u^2, ..."""


class Basis(NamedTuple):
    """What depends on the number of samples K alone."""

    values: Array
    """`(4, 11, K)`: the Bernstein polynomials and three derivatives, at even samples (W_B)."""
    roughness: Array
    """`(11, 11)`: `c @ roughness @ c` is the squared third derivative, summed over the samples."""
    smoothest: Array
    """`(2, 11, 11)`: from the fixed points to the least rough curve; then with a free end speed."""
    heading_fit: Array
    """`(11, K)`: from samples to the nearest curve whose first and last two points are zero."""


def bernstein(u: Array) -> Array:
    """`(4, 11, len(u))`: equation 5, and its first three derivatives."""
    basis, difference = [], np.eye(POINTS)
    for order in range(ORDER, ORDER - 4, -1):
        i = np.arange(order + 1)[:, None]
        binomials = np.array([[math.comb(order, n)] for n in range(order + 1)])
        basis.append(difference.T @ (binomials * u**i * (1 - u) ** (order - i)))
        difference = np.diff(difference, axis=0) * order
    return np.array(basis)


@functools.lru_cache(maxsize=8)
def basis_for(steps: int) -> Basis:
    samples = max(steps + 1, FEWEST_SAMPLES)
    values = bernstein(np.linspace(0.0, 1.0, samples))
    nodes, weights = np.polynomial.legendre.leggauss(POINTS)
    jerks = bernstein((nodes + 1) / 2)[3]
    roughness = (jerks * weights * (samples - 1) / 2) @ jerks.T
    smoothest = np.array([np.eye(POINTS)] * 2)
    for gain, free in zip(smoothest, (slice(FIXED, -FIXED), slice(FIXED, -1)), strict=True):
        gain[free] = 0.0
        gain[free] = -np.linalg.solve(roughness[free, free], roughness[free] @ gain)
    heading_fit = np.zeros((POINTS, samples))
    heading_fit[2:-2] = np.linalg.pinv(values[0, 2:-2].T)
    return Basis(values, roughness, smoothest, heading_fit)


@kernel
def pin(points: Array, end: int, value: float, slope: float, bend: float) -> None:
    """Fix the points that give a curve this value and these two derivatives at u = `end`."""
    at, step = ORDER * end, 1 - 2 * end
    points[at] = value
    points[at + step] = value + step * slope / ORDER
    points[at + 2 * step] = value + 2 * step * slope / ORDER + bend / (ORDER * (ORDER - 1))


def multiply(matrix: Array, vector: Array, out: Array) -> None:
    out[:] = matrix @ vector


@twin_of(multiply)
@kernel
def _multiply(matrix: Array, vector: Array, out: Array) -> None:
    for i in range(matrix.shape[0]):
        total = 0.0
        for k in range(matrix.shape[1]):
            total += matrix[i, k] * vector[k]
        out[i] = total


def sample(values: Array, points: Array, out: Array) -> None:
    """Equation 6: a curve at the samples of one `(11, K)` matrix of `Basis.values`."""
    out[:] = points @ values


@twin_of(sample)
@kernel
def _sample(values: Array, points: Array, out: Array) -> None:
    for k in range(values.shape[1]):
        total = 0.0
        for i in range(POINTS):
            total += points[i] * values[i, k]
        out[k] = total


def solve_definite(matrix: Array, vector: Array, size: int) -> None:
    """Overwrite `vector` with the solution of the leading `size` rows. `matrix` is spent."""
    vector[:size] = np.linalg.solve(matrix[:size, :size], vector[:size])


@twin_of(solve_definite)
@kernel
def _cholesky(matrix: Array, vector: Array, size: int) -> None:
    """It reads only the lower triangle."""
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for n in range(j):
                total -= matrix[i, n] * matrix[j, n]
            matrix[i, j] = total * matrix[j, j] if j < i else 1 / math.sqrt(max(total, 1e-300))
        for n in range(i):
            vector[i] -= matrix[i, n] * vector[n]
        vector[i] *= matrix[i, i]
    for i in range(size - 1, -1, -1):
        for n in range(i + 1, size):
            vector[i] -= matrix[n, i] * vector[n]
        vector[i] *= matrix[i, i]


def evaluate(powers: Array, u: Array, out: Array) -> None:
    """Equation 4 and two derivatives, at any `u`, from the coefficients `TO_POWERS @ points`."""
    columns, n = np.vander(u, POINTS, increasing=True), np.arange(POINTS)
    for order in range(3):
        out[order] = columns[:, : POINTS - order] @ powers
        powers = (powers * n[: len(powers)])[1:]


@twin_of(evaluate)
@kernel
def _evaluate(powers: Array, u: Array, out: Array) -> None:
    for k in range(len(u)):
        value = slope = bend = 0.0
        for n in range(POINTS):
            bend = bend * u[k] + 2 * slope
            slope = slope * u[k] + value
            value = value * u[k] + powers[ORDER - n]
        out[0, k], out[1, k], out[2, k] = value, slope, bend
