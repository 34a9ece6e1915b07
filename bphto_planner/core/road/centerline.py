"""A road's centreline as a chain of short clothoids, and road coordinates along it.

A centreline is a `(6, n)` table of nodes: distance, x, y, heading, curvature and its slope. The
first and last node are straight, and carry the line on without end. A straight road is one node.
"""

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel

DISTANCE, X, Y, HEADING, CURVATURE, SLOPE = range(6)
NODE_SPACING = 0.5
STRAIGHT = np.zeros((6, 1))


@array_kernel
def clothoid(curvature: Array, slope: Array, run: Array) -> tuple[Array, Array]:
    """How far ahead and to the left a clothoid ends, after a short `run`."""
    return run - curvature**2 * run**3 / 6, run**2 * (curvature / 2 + slope * run / 6)


@array_kernel
def _nodes(centerline: Array, s: Array) -> Array:
    index = np.minimum(np.maximum(s / NODE_SPACING + 1, 0.0), centerline.shape[1] - 1.0)
    return centerline[:, index.astype(np.int64)]


@array_kernel
def bend_at(centerline: Array, s: Array) -> tuple[Array, Array, Array]:
    """Heading, curvature and the slope of curvature at the distances `s`."""
    node = _nodes(centerline, s)
    run = s - node[DISTANCE]
    curvature = node[CURVATURE] + node[SLOPE] * run
    return node[HEADING] + (node[CURVATURE] + curvature) * run / 2, curvature, node[SLOPE].copy()


@array_kernel
def point_at(centerline: Array, s: Array) -> tuple[Array, Array]:
    """World x and y of the centreline at the distances `s`."""
    node = _nodes(centerline, s)
    ahead, left = clothoid(node[CURVATURE], node[SLOPE], s - node[DISTANCE])
    cos, sin = np.cos(node[HEADING]), np.sin(node[HEADING])
    return node[X] + ahead * cos - left * sin, node[Y] + ahead * sin + left * cos


@array_kernel
def project(centerline: Array, x: Array, y: Array, guess: Array) -> tuple[Array, Array]:
    """Distance along and offset from the centreline, by Newton's method from `guess`."""
    if centerline.shape[1] == 1:
        return x.copy(), y.copy()
    s, d = guess, guess
    for _ in range(4):
        foot_x, foot_y = point_at(centerline, s)
        heading, curvature, _slope = bend_at(centerline, s)
        cos, sin = np.cos(heading), np.sin(heading)
        d = (y - foot_y) * cos - (x - foot_x) * sin
        s = s + ((x - foot_x) * cos + (y - foot_y) * sin) / np.maximum(1 - curvature * d, 0.2)
    return s, d
