"""A road as it is drawn, with its stop lines, to and from the values of ROS parameters."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bphto_planner import InputError, Road, StopLine
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.road.centerline import DISTANCE, X, Y
from bphto_planner.core.road.road import MAX_POINTS
from bphto_planner.core.types.checks import table
from bphto_planner.core.types.intake import MAX_STOP_LINES
from bphto_planner.files import parse_yaml
from bphto_planner.sim.scenarios.sections import entries, keys

DECIMALS = 7  # enough for a smooth ride, and half the text


def clothoid_rows(road: Road) -> Array:
    """The centreline as it is. A line fitted to its points again would move a stop line by a
    metre, and cut the corners that the edges are measured from."""
    return road.centerline.T.round(DECIMALS)


def centerline_of(numbers: Sequence[float]) -> Array:
    nodes = table("clothoids", np.reshape(numbers, (-1, 6)), 6, MAX_POINTS).T
    runs, chords = np.diff(nodes[DISTANCE]), np.hypot(*np.diff(nodes[X : Y + 1]))
    if not (
        len(runs) > 1
        and nodes[DISTANCE, 1] == 0 < runs[1:].min()
        and np.allclose(runs[1:-1], runs[1], rtol=1e-3)
        and np.allclose(chords, runs, atol=runs[1] / 10)
    ):
        raise InputError("clothoids must be evenly spaced and join, with the second at distance 0")
    return np.ascontiguousarray(nodes)


def edge_rows(road: Road) -> Array:
    s, offsets = road.edges.distances, road.edges.offsets
    return np.column_stack([s, offsets.reshape(len(s), -1)]).round(DECIMALS)


def with_edge_rows(road: Road, numbers: Sequence[float]) -> Road:
    rows = np.reshape(numbers, (-1, 1 + 3 * len(road.lane_centers)))
    rights, lines, lefts = (rows[:, first::3] for first in (1, 2, 3))
    return road.with_lane_edges(rows[:, 0], rights, lefts, lines)


def stop_lines_text(lines: Iterable[StopLine]) -> str:
    given = [{k: v for k, v in asdict(line).items() if v is not None} for line in lines]
    return json.dumps(given, default=float, ensure_ascii=False)


def with_stop_lines_text(road: Road, text: str) -> Road:
    listed = parse_yaml(text, "stop_lines")
    return road.with_stop_lines(entries("stop_lines", listed, _stop_line, MAX_STOP_LINES))


def _stop_line(entry: Any) -> StopLine:
    return StopLine(**keys(entry, list(StopLine.__dataclass_fields__), ("distance", "rule")))
