"""Bezier curves of order 10 (the paper's section III-A, equations 4 to 6).

A curve has 11 control points, and a parameter u from 0 to 1. All derivatives are by u, so one set
of matrices serves every duration.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel, twin_of

ORDER = 10  # The polynomial degree, as in the paper.
POINTS = ORDER + 1  # Control points of one curve.
FIXED = 3  # Control points at each end that the position, velocity and acceleration there decide.
# Twice the order. With fewer samples, a curve could break its bounds unseen between two of them.
MIN_CURVE_SAMPLES = 21
MIN_PIVOT = 1e-300  # Keeps a Cholesky pivot positive where rounding would not.

# The matrix from control points to the coefficients of 1, u, u^2, ...
TO_POWER_BASIS = np.array(
    [
        [math.comb(ORDER, n) * math.comb(n, i) * (-1.0) ** (n - i) for i in range(POINTS)]
        for n in range(POINTS)
    ]
)


class Basis(NamedTuple):
    """The matrices that depend only on the number of samples, K."""

    values: Array
    """`(4, 11, K)`: the Bernstein polynomials and three derivatives, at even samples (W_B)."""
    roughness: Array
    """`(11, 11)`: `c @ roughness @ c` is the squared third derivative, summed over the samples."""
    smoothest: Array
    """`(2, 11, 11)`: maps the fixed control points to the minimum-jerk curve. The second matrix
    leaves the final velocity and acceleration free."""
    heading_fit: Array
    """`(11, K)`: maps samples to the least-squares curve whose outer two points at each end are
    zero."""


def bernstein(u: Array) -> Array:
    """Return the polynomials of equation 5 and three derivatives, as `(4, 11, len(u))`."""
    derivatives = []
    difference = np.eye(POINTS)  # maps the control points to those of the current derivative
    for degree in range(ORDER, ORDER - 4, -1):
        i = np.arange(degree + 1)[:, None]
        binomials = np.array([[math.comb(degree, n)] for n in range(degree + 1)])
        polynomials = binomials * u**i * (1 - u) ** (degree - i)
        derivatives.append(difference.T @ polynomials)
        difference = np.diff(difference, axis=0) * degree
    return np.array(derivatives)


@functools.lru_cache(maxsize=8)
def basis_for(steps: int) -> Basis:
    """Return the basis for a horizon of so many steps."""
    samples = max(steps + 1, MIN_CURVE_SAMPLES)
    values = bernstein(np.linspace(0.0, 1.0, samples))

    # Gauss-Legendre quadrature integrates the squared jerk exactly.
    nodes, weights = np.polynomial.legendre.leggauss(POINTS)
    jerks = bernstein((nodes + 1) / 2)[3]
    roughness = (jerks * weights * (samples - 1) / 2) @ jerks.T

    fixed_end = _minimum_jerk_map(roughness, slice(FIXED, -FIXED))
    free_end = _minimum_jerk_map(roughness, slice(FIXED, -1))
    heading_fit = np.zeros((POINTS, samples))
    heading_fit[2:-2] = np.linalg.pinv(values[0, 2:-2].T)
    return Basis(values, roughness, np.array([fixed_end, free_end]), heading_fit)


def _minimum_jerk_map(roughness: Array, free: slice) -> Array:
    """Return the matrix that sets the `free` control points for the least roughness."""
    matrix = np.eye(POINTS)
    matrix[free] = 0.0
    matrix[free] = -np.linalg.solve(roughness[free, free], roughness[free] @ matrix)
    return matrix


@kernel
def pin_end(points: Array, end: int, value: float, first: float, second: float) -> None:
    """Set three control points, for this value, first and second derivative at u = `end`."""
    outermost = ORDER * end
    inwards = 1 - 2 * end
    points[outermost] = value
    points[outermost + inwards] = value + inwards * first / ORDER
    points[outermost + 2 * inwards] = (
        value + 2 * inwards * first / ORDER + second / (ORDER * (ORDER - 1))
    )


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
    """Write a curve at the samples of one `(11, K)` matrix of `Basis.values` (equation 6)."""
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
    """Solve the leading `size` rows of a positive definite system, in place of `vector`.

    The compiled version also overwrites `matrix`.
    """
    vector[:size] = np.linalg.solve(matrix[:size, :size], vector[:size])


@twin_of(solve_definite)
@kernel
def _cholesky(matrix: Array, vector: Array, size: int) -> None:
    """The factor replaces the lower triangle, which is all that is read. Its diagonal is stored
    as reciprocals, to save divisions."""
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for n in range(j):
                total -= matrix[i, n] * matrix[j, n]
            if j < i:
                matrix[i, j] = total * matrix[j, j]
            else:
                matrix[i, j] = 1 / math.sqrt(max(total, MIN_PIVOT))
        for n in range(i):  # forward substitution
            vector[i] -= matrix[i, n] * vector[n]
        vector[i] *= matrix[i, i]
    for i in range(size - 1, -1, -1):  # back substitution
        for n in range(i + 1, size):
            vector[i] -= matrix[n, i] * vector[n]
        vector[i] *= matrix[i, i]


def evaluate(coefficients: Array, u: Array, out: Array) -> None:
    """Write a curve (equation 4) and two derivatives at any `u`, from `TO_POWER_BASIS @ points`."""
    powers = np.vander(u, POINTS, increasing=True)
    exponents = np.arange(POINTS)
    for order in range(3):
        out[order] = powers[:, : POINTS - order] @ coefficients
        coefficients = (coefficients * exponents[: len(coefficients)])[1:]


@twin_of(evaluate)
@kernel
def _evaluate(coefficients: Array, u: Array, out: Array) -> None:
    for k in range(len(u)):
        value = first = second = 0.0
        for n in range(POINTS):  # Horner's scheme
            second = second * u[k] + 2 * first
            first = first * u[k] + value
            value = value * u[k] + coefficients[ORDER - n]
        out[0, k] = value
        out[1, k] = first
        out[2, k] = second
