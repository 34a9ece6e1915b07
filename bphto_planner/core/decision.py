"""What carries over from one cycle's choice to the next."""

import math

from bphto_planner.core.evaluation import Summary
from bphto_planner.core.records.scene import Task, Traffic
from bphto_planner.core.records.trajectory import Trajectory

LANE_CHANGE = 1.1
"""What a lane change costs in light traffic."""
IMPATIENCE, LEAST_PATIENCE = 8.0, 0.15
"""Over these seconds behind a slower car that cost fades, down to this share."""
DENSE, CROWDING = 2.4, 15.0
"""Past this many cars per lane nearby, each one more adds that multiple of the cost."""
WARINESS = 4.0
"""A car that has appeared close by counts as this many more, since others may be hidden."""
THINNING = 15.0
"""Seconds over which a jam is forgotten. One gap in it does not make the traffic light."""
SETTLING = 4.0
"""Seconds after it has crossed into a lane for which the car is still changing lane."""
STUCK = 10.0
"""Seconds at a standstill over which the crowd stops counting."""
SMALL_LOSS = 0.2
"""A share of the speed."""
NO_ARRIVAL = (math.nan,) * 5


class Decision:
    def __init__(self, lane: int) -> None:
        self._target_lane = self._steered_lane = self._former_lane = lane
        self._switched_at = self._moved_at = -math.inf
        self._applied_jerk = self._stood_for = self._held_for = self._density = 0.0
        self._loss = math.inf

    def task(self, now: float, traffic: Traffic, lane: int, target: float, speed: float) -> Task:
        """The task of cruising on from `lane` at `speed`."""
        self._density = max(self._density, traffic.around.density)
        crowd = max(self._density + WARINESS * traffic.around.newcomers - DENSE, 0.0)
        crowding = CROWDING * crowd * max(1 - self._stood_for / STUCK, 0.0)
        patience = max(1 - self._held_for / IMPATIENCE, LEAST_PATIENCE)
        if lane != self._steered_lane:
            self._moved_at = now
        return Task(
            target,
            speed,
            -1,
            NO_ARRIVAL,
            lane,
            self._target_lane,
            self._steered_lane,
            self._former_lane,
            now - self._switched_at,
            LANE_CHANGE * (patience + crowding),
            self._applied_jerk,
            self._loss < SMALL_LOSS,
            self._density > DENSE and now - self._moved_at > SETTLING,
        )

    def record(
        self, now: float, target_lane: int, steered_lane: int, summary: Summary, plan: Trajectory
    ) -> None:
        period, acceleration = plan.t.item(1), plan.acceleration.item(1)
        held = summary.free_time < 1.0 and summary.loss < 0.5 and target_lane == self._target_lane
        self._loss, self._held_for = summary.loss, self._held_for + period if held else 0.0
        if target_lane != self._target_lane:
            self._former_lane, self._switched_at = self._target_lane, now
        self._target_lane, self._steered_lane = target_lane, steered_lane
        jerk = (plan.acceleration.item(0) - acceleration) / period
        self._applied_jerk = max(self._applied_jerk, jerk) if acceleration < -0.1 else 0.0
        self._stood_for = self._stood_for + period if plan.speed.item(0) < 0.5 else 0.0
        self._density *= 1 - period / THINNING
