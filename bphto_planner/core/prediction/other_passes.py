"""Where the route crosses itself, an obstacle on one pass is in the way on the other too.

The Frenet frame unrolls the route, so such an obstacle needs a prediction beside each pass.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import column
from bphto_planner.core.road.centerline import point_at
from bphto_planner.core.road.frenet import points_in_world, s_at_distance
from bphto_planner.core.road.overlaps import SelfCrossings
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import Predictions

LOOK_AHEAD = 300.0  # m of route in which its crossings count: 10 s at motorway speed.
SAMPLE_PERIOD = 0.2  # s between the points of a prediction. A car covers its length in more.
PASS_HALF_LENGTH = 20.0  # m of route to each side of a crossing that make up one pass.
STATIONS_PER_PASS = 9  # One every 5 m, which is fine enough for a projection to start from.


class OtherPass(NamedTuple):
    """A prediction that comes onto a pass of the route other than the one that it is placed on."""

    row: int
    path: Array
    """The prediction in the world: rows of time, x and y."""
    stations: Array
    """Along the other pass: rows of distance, x and y."""


def on_other_passes(
    frame: FrenetFrame, predictions: Predictions, count: int, crossings: SelfCrossings
) -> Iterator[OtherPass]:
    """Of the first `count` predictions, those that come onto a pass which lies ahead of the car."""
    places = crossings.ahead(frame.distance, LOOK_AHEAD)
    if not (len(places) and count):
        return
    steps = np.arange(0, predictions.s.shape[1], max(round(SAMPLE_PERIOD / predictions.period), 1))
    s = (
        predictions.s[:count, steps]
        - np.array(column(predictions.obstacles, "box_offset_s")[:count])[:, None]
    )
    d = (
        predictions.d[:count, steps]
        - np.array(column(predictions.obstacles, "box_offset_d")[:count])[:, None]
    )
    x, y, _ = points_in_world(frame, s, d)
    place_s = np.array([s_at_distance(frame, distance) for distance in places[:, 0].tolist()])
    lengths = column(predictions.obstacles, "length")
    for row in range(count):
        reach = crossings.radius + lengths[row] / 2
        in_world = np.hypot(x[row] - places[:, 1:2], y[row] - places[:, 2:3])
        along_route = np.abs(s[row] - place_s[:, None])
        meets = (in_world < reach) & (along_route > math.pi * reach)
        path = np.column_stack([steps * predictions.period, x[row], y[row]])
        covered_to = -math.inf
        for distance in places[meets.any(axis=1), 0].tolist():
            if distance > covered_to:
                yield OtherPass(row, path, _stations_around(frame, distance))
                covered_to = distance + PASS_HALF_LENGTH


def _stations_around(frame: FrenetFrame, distance: float) -> Array:
    distances = distance + np.linspace(-PASS_HALF_LENGTH, PASS_HALF_LENGTH, STATIONS_PER_PASS)
    return np.column_stack([distances, *point_at(frame.centerline, distances)])
