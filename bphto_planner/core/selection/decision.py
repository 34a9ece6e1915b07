"""The lane decision, and what else carries over from one cycle's choice to the next."""

import math
from collections.abc import Sequence

from bphto_planner.core.selection.option import Option
from bphto_planner.core.types.goal import SearchResult
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.scene import NO_LANE, ArrivalWindow, Scene, Task
from bphto_planner.core.types.trajectory import Trajectory

LANE_CHANGE_COST = 0.5  # In light traffic. With the default weights, 5 % of the speed.
IMPATIENCE_TIME = 8.0  # s behind a slower vehicle over which that cost fades,
MIN_PATIENCE = 0.15  # down to this share, so that even a slightly slower one is passed in the end.
DENSE_TRAFFIC = 2.4  # Vehicles per lane nearby, from which a lane change gains little.
CROWDING_FACTOR = 33.0  # Times the cost, for each vehicle per lane beyond that.
NEWCOMER_FACTOR = 4.0  # A vehicle that appears close by counts so many more: others may be hidden.
DENSITY_MEMORY = 15.0  # s over which a jam is forgotten. One gap does not make the traffic light.
STUCK_TIME = 10.0  # s at rest over which the crowd stops counting, and after which the car says so.
BLOCKED_LOSS = 0.6  # The cost to go past which the car is blocked, and needs no impatience to move.
CREEPING_SPEED = 0.5  # m/s below which a plan counts as standing.
OVERRIDE_TIME = 4.0  # s after a person has steered in which a new lane is put down to them.
RECENT_TIME = 3.0  # s over which other drivers form their idea of the car's line.
NO_ARRIVAL = ArrivalWindow()


class Decision:
    def __init__(self, lane: int) -> None:
        self._lane = self._steered_lane = lane
        self._intended_lane = self._previous_intended_lane = lane
        self._switched_at = self._time = -math.inf
        self._time_at_rest = self._time_held_up = 0.0
        self._density = 0.0
        self._recent_d = 0.0

    def follow_driver(self, now: float, lane: int, steered_at: float) -> None:
        """Adopt a lane that the car has been steered into against its plans."""
        was_planned = (
            min(self._lane, self._steered_lane) <= lane <= max(self._lane, self._steered_lane)
        )
        if not was_planned and now - steered_at < OVERRIDE_TIME:
            self._previous_intended_lane = self._lane
            self._intended_lane = self._steered_lane = lane
            self._switched_at = now
        self._lane = lane

    def task(
        self, now: float, scene: Scene, lane: int, target_speed: float, cruise_speed: float
    ) -> Task:
        """The task of cruising on from `lane`."""
        self._density = max(self._density, scene.context.density)
        crowd = max(self._density + NEWCOMER_FACTOR * scene.context.newcomers - DENSE_TRAFFIC, 0.0)
        crowding = CROWDING_FACTOR * crowd * max(1 - self._time_at_rest / STUCK_TIME, 0.0)
        patience = max(1 - self._time_held_up / IMPATIENCE_TIME, MIN_PATIENCE)
        self._recent_d += (scene.ego.d - self._recent_d) * min(
            (now - self._time) / RECENT_TIME, 1.0
        )
        self._time = now
        return Task(
            target_speed,
            cruise_speed,
            NO_LANE,
            NO_ARRIVAL,
            lane,
            self._intended_lane,
            self._steered_lane,
            self._previous_intended_lane,
            now - self._switched_at,
            LANE_CHANGE_COST * (patience + crowding),
            self._recent_d,
            self._time_at_rest,
        )

    def record(self, now: float, intended_lane: int, found: SearchResult, plan: Trajectory) -> None:
        """Remember that the car drives `plan`, on its way to `intended_lane`."""
        period = plan.t.item(1)
        is_following = found.is_held_up and found.cost_to_go < BLOCKED_LOSS
        if intended_lane != self._intended_lane:
            self._previous_intended_lane = self._intended_lane
            self._switched_at = now
            is_following = False
        self._intended_lane = intended_lane
        self._steered_lane = found.steered_lane
        self._time_held_up = self._time_held_up + period if is_following else 0.0
        stands = max(plan.speed.item(0), plan.speed.item(-1)) < CREEPING_SPEED
        self._time_at_rest = self._time_at_rest + period if stands else 0.0
        self._density *= 1 - period / DENSITY_MEMORY


def intended_lane_after(task: Task, options: Sequence[Option], chosen: Option) -> int:
    """A refusal changes the trajectory, and not the car's mind. While it only keeps its lane, it
    gives up its intended lane for nothing but a cheaper one."""
    rating = chosen.rating
    if rating.intended_lane == task.intended_lane or rating.steered_lane != task.lane:
        return rating.intended_lane
    was_cheaper = any(
        option.rating.intended_lane == task.intended_lane
        and option.rating.verdict != Verdict.NO_GAP
        and option.rating.total < rating.total + rating.gap_shortfall_cost
        and not option.is_last_resort
        for option in options
    )
    return task.intended_lane if was_cheaper else rating.intended_lane
