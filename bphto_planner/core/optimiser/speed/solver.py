"""Newton's method on the speed problem, which is convex and has a free end.

It takes the place of the paper's back-off. Its curve is the same Bezier curve as ADMM's, which
starts from it and holds the limits exactly. `solver_loops.py` has the same sums, for Numba.
"""

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import safe_gap, safe_gap_slope
from bphto_planner.core.free_space.st_graph import SAMPLE_SHARES, ST_SAMPLES
from bphto_planner.core.optimiser.bezier import FIXED, ORDER, POINTS, bernstein, solve_definite
from bphto_planner.core.optimiser.speed.problem import DERIVATIVE, GAP_CONSTRAINTS, SpeedProblem

SAMPLE_WEIGHTS: Array = np.gradient(
    SAMPLE_SHARES
)  # The share of the duration that each stands for.
BASIS = bernstein(SAMPLE_SHARES)
FREE = POINTS - FIXED  # The control points that the start does not fix.
# How each unknown moves the curve, with a free end and at rest. At rest, the last three are one.
SENSITIVITY = np.array([BASIS[:, FIXED:]] * 2)
SENSITIVITY[1, :, -FIXED] = SENSITIVITY[1, :, -FIXED:].sum(axis=1)

MAX_NEWTON_STEPS = 40  # Most solves take two or three. One that stalls is left to ADMM.
COST_TOLERANCE = 1e-5  # A step whose cost is as the quadratic model said, to within this, is exact.
RELATIVE_COST_SCALE = 100.0  # The cost from which that tolerance grows in proportion.
BACKTRACKING = 0.3  # The share of a step that is kept when it has made the cost worse.

# The rows of `terms`, which has a column for each sample: the gradient of the cost by s and its
# three derivatives, the second derivatives by the same, the one by s and the speed, and work space.
GRADIENT, CURVATURE, MIXED, WORK, TERMS = 0, 4, 8, 9, 13


@array_kernel
def solve_speed(
    config: PlannerConfig,
    problem: SpeedProblem,
    start: tuple[float, float],
    warm_start: Array,
    points: Array,
    curve: Array,
) -> int:
    """Write the control points, and s with three derivatives at the samples. Returns the steps.

    `warm_start` holds how far the same manoeuvre's unknowns lay from the first guess a cycle ago.
    """
    terms = np.empty((TERMS, ST_SAMPLES))
    system = np.empty((FREE + 2, FREE))
    gradient = system[FREE]
    step = system[FREE + 1]
    unknowns = FREE - (FIXED - 1) if problem.ends_at_rest else FREE

    _first_guess(problem, start[0], start[1], points)
    guess = points[FIXED:].copy()
    if not problem.ends_at_rest:
        _move(points, warm_start, FREE, 1.0)

    cost = evaluate_cost(problem, points, curve, terms)
    steps = 0
    while steps < min(MAX_NEWTON_STEPS, config.max_iterations) and cost > COST_TOLERANCE**2:
        steps += 1
        normal_equations(problem, terms, system)
        for n in range(unknowns):
            step[n] = gradient[n]
        solve_definite(system, step, unknowns)
        previous_cost = expected_cost = cost
        for n in range(unknowns):
            expected_cost -= gradient[n] * step[n]
        _move(points, step, unknowns, -1.0)
        cost = evaluate_cost(problem, points, curve, terms)
        if abs(cost - expected_cost) < COST_TOLERANCE * (1 + cost / RELATIVE_COST_SCALE):
            break  # the same constraints bind as before, so this is the optimum
        share = 1.0
        while cost > previous_cost and share > COST_TOLERANCE:
            _move(points, step, unknowns, (1 - BACKTRACKING) * share)
            share *= BACKTRACKING
            cost = evaluate_cost(problem, points, curve, terms)
        if share <= COST_TOLERANCE:
            break

    for n in range(FREE):
        warm_start[n] = 0.0 if problem.ends_at_rest else points[FIXED + n] - guess[n]
    return steps


@kernel
def _first_guess(problem: SpeedProblem, speed: float, acceleration: float, points: Array) -> None:
    """The smoothest quartic that comes to rest, or that lets go of the acceleration."""
    linear = speed * problem.duration
    twice_quadratic = acceleration * problem.duration**2
    speed_change = -linear if problem.ends_at_rest else twice_quadratic / 2
    cubic = speed_change - 2 * twice_quadratic / 3
    quartic = twice_quadratic / 4 - speed_change / 2
    for n in range(POINTS):  # from powers to control points, in Horner's form
        value = cubic + (n - 3) / (ORDER - 3) * quartic
        value = twice_quadratic / 2 + (n - 2) / (ORDER - 2) * value
        value = linear + (n - 1) / (ORDER - 1) * value
        points[n] = n / ORDER * value


@kernel
def _move(points: Array, step: Array, unknowns: int, share: float) -> None:
    """The last unknown also moves the points after it."""
    for n in range(FREE):
        points[FIXED + n] += share * step[min(n, unknowns - 1)]


def evaluate_cost(problem: SpeedProblem, points: Array, curve: Array, terms: Array) -> float:
    """Returns the cost, and fills in the `curve` and the `terms` of half its derivatives."""
    curve[:] = points @ BASIS / problem.duration ** np.arange(4)[:, None]
    value = curve[DERIVATIVE]
    gap_slope = np.empty((GAP_CONSTRAINTS, ST_SAMPLES))
    for row, model in enumerate(problem.gap_models):
        share = problem.gap_share[row]
        value[row] += share * safe_gap(model, curve[1], problem.leader_speed[row])
        gap_slope[row] = share * safe_gap_slope(model, curve[1], problem.leader_speed[row])

    violation = value - np.minimum(np.maximum(value, problem.lower), problem.upper)
    is_active = (violation != 0) | (problem.lower == problem.upper)
    weight = problem.weights[:, None] * SAMPLE_WEIGHTS * is_active
    force = weight * violation
    by_derivative = np.arange(4)[:, None] == DERIVATIVE
    terms[GRADIENT:CURVATURE] = by_derivative @ force
    terms[CURVATURE:MIXED] = by_derivative @ weight
    terms[MIXED] = (weight[:GAP_CONSTRAINTS] * gap_slope).sum(axis=0)
    terms[GRADIENT + 1] += (force[:GAP_CONSTRAINTS] * gap_slope).sum(axis=0)
    terms[CURVATURE + 1] += (weight[:GAP_CONSTRAINTS] * gap_slope * gap_slope).sum(axis=0)
    return float((force * violation).sum())


def normal_equations(problem: SpeedProblem, terms: Array, system: Array) -> None:
    """Write the Gauss-Newton Hessian by the unknowns to `system`, and below it the gradient."""
    per_second = problem.duration ** np.arange(4)[:, None, None]
    sensitivity = SENSITIVITY[int(problem.ends_at_rest)] / per_second
    direct = (sensitivity * terms[CURVATURE:MIXED, None]) @ sensitivity.transpose(0, 2, 1)
    mixed = (sensitivity[0] * terms[MIXED]) @ sensitivity[1].T
    system[:FREE] = direct.sum(axis=0) + mixed + mixed.T
    system[FREE] = np.einsum("dnk,dk->n", sensitivity, terms[GRADIENT:CURVATURE])
