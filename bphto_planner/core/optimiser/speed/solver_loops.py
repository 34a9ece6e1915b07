"""The sums of `solver.py`, in loops that compile well. Tests hold the two equal."""

from bphto_planner.core.compute.kernel import Array, kernel, twin_of
from bphto_planner.core.free_space.clearance import safe_gap, safe_gap_slope
from bphto_planner.core.optimiser.bezier import POINTS
from bphto_planner.core.optimiser.speed import solver
from bphto_planner.core.optimiser.speed.problem import (
    CONSTRAINTS,
    DERIVATIVE,
    GAP_CONSTRAINTS,
    SpeedProblem,
)
from bphto_planner.core.optimiser.speed.solver import (
    BASIS,
    CURVATURE,
    FREE,
    GRADIENT,
    MIXED,
    SAMPLE_WEIGHTS,
    SENSITIVITY,
    WORK,
)


@twin_of(solver.evaluate_cost)
@kernel
def evaluate_cost(problem: SpeedProblem, points: Array, curve: Array, terms: Array) -> float:
    samples = curve.shape[1]  # with a constant, the loops would be unrolled and not vectorised
    scale = 1.0
    for order in range(4):
        for k in range(samples):
            total = 0.0
            for n in range(POINTS):
                total += points[n] * BASIS[order, n, k]
            curve[order, k] = total * scale
        scale /= problem.duration
    for row in range(WORK):
        for k in range(samples):
            terms[row, k] = 0.0

    cost = 0.0
    for row in range(GAP_CONSTRAINTS):
        model = problem.gap_models[row]
        row_weight = problem.weights[row]
        if row_weight == 0:
            continue
        for k in range(samples):
            speed = curve[1, k]
            leader_speed = problem.leader_speed[row, k]
            share = problem.gap_share[row, k]
            gap = share * safe_gap(model, speed, leader_speed)
            violation = curve[0, k] + gap - problem.upper[row, k]
            if violation > 0:
                weight = row_weight * SAMPLE_WEIGHTS[k]
                slope = share * safe_gap_slope(model, speed, leader_speed)
                cost += weight * violation * violation
                terms[GRADIENT, k] += weight * violation
                terms[GRADIENT + 1, k] += weight * violation * slope
                terms[CURVATURE, k] += weight
                terms[CURVATURE + 1, k] += weight * slope * slope
                terms[MIXED, k] += weight * slope

    for row in range(GAP_CONSTRAINTS, CONSTRAINTS):
        row_weight = problem.weights[row]
        if row_weight == 0:
            continue
        lower = problem.lower[row]
        upper = problem.upper[row]
        values = curve[DERIVATIVE[row]]
        gradients = terms[GRADIENT + DERIVATIVE[row]]
        curvatures = terms[CURVATURE + DERIVATIVE[row]]
        for k in range(samples):
            violation = values[k] - min(max(values[k], lower[k]), upper[k])
            is_active = (violation != 0) | (lower[k] == upper[k])
            weight = row_weight * SAMPLE_WEIGHTS[k] * is_active
            cost += weight * violation * violation
            gradients[k] += weight * violation
            curvatures[k] += weight
    return cost


@twin_of(solver.normal_equations)
@kernel
def normal_equations(problem: SpeedProblem, terms: Array, system: Array) -> None:
    """It writes only the lower triangle, and spends `terms`."""
    sensitivity = SENSITIVITY[int(problem.ends_at_rest)]
    per_second = 1 / problem.duration
    samples = terms.shape[1]
    for k in range(samples):
        terms[MIXED, k] *= per_second
    for order in range(1, 4):
        scale = per_second**order
        for k in range(samples):
            terms[GRADIENT + order, k] *= scale
            terms[CURVATURE + order, k] *= scale * scale

    for i in range(FREE):
        total = 0.0
        for order in range(4):
            for k in range(samples):
                total += sensitivity[order, i, k] * terms[GRADIENT + order, k]
        system[FREE, i] = total
        for k in range(samples):  # each sample's Hessian, times unknown i's sensitivity
            of_s = sensitivity[0, i, k]
            of_speed = sensitivity[1, i, k]
            terms[WORK, k] = of_s * terms[CURVATURE, k] + of_speed * terms[MIXED, k]
            terms[WORK + 1, k] = of_s * terms[MIXED, k] + of_speed * terms[CURVATURE + 1, k]
            terms[WORK + 2, k] = sensitivity[2, i, k] * terms[CURVATURE + 2, k]
            terms[WORK + 3, k] = sensitivity[3, i, k] * terms[CURVATURE + 3, k]
        for j in range(i + 1):
            total = 0.0
            for order in range(4):
                for k in range(samples):
                    total += terms[WORK + order, k] * sensitivity[order, j, k]
            system[i, j] = total
