"""Lanelets, and routes through them."""

import heapq
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices
from bphto_planner.formats.lanelets.polyline import (
    SPACING,
    distance_outside,
    distances_along,
    evenly_spaced,
    headings_along,
)

LANE_CHANGE_COST = 20.0  # m of route that a lane change is worth.
CRAMPED_COST = 500.0  # m more for a change along a lanelet without length,
ROOMY = 80.0  # m, fading to nothing for one of this length.
CRAMPED_POWER = 4.0  # It fades sooner on the way to a goal, where a change may save a detour.
WIDEST = 5.0  # m from a lanelet's centre line to its border
USUAL_ZONE_LIMIT = 30 / 3.6  # m/s, on a zone's sign that has no value.
TAPER_COST = 200.0  # m per radian, so that a route leaves a tapering lane instead of following it.
STEEPEST_TAPER = 0.25  # rad. What turns by more is a corner, and costs no more.


class Area(NamedTuple):
    """A pedestrian crossing, or a place where no car may stand."""

    rule: str
    """`crossing` or `no_stopping`."""
    outline: Array


class Control(NamedTuple):
    """A sign or a light that a lanelet's traffic must heed."""

    rule: str
    """`stop` or `give_way`. A light has the rule that holds while its colour is not known."""
    place: Array
    """A point of its stop line, in or next to the lanelet."""
    light: str = ""
    """The map's name for the light."""


@dataclass(frozen=True, eq=False)
class Lanelet:
    """A piece of one lane. Its three `(n, 2)` lines run in the direction of travel."""

    id: int
    left: Array
    middle: Array
    right: Array
    successors: Sequence[int]
    neighbours: Sequence[int]
    """The lanelets alongside into which a car may change."""
    speed_limit: float = math.inf
    controls: Sequence[Control] = ()
    right_of_way: bool | None = None
    """Over the lanelets that cross or join it. None where the map does not say."""
    oncoming_edge: Array | None = None
    """The far border of the oncoming lane alongside, if the markings let a car borrow that lane."""

    @cached_property
    def center(self) -> Array:
        """`middle`, evenly spaced."""
        return evenly_spaced(self.middle)

    @cached_property
    def length(self) -> float:
        return float(distances_along(self.middle)[-1])

    @cached_property
    def width(self) -> float:
        return float(np.hypot(*(self.left[[0, -1]] - self.right[[0, -1]]).T).mean())

    @cached_property
    def turn(self) -> float:
        """The range of its headings."""
        return float(np.ptp(headings_along(self.center)))

    def distance_to(self, point: Array) -> float:
        """0 for a point on the lanelet."""
        return distance_outside(np.vstack([self.left, self.right[::-1]]), point)


class Network(dict[int, Lanelet]):
    """A map's lanelets by id.

    A route is a list with one lanelet for each stretch of road: the lane that the car should be
    in by the end of that stretch. The other lanes there are those `abreast` of it.
    """

    areas: Sequence[Area] = ()

    def abreast(self, lanelet: Lanelet) -> list[Lanelet]:
        """`lanelet`, and all that can be reached from it by lane changes alone."""
        found = [lanelet]
        for member in found:
            found += [other for other in self._known(member.neighbours) if other not in found]
        return found

    def following(self, lanelet: Lanelet) -> list[Lanelet]:
        return self._known(lanelet.successors)

    def route(
        self, starts: Iterable[int], goals: Collection[int], must_leave: bool = False
    ) -> list[Lanelet] | None:
        """The shortest route from any start to any goal, by Dijkstra's method.

        One that `must_leave` its first stretch goes round the block to a goal that is on that.
        """
        waiting: list[tuple[float, list[int]]] = sorted((0.0, [start]) for start in starts)
        settled = set()
        while waiting:
            cost, ids = heapq.heappop(waiting)
            last = self[ids[-1]]
            may_end = len(ids) > 1 or not must_leave
            if last.id in goals and may_end:
                return self._known(ids)
            if (last.id, may_end) in settled:
                continue
            settled.add((last.id, may_end))
            for beside in self._known(last.neighbours):
                heapq.heappush(
                    waiting, (cost + _change_cost(last, CRAMPED_POWER), [*ids[:-1], beside.id])
                )
            for ahead in self.following(last):
                step = last.length + self._taper_cost(last, ahead)
                heapq.heappush(waiting, (cost + step, [*ids, ahead.id]))
        return None

    def continued(self, route: list[Lanelet], distance: float) -> list[Lanelet]:
        """`route`, carried straight on for `distance` or as far as the map goes."""
        route = list(route)
        while distance > 0:
            ways = [
                (
                    TAPER_COST * _turn(lane, ahead) + _change_cost(lane) * (lane is not route[-1]),
                    ahead,
                )
                for lane in self.abreast(route[-1])
                for ahead in self.following(lane)
                if not any(other in route for other in self.abreast(ahead))
            ]
            if not ways:
                break
            route.append(min(ways, key=lambda way: way[0])[1])
            distance -= route[-1].length
        return route

    def carriageway(self, route: list[Lanelet]) -> dict[Lanelet, int]:
        """`lanes_along`, with the last place of a lane that the route passes twice."""
        return dict(self.lanes_along(route))

    def lanes_along(self, route: list[Lanelet]) -> list[tuple[Lanelet, int]]:
        """Every lane of `route`, with the tapers that lead from one of its lanes into another.

        Each has the place in the route that it lies beside.
        """
        lanes = [(lane, n) for n, lanelet in enumerate(route) for lane in self.abreast(lanelet)]
        own = {lane for lane, _ in lanes}
        tapers = {
            ahead: n + 1
            for lane, n in lanes
            for ahead in self.following(lane)
            if ahead not in own and own.intersection(self.following(ahead))
        }
        return [*tapers.items(), *lanes]

    def limit_zones(self, signs: Mapping[int, float]) -> None:
        """Carry the limit of each lanelet in `signs` on to all that follow, as far as another.

        An infinite limit is the end of a zone.
        """
        for first, limit in signs.items():
            zone = [first] if limit < math.inf else []
            for id in zone:  # which grows
                lanelet = self[id]
                self[id] = replace(lanelet, speed_limit=min(lanelet.speed_limit, limit))
                onward = self._known([*lanelet.successors, *lanelet.neighbours])
                zone += [one.id for one in onward if one.id not in signs and one.id not in zone]

    def near(self, points: Array, reach: float) -> dict[int, tuple[Indices, Array]]:
        """For each lanelet whose centre line comes within `reach` of some of the points: which,
        and its heading there. The network must be complete."""
        from scipy.spatial import KDTree

        tree, ids, headings = self._index
        pairs = KDTree(points).sparse_distance_matrix(tree, reach, output_type="ndarray")
        owners = ids[pairs["j"]]
        return {
            id: (pairs["i"][owners == id], headings[pairs["j"][owners == id]])
            for id in np.unique(owners).tolist()
        }

    def covers(self, points: Array) -> list[bool]:
        """Whether each point lies on a lanelet."""
        tree, ids, _ = self._index
        return [
            any(self[id].distance_to(point) == 0 for id in set(ids[near]))
            for point, near in zip(points, tree.query_ball_point(points, WIDEST), strict=True)
        ]

    @cached_property
    def _index(self) -> tuple[Any, Indices, Array]:
        from scipy.spatial import KDTree

        lines = [evenly_spaced(one.middle, spacing=SPACING / 3) for one in self.values()]
        ids = np.repeat(np.array(list(self), object), [len(line) for line in lines])
        return KDTree(np.vstack(lines)), ids, np.concatenate(list(map(headings_along, lines)))

    def _taper_cost(self, lanelet: Lanelet, ahead: Lanelet) -> float:
        """Only a lanelet that runs into another's lane can be a taper."""
        if self._merged_into.isdisjoint(ahead.successors):
            return 0.0
        return TAPER_COST * min(_turn(lanelet, ahead), STEEPEST_TAPER)

    @cached_property
    def _merged_into(self) -> set[int]:
        ways_in = Counter(id for lanelet in self.values() for id in lanelet.successors)
        return {id for id, count in ways_in.items() if count > 1}

    def _known(self, ids: Iterable[int]) -> list[Lanelet]:
        """Maps cut from larger ones still name lanelets that were cut away."""
        return [self[id] for id in ids if id in self]


def _change_cost(lanelet: Lanelet, power: float = 1.0) -> float:
    return LANE_CHANGE_COST + CRAMPED_COST * max(1 - lanelet.length / ROOMY, 0.0) ** power


def _turn(lanelet: Lanelet, ahead: Lanelet) -> float:
    """The range of headings from the end of `lanelet` through the first 50 m of `ahead`."""
    line = np.vstack([lanelet.center[-3:-1], ahead.center[: round(50 / SPACING)]])
    return float(np.ptp(headings_along(line)))
