"""Leaving out the points of a line that nobody would miss, since each costs time to publish."""

import cmath
from collections.abc import Sequence
from itertools import pairwise

from bphto_planner.sim.traffic.cars import Floats


def needed_points(line: Floats, tolerance: float) -> list[int]:
    """Which rows of x and y to keep, so that the line moves by no more than `tolerance`.

    A stretch strays from its chord by at most a quarter of its length times the angle that it
    turns through. That takes a single pass, where measuring would cost more than it saves.
    """
    if len(line) <= 2:
        return list(range(len(line)))
    places = [complex(x, y) for x, y in line[:, :2].tolist()]
    kept = [0]
    length = turned = 0.0
    last_step = 0j
    for index, (start, end) in enumerate(pairwise(places)):
        step = end - start
        if not step:
            continue
        length += abs(step)
        if last_step:
            turned += abs(cmath.phase(step / last_step))
        if length * turned / 4 > tolerance:
            kept.append(index)
            length, turned = abs(step), 0.0
        last_step = step
    return [*kept, len(line) - 1]


def in_pairs(indices: Sequence[int]) -> list[int]:
    """The points of a line as the two ends of each of its segments."""
    return [index for pair in pairwise(indices) for index in pair]
