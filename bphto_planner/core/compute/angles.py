"""Trigonometry for headings in the Frenet frame, which stay well within half a turn.

Compiled code uses series, good to 1e-9 there: unlike library calls, they inline and vectorise.
"""

import math

from bphto_planner.core.compute.kernel import kernel, twin_of


def cos_sin(angle: float) -> tuple[float, float]:
    return math.cos(angle), math.sin(angle)


def direction(longitudinal: float, lateral: float) -> float:
    """The heading of a vector with these components."""
    return math.atan2(lateral, longitudinal)


@twin_of(cos_sin)
@kernel
def _cos_sin(angle: float) -> tuple[float, float]:
    """Sum the Taylor series for half the angle, and apply the double-angle formulas."""
    half = angle / 2
    q = half * half
    cos = 1 - q / 2 * (1 - q / 12 * (1 - q / 30 * (1 - q / 56 * (1 - q / 90))))
    sin = half * (1 - q / 6 * (1 - q / 20 * (1 - q / 42 * (1 - q / 72 * (1 - q / 110)))))
    return 1 - 2 * sin * sin, 2 * sin * cos


@twin_of(direction)
@kernel
def _direction(longitudinal: float, lateral: float) -> float:
    """Halve the angle twice, and sum Gregory's series for the arctangent of what is left.

    Adding a vector's length to its first component halves its angle.
    """
    halved = longitudinal + math.sqrt(longitudinal * longitudinal + lateral * lateral)
    quartered = halved + math.sqrt(halved * halved + lateral * lateral)
    t = lateral / (quartered + 1e-300)  # the zero vector has the heading 0
    q = t * t
    tail = 1 / 9 - q * (1 / 11 - q * (1 / 13 - q * (1 / 15 - q / 17)))
    return 4 * t * (1 - q * (1 / 3 - q * (1 / 5 - q * (1 / 7 - q * tail))))
