"""Whether a junction is free: of traffic that crosses or joins, and to be left again."""

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import CROSSING_TIME_MARGIN
from bphto_planner.core.types.scene import PredictedObstacle, Scene

CRAWLING, SOON = 1.0, 3.0
"""A vehicle beyond the line is in a queue if it is below these m/s in these seconds."""


def crosser(
    config: PlannerConfig, scene: Scene, span: tuple[float, float], run: Array, caution: float
) -> int:
    """A body that comes into the car's line between two x too near in time to the car; or -1.

    `run` is the car's x at each step, if it goes now.
    """
    predictions, steps = scene.predictions, np.arange(len(run))
    margin = round(caution * CROSSING_TIME_MARGIN / predictions.period)
    before, after = (run[(steps + n).clip(0, len(run) - 1)] for n in (-margin, margin))
    for i, obstacle in enumerate(as_list(PredictedObstacle, predictions.obstacles)):
        x, in_line = predictions.s[i], _in_line(scene, i, obstacle)
        if obstacle.is_closure or (in_line[0] and not (obstacle.is_crossing and x[0] > 0)):
            continue
        level = (x + obstacle.inflated_half_length > before) & (
            x - obstacle.inflated_half_length < after
        )
        if (
            in_line
            & level
            & (x + obstacle.inflated_half_length > span[0])
            & (x < span[1] + config.length)
        ).any():
            return i
    return -1


def queue_beyond(config: PlannerConfig, scene: Scene, span: tuple[float, float]) -> int:
    """A vehicle that would leave the car standing between two x, behind those that it follows;
    or -1."""
    predictions, obstacles, needed = (
        scene.predictions,
        as_list(PredictedObstacle, scene.predictions.obstacles),
        0.0,
    )
    soon = min(round(SOON / predictions.period), predictions.s.shape[1] - 1)
    for i in predictions.s[:, 0].argsort().tolist():
        obstacle, x = obstacles[i], predictions.s[i]
        if x[0] < 0 or obstacle.track != i or not _in_line(scene, i, obstacle)[[0, soon]].all():
            continue
        needed += config.standstill_gap
        tail = x[soon] - obstacle.inflated_half_length - needed - config.length / 2
        if predictions.speed[i, soon] < CRAWLING and x[0] > span[0] and tail < span[1]:
            return int(i)
        needed += obstacle.length
    return -1


def _in_line(scene: Scene, i: int, obstacle: PredictedObstacle) -> Array:
    return np.asarray(
        np.abs(scene.predictions.d[i] - scene.ego.d)
        < obstacle.inflated_half_width + obstacle.lateral_margin / 2
    )
