"""The problem along the road, as a table.

Every term is a row: a derivative of x that should lie in an interval at each moment, and a weight
on the square of what it misses by. The weights run from soft to hard, so that speed gives way to
headway, headway to comfort, and comfort to the room to brake.
"""

from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.free_space.clearance import GapModel

TABLE = np.array(
    [  # the derivative of x, and the weight
        (0, 40.0),  # HEADWAY: the comfortable gap to a leader
        (0, 600.0),  # RESERVE: the firm gap
        (0, 3e4),  # CONTACT
        (0, 0.6),  # BEHIND: a follower's gap
        (1, 0.2),  # WISH: lost speed
        (1, 60.0),  # SPEED_RANGE: no faster than allowed, and no slower than is called for
        (1, 1e5),  # FORWARDS
        (2, 0.3),  # EFFORT
        (2, 200.0),  # EASY_ACCELERATION: the comfort limits
        (2, 1e6),  # MOST_ACCELERATION: the emergency limits
        (3, 1.0),  # ROUGHNESS: the paper's cost
        (3, 30.0),  # EASY_JERK
        (3, 1e4),  # MOST_JERK
    ]
)
HEADWAY, RESERVE, CONTACT, BEHIND, WISH, SPEED_RANGE, FORWARDS = range(7)
EFFORT, EASY_ACCELERATION, MOST_ACCELERATION, ROUGHNESS, EASY_JERK, MOST_JERK = range(7, 13)
ROWS, DERIVATIVE, WEIGHTS = len(TABLE), TABLE[:, 0].astype(np.int64), TABLE[:, 1].copy()
GAPS = 2
"""The first rows bound x plus a gap, which depends on the speed."""
SLOW = 5.0
"""m/s. The gaps' weights fall with the speed plus this, since a metre matters less when fast."""
FAR = 1e9
"""A bound that does not bind. Infinity would not survive the arithmetic."""

SAMPLES = 32
MOMENTS: Array = (np.linspace(0, 1, SAMPLES) + np.sin(np.linspace(0, np.pi / 2, SAMPLES)) ** 2) / 2
"""Shares of the duration. They crowd towards the ends, where a polynomial is most agile."""


class Rows(NamedTuple):
    duration: float
    stops: bool
    """Whether the curve ends at rest."""
    lower: Array
    """`(ROWS, SAMPLES)`."""
    upper: Array
    weights: Array
    levels: tuple[GapModel, GapModel]
    shares: Array
    """`(GAPS, SAMPLES)`: how much of each gap is to be kept."""
    lead_speeds: Array


@array_kernel
def new_rows(duration: float, stops: bool, levels: tuple[GapModel, GapModel], speed: float) -> Rows:
    """With the costs and the ban on reversing, and no other bounds yet."""
    lower, upper = np.full((ROWS, SAMPLES), -FAR), np.full((ROWS, SAMPLES), FAR)
    leads = np.zeros((2, GAPS, SAMPLES))
    rows = Rows(duration, stops, lower, upper, WEIGHTS.copy(), levels, leads[0], leads[1])
    rows.weights[HEADWAY] /= (speed + SLOW) ** 2
    rows.weights[RESERVE] /= speed + SLOW
    set_row(rows, FORWARDS, 0.0, FAR)
    set_row(rows, EFFORT, 0.0, 0.0)
    set_row(rows, ROUGHNESS, 0.0, 0.0)
    return rows


@kernel
def set_row(rows: Rows, row: int, least: float, most: float) -> None:
    for k in range(SAMPLES):
        rows.lower[row, k], rows.upper[row, k] = least, most
