"""A road's centreline as a chain of short clothoids, and road coordinates along it.

A centreline is a `(6, n)` table of nodes: distance, x, y, heading, curvature and its slope. The
first and last node are straight, and carry the line on without end. A straight road is one node.

Each function takes numbers or arrays. Compiled code passes numbers, which compile much faster.
"""

from typing import Any

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel, twin_of

DISTANCE, X, Y, CURVATURE = 0, 1, 2, 4
"""The rows that are read on their own."""
NODE_SPACING = 0.5
"""Metres. Over this much of a 3 m bend, the series in `clothoid` is good to a millimetre."""
STRAIGHT = np.zeros((6, 1))

Values = Any
"""A number, or an array of them."""


@kernel
def clothoid(curvature: Values, slope: Values, run: Values) -> tuple[Values, Values]:
    """How far ahead and to the left a clothoid ends, after a short `run`."""
    return run - curvature**2 * run**3 / 6, run**2 * (curvature / 2 + slope * run / 6)


def _node(centerline: Array, s: Values) -> Any:
    """The node at or before the distance `s`."""
    if isinstance(s, float):
        index = int(min(max(s / NODE_SPACING + 1, 0), centerline.shape[1] - 1))
        return centerline[:, index].tolist()
    return centerline[:, np.clip(s / NODE_SPACING + 1, 0, centerline.shape[1] - 1).astype(np.int64)]


@twin_of(_node)
@kernel
def _one_node(line: Array, s: float) -> tuple[float, ...]:
    i = max(int(min(max(s / NODE_SPACING + 1, 0.0), line.shape[1] - 1.0)), 0)
    return line[0, i], line[1, i], line[2, i], line[3, i], line[4, i], line[5, i]


@kernel
def bend_at(centerline: Array, s: Values) -> tuple[Values, Values, Values]:
    """Heading, curvature and the slope of curvature at the distance `s`."""
    distance, _, _, heading, curvature, slope = _node(centerline, s)
    there = curvature + slope * (s - distance)
    return heading + (curvature + there) * (s - distance) / 2, there, slope


@kernel
def point_at(centerline: Array, s: Values) -> tuple[Values, Values]:
    """World x and y of the centreline at the distance `s`."""
    distance, x, y, heading, curvature, slope = _node(centerline, s)
    ahead, left = clothoid(curvature, slope, s - distance)
    cos, sin = np.cos(heading), np.sin(heading)
    return x + ahead * cos - left * sin, y + ahead * sin + left * cos


@kernel
def project(centerline: Array, x: Values, y: Values, guess: Values) -> tuple[Values, Values]:
    """Distance along and offset from the centreline, by Newton's method from `guess`."""
    if centerline.shape[1] == 1:
        return x, y
    s, d = guess, guess
    for _ in range(4):
        foot_x, foot_y = point_at(centerline, s)
        heading, curvature, _slope = bend_at(centerline, s)
        cos, sin = np.cos(heading), np.sin(heading)
        d = (y - foot_y) * cos - (x - foot_x) * sin
        s = s + ((x - foot_x) * cos + (y - foot_y) * sin) / np.maximum(1 - curvature * d, 0.2)
    return s, d
