"""Whether a junction is free: of traffic that crosses or joins, and to be left again."""

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import Body, Scene
from bphto_planner.core.room.clearance import CROSSING_TIME

CRAWLING, SOON = 1.0, 3.0
"""A vehicle beyond the line is in a queue if it is below these m/s in these seconds."""


def crosser(
    config: PlannerConfig, scene: Scene, span: tuple[float, float], run: Array, caution: float
) -> int:
    """A body that comes into the car's line between two x too near in time to the car; or -1.

    `run` is the car's x at each step, if it goes now.
    """
    traffic, steps = scene.traffic, np.arange(len(run))
    margin = round(caution * CROSSING_TIME / traffic.period)
    before, after = (run[(steps + n).clip(0, len(run) - 1)] for n in (-margin, margin))
    for i, body in enumerate(as_list(Body, traffic.bodies)):
        x, in_line = traffic.x[i], _in_line(scene, i, body)
        if body.closure or (in_line[0] and not (body.crossing and x[0] > 0)):
            continue
        level = (x + body.reach_x > before) & (x - body.reach_x < after)
        if (in_line & level & (x + body.reach_x > span[0]) & (x < span[1] + config.length)).any():
            return i
    return -1


def queue_beyond(config: PlannerConfig, scene: Scene, span: tuple[float, float]) -> int:
    """A vehicle that would leave the car standing between two x, behind those that it follows;
    or -1."""
    traffic, bodies, needed = scene.traffic, as_list(Body, scene.traffic.bodies), 0.0
    soon = min(round(SOON / traffic.period), traffic.x.shape[1] - 1)
    for i in traffic.x[:, 0].argsort().tolist():
        body, x = bodies[i], traffic.x[i]
        if x[0] < 0 or body.track != i or not _in_line(scene, i, body)[[0, soon]].all():
            continue
        needed += config.standstill_gap
        tail = x[soon] - body.reach_x - needed - config.length / 2
        if traffic.speed[i, soon] < CRAWLING and x[0] > span[0] and tail < span[1]:
            return int(i)
        needed += body.length
    return -1


def _in_line(scene: Scene, i: int, body: Body) -> Array:
    return np.asarray(np.abs(scene.traffic.y[i] - scene.start.y) < body.reach_y + body.margin / 2)
