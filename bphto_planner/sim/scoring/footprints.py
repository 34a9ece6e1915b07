"""Oriented rectangles, pair by pair. Scoring shares no geometry with the planner it judges."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from bphto_planner import Road
from bphto_planner.sim.traffic.cars import Floats

_LEAST_SPEED = 1e-9  # m/s. It stands for 0, which cannot be divided by.
_NEVER = 3600.0  # s. A later contact comes of rounding.
_CORNER_ALONG = np.array([[0.5], [0.5], [-0.5], [-0.5]])
_CORNER_ACROSS = np.array([[0.5], [-0.5], [-0.5], [0.5]])


class Boxes(NamedTuple):
    """Rectangles by their centres, as columns."""

    x: Floats
    y: Floats
    heading: Floats
    length: Floats
    width: Floats

    def take(self, rows: Any) -> Boxes:
        """The rectangles at a NumPy index."""
        return Boxes._make(column[rows] for column in self)

    def corners(self) -> tuple[Floats, Floats]:
        """x and y, each (4, n), clockwise from the front left."""
        along, across = _CORNER_ALONG * self.length, _CORNER_ACROSS * self.width
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        return self.x + cos * along - sin * across, self.y + sin * along + cos * across

    def trailing(self, axle_share: float, first_curvature: float = 0.0) -> Boxes:
        """One vehicle's successive rectangles, turned so that its rear axle trails the centre.

        The headings given are the centre's direction of travel. The axle is `axle_share` of the
        length behind the centre, and draws a tractrix.
        """
        offset = axle_share * float(self.length[0])
        if not offset:
            return self
        slips = [math.asin(min(max(offset * first_curvature, -1.0), 1.0))]
        steps = np.hypot(np.diff(self.x), np.diff(self.y)) / offset
        turns = np.diff(np.unwrap(self.heading))
        for step, turn in zip(steps.tolist(), turns.tolist(), strict=True):
            kept = math.exp(-step)
            turn_left = turn * (1 - kept) / step if step > 1e-6 else turn
            slips.append(2 * math.atan(math.tan(slips[-1] / 2) * kept) + turn_left)
        return self._replace(heading=self.heading - slips)

    def seen_from(self, viewer: Boxes) -> Boxes:
        """The same rectangles, each in its viewer's frame."""
        cos, sin = np.cos(viewer.heading), np.sin(viewer.heading)
        dx, dy = self.x - viewer.x, self.y - viewer.y
        heading = self.heading - viewer.heading
        return self._replace(x=cos * dx + sin * dy, y=cos * dy - sin * dx, heading=heading)

    def on_road(self, road: Road, near: Floats | None = None) -> Boxes:
        """The same rectangles in road coordinates. For `near`, see `Road.to_road`."""
        s, d = road.to_road(self.x, self.y, near)
        return self._replace(x=s, y=d, heading=self.heading - road.heading_at(s))


def clearances(a: Boxes, b: Boxes) -> tuple[Floats, Floats]:
    """The free space between each pair along and across `a`; negative where the shadows meet."""
    b = b.seen_from(a)
    cos, sin = abs(np.cos(b.heading)), abs(np.sin(b.heading))
    along = abs(b.x) - (a.length + cos * b.length + sin * b.width) / 2
    across = abs(b.y) - (a.width + sin * b.length + cos * b.width) / 2
    return along, across


def penetration(a: Boxes, b: Boxes) -> Floats:
    """How deep each pair overlaps, by the separating axis theorem; not positive if apart."""
    return -np.max([*clearances(a, b), *clearances(b, a)], axis=0)


def time_to_touch(a: Boxes, b: Boxes, vx: Floats, vy: Floats) -> Floats:
    """When each pair first overlaps, if `b` moves at this velocity relative to `a`; inf if never.

    They overlap while their shadows do on all four of their axes.
    """
    first, last = np.zeros(len(vx)), np.full(len(vx), np.inf)
    for viewer, other, sign in ((a, b, 1), (b, a, -1)):
        seen = other.seen_from(viewer)
        cos, sin = np.cos(viewer.heading), np.sin(viewer.heading)
        speeds = sign * (cos * vx + sin * vy), sign * (cos * vy - sin * vx)
        axes = zip((seen.x, seen.y), speeds, clearances(viewer, other), strict=True)
        for offset, speed, clearance in axes:
            reach = abs(offset) - clearance
            speed = np.where(abs(speed) < _LEAST_SPEED, _LEAST_SPEED, speed)
            enters, leaves = np.sort([(-reach - offset) / speed, (reach - offset) / speed], axis=0)
            first, last = np.maximum(first, enters), np.minimum(last, leaves)
    return np.where((first < last) & (first < _NEVER), first, np.inf)


def distance(a: Boxes, b: Boxes) -> Floats:
    """The shortest distance between each pair; 0 if they overlap."""
    apart = np.minimum(_nearest_corner(a, b), _nearest_corner(b, a))
    return np.where(penetration(a, b) > 0, 0.0, apart)


def _nearest_corner(a: Boxes, b: Boxes) -> Floats:
    x, y = b.seen_from(a).corners()
    outside = np.maximum(abs(x) - a.length / 2, 0), np.maximum(abs(y) - a.width / 2, 0)
    return np.hypot(*outside).min(axis=0)
