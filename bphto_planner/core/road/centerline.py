"""A road's centreline as a chain of short clothoids, which is evaluated by arc length.

A centreline is a `(6, n)` table with a column for each node. `distance` is the arc length along it,
and `d` the lateral offset to its left. There are three forms:

- A straight road is a single node, and runs along the world's x axis.
- An open line's first and last node have no curvature, and so extend it without end.
- A closed line's first node lies before distance 0. Its distance and heading grow from lap to lap.

The functions take numbers or arrays. Compiled code passes numbers, which compile much faster.
"""

import math
from typing import Any

import numpy as np

from bphto_planner.core.compute.angles import cos_sin
from bphto_planner.core.compute.kernel import Array, kernel, twin_of

# The rows of a centreline. CURVATURE_RATE is the derivative of curvature by arc length.
DISTANCE, X, Y, HEADING, CURVATURE, CURVATURE_RATE = range(6)

NODE_SPACING = 0.5  # m at full size. Over this much of a 3 m radius, `clothoid` is good to 1 mm.
PROJECTION_ITERATIONS = 4  # Newton steps that project a point onto the centreline.
PROJECTION_TOLERANCE = 1e-4  # m. After a step this short, the next would be lost in rounding.
MIN_PROJECTION_STRETCH = 0.2  # Floor of 1 - curvature * d. It bounds a step near a bend's centre.

STRAIGHT = np.zeros((6, 1))  # The centreline of every straight road.

Values = Any  # A number, or an array of them.


@kernel
def clothoid(curvature: Values, curvature_rate: Values, length: Values) -> tuple[Values, Values]:
    """How far ahead of its start, and to the left, a short clothoid ends, by Taylor series."""
    ahead = length - curvature**2 * length**3 / 6
    left = length**2 * (curvature / 2 + curvature_rate * length / 6)
    return ahead, left


def enlarged(centerline: Array, factor: float) -> Array:
    """The same centreline, with every length multiplied by `factor`."""
    if factor == 1 or centerline is STRAIGHT:
        return centerline
    powers_of_length = np.array([1.0, 1, 1, 0, -1, -2])  # in the unit of each row
    return centerline * factor ** powers_of_length[:, None]


@kernel
def lap_of(centerline: Array) -> float:
    """The length of one lap of a closed line, or 0 for an open line."""
    return float(centerline[DISTANCE, -1]) if centerline[DISTANCE, 0] < 0 else 0.0


@kernel
def spacing_of(centerline: Array) -> float:
    """The arc length between nodes. Node 1 lies at distance 0, so this is node 2's distance."""
    return float(centerline[DISTANCE, 2]) if centerline.shape[1] > 2 else NODE_SPACING


def _node_before(centerline: Array, distance: Values) -> Any:
    """The node at or before `distance`. On a closed line, it is moved to the same lap."""
    if isinstance(distance, float):
        return _single_node_before(centerline, distance)
    lap = lap_of(centerline)
    last = centerline.shape[1] - 1
    laps = np.floor(distance / lap) if lap else 0.0
    index = np.clip((distance - laps * lap) / spacing_of(centerline) + 1, 0, last)
    nodes = centerline[:, index.astype(np.int64)]
    if lap:
        nodes[DISTANCE] += laps * lap
        nodes[HEADING] += laps * (centerline[HEADING, last] - centerline[HEADING, 1])
    return nodes


@twin_of(_node_before)
@kernel
def _single_node_before(centerline: Array, distance: float) -> tuple[float, ...]:
    lap = lap_of(centerline)
    last = centerline.shape[1] - 1
    distance_of_laps = 0.0
    turn_of_laps = 0.0
    if lap:
        laps = distance // lap
        distance_of_laps = laps * lap
        turn_of_laps = laps * (centerline[HEADING, last] - centerline[HEADING, 1])
    index = (distance - distance_of_laps) / spacing_of(centerline) + 1
    i = max(int(min(max(index, 0.0), float(last))), 0)  # compiled, int(NaN) may be negative
    return (
        centerline[DISTANCE, i] + distance_of_laps,
        centerline[X, i],
        centerline[Y, i],
        centerline[HEADING, i] + turn_of_laps,
        centerline[CURVATURE, i],
        centerline[CURVATURE_RATE, i],
    )


@kernel
def heading_and_curvature(centerline: Array, distance: Values) -> tuple[Values, Values, Values]:
    """The centreline's heading, curvature and curvature rate at `distance`."""
    start, _, _, start_heading, start_curvature, curvature_rate = _node_before(centerline, distance)
    length = distance - start
    curvature = start_curvature + curvature_rate * length
    heading = start_heading + (start_curvature + curvature) * length / 2
    return heading, curvature, curvature_rate


@kernel
def point_at(centerline: Array, distance: Values) -> tuple[Values, Values]:
    """The world's x and y of the centreline at `distance`."""
    start, x, y, heading, curvature, curvature_rate = _node_before(centerline, distance)
    ahead, left = clothoid(curvature, curvature_rate, distance - start)
    cos, sin = np.cos(heading), np.sin(heading)
    return x + ahead * cos - left * sin, y + ahead * sin + left * cos


def project(centerline: Array, x: Values, y: Values, guess: Values) -> tuple[Values, Values]:
    """The distance and lateral offset of a world point, by Newton's method from a distance."""
    if isinstance(x, float):
        return _project_point(centerline, x, y, guess)
    if centerline.shape[1] == 1:
        return x, y
    distance = guess
    for _ in range(PROJECTION_ITERATIONS):
        foot_x, foot_y = point_at(centerline, distance)
        heading, curvature, _rate = heading_and_curvature(centerline, distance)
        cos, sin = np.cos(heading), np.sin(heading)
        d = (y - foot_y) * cos - (x - foot_x) * sin
        ahead = (x - foot_x) * cos + (y - foot_y) * sin
        distance = distance + ahead / np.maximum(1 - curvature * d, MIN_PROJECTION_STRETCH)
    return distance, d


@twin_of(project)
@kernel
def _project_point(centerline: Array, x: float, y: float, guess: float) -> tuple[float, float]:
    """The same for one point, in the axes of the nearest node. It stops once it has converged."""
    if centerline.shape[1] == 1:
        return x, y
    distance = guess
    d = 0.0
    for _ in range(PROJECTION_ITERATIONS):
        start, node_x, node_y, heading, curvature, rate = _single_node_before(centerline, distance)
        length = distance - start
        foot_ahead, foot_left = clothoid(curvature, rate, length)
        cos, sin = math.cos(heading), math.sin(heading)
        ahead = (x - node_x) * cos + (y - node_y) * sin - foot_ahead
        left = (y - node_y) * cos - (x - node_x) * sin - foot_left
        cos, sin = cos_sin((curvature + rate * length / 2) * length)
        d = left * cos - ahead * sin
        stretch = max(1 - (curvature + rate * length) * d, MIN_PROJECTION_STRETCH)
        step = (ahead * cos + left * sin) / stretch
        distance += step
        if abs(step) < PROJECTION_TOLERANCE:
            break
    return distance, d
