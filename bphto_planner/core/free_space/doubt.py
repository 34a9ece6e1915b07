"""An obstacle that is probably not there is braked for late, but it is never driven into."""

from collections.abc import Hashable, Sequence

import numpy as np

from bphto_planner.core.compute.tables import row_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import FIRM_BRAKING_SHARE, GapModel, safe_gap
from bphto_planner.core.free_space.fail_safe import (
    LIKELY_PROBABILITY,
    fail_safe_deceleration,
    response_time,
)
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.scene import PredictedObstacle, Scene


class DoubtKeeper:
    """Leaves such an obstacle out for as long as the car could still stop for it afterwards.

    Once it has been heeded, it stays so. Otherwise the car would let go as soon as it had braked.
    """

    def __init__(self) -> None:
        self._heeded: set[Hashable] = set()

    def still_waiting(
        self, config: PlannerConfig, scene: Scene, ids: Sequence[Hashable], seen: Measurements
    ) -> list[int]:
        """The rows of the predictions that are left out of this cycle. `ids` are theirs."""
        if not (seen.existence or self._heeded):
            return []
        self._heeded &= set(ids)
        tracks = [
            row_of(PredictedObstacle, scene.predictions.obstacles, row).track
            for row in range(len(ids))
        ]
        doubted = [
            row
            for row, track in enumerate(tracks)
            if seen.existence.get(track, 1.0) < LIKELY_PROBABILITY
        ]
        for row in doubted:
            if _is_too_near_to_wait(config, scene, row, seen.existence[tracks[row]]):
                self._heeded.add(ids[row])
        return [row for row in doubted if ids[row] not in self._heeded]


def _is_too_near_to_wait(config: PlannerConfig, scene: Scene, row: int, existence: float) -> bool:
    """Whether the obstacle comes within the car's stopping distance before the car could stand."""
    predictions = scene.predictions
    speed = scene.ego.speed
    deceleration = FIRM_BRAKING_SHARE * fail_safe_deceleration(config, existence)
    model = GapModel(config.standstill_gap, response_time(config, scene), deceleration)
    steps = int((model.time_gap + speed / deceleration) / predictions.period) + 1
    half_length = row_of(PredictedObstacle, predictions.obstacles, row).inflated_half_length
    nearest = np.min(predictions.s[row, :steps]) - half_length
    return bool(nearest < safe_gap(model, speed, 0.0))
