"""One cycle as a scene: the traffic and its predictions, the candidates, and why they lost."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from bphto_planner import Obstacle, Plan, PlannerConfig, Road, Status, StopLine, Verdict
from bphto_planner.core.safety.status import name_of as obstacle_name
from bphto_planner.core.scale import Scale
from bphto_planner.sim.scoring.footprints import Boxes, penetration
from bphto_planner.sim.traffic.cars import Floats
from bphto_planner.view.captions import headline, name_of, why_it_lost
from bphto_planner.view.roadway import PAINT, draw_road
from bphto_planner.view.shapes import Colour, Kind, Pen, Scene
from bphto_planner.view.thinning import in_pairs, needed_points

CHOSEN: dict[Status, Colour] = {
    Status.OK: (0.1, 0.9, 0.3, 1.0),
    Status.RECOVERING: (1.0, 0.8, 0.1, 1.0),
    Status.EMERGENCY: (1.0, 0.1, 0.8, 1.0),
    Status.STOPPING: (1.0, 0.1, 0.8, 1.0),
}
ACCEPTED: Colour = (0.4, 0.7, 1.0, 1.0)
REJECTED: Colour = (1.0, 0.4, 0.35, 1.0)
CAR: Colour = (0.7, 0.7, 0.75, 1.0)
PREDICTED: Colour = (0.75, 0.65, 1.0, 1.0)
ALTERNATIVE: Colour = (1.0, 0.55, 0.75, 1.0)
ZONE: Colour = (1.0, 0.6, 0.1, 1.0)
CLEAR: Colour = (0.1, 0.9, 0.9, 1.0)
NAMED: Colour = (1.0, 1.0, 1.0, 1.0)
CONTACT: Colour = (1.0, 0.1, 0.1, 1.0)

BOUNDS = "bounds/plan", "bounds/behind", "bounds/ahead", "bounds/comfortable"
"""The layers of a graph that stands on the car: distance along its heading, and a second for each
metre of height."""
GRAPH_TOLERANCE = 0.01
"""Metres or seconds by which thinning may move a curve of that graph: less than a pixel."""

CAR_HEIGHT = 1.5  # m; the planner knows no heights
GATES, GATE_HEIGHT, TALLEST = 5, 1.5, 2.0  # m for each unit of the barrier's h, and the most h
LETTERS, COLUMNS = 1.7, 32  # m of height, and the most letters in a row of the status
BOARD = 22.0, 17.0, 5.0  # m ahead of the car, left of the road and above it: the captions' middle
NUMBERS_BEHIND = 7.0  # m behind the car at which the lanes are numbered
NAMED_MARGIN = 1.2  # m by which the outline of an obstacle that is named is longer and wider
NAMED_OBSTACLE = re.compile(r"obstacle [^\s,;:]+")
_OUTLINE = [0, 1, 1, 2, 2, 3, 3, 0]


def describe(
    plan: Plan,
    road: Road,
    cars: Iterable[Obstacle],
    lines: Sequence[StopLine],
    config: PlannerConfig,
) -> Scene:
    """`cars` and `lines` are those that the planner was given."""
    pen, (x, y, heading, *_) = (
        Pen(Scale.of_car(config.length).back.factor),
        plan.trajectory.point(0),
    )
    _draw_candidates(pen, plan, config)
    touches = _draw_vehicles(pen, plan, list(cars), config)
    _draw_predictions(pen, "predictions", PREDICTED, plan.insight.predictions)
    if len(plan.alternatives):
        _draw_predictions(pen, "alternatives", ALTERNATIVE, plan.alternatives)
    for rim in plan.insight.zones:
        rim_x, rim_y = np.concatenate([rim, rim[:1]]).T
        pen.line("ellipses", ZONE, 0.15, pen.points(rim_x, rim_y, lift=0.05))
    _draw_barrier(pen, plan, config)
    _draw_bounds(pen, plan)
    here = road.distance_of(x, y, heading)
    draw_road(pen, road, here, lines)
    _draw_words(pen, plan, road, here, config, touches)
    return pen.scene


def _draw_vehicles(pen: Pen, plan: Plan, cars: list[Obstacle], config: PlannerConfig) -> bool:
    """The one that the plan's reason names is outlined. Returns whether the car touches any."""
    own = (*plan.trajectory.point(0)[:3], config.length, config.width)
    footprints = np.reshape([(o.x, o.y, o.heading, o.length, o.width) for o in cars], (-1, 5))
    is_touched = penetration(Boxes(*np.array([own]).T), Boxes(*footprints.T)) > 0
    pen.box("ego", CONTACT if is_touched.any() else CHOSEN[plan.status], own, CAR_HEIGHT)
    named = set(NAMED_OBSTACLE.findall(plan.reason))
    for car, footprint, touched in zip(cars, footprints, is_touched, strict=True):
        pen.box("cars", CONTACT if touched else CAR, footprint.tolist(), CAR_HEIGHT)
        if named and (name := obstacle_name([car.id], 0)) in named:
            around = footprint + np.array([0, 0, 0, pen.size, pen.size]) * NAMED_MARGIN
            pen.segments("named", NAMED, 0.25, _outlines(pen, around[None]))
            pen.text("named", NAMED, LETTERS, (car.x, car.y, CAR_HEIGHT + LETTERS), name)
    return bool(is_touched.any())


def _colour_of(plan: Plan, index: int) -> Colour:
    if index == plan.chosen:
        return CHOSEN[plan.status]
    return ACCEPTED if plan.candidates[index].verdict is Verdict.ACCEPTED else REJECTED


def _draw_candidates(pen: Pen, plan: Plan, config: PlannerConfig) -> None:
    """The chosen one ends in the car's outline, to compare with the others' at that time."""
    path = plan.trajectory if plan.chosen is None else plan.candidates[plan.chosen].trajectory
    pen.line("chosen", CHOSEN[plan.status], 0.5, pen.points(path.x, path.y, lift=0.15))
    end = np.array([[*path.point(-1)[:3], config.length, config.width]])
    pen.segments("predictions", CHOSEN[plan.status], 0.25, _outlines(pen, end))
    for index, candidate in enumerate(plan.candidates):
        colour, path = _colour_of(plan, index), candidate.trajectory
        if index != plan.chosen:
            points = pen.points(path.x, path.y, lift=0.1)
            if colour == ACCEPTED:
                pen.curve("accepted", colour, 0.2, points)
            else:  # not thinned, since an animation makes a dash of every other step
                pen.line("rejected", colour, 0.2, points)
        pen.ball("goals", colour, 1.0, (*candidate.goal, CAR_HEIGHT))
    x, y = np.array([one.goal for one in plan.candidates]).reshape(-1, 2).repeat(2, axis=0).T
    pen.segments("poles", PAINT, 0.1, pen.points(x, y, np.resize([0.0, CAR_HEIGHT], len(x))))


def _draw_predictions(pen: Pen, layer: str, colour: Colour, predictions: Floats) -> None:
    """A line from each obstacle that moves, to its outline at the end of the horizon."""
    way = predictions[:, -1, 1:3] - predictions[:, 0, 1:3]
    moving = predictions[np.hypot(*way.T) > pen.size]
    pen.curves(layer, colour, 0.08, pen.points(moving[..., 1], moving[..., 2], 0.05))
    pen.segments(layer, colour, 0.2, _outlines(pen, moving[:, -1, 1:]))


def _outlines(pen: Pen, footprints: Floats) -> Floats:
    x, y = Boxes(*footprints.T).corners()
    return pen.points(x[_OUTLINE].T, y[_OUTLINE].T, lift=0.1)


def _draw_barrier(pen: Pen, plan: Plan, config: PlannerConfig) -> None:
    """Gates over the chosen path, each as tall as the least h of its part, and red in a zone."""
    if len(plan.barrier) <= GATES:
        return
    path, (times, values) = plan.trajectory, plan.barrier.T
    firsts = np.arange(GATES) * len(values) // GATES
    least, times = np.minimum.reduceat(values, firsts), times[-1] * np.arange(1, GATES + 1) / GATES
    x, y, heading = (
        np.interp(times, path.t, one)[:, None] for one in (path.x, path.y, path.heading)
    )
    aside = config.width / 2 * np.array([1, 1, 1, -1, -1, -1])
    heights = GATE_HEIGHT * np.clip(abs(least), 0.1, TALLEST)[:, None] * [0, 1, 1, 1, 1, 0]
    gates = pen.points(x - aside * np.sin(heading), y + aside * np.cos(heading), heights)
    pen.segments("barrier", CLEAR, 0.15, gates[least >= 0])
    pen.segments("barrier", REJECTED, 0.15, gates[least < 0])


def _draw_bounds(pen: Pen, plan: Plan) -> None:
    x, y, heading, *_ = plan.trajectory.point(0)
    times, *curves = plan.insight.bounds.T
    colours = CHOSEN[plan.status], PREDICTED, REJECTED, ZONE
    for layer, colour, distances in zip(BOUNDS, colours, curves, strict=True):
        graph = np.column_stack([distances, times])
        ends = []
        for first, after in _finite_stretches(distances):
            kept = needed_points(graph[first:after], GRAPH_TOLERANCE)
            ends += [first + index for index in in_pairs(kept)]
        points = np.zeros((len(ends), 3))
        points[:, ::2] = graph[ends]
        pen.stroke(layer, Kind.SEGMENTS, colour, 0.1, points, (x, y, 0.0, heading))


def _finite_stretches(values: Floats) -> Iterator[tuple[int, int]]:
    """The first index of each, and the one after its last."""
    first = 0
    for is_finite, stretch in groupby(np.isfinite(values).tolist()):
        after = first + len(list(stretch))
        if is_finite:
            yield first, after
        first = after


def _draw_words(
    pen: Pen, plan: Plan, road: Road, here: float, config: PlannerConfig, touches: bool
) -> None:
    """The lanes' numbers behind the car, and beside the road the status and the captions."""
    x, y, heading, *_ = plan.trajectory.point(0)
    behind = here - pen.size * NUMBERS_BEHIND
    rights, lefts = road.lane_edges([behind, here])
    offsets = np.append((rights[0] + lefts[0]) / 2, 0.0)
    xs, ys = road.to_world(np.append(np.full(len(rights[0]), behind), here), offsets)
    present = []
    for lane, (start, end) in enumerate(road.lane_spans):
        if road.closed or start <= here <= end:
            present.append(lane)
            pen.text("lane_numbers", PAINT, LETTERS, (xs[lane], ys[lane], LETTERS / 2), str(lane))
    cos, sin = math.cos(heading), math.sin(heading)
    offset = (y - ys[-1]) * cos - (x - xs[-1]) * sin
    outside_by = np.maximum(rights[1] - offset, offset - lefts[1])
    own_lane = min(present or range(len(outside_by)), key=outside_by.item)

    status = [headline(plan, own_lane), *textwrap.wrap(plan.reason, COLUMNS)]
    rows = [("status", CHOSEN[plan.status], "\n".join(status))]
    if touches:
        rows = [("contact", CONTACT, "CONTACT"), ("status", CONTACT, "\n".join(status))]
    if len(plan.barrier) > GATES:  # here, since over the path it would cover the signs' words
        least = round(plan.barrier[:, 1].min(), 2) + 0.0  # the sum turns -0.0 into 0.0
        rows.append(("barrier", CLEAR if least >= 0 else REJECTED, f"barrier h={least:.2f}"))
    losers = [(n, one) for n, one in enumerate(plan.candidates) if n != plan.chosen]
    for index, one in sorted(losers, key=lambda loser: -road.lane_centers[loser[1].target_lane]):
        gap = " " if one.intended_lane == one.target_lane else "\n"  # or it would be too wide
        words = f"{name_of(one)}:{gap}{why_it_lost(one, plan, config, own_lane, road)}"
        rows.append(("reasons", _colour_of(plan, index), words))
    ahead, aside = pen.size * BOARD[0], lefts[1].max() - offset + pen.size * BOARD[1]
    _draw_board(pen, rows, (x + ahead * cos - aside * sin, y + ahead * sin + aside * cos, BOARD[2]))


def _draw_board(pen: Pen, rows: list[tuple[str, Colour, str]], place: Iterable[float]) -> None:
    """All stand in one place, and blank lines move each to its row. Text faces the camera, so
    they then never overprint, wherever it is."""
    above, total = 0, sum(words.count("\n") + 1 for _, _, words in rows)
    for layer, colour, words in rows:
        below = total - above - words.count("\n") - 1
        pen.text(layer, colour, LETTERS, place, "\n" * above + words + "\n" * below)
        above = total - below
