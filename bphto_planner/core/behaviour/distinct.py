"""Which classes become candidates: the cheapest of those that would drive alike."""

import math

from bphto_planner.core.compute.kernel import Array, Indices, kernel
from bphto_planner.core.config import PlannerConfig

# Two trajectories are copies unless they differ, at some time, by one of these.
DISTINCT_LATERAL = 0.5  # m. Less is only a shift within the lane.
DISTINCT_LONGITUDINAL = 5.0  # m, a car's length. Less puts no other vehicle between them.
SKETCH_SAMPLES = 5  # Times at which they are compared. Smooth curves part most near their end.


@kernel
def distinct_rows(
    config: PlannerConfig, sketches: Array, costs: Array, protected: int, rows: Indices
) -> int:
    """Move the `rows` that are kept to its front, in order, and return how many they are.

    A cheaper copy takes the place of the row that it copies. If more than `config.candidates` are
    left, the dearest go, but never one of the first `protected`.
    """
    count = 0
    for n in range(len(rows)):
        row = rows[n]
        copies = 0
        copied = 0
        for slot in range(count):
            if are_copies(sketches[row], sketches[rows[slot]]):
                copies += 1
                copied = slot
        if copies == 0:
            rows[count] = row
            count += 1
        elif copies == 1 and costs[row] < costs[rows[copied]]:
            rows[copied] = row

    while count > config.candidates:
        dearest = count - 1
        highest = -math.inf
        for slot in range(protected, count):
            if costs[rows[slot]] >= highest:
                dearest = slot
                highest = costs[rows[slot]]
        count -= 1
        for slot in range(dearest, count):
            rows[slot] = rows[slot + 1]
    return count


@kernel
def are_copies(one: Array, other: Array) -> bool:
    """For two arrays whose first rows are s and d, at the same times."""
    for k in range(one.shape[1]):
        if abs(one[0, k] - other[0, k]) >= DISTINCT_LONGITUDINAL:
            return False
        if abs(one[1, k] - other[1, k]) >= DISTINCT_LATERAL:
            return False
    return True
