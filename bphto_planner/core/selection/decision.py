"""What carries over from one cycle's choice to the next."""

import math

from bphto_planner.core.types.goal import Outlook
from bphto_planner.core.types.scene import ArrivalWindow, Scene, Task
from bphto_planner.core.types.trajectory import Trajectory

LANE_CHANGE = 0.5
"""What a lane change costs in light traffic."""
IMPATIENCE, LEAST_PATIENCE = 8.0, 0.15
"""Over these seconds behind a slower car that cost fades, down to this share."""
DENSE, CROWDING = 2.4, 33.0
"""Past this many cars per lane nearby, each one more adds that multiple of the cost."""
WARINESS = 4.0
"""A car that has appeared close by counts as this many more, since others may be hidden."""
THINNING = 15.0
"""Seconds over which a jam is forgotten. One gap in it does not make the traffic light."""
SETTLING = 4.0
"""Seconds after it has crossed into a lane for which the car is still changing lane."""
RECENT = 3.0
"""Seconds over which other drivers form their idea of the car's line."""
STUCK = 10.0
"""Seconds at a standstill over which the crowd stops counting."""
BLOCKED = 0.6
"""The loss past which the car is not following but blocked, and needs no impatience to move."""
AT_REST = 0.5
"""m/s below which the car is only creeping."""
NO_ARRIVAL = ArrivalWindow()


class Decision:
    def __init__(self, lane: int) -> None:
        self._target_lane = self._steered_lane = self._former_lane = self._lane = lane
        self._switched_at = self._time = -math.inf
        self._stood_for = self._held_for = self._density = self._offset = 0.0

    def give_way(self, now: float, lane: int, steered_at: float) -> None:
        """Adopt a lane that the car has been steered into, against its plans."""
        unplanned = (
            not min(self._lane, self._steered_lane) <= lane <= max(self._lane, self._steered_lane)
        )
        if unplanned and now - steered_at < SETTLING:
            self._former_lane, self._switched_at = self._lane, now
            self._target_lane = self._steered_lane = lane
        self._lane = lane

    def task(self, now: float, scene: Scene, lane: int, target: float, speed: float) -> Task:
        """The task of cruising on from `lane` at `speed`."""
        self._density = max(self._density, scene.context.density)
        crowd = max(self._density + WARINESS * scene.context.newcomers - DENSE, 0.0)
        crowding = CROWDING * crowd * max(1 - self._stood_for / STUCK, 0.0)
        patience = max(1 - self._held_for / IMPATIENCE, LEAST_PATIENCE)
        self._offset += (scene.ego.d - self._offset) * min((now - self._time) / RECENT, 1.0)
        self._time = now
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
            self._offset,
            self._stood_for,
        )

    def record(self, now: float, lane: int, outlook: Outlook, plan: Trajectory) -> None:
        """Remember that the car drives `plan`, with `lane` as its target."""
        period, speed = plan.t.item(1), max(plan.speed.item(0), plan.speed.item(-1))
        held = outlook.held_up and outlook.loss < BLOCKED and lane == self._target_lane
        self._held_for = self._held_for + period if held else 0.0
        if lane != self._target_lane:
            self._former_lane, self._switched_at = self._target_lane, now
        self._target_lane, self._steered_lane = lane, outlook.steered_lane
        self._stood_for = self._stood_for + period if speed < AT_REST else 0.0
        self._density *= 1 - period / THINNING
