"""The file's predictions as paths for the planner, which looks further ahead than they go."""

import math
from collections.abc import Iterable
from itertools import pairwise, takewhile

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.prediction.paths import PATH_TIMES
from bphto_planner.formats.commonroad.traffic import FOREVER, SAME_WAY
from bphto_planner.formats.lanelets import Network
from bphto_planner.formats.lanelets.polyline import (
    distances_along,
    evenly_spaced,
    headings_along,
    locate,
)
from bphto_planner.sim import Track

IN_LANE = 2.0  # m from a lanelet's centre line


class Forecast:
    def __init__(self, network: Network, tracks: Iterable[Track]) -> None:
        self._rows = {one.id: _carried_on(network, one) for one in tracks if one.t[-1] < FOREVER}

    def __call__(self, t: float, id: int) -> Array | None:
        """The path of a vehicle from time `t`; None for one that is parked."""
        if (rows := self._rows.get(id)) is None:
            return None
        x, y = (np.interp(t + PATH_TIMES, rows[0], axis) for axis in rows[1:])
        return np.column_stack([PATH_TIMES, x, y])


def _carried_on(network: Network, track: Track) -> Array:
    """Times, x and y. Past its track a vehicle keeps its speed, and turns as its lane does."""
    end, speed = np.array([track.x[-1], track.y[-1]]), math.hypot(track.vx[-1], track.vy[-1])
    heading = math.atan2(track.vy[-1], track.vx[-1])
    s, headings = _lane_ahead(network, end, heading, speed * PATH_TIMES[-1])
    seconds = np.diff(PATH_TIMES, prepend=0.0)
    steps = (
        speed * seconds * np.exp(1j * np.interp(speed * (PATH_TIMES - seconds / 2), s, headings))
    )
    places = complex(*end) + steps.cumsum()
    onward = track.t[-1] + PATH_TIMES, places.real, places.imag
    return np.hstack([[track.t, track.x, track.y], onward])


def _lane_ahead(network: Network, place: Array, heading: float, way: float) -> tuple[Array, Array]:
    """Distances from `place`, and the headings there of the lane that best fits a vehicle.
    Off the lanes, it goes straight on."""
    misfits = {
        id: abs(math.remainder(locate(network[id].center, place)[1] - heading, math.tau))
        for id in network.near(place[None], IN_LANE)
    }
    best = min(misfits, key=misfits.__getitem__, default=None)
    if best is None or misfits[best] > SAME_WAY:
        return np.zeros(1), np.array([heading])
    route = network.continued([network[best]], way)
    linked = takewhile(lambda pair: pair[1].id in pair[0].successors, pairwise(route))
    line = evenly_spaced(np.vstack([route[0].middle, *(ahead.middle for _, ahead in linked)]))
    return distances_along(line) - locate(route[0].center, place)[0], headings_along(line)
