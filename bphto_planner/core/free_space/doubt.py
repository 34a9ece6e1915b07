"""Futures that are in doubt. Each is left out for as long as the car could still stop for it.

One is an obstacle that is probably not there. The other is the measured motion of cross traffic for
which the caller gives a path: carried straight on, a vehicle that is turning or giving way seems
bound to hit the car. Both are braked for late, but neither is driven into.
"""

import math
from collections.abc import Hashable, Sequence

from bphto_planner.core.compute.tables import column, row_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import FIRM_BRAKING_SHARE, GapModel, safe_gap
from bphto_planner.core.free_space.fail_safe import (
    LIKELY_PROBABILITY,
    fail_safe_deceleration,
    response_time,
)
from bphto_planner.core.prediction.motion_models import MAX_WALKING_SPEED
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.scene import PredictedObstacle, Scene


class DoubtKeeper:
    """A doubtful obstacle that has been too near to wait for stays heeded, or the car would let go
    as it braked. One that vanishes stays as doubtful as it was."""

    def __init__(self) -> None:
        self._heeded: set[Hashable] = set()
        self._existence: dict[Hashable, float] = {}

    def rows_to_leave_out(
        self, config: PlannerConfig, scene: Scene, ids: Sequence[Hashable], seen: Measurements
    ) -> list[int]:
        """Those of the scene's predictions that can wait for a later cycle. `ids` are theirs."""
        if not (seen.existence or seen.paths or self._existence):
            return []
        self._heeded &= set(ids)
        unseen = set(ids) - set(seen.ids)
        self._existence = {name: p for name, p in self._existence.items() if name in unseen}
        self._existence |= {seen.ids[row]: p for row, p in seen.existence.items()}
        tracks = column(scene.predictions.obstacles, "track")[: len(ids)]
        doubted = []
        for row, track in enumerate(tracks):
            if track < len(seen.ids):
                existence = seen.existence.get(int(track), 1.0)
            else:  # it is coasting
                existence = self._existence.get(ids[row], 1.0)
            if existence < LIKELY_PROBABILITY:
                doubted.append(row)
                if _is_too_near_to_wait(config, scene, row, existence):
                    self._heeded.add(ids[row])

        # Where the caller gives a path, the measured motion is in a later row than its track's.
        measured = [row for row, track in enumerate(tracks) if row != track]
        far_off = [row for row in measured if _is_distant_cross_traffic(config, scene, row)]
        return sorted({*far_off, *(row for row in doubted if ids[row] not in self._heeded)})


def _is_too_near_to_wait(config: PlannerConfig, scene: Scene, row: int, existence: float) -> bool:
    """Whether the obstacle comes within the car's stopping distance before the car could stand."""
    predictions = scene.predictions
    speed = scene.ego.speed
    deceleration = FIRM_BRAKING_SHARE * fail_safe_deceleration(config, existence)
    model = GapModel(config.standstill_gap, response_time(config, scene), deceleration)
    steps = int((model.time_gap + speed / deceleration) / predictions.period) + 1
    half_length = row_of(PredictedObstacle, predictions.obstacles, row).inflated_half_length
    nearest = predictions.s[row, :steps].min() - half_length
    return bool(nearest < safe_gap(model, speed, 0.0))


def _is_distant_cross_traffic(config: PlannerConfig, scene: Scene, row: int) -> bool:
    """Whether a vehicle that crosses or is oncoming stays off the road until the car could stand.

    Someone on foot can turn at any time, and so is always heeded.
    """
    predictions = scene.predictions
    obstacle = row_of(PredictedObstacle, predictions.obstacles, row)
    d = predictions.d[row]
    v_s = predictions.speed[row, 0]
    v_d = (d[1] - d[0]) / predictions.period
    is_on_foot = obstacle.is_vulnerable and math.hypot(v_s, v_d) < MAX_WALKING_SPEED
    if is_on_foot or not (obstacle.is_crossing or v_s < 0):
        return False

    t_stop = response_time(config, scene) + scene.ego.speed / config.emergency_deceleration
    until_stop = d[: int(t_stop / predictions.period) + 2]  # to the step after, and the next cycle
    reach = obstacle.inflated_half_width + config.side_margin
    stays_right = until_stop.max() <= scene.lanes.centres[0] - reach
    stays_left = until_stop.min() >= scene.lanes.centres[-1] + reach
    return bool(stays_right or stays_left)
