"""Checks on what a caller says of a road's lanes."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bphto_planner.core.types.checks import bound, number
from bphto_planner.errors import InputError

MAX_LANES = 64  # The most lanes that a road accepts.
MIN_WIDTH = 0.1  # m. The narrowest lane that a road accepts.
MAX_WIDTH = 100.0  # m. The widest.
MAX_LANE_OFFSET = 1e7  # m. The furthest that a lane's centre may lie from the centreline.
MAX_PASSING_ZONES = 10_000  # The most that a road accepts.


def checked_list(name: str, values: Any, limit: int) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list, not {values!r}")
    items = list(values)
    if len(items) > limit:
        raise InputError(f"{name} has {len(items):,} entries; the limit is {limit:,}")
    return items


def _checked_per_lane(name: str, values: Any, lanes: int) -> list[Any]:
    items = checked_list(name, values, MAX_LANES)
    if len(items) != lanes:
        raise InputError(f"{name} has {len(items)} entries for {lanes} lanes")
    return items


def checked_centers(values: Any) -> tuple[float, ...]:
    listed = checked_list("lane_centers", values, MAX_LANES)
    centers = tuple(
        number("lane_centers", value, -MAX_LANE_OFFSET, MAX_LANE_OFFSET) for value in listed
    )
    if not centers:
        raise InputError("lane_centers must hold at least one lane")
    if len(set(centers)) < len(centers):
        raise InputError(f"lane_centers must all differ, not {list(centers)}")
    return centers


def checked_widths(values: Any, lanes: int) -> tuple[float, ...]:
    if np.iterable(values):
        listed = _checked_per_lane("lane_width", values, lanes)
    else:
        listed = [values] * lanes
    return tuple(number("lane_width", value, MIN_WIDTH, MAX_WIDTH) for value in listed)


def checked_spans(values: Any, lanes: int) -> tuple[tuple[float, float], ...]:
    if values is None:
        return ((-math.inf, math.inf),) * lanes
    listed = _checked_per_lane("lane_spans", values, lanes)
    return tuple(_checked_span(f"lane_spans[{n}]", span) for n, span in enumerate(listed))


def checked_oncoming_lanes(
    values: Any, centers: Sequence[float], goal_lane: int | None
) -> tuple[int, ...]:
    listed = checked_list("oncoming_lanes", values, MAX_LANES)
    for lane in listed:
        if isinstance(lane, bool) or lane not in range(len(centers)):
            last = len(centers) - 1
            raise InputError(f"oncoming_lanes must be lane indices, 0..{last}, not {lane!r}")
    lanes = tuple(sorted({int(lane) for lane in listed}))
    own = [center for lane, center in enumerate(centers) if lane not in lanes]
    theirs = [centers[lane] for lane in lanes]
    if not own:
        raise InputError("oncoming_lanes must leave the car a lane of its own")
    if theirs and not (min(theirs) > max(own) or max(theirs) < min(own)):
        raise InputError("oncoming_lanes must all lie to one side of the car's own lanes")
    if goal_lane in lanes:
        raise InputError(f"oncoming_lanes must not hold the goal lane, {goal_lane}")
    return lanes


def checked_passing_zones(values: Any) -> tuple[tuple[float, float], ...]:
    if values is None:
        return ((-math.inf, math.inf),)
    listed = checked_list("passing_zones", values, MAX_PASSING_ZONES)
    return tuple(_checked_span(f"passing_zones[{n}]", span) for n, span in enumerate(listed))


def _checked_span(name: str, span: Any) -> tuple[float, float]:
    ends = [bound(name, end) for end in checked_list(name, span, 2)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{name} must be (start, end) with start before end, not {span!r}")
    return ends[0], ends[1]
