"""An ST graph for a motion that was not solved in one: a last resort, or a goal from outside."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import COMFORT, gap_model, safe_gap
from bphto_planner.core.free_space.overlap import lateral_overlap
from bphto_planner.core.free_space.st_graph import NO_LEADER, ST_ROWS, STGraph, st_graph_of
from bphto_planner.core.types.motion import frenet_motion_of
from bphto_planner.core.types.scene import PredictedObstacle, Scene


def graph_along(config: PlannerConfig, scene: Scene, motion_rows: Array) -> STGraph:
    """The envelope and the comfortable gap along a Frenet motion, at its own steps.

    An obstacle stays on the side on which it first overlaps, so a contact shows as a crossing.
    """
    motion = frenet_motion_of(motion_rows)
    predictions = scene.predictions
    steps = len(motion.s)
    graph = st_graph_of(np.full((ST_ROWS, steps), math.inf))
    graph.t[:] = np.arange(steps) * predictions.period
    graph.s_behind[:] = -math.inf
    graph.leader[:] = NO_LEADER
    comfort = gap_model(config, scene, COMFORT)

    for i, obstacle in enumerate(as_list(PredictedObstacle, predictions.obstacles)):
        on_path = lateral_overlap(obstacle, predictions.d[i, :steps] - motion.d) > 0
        if not on_path.any():
            continue
        s = predictions.s[i, :steps]
        first = on_path.argmax()
        if s[first] <= motion.s[first]:
            s_front = s + obstacle.inflated_half_length
            np.maximum(graph.s_behind, s_front, out=graph.s_behind, where=on_path)
            continue
        s_rear = s - obstacle.inflated_half_length
        is_nearest = on_path & (s_rear < graph.s_ahead)
        graph.s_ahead[is_nearest] = s_rear[is_nearest]
        graph.leader[is_nearest] = i
        s_comfort = s_rear - safe_gap(comfort, motion.speed, predictions.speed[i, :steps])
        np.minimum(graph.s_comfort, s_comfort, out=graph.s_comfort, where=on_path)
    return graph
