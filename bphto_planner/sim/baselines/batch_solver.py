"""Batch-MPC's optimiser: alternating minimisation over all goals at once.

Written from Adajania, Sharma, Gupta, Masnavi, Krishna and Singh, "Multi-Modal Model Predictive
Control Through Batch Non-Holonomic Trajectory Optimization", IEEE RA-L 7(2), 2022.
Points in the plane are complex numbers, because x and y share every matrix.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import BPoly

DEGREE = 10
ITERATIONS = 100
PENALTY_GROWTH = 1.06
OBSTACLES = 6
SEMI_AXES = (5.6, 3.0)  # m, along and across the road
MAX_SPEED = 24.0
MAX_ACCELERATION = 4.0
PATH_SMOOTHNESS = 2.5
HEADING_SMOOTHNESS = 5.0


class Curves(NamedTuple):
    """One row per goal and one column per step, in the road frame."""

    position: np.ndarray
    heading: np.ndarray
    speed: np.ndarray
    yaw_rate: np.ndarray
    residual: np.ndarray  # per goal: how far the curve is inside the obstacles' ellipses (m)


class Steps(NamedTuple):
    """The inverted KKT systems, one per iteration: a minimiser is `pull @ gain + ends @ bias`."""

    gain: np.ndarray
    bias: np.ndarray


class BatchSolver:
    """Holds the bases and every iteration's factorised step for one horizon."""

    def __init__(self, times: np.ndarray, compiled: bool) -> None:
        basis = BPoly(np.eye(DEGREE + 1)[:, None, :], [0.0, times[-1]])
        value, rate, second = (basis(times, nu=order) for order in range(3))
        bending = second.T @ second
        stiffness = OBSTACLES * value.T @ value + rate.T @ rate + bending
        path = _steps(PATH_SMOOTHNESS * bending, stiffness, [value[0], rate[0], value[-1]])
        heading = _steps(
            HEADING_SMOOTHNESS * bending, value.T @ value, [value[0], rate[0], value[-1], rate[-1]]
        )
        self._smoothest = _steps(bending, 0 * bending, [value[0], rate[0], value[-1]]).bias[0]
        self._path = Steps(path.gain + 0j, path.bias + 0j)
        self._heading = heading
        self._bases = np.array([value, rate, second], dtype=complex)
        self._value, self._rate, self._stiffness = value.copy(), rate, stiffness + 0j
        self._iterate = _compiled() if compiled else _iterate

    def solve(self, ends: np.ndarray, heading_ends: np.ndarray, cars: np.ndarray) -> Curves:
        """Run every iteration from a cold start.

        `ends` is (goals, 3): start, starting velocity, goal. `heading_ends` is (4,): heading and
        yaw rate at the start and at the end. `cars` is (obstacles, steps + 1) predicted positions.
        """
        matrices = (self._bases, self._value, self._stiffness, self._path, self._heading)
        position, heading, speed = self._iterate(
            ends @ self._smoothest, ends, heading_ends, cars, *matrices
        )
        offset = position[:, None] - cars
        scale = np.hypot(offset.real / SEMI_AXES[0], offset.imag / SEMI_AXES[1])
        depth = np.abs(offset) * (1 / np.clip(scale, 1e-9, 1.0) - 1)
        residual = np.sqrt((depth**2).sum(axis=(1, 2)))
        return Curves(position, heading @ self._value.T, speed, heading @ self._rate.T, residual)


def _iterate(
    path: np.ndarray,
    ends: np.ndarray,
    heading_ends: np.ndarray,
    cars: np.ndarray,
    bases: np.ndarray,
    value: np.ndarray,
    stiffness: np.ndarray,
    path_steps: Steps,
    heading_steps: Steps,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return positions, the heading's control points and speeds. Numba can compile this as is."""
    path_dual, heading_dual = np.zeros_like(path), np.zeros(path.shape)
    for i in range(ITERATIONS):
        rho = PENALTY_GROWTH**i
        position, velocity, acceleration = path @ bases[0].T, path @ bases[1].T, path @ bases[2].T

        course = np.arctan2(velocity.imag, velocity.real)
        pull = heading_dual + rho * course @ value
        heading_points = pull @ heading_steps.gain[i] + heading_ends @ heading_steps.bias[i]
        heading = heading_points @ value.T
        heading_dual -= rho * (heading - course) @ value

        # Each constraint's violation is a point minus its polar projection onto the allowed set.
        offset = np.expand_dims(position, 1) - cars
        scale = np.sqrt((offset.real / SEMI_AXES[0]) ** 2 + (offset.imag / SEMI_AXES[1]) ** 2)
        inside = offset * np.minimum(1 - 1 / (scale + 1e-9), 0.0)
        speed = np.minimum(np.sqrt(velocity.real**2 + velocity.imag**2), MAX_SPEED)
        slip = velocity - speed * (np.cos(heading) + 1j * np.sin(heading))
        size = np.sqrt(acceleration.real**2 + acceleration.imag**2)
        excess = acceleration * (1 - MAX_ACCELERATION / np.maximum(size, MAX_ACCELERATION))
        gradient = rho * (inside.sum(axis=1) @ bases[0] + slip @ bases[1] + excess @ bases[2])

        path_dual -= gradient
        path_pull = path_dual + rho * path @ stiffness - gradient
        path = path_pull @ path_steps.gain[i] + ends @ path_steps.bias[i]
    return position, heading_points, speed


@cache
def _compiled() -> Callable[..., Any]:
    try:
        import numba
    except ImportError:
        return _iterate
    return numba.njit(_iterate, cache=True, error_model="numpy")


def _steps(smoothness: np.ndarray, stiffness: np.ndarray, ends: list[np.ndarray]) -> Steps:
    size, rows = len(smoothness), np.array(ends)
    corner = np.zeros((len(rows), len(rows)))
    systems = [
        np.block([[smoothness + PENALTY_GROWTH**i * stiffness, rows.T], [rows, corner]])
        for i in range(ITERATIONS)
    ]
    inverse = np.linalg.inv(systems)[:, :, :size]
    return Steps(inverse[:, :size].copy(), inverse[:, size:].copy())
