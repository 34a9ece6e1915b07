"""Map edges: lane edges that vary along the road, and the lateral space that they give the ego car.

The usable edges are worked out once for a road. A cycle then looks them up by distance.
"""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.body import bend_swing
from bphto_planner.core.road.centerline import lap_of
from bphto_planner.core.road.frenet import distance_at_s
from bphto_planner.core.road.lanes import EDGE_MARGIN, lane_corridor
from bphto_planner.core.road.road import Road
from bphto_planner.core.road.sweep import swept_clearances
from bphto_planner.core.types.edges import DRIVING_LINE, LEFT, RIGHT, Edges
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import Lanes, Predictions, Scene

STEERING_ROOM = 0.05  # car widths to each side of the driving line that are left for steering.
EDGE_TOLERANCE = 0.4  # m by which the rectangles of a closed lane may miss its edges.
MAX_SET_BACK = 0.45  # Of a closure's width, on each side.

# The columns that usable edges have after RIGHT, DRIVING_LINE and LEFT: the map's own edges.
MAP_RIGHT, MAP_LEFT = range(3, 5)


def usable_lane_edges(road: Road, order: list[int], config: PlannerConfig) -> Edges:
    """The edges and driving lines of the lanes in `order`, for a car that is aligned with the road.

    An edge is as far from the driving line as the body could move, on its way along that line. The
    line moves smoothly to keep within the edges, and they always leave space to steer about it.
    Whether the car then fits is for verification to say.
    """
    if not len(road.edges.offsets):
        return road.edges

    map_right, line, map_left = np.moveaxis(road.edges.offsets[:, order], 2, 0)
    stations = road.edges.distances
    clearances = [
        swept_clearances(config, road.centerline, stations, *columns)
        for columns in zip(line.T, map_right.T, map_left.T, strict=True)
    ]
    to_right, to_left = np.transpose(clearances, (1, 2, 0))
    right = line - config.width / 2 - to_right
    left = line + config.width / 2 + to_left

    half_width = _half_width_with_margin(config)
    stations_per_car = 2 * round(config.length / 2 / road.edges.spacing) + 1
    line = _line_within_edges(line, right, left, half_width, 2 * stations_per_car)

    min_half_width = half_width + STEERING_ROOM * config.width
    right = np.minimum(right, line - min_half_width)
    left = np.maximum(left, line + min_half_width)
    offsets = np.stack([right, line, left, map_right, map_left], axis=2)
    return road.edges._replace(offsets=np.ascontiguousarray(offsets))


def _line_within_edges(
    line: Array, right: Array, left: Array, half_width: float, window: int
) -> Array:
    """The driving line, moved to keep `half_width` from the edges, or to the middle between them.

    Each move is widened and then averaged over `window` stations, so that it is smooth.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    car_fits = left - right > 2 * half_width
    clear_of_edges = line.clip(right + half_width, left - half_width)
    wanted = np.where(car_fits, clear_of_edges, (right + left) / 2)
    deadband = half_width * EDGE_MARGIN
    for side in (1, -1):
        move = (side * (wanted - line) - deadband).clip(0)
        widened = maximum_filter1d(move, window, axis=0)
        line = line + side * uniform_filter1d(widened, window, axis=0)
    return line


def too_narrow(road: Road, config: PlannerConfig) -> Array:
    """The areas in which a lane is narrower than the ego car, as rows like `Road.blocked`."""
    offsets = road.edges.offsets
    distances = road.edges.distances
    areas = []
    for lane in range(offsets.shape[1]):
        width = offsets[:, lane, LEFT] - offsets[:, lane, RIGHT]
        is_narrow = width < 2 * _half_width_with_margin(config)
        changes = np.flatnonzero(np.diff(is_narrow, prepend=0, append=0))
        for first, after_last in changes.reshape(-1, 2):
            start = distances[first - 1] if first else -math.inf
            end = distances[after_last] if after_last < len(distances) else math.inf
            areas += road.areas_of(lane, start, end)
    return np.reshape(areas, (-1, 4))


def set_back_in_turns(road: Road, config: PlannerConfig, areas: Array) -> Array:
    """`areas`, of which those that close whole lanes are narrowed by the body's swing.

    A cycle widens every closure by that swing, and the usable edges of the lanes beside such a
    closure allow for it already.
    """
    if not len(road.edges.offsets):
        return areas
    narrowed = areas.copy()
    for row, (start, end, right, left) in enumerate(areas.tolist()):
        first, last = np.clip([start, end], road.edges.distances[0], road.edges.distances[-1])
        rights, lefts = road.lane_edges((first + last) / 2)
        covered = np.minimum(lefts, left) - np.maximum(rights, right)
        is_cut = (covered > EDGE_TOLERANCE) & (covered < lefts - rights - 2 * EDGE_TOLERANCE)
        if is_cut.any() or not math.isfinite(left - right):
            continue
        curvature = road.curvature_at(np.linspace(first, last, round(last - first) + 2))
        swings = [bend_swing(config, float(k)) for k in (curvature.min(), curvature.max())]
        swing_right, swing_left = np.minimum(np.max(swings, axis=0), MAX_SET_BACK * (left - right))
        narrowed[row, 2:] = right + swing_left, left - swing_right
    return narrowed


def lanes_at(edges: Edges, lanes: Lanes, distance: float) -> Lanes:
    """`lanes`, with the centres, widths and driving lines that the usable edges give there."""
    right, line, left = edges.at(distance).T[:3]
    return lanes._replace(
        centres=(right + left) / 2,
        widths=left - right,
        driving_lines=line.copy(),
        corner_swing=(0.0, 0.0),  # the usable edges allow for it
    )


def _half_width_with_margin(config: PlannerConfig) -> float:
    return (0.5 + EDGE_MARGIN) * config.width


@kernel
def has_map_edges(scene: Scene) -> bool:
    return len(scene.edges.offsets) > 0


@kernel
def _offset_at(edges: Edges, frame: FrenetFrame, lane: int, column: int, distance: float) -> float:
    """One column of a lane's offsets, interpolated at a distance along the centreline."""
    start, spacing, offsets = edges
    lap = lap_of(frame.centerline)
    distance_in_lap = distance % lap if lap else distance
    index = clip((distance_in_lap - start) / spacing, 0.0, len(offsets) - 1.0)
    station = min(int(index), len(offsets) - 2)
    before = offsets[station, lane, column]
    after = offsets[station + 1, lane, column]
    return float(before + (index - station) * (after - before))


@kernel
def edge_shift(edges: Edges, frame: FrenetFrame, lane: int, column: int, s: float) -> float:
    """How much further left a lane's edge or driving line lies at `s` than beside the ego car."""
    if len(edges.offsets) == 0:
        return 0.0
    d_at_s = _offset_at(edges, frame, lane, column, distance_at_s(frame, s))
    return d_at_s - _offset_at(edges, frame, lane, column, frame.distance)


@kernel
def nearest_s(predictions: Predictions, i: int) -> float:
    """The `s` of the part of obstacle `i` that is nearest to the ego car, or 0 if alongside."""
    s = float(predictions.s[i, 0])
    half_length = predictions.obstacles[i].length / 2
    return clip(0.0, s - half_length, s + half_length)


@kernel
def closes_lane(config: PlannerConfig, predictions: Predictions, i: int, d: float) -> bool:
    """Whether closure `i` is in the path of an ego car that drives at the lateral offset `d`."""
    closure = predictions.obstacles[i]
    between_centres = abs(d - predictions.d[i, 0] + closure.box_offset_d)
    return bool(2 * between_centres < closure.width + config.width)


@kernel
def lane_centre_beside(scene: Scene, lane: int, i: int) -> float:
    """The `d` of a lane's centre beside obstacle `i`. It is taken to follow the driving line."""
    s = nearest_s(scene.predictions, i)
    shift = edge_shift(scene.edges, scene.frame, lane, DRIVING_LINE, s)
    return float(scene.lanes.centres[lane]) + shift


@kernel
def driving_line_at(scene: Scene, lane: int, s: float) -> float:
    """The `d` at which to drive in a lane at `s`."""
    shift = edge_shift(scene.edges, scene.frame, lane, DRIVING_LINE, s)
    return float(scene.lanes.driving_lines[lane]) + shift


@kernel
def corridor_at(
    config: PlannerConfig, scene: Scene, right_lane: int, left_lane: int, s: float
) -> tuple[float, float]:
    """The least and the greatest `d` at `s` that keep the ego car within a range of lanes."""
    d_min, d_max = lane_corridor(config, scene.lanes, right_lane, left_lane)
    right_shift = edge_shift(scene.edges, scene.frame, right_lane, RIGHT, s)
    left_shift = edge_shift(scene.edges, scene.frame, left_lane, LEFT, s)
    return d_min + right_shift, d_max + left_shift


@kernel
def past_the_edge(scene: Scene, distance: float, d: float) -> float:
    """How far a point lies beyond the map's outermost edges. It is negative on the road."""
    leftmost_lane = len(scene.lanes.centres) - 1
    left_edge = _offset_at(scene.edges, scene.frame, leftmost_lane, MAP_LEFT, distance)
    right_edge = _offset_at(scene.edges, scene.frame, 0, MAP_RIGHT, distance)
    return max(right_edge - d, d - left_edge)
