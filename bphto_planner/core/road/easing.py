"""The line to drive: as gently curved as the width of its lane allows."""

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.centerline import DISTANCE, Values, X, Y, heading_and_curvature
from bphto_planner.core.road.smoothing import line_of_headings

DESIGN_CAR_LENGTH, DESIGN_CAR_WIDTH, DESIGN_EDGE_MARGIN = 4.9, 1.9, 0.25
"""Metres: the car that a line is drawn for, and what it keeps from the edges. A larger car is still
held within them."""
SMOOTHING = 12.0
"""Metres over which a corner is spread, where there is room: a corner of 7 degrees takes 22 m/s."""
TIGHT_CURVATURE, HEAVIEST = 0.08, 60.0
"""Curvature beyond these 1/m counts up to so many times more, so that the tightest place gains."""
SETTLED = 8.0
"""Metres from each end over which the line comes back to where it was."""
LEAST_PLAY, PINNED = 0.12, 1e-3
"""Metres. However narrow a lane, the line need not follow each dent in its edges."""


def stations_of(line: Array) -> Array:
    """About a metre apart, from end to end."""
    return np.linspace(0.0, line[DISTANCE, -1], max(round(line[DISTANCE, -1]), 4) + 1)


def eased(line: Array, right: Array, left: Array, lane: Array, freedom: Values = 1.0) -> Array:
    """An open centreline, moved so that a car at the offsets `lane` stays between two edges.

    All three are given at `stations_of` the line, as is the share of that play which it may use.
    """
    s = stations_of(line)
    step, (heading, curvature, _) = s[1], heading_and_curvature(line, s)
    shift, weights = np.zeros(len(s)), np.ones(len(s) - 2)
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(len(s) - 2, len(s))) / step**2
    change = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(s) - 3, len(s) - 2)) / step
    swing = sagitta(DESIGN_CAR_LENGTH, curvature / np.maximum(1 - curvature * lane, 0.5))
    least = right - lane + DESIGN_CAR_WIDTH / 2 + DESIGN_EDGE_MARGIN + np.maximum(swing, 0)
    most = left - lane - DESIGN_CAR_WIDTH / 2 - DESIGN_EDGE_MARGIN + np.minimum(swing, 0)
    fading = freedom * (np.minimum(s, s[-1] - s) / SETTLED).clip(0, 1)
    middle = freedom * (least + most) / 2
    play = fading * np.maximum((most - least) / 2, LEAST_PLAY) + PINNED
    for _ in range(6 if np.abs(curvature).max() > TIGHT_CURVATURE / 2 else 1):
        cost = SMOOTHING**4 * sparse.diags(weights) + (SMOOTHING / 2) ** 6 * change.T @ change
        system = second.T @ cost @ second + sparse.identity(len(s))
        gradient = second.T @ (cost @ curvature[1:-1]) - (right + left) / 2 + lane
        shift = _least_within(system, gradient, middle - play, middle + play)
        bends = curvature[1:-1] * (1 + curvature[1:-1] * shift[1:-1]) + second @ shift
        weights = np.sqrt(weights * np.minimum(1 + (bends / TIGHT_CURVATURE) ** 4, HEAVIEST))
    along, across = 1 - curvature * shift, np.gradient(shift, s, edge_order=2)
    origin = line[X : Y + 1, 0] + shift[0] * np.array([-np.sin(heading[0]), np.cos(heading[0])])
    return line_of_headings(origin, s, np.hypot(along, across), heading + np.arctan2(across, along))


def shortened(line: Array, length: float) -> Array:
    """An open centreline, up to that distance."""
    s = np.append(line[DISTANCE, 1:][line[DISTANCE, 1:] < length - 1e-3], length)
    return line_of_headings(
        line[X : Y + 1, 0], s, np.ones(len(s)), heading_and_curvature(line, s)[0]
    )


def _least_within(system: sparse.spmatrix, gradient: Array, low: Array, high: Array) -> Array:
    """The x within bounds for which x' system x / 2 + gradient' x is least, by an interior-point
    method. The system has three bands on each side."""
    bands = np.array([np.pad(system.diagonal(n), (n, 0)) for n in (3, 2, 1, 0)])
    x, sides = (low + high) / 2, np.array([[1.0], [-1.0]])
    forces = np.full((2, len(x)), 1.0 + np.abs(gradient).max() / 100)
    gaps = np.array([x - low, high - x])
    for _ in range(60):
        if (aim := 0.2 * (gaps * forces).mean()) < 1e-5:
            break
        stiffer = np.vstack([bands[:-1], bands[-1] + (forces / gaps).sum(axis=0)])
        move = solveh_banded(stiffer, (sides * aim / gaps).sum(axis=0) - system @ x - gradient)
        more = (aim - forces * sides * move) / gaps - forces
        share = 0.99 / max((-sides * move / gaps).max(), (-more / forces).max(), 0.99)
        x, gaps, forces = x + share * move, gaps + share * sides * move, forces + share * more
    return x
