"""The curve along the road: as smooth and as fast as a candidate's bounds allow.

It takes the place of the paper's back-off. Its problem (`rows.py`) is convex, with a free end, and
Newton's method solves it. ADMM then starts from this curve, and holds the limits exactly.
"""

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import safe_gap, safe_gap_slope
from bphto_planner.core.optimiser.bezier import FIXED, POINTS, bernstein, solve_definite
from bphto_planner.core.optimiser.rows import DERIVATIVE, GAPS, MOMENTS, SAMPLES, Rows

SPANS: Array = np.gradient(MOMENTS)
VALUES = bernstein(MOMENTS)
FREE = POINTS - FIXED
MOVES = np.array([VALUES[:, FIXED:]] * 2)
"""How each unknown moves the curve. In one that ends at rest, the last three points are one."""
MOVES[1, :, -FIXED] = MOVES[1, :, -FIXED:].sum(axis=1)
MOST_STEPS, SETTLED = 40, 1e-5
"""Newton's method ends with a step whose cost is as foretold, to within this."""


@array_kernel
def solve(
    config: PlannerConfig,
    rows: Rows,
    start: tuple[float, float],
    memory: Array,
    points: Array,
    curve: Array,
) -> int:
    """Write the control points, and x with three derivatives at the moments. Returns the steps.

    `memory` holds how far the same manoeuvre's unknowns moved from the first guess, a cycle ago.
    """
    terms, system = np.empty((13, SAMPLES)), np.empty((FREE + 2, FREE))
    size, gradient, step = FREE - (FIXED - 1) * int(rows.stops), system[FREE], system[FREE + 1]
    _first_guess(rows, start[0], start[1], points)
    for n in range(0 if rows.stops else FREE):
        points[FIXED + n], memory[n] = points[FIXED + n] + memory[n], points[FIXED + n]
    cost, steps = weigh(rows, points, curve, terms), 0
    while steps < min(MOST_STEPS, config.max_iterations) and cost > SETTLED**2:
        normal_equations(rows, terms, system)
        for n in range(size):
            step[n] = gradient[n]
        solve_definite(system, step, size)
        before, share, foretold, steps = cost, 1.0, cost, steps + 1
        for n in range(size):
            foretold -= gradient[n] * step[n]
        _move(points, step, size, -share)
        cost = weigh(rows, points, curve, terms)
        if abs(cost - foretold) < SETTLED * (1 + cost / 100):
            break
        while cost > before and share > SETTLED:
            _move(points, step, size, 0.7 * share)
            cost, share = weigh(rows, points, curve, terms), 0.3 * share
        if share <= SETTLED:
            break
    for n in range(FREE):
        memory[n] = 0.0 if rows.stops else points[FIXED + n] - memory[n]
    return steps


@kernel
def _first_guess(rows: Rows, speed: float, acceleration: float, points: Array) -> None:
    """The smoothest curve that comes to rest, or that lets go of the acceleration."""
    way, gain = speed * rows.duration, acceleration * rows.duration**2
    change = -way if rows.stops else gain / 2
    cubic, quartic = change - 2 * gain / 3, gain / 4 - change / 2
    for n in range(POINTS):
        points[n] = (
            n
            / 10
            * (way + (n - 1) / 9 * (gain / 2 + (n - 2) / 8 * (cubic + (n - 3) / 7 * quartic)))
        )


@kernel
def _move(points: Array, step: Array, size: int, share: float) -> None:
    for n in range(FREE):
        points[FIXED + n] += share * step[min(n, size - 1)]


def weigh(rows: Rows, points: Array, curve: Array, terms: Array) -> float:
    """The cost. At each moment, `terms` gets its gradient by x and by each derivative, then its
    second derivatives by the same, and last that by x and the speed."""
    curve[:] = points @ VALUES / rows.duration ** np.arange(4)[:, None]
    value, slope = curve[DERIVATIVE], np.empty((GAPS, SAMPLES))
    for row in range(GAPS):
        value[row] += rows.shares[row] * safe_gap(rows.levels[row], curve[1], rows.lead_speeds[row])
        slope[row] = rows.shares[row] * safe_gap_slope(
            rows.levels[row], curve[1], rows.lead_speeds[row]
        )
    miss = value - np.minimum(np.maximum(value, rows.lower), rows.upper)
    weight = rows.weights[:, None] * SPANS * ((miss != 0) | (rows.lower == rows.upper))
    force, of_each = weight * miss, np.arange(4)[:, None] == DERIVATIVE
    terms[:4], terms[4:8], terms[8] = (
        of_each @ force,
        of_each @ weight,
        (weight[:GAPS] * slope).sum(0),
    )
    terms[1] += (force[:GAPS] * slope).sum(axis=0)
    terms[5] += (weight[:GAPS] * slope * slope).sum(axis=0)
    return float((force * miss).sum())


def normal_equations(rows: Rows, terms: Array, system: Array) -> None:
    """The Hessian by the unknowns, and below it the gradient."""
    moves = MOVES[int(rows.stops)] / rows.duration ** np.arange(4)[:, None, None]
    mixed = (moves[0] * terms[8]) @ moves[1].T
    system[:FREE] = ((moves * terms[4:8, None]) @ moves.transpose(0, 2, 1)).sum(0) + mixed + mixed.T
    system[FREE] = np.einsum("dnk,dk->n", moves, terms[:4])
