"""The road in a scene: its surface, edges and lane lines, closures, lights and signs."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from bphto_planner import Road, StopLine
from bphto_planner.report.signs import LOOKS
from bphto_planner.sim.lanes import outer_edges
from bphto_planner.sim.lights import COLOURS, between, in_force
from bphto_planner.sim.traffic.cars import Floats
from bphto_planner.view.shapes import Colour, Pen, Scene

ASPHALT: Colour = (0.27, 0.28, 0.32, 1.0)
EDGE: Colour = (1.0, 0.85, 0.3, 1.0)
PAINT: Colour = (0.9, 0.9, 0.9, 1.0)
CLOSURE: Colour = (1.0, 0.45, 0.0, 0.45)
STRIPE: Colour = (0.6, 0.6, 0.62, 1.0)

BEHIND, AHEAD = 50.0, 200.0  # m of road that is drawn, at least
STEP, DASH_EVERY = 4.0, 3  # m between the points of a line, and the steps from dash to dash
STRETCH = 24.0  # m that the car drives before the road is drawn anew
SIGN_HEIGHT, LETTERS = 4.0, 1.5  # m
SET_BACK = 1.0  # m from a stop line to the road or the crossing beyond it.
STRIPE_WIDTH = 0.5  # m, as a zebra crossing's are.
MOST_STRIPES = 40  # More than the widest road has.
SIDE_ROAD_LENGTH = 50.0  # m to each side, which is out of the picture.
WIDEST_JUNCTION = 25.0  # m. A longer one is more than one road, such as a roundabout.
STRAIGHT_ACROSS = 0.3  # rad by which the route may turn in a junction that is drawn.


def draw_road(pen: Pen, road: Road, here: float, lines: Sequence[StopLine]) -> None:
    """Around the distance `here`. `lines` are those that the planner was given."""
    start = STRETCH * math.floor(here / pen.size / STRETCH)
    first, last = pen.size * (start - BEHIND), pen.size * (start + STRETCH + AHEAD)
    pen.scene += _stretch(road, pen.size, first, last)
    for line in between(road, in_force(road, lines), first, last):
        _draw_beyond_line(pen, road, line)
        _draw_stop_line(pen, road, line)


@functools.lru_cache(maxsize=1)
def _stretch(road: Road, size: float, first: float, last: float) -> Scene:
    pen = Pen(size)
    if not (math.isinf(road.length) or road.closed):
        first, last = max(first, 0.0), min(last, road.length)
    spans = [(first, last)] * len(road.lane_spans) if road.closed else road.lane_spans
    ends = sorted({first, last, *(end for span in spans for end in span if first < end < last)})
    for start, end in zip(ends, ends[1:] if first < last else [], strict=False):
        if lanes := [n for n, span in enumerate(spans) if span[0] <= start and end <= span[1]]:
            _draw_lanes(pen, road, sorted(lanes, key=road.lane_centers.__getitem__), start, end)
    for start, end, *sides in road.closed_areas(first, last):
        if (start := max(start, first)) < (end := min(end, last)):
            s = _stations(pen, start, end)
            right, left = np.clip(np.array(sides)[:, None], *outer_edges(road, s))
            pen.triangles("closures", CLOSURE, _band(pen, road, s, right, left, lift=0.04))
    return pen.scene


def _stations(pen: Pen, start: float, end: float) -> Floats:
    return np.linspace(start, end, math.ceil((end - start) / pen.size / STEP) + 1)


def _draw_lanes(pen: Pen, road: Road, lanes: list[int], start: float, end: float) -> None:
    """From right to left. Edges are solid, and the dashes between lanes keep their places."""
    s, step = _stations(pen, start, end), pen.size * STEP
    rights, lefts = (side[:, lanes] for side in road.lane_edges(s))
    right, left = rights.min(axis=1), lefts.max(axis=1)
    pen.triangles("road", ASPHALT, _band(pen, road, s, right, left, lift=-0.1))
    for edge in (right, left):
        pen.curve("lanes", EDGE, 0.3, pen.points(*road.to_world(s, edge)))
    spacing = DASH_EVERY * step
    begins = spacing * np.arange(math.floor(start / spacing), math.ceil(end / spacing))
    dashes = np.clip(begins[:, None] + [0.0, step], start, end)
    dashes = dashes[dashes[:, 0] < dashes[:, 1]].ravel()
    for offsets in road.lane_edges(dashes)[1][:, lanes[:-1]].T:
        pen.segments("lanes", PAINT, 0.15, pen.points(*road.to_world(dashes, offsets)))


def _band(pen: Pen, road: Road, s: Floats, right: Floats, left: Floats, lift: float) -> Floats:
    """Triangles that face up, between two offsets."""
    rights = pen.points(*road.to_world(s, right), lift)
    lefts = pen.points(*road.to_world(s, left), lift)
    kept = sorted({*pen.needed(rights), *pen.needed(lefts)})
    strip = np.stack([rights[kept], lefts[kept]], axis=1).reshape(-1, 3)
    return strip[np.arange(0, len(strip) - 2, 2)[:, None] + np.array([0, 2, 1, 1, 2, 3])]


def _draw_beyond_line(pen: Pen, road: Road, line: StopLine) -> None:
    """A crossing's stripes, or a junction's other road. A `Road` does not hold that road, so one is
    drawn at a right angle, and only where the route goes straight across."""
    start, end = line.distance + pen.size * SET_BACK, line.distance + line.junction
    if end <= start or line.rule == "no_stopping":
        return
    s = np.array([start, end])
    right, left = outer_edges(road, s)
    if line.rule == "crossing":
        stripe = pen.size * STRIPE_WIDTH
        offsets = np.arange(right[0] + stripe, left[0] - stripe, 2 * stripe)[:MOST_STRIPES]
        for offset in offsets:
            sides = np.full(2, offset), np.full(2, offset + stripe)
            pen.triangles("junctions", STRIPE, _band(pen, road, s, *sides, lift=-0.05))
    elif np.ptp(road.heading_at(s)) < STRAIGHT_ACROSS and end - start < pen.size * WIDEST_JUNCTION:
        arm = pen.size * SIDE_ROAD_LENGTH
        pen.triangles("junctions", ASPHALT, _band(pen, road, s, right - arm, left + arm, lift=0.02))
        offsets = np.column_stack([right - arm, right, left, left + arm])
        kerbs = pen.points(*road.to_world(s[:, None], offsets), lift=0.03)
        pen.segments("junctions", EDGE, 0.3, kerbs)


def _draw_stop_line(pen: Pen, road: Road, line: StopLine) -> None:
    """A bar across the road, and on a pole at its right a lamp, or the sign's words."""
    look = LOOKS[line.rule]
    red, green, blue = (part / 255 for part in bytes.fromhex(look.colour[1:]))
    colour = red, green, blue, 1.0
    x, y = road.to_world(line.distance, outer_edges(road, line.distance))
    pen.line("stop_lines", colour, 0.5, pen.points(x, y, lift=0.05))
    pole = pen.points(x[[0, 0]], y[[0, 0]], [0.0, SIGN_HEIGHT - LETTERS / 2])
    pen.segments("stop_lines", PAINT, 0.15, pole)
    if line.rule in COLOURS:
        pen.ball("stop_lines", colour, LETTERS, (x[0], y[0], SIGN_HEIGHT))
    else:
        pen.text("stop_lines", colour, LETTERS, (x[0], y[0], SIGN_HEIGHT), look.words)
