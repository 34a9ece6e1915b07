"""A road's lanes as the kernels count them, and the manoeuvres to try on them."""

import functools

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import Task
from bphto_planner.core.road.road import Road

SLOWER = 0.75
"""Candidates beyond one per lane repeat the lanes, each round at this share of the speed."""


class Lanes:
    """A road's lanes from right to left, which is how the kernels count them."""

    def __init__(self, road: Road) -> None:
        self.road_index: list[int] = np.argsort(road.lane_centers).tolist()
        columns = [road.lane_centers, road.lane_widths, road.lane_centers]
        self.table = np.ascontiguousarray(np.transpose(columns)[self.road_index])
        """See `Scene.lanes`."""
        self._extents = [(centre, width / 2) for centre, width, _ in self.table.tolist()]

    def at(self, y: float) -> int:
        outside = [abs(y - centre) - half for centre, half in self._extents]
        return outside.index(min(outside))


def cruising_manoeuvres(config: PlannerConfig, task: Task, lanes: int) -> Array:
    """One per candidate: the last target lane first, then the car's own, then the nearest."""
    return _nearest_first(config.candidates, lanes, task.target_lane, task.lane)


@functools.lru_cache(maxsize=256)
def _nearest_first(count: int, lanes: int, target: int, own: int) -> Array:
    order = sorted(range(lanes), key=lambda i: (i != target, i != own, abs(i - target), -i))
    return np.array([(order[j % lanes], SLOWER ** (j // lanes), 0.0) for j in range(count)])
