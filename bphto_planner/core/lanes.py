"""The lane decisions that carry over from cycle to cycle, and the manoeuvres to try next."""

import math

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.kernel import Array
from bphto_planner.core.road import Road
from bphto_planner.core.scene import Task
from bphto_planner.core.trajectory import Trajectory

SLOWER = 0.75
"""Candidates beyond one per lane repeat the lanes, each round at this share of the speed."""
LANE_CHANGE = 0.6
"""What a lane change costs in light traffic."""
DENSE, CROWDING = 1.9, 25.0
"""Past this many cars per lane nearby, each one more adds that multiple of the cost."""
STUCK = 10.0
"""Seconds at a standstill over which that extra cost fades."""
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
    """The last choice of lane, and of braking."""

    def __init__(self, lane: int) -> None:
        self.target_lane = self.steered_lane = self.former_lane = lane
        self.applied_jerk = self.stood_for = 0.0
        self.switched_at = -math.inf

    def task(self, now: float, lane: int, target: float, speed: float, density: float) -> Task:
        """The task of cruising on from here, in `lane` at `speed`."""
        crowding = CROWDING * max(density - DENSE, 0.0) * max(1 - self.stood_for / STUCK, 0.0)
        return Task(
            target,
            speed,
            -1,
            NO_ARRIVAL,
            lane,
            self.target_lane,
            self.steered_lane,
            self.former_lane,
            now - self.switched_at,
            LANE_CHANGE * (1 + crowding),
            self.applied_jerk,
        )

    def record(self, now: float, target_lane: int, steered_lane: int, plan: Trajectory) -> None:
        if target_lane != self.target_lane:
            self.former_lane, self.switched_at = self.target_lane, now
        self.target_lane, self.steered_lane = target_lane, steered_lane
        self.stood_for = self.stood_for + plan.t.item(1) if plan.speed.item(0) < 0.5 else 0.0
        first, second = plan.acceleration[:2].tolist()
        jerk = (first - second) / plan.t.item(1)
        self.applied_jerk = max(self.applied_jerk, jerk) if second < -0.1 else 0.0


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
