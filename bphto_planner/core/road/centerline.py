"""A road's centreline as a chain of short clothoids, and road coordinates along it.

A centreline is a `(6, n)` table of nodes: distance, x, y, heading, curvature and its slope. The
first and last node are straight, and carry the line on without end. A straight road is one node.
A closed line's first node lies before 0 instead. Its distance and heading grow from lap to lap.

Each function takes numbers or arrays. Compiled code passes numbers, which compile much faster.
"""

from typing import Any

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel, twin_of

DISTANCE, X, Y, HEADING, CURVATURE = range(5)
"""The rows that are read on their own."""
NODE_SPACING = 0.5
"""Metres, at full size. Over this much of a 3 m bend, `clothoid` is good to a millimetre."""
STRAIGHT = np.zeros((6, 1))

Values = Any
"""A number, or an array of them."""


@kernel
def clothoid(curvature: Values, slope: Values, run: Values) -> tuple[Values, Values]:
    """How far ahead and to the left a clothoid ends, after a short `run`."""
    return run - curvature**2 * run**3 / 6, run**2 * (curvature / 2 + slope * run / 6)


def enlarged(centerline: Array, factor: float) -> Array:
    if factor == 1 or centerline is STRAIGHT:
        return centerline
    return centerline * factor ** np.array([1.0, 1, 1, 0, -1, -2])[:, None]


@kernel
def lap_of(centerline: Array) -> float:
    """The length of a closed line; 0 for an open one."""
    return float(centerline[DISTANCE, -1]) if centerline[DISTANCE, 0] < 0 else 0.0


@kernel
def spacing_of(centerline: Array) -> float:
    return float(centerline[DISTANCE, 2]) if centerline.shape[1] > 2 else NODE_SPACING


def _node(line: Array, s: Values) -> Any:
    """The node at or before the distance `s`."""
    if isinstance(s, float):
        return _one_node(line, s)
    lap, last = lap_of(line), line.shape[1] - 1
    laps = np.floor(s / lap) if lap else 0.0
    nodes = line[:, np.clip((s - laps * lap) / spacing_of(line) + 1, 0, last).astype(np.int64)]
    if lap:
        nodes[DISTANCE] += laps * lap
        nodes[HEADING] += laps * (line[HEADING, last] - line[HEADING, 1])
    return nodes


@twin_of(_node)
@kernel
def _one_node(line: Array, s: float) -> tuple[float, ...]:
    lap, last, past, turned = lap_of(line), line.shape[1] - 1, 0.0, 0.0
    if lap:
        laps = s // lap
        past, turned = laps * lap, laps * (line[HEADING, last] - line[HEADING, 1])
    i = max(int(min(max((s - past) / spacing_of(line) + 1, 0.0), float(last))), 0)
    return line[0, i] + past, line[1, i], line[2, i], line[3, i] + turned, line[4, i], line[5, i]


@kernel
def heading_and_curvature(centerline: Array, s: Values) -> tuple[Values, Values, Values]:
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
        heading, curvature, _slope = heading_and_curvature(centerline, s)
        cos, sin = np.cos(heading), np.sin(heading)
        d = (y - foot_y) * cos - (x - foot_x) * sin
        s = s + ((x - foot_x) * cos + (y - foot_y) * sin) / np.maximum(1 - curvature * d, 0.2)
    return s, d
