"""Where the vehicles off the car's own lanes will go: by their turn signals and right of way."""

import functools
import math
from typing import Any

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.prediction.paths import PATH_TIMES
from bphto_planner.formats.lanelets.polyline import distances_along
from bphto_planner.formats.sumo.route import COLOURS, MINOR, Link, links_of

GAINING, BRAKING = 3.0, 1.0  # s for which each goes on
HARDEST = 4.6  # m/s^2; a vehicle that would need more is not going to stop
SETTING_OFF, COMMITTED = 0.5, 2.0
"""A vehicle that gains these m/s^2 within these seconds of its line has decided to go."""


class Forecast:
    def __init__(self, sumo: Any) -> None:
        self._sumo = sumo
        self._shape = functools.cache(lambda lane: np.array(sumo.lane.getShape(lane)))
        self._length = functools.cache(sumo.lane.getLength)

    def has_priority(self, vehicle: str) -> bool:
        """At the junction that it is in, or comes to next."""
        lane = self._sumo.vehicle.getLaneID(vehicle)
        return not any(link.state in MINOR for link in self._links(vehicle, lane, 0.0)[:2])

    def path(self, vehicle: str, length: float, yields: bool) -> Array | None:
        """Of its centre. It stops at a red light if it can, and if it `yields`, where it must."""
        get = self._sumo.vehicle
        lane, speed, gain = (
            get.getLaneID(vehicle),
            get.getSpeed(vehicle),
            get.getAcceleration(vehicle),
        )
        if not lane or max(speed, gain) <= 0:
            return None
        here, way = get.getLanePosition(vehicle), self._way(lane, speed, gain)
        lanes, line = [lane], math.inf
        links = self._links(vehicle, lane, here + way[-1])
        for link, later in zip(links, [*links[1:], None], strict=False):
            room = sum(map(self._length, lanes)) - here
            waits_inside = link.via and later and later.state in MINOR
            goes = gain > SETTING_OFF and room < COMMITTED * (speed + gain)
            gives_way = yields and link.state in MINOR and not (goes or waits_inside)
            if (gives_way or COLOURS.get(link.state) == "red") and speed**2 <= 2 * HARDEST * room:
                line = min(line, room)
            lanes.append(link.via or link.lane)
        points = np.vstack([self._shape(one) for one in lanes])
        along = distances_along(points)
        start = here * distances_along(self._shape(lane))[-1] / self._length(lane)
        ends = [
            _points_at(points, along, start + np.minimum(way, line) - back) for back in (0, length)
        ]
        axis = ends[0] - ends[1]  # SUMO puts the bumper on the lane, and points it from the tail
        centres = ends[0] - axis * length / 2 / np.maximum(np.hypot(*axis.T), 1e-6)[:, None]
        return np.column_stack([PATH_TIMES, centres])

    def _way(self, lane: str, speed: float, gain: float) -> Array:
        top = max(speed, self._sumo.lane.getMaxSpeed(lane))
        times = np.append(0.0, PATH_TIMES)
        speeds = (speed + gain * times.clip(max=GAINING if gain > 0 else BRAKING)).clip(0, top)
        return np.asarray(((speeds[1:] + speeds[:-1]) / 2 * np.diff(times)).cumsum())

    def _links(self, vehicle: str, lane: str, reach: float) -> list[Link]:
        """Those along its route, through the next junction and for `reach` metres at least."""
        sumo, found = self._sumo, list[Link]()
        edges = set(sumo.vehicle.getRoute(vehicle)[sumo.vehicle.getRouteIndex(vehicle) :])
        while lane and (reach > 0 or lane.startswith(":") or not found):
            if not (links := links_of(sumo, lane)):
                break
            found.append(max(links, key=lambda link: link.lane.rpartition("_")[0] in edges))
            reach, lane = reach - self._length(lane), found[-1].via or found[-1].lane
        return found


def _points_at(points: Array, along: Array, wanted: Array) -> Array:
    """The line goes straight on at both ends."""
    places = np.column_stack([np.interp(wanted, along, axis) for axis in points.T])
    for beyond, step in (
        (wanted.clip(max=0), points[1] - points[0]),
        ((wanted - along[-1]).clip(0), points[-1] - points[-2]),
    ):
        places += beyond[:, None] * step / max(np.hypot(*step), 1e-6)
    return places
