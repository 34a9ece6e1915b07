"""Finding lanes of constant offset in lanelets that wander, taper, begin and end."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bphto_planner import Closure, Road
from bphto_planner.core.compute.kernel import Array
from bphto_planner.errors import InputError
from bphto_planner.formats.lanelets.network import Lanelet
from bphto_planner.formats.lanelets.polyline import evenly_spaced

MIN_LANE_WIDTH, USUAL_WIDTH = 2.2, 3.5  # m
MIN_LANE_LENGTH = 15  # m; what keeps its offset for less is a taper
PROBES = np.array([-1.0, 0.0, 1.0])  # m from a lane's centre that must be on a lanelet
SEAM = 0.2  # m of gap between lanelets that is put down to map making
RAGGED_END = 10  # m by which the lanes at a map's edge may differ in length


class _Strip(NamedTuple):
    """A lanelet's borders as offsets from the reference line, at whole metres `s` along it."""

    s: NDArray[np.int64]
    right: Array
    left: Array


def road_along(line: Array, lanelets: list[Lanelet], run_out: float = 0.0) -> Road:
    """The road that `lanelets` form along the reference `line`, with lanes from right to left.

    Lanes that reach the line's end go straight on for `run_out` metres.
    """
    frame = Road.from_centerline(line, [0.0], USUAL_WIDTH, closed=False)
    mapped = frame.length
    if run_out:
        frame = Road.from_centerline(_run_on(line, run_out), [0.0], USUAL_WIDTH, closed=False)
    strips = [_strip(frame, lanelet, mapped) for lanelet in lanelets]
    centers, widths, spans, closures = [], [], [], []
    for right, left in _lane_borders(strips):
        stretches = _open_stretches(strips, (right + left) / 2, mapped)
        if len(stretches):
            centers.append((right + left) / 2)
            widths.append(left - right)
            spans.append((stretches[0, 0], stretches[-1, 1]))
            gaps = stretches.ravel()[1:-1].reshape(-1, 2).tolist()
            closures += [Closure(start, end, right, left) for start, end in gaps]
    if not centers:
        raise InputError(f"the route has no lane that is {MIN_LANE_WIDTH} m wide or more")
    return Road(frame.centerline, centers, widths, closures, spans)


def _run_on(line: Array, distance: float) -> Array:
    direction = line[-1] - line[-min(len(line), 6)]
    return evenly_spaced(np.vstack([line, line[-1] + distance * direction / np.hypot(*direction)]))


def _strip(frame: Road, lanelet: Lanelet, mapped: float) -> _Strip:
    borders = [frame.to_road(*evenly_spaced(line).T) for line in (lanelet.right, lanelet.left)]
    first, last = min(s[0] for s, _ in borders), max(s[-1] for s, _ in borders)
    stations = np.arange(max(math.floor(first), 0), math.ceil(min(last, mapped)))
    return _Strip(stations, *(np.interp(stations, s, d) for s, d in borders))


def _lane_borders(strips: list[_Strip]) -> list[tuple[float, float]]:
    """Take the commonest centre offset as a lane, drop all that overlaps it, and repeat."""
    borders = np.vstack([np.column_stack([strip.right, strip.left]) for strip in strips])
    borders = borders[borders[:, 1] - borders[:, 0] >= MIN_LANE_WIDTH]
    lanes: list[tuple[float, float]] = []
    while len(borders):
        centers = borders.mean(axis=1)
        offsets, counts = np.unique(np.round(2 * centers) / 2, return_counts=True)
        in_lane = abs(centers - offsets[counts.argmax()]) < 0.75
        if lanes and in_lane.sum() < MIN_LANE_LENGTH:
            break
        right, left = np.median(borders[in_lane], axis=0).tolist()
        lanes.append((right, left))
        borders = borders[abs(centers - (right + left) / 2) > 0.75 * (left - right)]
    return sorted(lanes)


def _open_stretches(strips: list[_Strip], center: float, mapped: float) -> Array:
    """Rows of start and end, between which a car at the offset `center` is on the lanelets."""
    probes = center + PROBES[:, None]
    covered = np.zeros((len(PROBES), math.ceil(mapped)), dtype=bool)
    for s, right, left in strips:
        covered[:, s] |= (right - SEAM <= probes) & (probes <= left + SEAM)
    changes = np.diff(covered.all(axis=0), prepend=False, append=False)
    stretches = np.flatnonzero(changes).astype(float).reshape(-1, 2)
    stretches[stretches[:, 0] < RAGGED_END, 0] = -math.inf
    stretches[stretches[:, 1] > mapped - RAGGED_END, 1] = math.inf
    return stretches[stretches[:, 1] - stretches[:, 0] >= MIN_LANE_LENGTH]
