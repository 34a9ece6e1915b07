"""What a cycle foresaw, for people to look at. Nothing here runs until a plan's caller asks."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.envelope import graph_along
from bphto_planner.core.free_space.st_graph import STGraph, st_graph_of
from bphto_planner.core.optimiser.zones import max_rounded_length
from bphto_planner.core.prediction.footprint import footprint_poses
from bphto_planner.core.road.frenet import points_in_world
from bphto_planner.core.selection.option import Option
from bphto_planner.core.types.motion import FrenetFrame, frenet_motion_of
from bphto_planner.core.types.plan import PREDICTION_POINTS, ZONE_OUTLINE_POINTS, Insight
from bphto_planner.core.types.scene import Predictions, Scene

ALTERNATIVE_TIME = 3.0  # s of an alternative that are shown: about as long as a stop takes.
_ANGLES = (np.arange(ZONE_OUTLINE_POINTS) + 0.5) * math.tau / ZONE_OUTLINE_POINTS
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])[:, None]


def insight_of(
    config: PlannerConfig, scene: Scene, obstacles: int, chosen: Option, points: int
) -> Insight:
    """The first `obstacles` predictions are not closures, and `points` steps are published."""
    return Insight(
        _footprints(scene.frame, scene.predictions, obstacles, points),
        _zone_outlines(config, scene, obstacles, chosen),
        _bounds(config, scene, chosen, points),
    )


def st_graphs_of(config: PlannerConfig, scene: Scene, options: list[Option], points: int) -> Array:
    """See `Plan.st_graphs`."""
    return np.array([_bounds(config, scene, option, points) for option in options])


def alternatives_of(config: PlannerConfig, scene: Scene, tables: list[Predictions]) -> Array:
    """See `Plan.alternatives`."""
    points = round(ALTERNATIVE_TIME / config.period) + 1
    footprints = [_footprints(scene.frame, table, len(table.s), points) for table in tables]
    return np.concatenate([Insight().predictions, *footprints])


def st_graph_of_option(config: PlannerConfig, scene: Scene, option: Option) -> STGraph:
    """The graph that its speed was solved in. If there is none, one is made along its path."""
    goals = option.batch.goals
    if goals is not None and goals.st_graphs.size:
        return st_graph_of(goals.st_graphs[option.row])
    return graph_along(config, scene, option.batch.motions[option.row])


def ellipses_of(scene: Scene, obstacles: int, option: Option) -> Array:
    """See `Plan.ellipses`."""
    zones = _zones(obstacles, option)
    rows = zones[:, 0].astype(int)
    s = scene.predictions.s[rows, 0]
    x, y, heading = points_in_world(scene.frame, s, scene.predictions.d[rows, 0])
    return np.column_stack([x, y, np.broadcast_to(heading, s.shape), zones[:, 1:]])


def barrier_of(option: Option) -> Array:
    """See `Plan.barrier`."""
    if option.is_last_resort:
        return np.empty((0, 2))
    solutions = option.solutions
    scales = solutions.scales[option.row, solutions.zones[option.row, :, 0] >= 0]
    if not len(scales):
        return np.empty((0, 2))
    times = np.linspace(0.0, option.goal.duration, scales.shape[1])
    return np.column_stack([times, scales.min(axis=0) - 1])


def _zones(obstacles: int, option: Option) -> Array:
    """Rows of an obstacle and its zone's two half sizes. Closures are left out."""
    if option.is_last_resort:
        return np.empty((0, 3))
    zones = option.solutions.zones[option.row]
    return np.asarray(zones[(zones[:, 0] >= 0) & (zones[:, 0] < obstacles)])


def _field(predictions: Predictions, name: str) -> Array:
    """One field of every predicted obstacle, as a column."""
    return np.array(column(predictions.obstacles, name), float)[:, None]


def _footprints(frame: FrenetFrame, predictions: Predictions, count: int, points: int) -> Array:
    steps = np.arange(PREDICTION_POINTS) * (points - 1) // (PREDICTION_POINTS - 1)
    s, d, heading_to_road = footprint_poses(predictions, count, steps)
    x, y, road_heading = points_in_world(frame, s, d)
    heading = heading_to_road + road_heading
    size = _field(predictions, "length")[:count], _field(predictions, "width")[:count]
    return np.stack(np.broadcast_arrays(steps * predictions.period, x, y, heading, *size), axis=-1)


def _zone_outlines(config: PlannerConfig, scene: Scene, obstacles: int, option: Option) -> Array:
    """Each is a rounded shape, with straight sides for an obstacle that is larger than the car."""
    zones = _zones(obstacles, option)
    rows = zones[:, 0].astype(int)
    half_length = _field(scene.predictions, "inflated_half_length")[rows]
    half_width = _field(scene.predictions, "inflated_half_width")[rows]
    straight = np.maximum(
        [half_length - max_rounded_length(config), half_width - config.width], 0.0
    )
    exponent = 1.0 if config.paper else 0.5  # of an ellipse, or of a fourth-power zone
    rounded = (zones.T[1:, :, None] - straight) * abs(_CIRCLE) ** exponent
    s, d = np.sign(_CIRCLE) * (straight + rounded)
    predictions = scene.predictions
    x, y, _ = points_in_world(scene.frame, s + predictions.s[rows, :1], d + predictions.d[rows, :1])
    return np.stack([x, y], axis=-1)


def _bounds(config: PlannerConfig, scene: Scene, option: Option, points: int) -> Array:
    """The option's ST graph, at the times of its trajectory."""
    graph = st_graph_of_option(config, scene, option)
    t = np.arange(points, dtype=float) * config.period
    s = frenet_motion_of(option.batch.motions[option.row]).s[:points]
    behind = -_resampled(t, graph.t, -graph.s_behind)
    ahead = _resampled(t, graph.t, graph.s_ahead)
    s_comfort = graph.s_comfort.copy()
    s_comfort[0] = min(s_comfort[:2])  # the start is given, so the solver has no bound there
    comfortable = np.minimum(_resampled(t, graph.t, s_comfort), ahead)
    return np.column_stack([t, s, behind, ahead, comfortable])


def _resampled(t: Array, sample_times: Array, values: Array) -> Array:
    """Interpolated where the samples on both sides are finite, and infinite elsewhere."""
    is_finite = np.isfinite(values)
    is_bounded = np.interp(t, sample_times, is_finite) > 1 - 1e-9
    interpolated = np.interp(t, sample_times, np.where(is_finite, values, 0.0))
    return np.where(is_bounded, interpolated, math.inf)
