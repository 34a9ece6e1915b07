"""The lane decisions that carry over from cycle to cycle, and the manoeuvres to try next."""

import math

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.kernel import Array
from bphto_planner.core.road import Road
from bphto_planner.core.scene import Task

SLOWER = 0.75
"""Candidates beyond one per lane repeat the lanes, each round at this share of the speed."""
LANE_CHANGE = 0.6
"""What a lane change costs in light traffic."""
DENSE, CROWDING = 1.8, 3.0
"""Past this many cars per lane nearby, each one more adds that multiple of the cost."""
NO_ARRIVAL = (math.nan,) * 5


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


class Decision:
    """The last choice of lane."""

    def __init__(self, lane: int) -> None:
        self.target_lane = self.steered_lane = lane
        self.switched_at = -math.inf

    def task(self, now: float, lane: int, target: float, speed: float, density: float) -> Task:
        """The task of cruising on from here, in `lane` at `speed`."""
        return Task(
            target,
            speed,
            -1,
            NO_ARRIVAL,
            lane,
            self.target_lane,
            self.steered_lane,
            now - self.switched_at,
            LANE_CHANGE * (1 + CROWDING * max(density - DENSE, 0.0)),
        )

    def record(self, now: float, target_lane: int, steered_lane: int) -> None:
        if target_lane != self.target_lane:
            self.switched_at = now
        self.target_lane, self.steered_lane = target_lane, steered_lane


def cruising_manoeuvres(config: PlannerConfig, task: Task, lanes: int) -> Array:
    """One per candidate: the last target lane first, then the car's own, then the nearest."""
    order = sorted(
        range(lanes),
        key=lambda lane: (
            lane != task.target_lane,
            lane != task.lane,
            abs(lane - task.target_lane),
            -lane,
        ),
    )
    return np.array(
        [
            (order[j % lanes], task.speed * SLOWER ** (j // lanes), 0.0)
            for j in range(config.candidates)
        ]
    )


def braking_manoeuvres(task: Task, decelerations: list[float]) -> Array:
    """Stops from the gentlest to the hardest, in the car's own lane or the one it steers for."""
    lanes = dict.fromkeys((task.steered_lane, task.lane))
    return np.array([(lane, 0.0, braking) for braking in decelerations for lane in lanes])
