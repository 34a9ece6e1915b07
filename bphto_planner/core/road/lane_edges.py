"""What lanes that vary along the road leave the car: worked out once, and read by distance."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.centerline import lap_of
from bphto_planner.core.road.frenet import MIN_STRETCH, distance_at_s
from bphto_planner.core.road.lanes import EDGE_MARGIN, lane_corridor
from bphto_planner.core.road.road import Road
from bphto_planner.core.types.edges import DRIVING_LINE, LEFT, RIGHT, Edges
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import Lanes, Predictions, Scene

STEERING_ROOM = 0.05
"""Car widths to each side of the line."""
REAR_AXLE = 0.3
"""Car lengths behind the centre. It trails, and so cuts into a bend."""
TRUE_RIGHT, TRUE_LEFT = 3, 4
"""Further columns: the edges as they are drawn."""


def usable_lane_edges(road: Road, order: list[int], config: PlannerConfig) -> Edges:
    """Each lane's edges for a car along the centreline: the tightest over its length, less what a
    bend swings its corners out by. The line moves smoothly to keep within them, and they always
    leave room to steer about it. Whether the car then fits is for verification to say."""
    if not len(road.edges.offsets):
        return road.edges
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    right, line, left = np.moveaxis(road.edges.offsets[:, order], 2, 0)
    curvature = road.curvature_at(road.edges.distances)[:, None]
    curvature = curvature / np.maximum(1 - curvature * line, MIN_STRETCH)
    swing, cut = (
        sagitta(config.length, curvature),
        sagitta(2 * REAR_AXLE * config.length, curvature),
    )
    stations, half = 2 * round(config.length / 2 / road.edges.spacing) + 1, _half_width(config)
    least = maximum_filter1d(right + np.maximum(swing, 0), stations, axis=0)
    most = -maximum_filter1d(-left - np.minimum(swing, 0), stations, axis=0)
    wanted = np.where(
        most - least > 2 * half, line.clip(least + half, most - half), (least + most) / 2
    )
    for side in (1, -1):
        moved = maximum_filter1d(
            (side * (wanted - line) - half * EDGE_MARGIN).clip(0), 2 * stations, axis=0
        )
        line = line + side * uniform_filter1d(moved, 2 * stations, axis=0)
    least, most = least - np.minimum(cut, 0), most - np.maximum(cut, 0)
    half += STEERING_ROOM * config.width
    columns = np.minimum(least, line - half), line, np.maximum(most, line + half), right, left
    return road.edges._replace(offsets=np.ascontiguousarray(np.stack(columns, axis=2)))


def too_narrow(road: Road, config: PlannerConfig) -> Array:
    """Where a lane is narrower than the car, as rows like those of `Road.blocked`."""
    offsets, s, areas = road.edges.offsets, road.edges.distances, []
    for lane in range(offsets.shape[1]):
        narrow = offsets[:, lane, LEFT] - offsets[:, lane, RIGHT] < 2 * _half_width(config)
        for first, after in np.flatnonzero(np.diff(narrow, prepend=0, append=0)).reshape(-1, 2):
            end = s[after] if after < len(s) else math.inf
            areas += road.areas_of(lane, s[first - 1] if first else -math.inf, end)
    return np.reshape(areas, (-1, 4))


def lanes_at(edges: Edges, lanes: Lanes, s: float) -> Lanes:
    right, line, left = edges.at(s).T[:3]
    return lanes._replace(
        centres=(right + left) / 2,
        widths=left - right,
        driving_lines=line.copy(),
        corner_swing=(0.0, 0.0),
    )


def _half_width(config: PlannerConfig) -> float:
    return (0.5 + EDGE_MARGIN) * config.width


@kernel
def has_map_edges(scene: Scene) -> bool:
    return len(scene.edges.offsets) > 0


@kernel
def offset_of(edges: Edges, frame: FrenetFrame, lane: int, column: int, s: float) -> float:
    """One of a drawn lane's offsets, at the distance `s` along the centreline."""
    (start, spacing, offsets), lap = edges, lap_of(frame.centerline)
    place = clip(((s % lap if lap else s) - start) / spacing, 0.0, len(offsets) - 1.0)
    before = min(int(place), len(offsets) - 2)
    first, second = offsets[before, lane, column], offsets[before + 1, lane, column]
    return float(first + (place - before) * (second - first))


@kernel
def edge_shift(edges: Edges, frame: FrenetFrame, lane: int, column: int, x: float) -> float:
    """How much further left that offset lies at `x` than where the car is."""
    if len(edges.offsets) == 0:
        return 0.0
    there = offset_of(edges, frame, lane, column, distance_at_s(frame, x))
    return there - offset_of(edges, frame, lane, column, frame.distance)


@kernel
def nearest_s(predictions: Predictions, i: int) -> float:
    """Of the part of body `i` that the car comes to first."""
    x, half = float(predictions.s[i, 0]), predictions.obstacles[i].length / 2
    return clip(0.0, x - half, x + half)


@kernel
def closes_lane(config: PlannerConfig, predictions: Predictions, i: int, centre: float) -> bool:
    """Whether closure `i` leaves a car no room at the offset `centre`."""
    obstacle = predictions.obstacles[i]
    return bool(
        2 * abs(centre - predictions.d[i, 0] + obstacle.box_offset_d)
        < obstacle.width + config.width
    )


@kernel
def lane_centre_beside(scene: Scene, lane: int, i: int) -> float:
    """A lane's centre where it meets body `i`."""
    shift = edge_shift(
        scene.edges, scene.frame, lane, DRIVING_LINE, nearest_s(scene.predictions, i)
    )
    return float(scene.lanes.centres[lane]) + shift


@kernel
def driving_line_at(scene: Scene, lane: int, x: float) -> float:
    return float(scene.lanes.driving_lines[lane]) + edge_shift(
        scene.edges, scene.frame, lane, DRIVING_LINE, x
    )


@kernel
def corridor_at(
    config: PlannerConfig, scene: Scene, lowest: int, highest: int, x: float
) -> tuple[float, float]:
    right, left = lane_corridor(config, scene.lanes, lowest, highest)
    return right + edge_shift(scene.edges, scene.frame, lowest, RIGHT, x), left + edge_shift(
        scene.edges, scene.frame, highest, LEFT, x
    )


@kernel
def past_the_edge(scene: Scene, s: float, offset: float) -> float:
    """Metres by which a point lies beyond a drawn road; negative on it."""
    left = offset_of(scene.edges, scene.frame, len(scene.lanes.centres) - 1, TRUE_LEFT, s)
    return max(offset_of(scene.edges, scene.frame, 0, TRUE_RIGHT, s) - offset, offset - left)
