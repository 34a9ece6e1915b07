"""The sums of `along.py`, in loops that compile well. Tests hold the two equal."""

from bphto_planner.core.compute.kernel import Array, kernel, twin_of
from bphto_planner.core.free_space.clearance import safe_gap, safe_gap_slope
from bphto_planner.core.optimiser import along
from bphto_planner.core.optimiser.along import FREE, MOVES, SPANS, VALUES
from bphto_planner.core.optimiser.bezier import POINTS
from bphto_planner.core.optimiser.rows import DERIVATIVE, GAPS, ROWS, Rows


@twin_of(along.weigh)
@kernel
def weigh(rows: Rows, points: Array, curve: Array, terms: Array) -> float:
    cost, scale, count = 0.0, 1.0, curve.shape[1]  # with a constant, the loops would not vectorise
    for order in range(4):
        for k in range(count):
            total = 0.0
            for n in range(POINTS):
                total += points[n] * VALUES[order, n, k]
            curve[order, k] = total * scale
        scale /= rows.duration
    for row in range(9):
        for k in range(count):
            terms[row, k] = 0.0
    for row in range(GAPS):
        level, heavy = rows.levels[row], rows.weights[row]
        for k in range(count):
            speed, its_speed, share = curve[1, k], rows.lead_speeds[row, k], rows.shares[row, k]
            miss = curve[0, k] + share * safe_gap(level, speed, its_speed) - rows.upper[row, k]
            if miss > 0:
                weight, slope = heavy * SPANS[k], share * safe_gap_slope(level, speed, its_speed)
                cost += weight * miss * miss
                terms[0, k] += weight * miss
                terms[1, k] += weight * miss * slope
                terms[4, k] += weight
                terms[5, k] += weight * slope * slope
                terms[8, k] += weight * slope
    for row in range(GAPS, ROWS):
        order, heavy, lower, upper = (
            DERIVATIVE[row],
            rows.weights[row],
            rows.lower[row],
            rows.upper[row],
        )
        values, forces, weights = curve[order], terms[order], terms[4 + order]
        for k in range(count):
            miss = values[k] - min(max(values[k], lower[k]), upper[k])
            weight = heavy * SPANS[k] * ((miss != 0) | (lower[k] == upper[k]))
            cost += weight * miss * miss
            forces[k] += weight * miss
            weights[k] += weight
    return cost


@twin_of(along.normal_equations)
@kernel
def normal_equations(rows: Rows, terms: Array, system: Array) -> None:
    moves, rate, count = MOVES[int(rows.stops)], 1 / rows.duration, terms.shape[1]
    for k in range(count):
        terms[8, k] *= rate
    for order in range(1, 4):
        scale = rate**order
        for k in range(count):
            terms[order, k] *= scale
            terms[4 + order, k] *= scale * scale
    for i in range(FREE):
        total = 0.0
        for order in range(4):
            for k in range(count):
                total += moves[order, i, k] * terms[order, k]
        system[FREE, i] = total
        for k in range(count):  # the last four rows of `terms` are working space
            terms[9, k] = moves[0, i, k] * terms[4, k] + moves[1, i, k] * terms[8, k]
            terms[10, k] = moves[0, i, k] * terms[8, k] + moves[1, i, k] * terms[5, k]
            terms[11, k], terms[12, k] = moves[2, i, k] * terms[6, k], moves[3, i, k] * terms[7, k]
        for j in range(i + 1):
            total = 0.0
            for order in range(4):
                for k in range(count):
                    total += terms[9 + order, k] * moves[order, j, k]
            system[i, j] = total
