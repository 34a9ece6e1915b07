"""The shapes that a scene is made of. Whatever shows a scene needs to know nothing else."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bphto_planner.sim.traffic.cars import Floats
from bphto_planner.view.thinning import in_pairs, needed_points

Colour = tuple[float, float, float, float]
"""Red, green, blue and opacity, from 0 to 1."""
Pose = tuple[float, float, float, float]
"""x, y, the height above the road, and the heading."""

ORIGIN: Pose = (0.0, 0.0, 0.0, 0.0)
NO_POINTS: Floats = np.empty((0, 3))
SPACE = 0.6
"""The width of a space for each metre of a text's height. RViz2's own suits 1 m letters only."""
TOLERANCE = 0.02
"""Metres by which thinning may move a line: a quarter of the width of the finest one."""


class Kind(IntEnum):
    """With the numbers of visualization_msgs/Marker."""

    BOX = 1
    BALL = 2
    LINE = 4
    SEGMENTS = 5
    TEXT = 9
    TRIANGLES = 11


class Shape(NamedTuple):
    layer: str
    """What it shows, such as `cars`. RViz calls it a namespace."""
    kind: Kind
    colour: Colour
    size: tuple[float, float, float]
    """A box's or a ball's extent; a line's width first; a text's height last."""
    pose: Pose = ORIGIN
    points: Floats = NO_POINTS
    """Rows of x, y and z, seen from the pose."""
    text: str = ""


Scene = list[Shape]


def in_layers(scene: Iterable[Shape], *layers: str) -> Scene:
    return [shape for shape in scene if shape.layer in layers]


class Pen:
    """Draws into `scene`. Heights and strokes are given for a full-size car, and shrink with it."""

    def __init__(self, size: float) -> None:
        self.size = size
        """Of the car, as a share of a full-size one."""
        self.scene: Scene = []

    def points(self, x: Floats, y: Floats, lift: ArrayLike = 0.0) -> Floats:
        points = np.empty((*x.shape, 3))
        points[..., 0], points[..., 1], points[..., 2] = x, y, np.multiply(self.size, lift)
        return points

    def line(self, layer: str, colour: Colour, width: float, points: Floats) -> None:
        self.stroke(layer, Kind.LINE, colour, width, points)

    def needed(self, points: Floats) -> list[int]:
        """Which points of a level line it takes for the line to look the same."""
        return needed_points(points, self.size * TOLERANCE)

    def curve(self, layer: str, colour: Colour, width: float, points: Floats) -> None:
        """A level line, through only the points that it needs."""
        self.line(layer, colour, width, points[self.needed(points)])

    def curves(self, layer: str, colour: Colour, width: float, lines: Floats) -> None:
        """Several such lines, as one shape."""
        if len(lines):
            ends = [line[in_pairs(self.needed(line))] for line in lines]
            self.segments(layer, colour, width, np.concatenate(ends))

    def segments(self, layer: str, colour: Colour, width: float, points: Floats) -> None:
        """From each point to the next, two by two."""
        self.stroke(layer, Kind.SEGMENTS, colour, width, points)

    def stroke(
        self,
        layer: str,
        kind: Kind,
        colour: Colour,
        width: float,
        points: Floats,
        pose: Pose = ORIGIN,
    ) -> None:
        if points.size:
            size = self.size * width, 0.0, 0.0
            self.scene.append(Shape(layer, kind, colour, size, pose, points.reshape(-1, 3)))

    def triangles(self, layer: str, colour: Colour, points: Floats) -> None:
        corners = points.reshape(-1, 3)
        self.scene.append(Shape(layer, Kind.TRIANGLES, colour, (1.0, 1.0, 1.0), ORIGIN, corners))

    def box(self, layer: str, colour: Colour, footprint: Iterable[float], height: float) -> None:
        (x, y, heading, length, width), height = footprint, self.size * height
        pose = x, y, height / 2, heading
        self.scene.append(Shape(layer, Kind.BOX, colour, (length, width, height), pose))

    def ball(self, layer: str, colour: Colour, across: float, place: Iterable[float]) -> None:
        (x, y, lift), across = place, self.size * across
        pose = x, y, self.size * lift, 0.0
        self.scene.append(Shape(layer, Kind.BALL, colour, (across, across, across), pose))

    def text(
        self, layer: str, colour: Colour, height: float, place: Iterable[float], words: str
    ) -> None:
        (x, y, lift), height = place, self.size * height
        size, pose = (SPACE * height, 0.0, height), (x, y, self.size * lift, 0.0)
        self.scene.append(Shape(layer, Kind.TEXT, colour, size, pose, NO_POINTS, words))
