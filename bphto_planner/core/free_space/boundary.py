"""An ST boundary: the region of distance and time in which an obstacle occupies a path."""

from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.compute.tables import row_of, table_maker
from bphto_planner.core.road.lane_edges import lane_centre_beside
from bphto_planner.core.types.scene import PredictedObstacle, Scene, predicted_state

UNDECIDED, YIELD, OVERTAKE = range(3)  # The car stays below a boundary, or above it.


@dataclass(slots=True)
class STBoundary:
    """An obstacle, a closure, a stop line or the road's end, for as long as it is on a path.

    `boundary_at` gives its rear, front and speed at any time.
    """

    obstacle: int = 0
    """Its row in the scene's predictions."""
    t_enter: float = 0.0
    t_exit: float = 0.0
    """Infinite if it stays on the path."""
    half_length: float = 0.0
    """With half of the ego car's, so that the car is a point."""
    extra_gap: float = 0.0
    """What a person is given on top of the gaps that a vehicle gets."""
    is_stationary: bool = False
    is_crossing: bool = False
    moves_laterally: bool = False
    is_closure: bool = False
    spans_road: bool = False
    """Whether it leaves no lane to pass it in."""

    may_come_in: bool = False
    """On a lane: whether a plausible future brings it there, whatever the times."""

    decision: int = 0
    """On a candidate's path: YIELD or OVERTAKE. These decisions are its homotopy class."""
    overlap: float = 0.0
    """On a candidate's path: the most that it reaches into the car's lateral margin."""
    is_firm: bool = False
    """On a candidate's path: whether that overlap is worth more than comfortable braking."""


new_boundaries = table_maker(STBoundary)


class STPoint(NamedTuple):
    """Where the ego car is expected to be."""

    t: float
    s: float
    speed: float


class BoundaryPoint(NamedTuple):
    """A boundary at one time. Its rear and front are where the ego car's centre would touch it."""

    s_rear: float
    s_centre: float
    s_front: float
    speed: float


@kernel
def boundary_at(scene: Scene, boundary: STBoundary, t: float) -> BoundaryPoint:
    s, _, speed = predicted_state(scene.predictions, boundary.obstacle, t)
    return BoundaryPoint(s - boundary.half_length, s, s + boundary.half_length, speed)


def hypothesis_of(scene: Scene, obstacle: int) -> int:
    """Which future one of the scene's predictions is. For plain code."""
    return row_of(PredictedObstacle, scene.predictions.obstacles, obstacle).hypothesis


@kernel
def is_stop_point(boundary: STBoundary) -> bool:
    """Whether it is a stop line or the road's end: a place to drive right up to."""
    return boundary.is_closure and boundary.spans_road


@kernel
def describe_obstacle(scene: Scene, i: int, side_margin: float, boundary: STBoundary) -> None:
    """Fill in the part of `boundary` that depends on obstacle `i` alone."""
    obstacle = scene.predictions.obstacles[i]
    boundary.obstacle = i
    boundary.half_length = obstacle.inflated_half_length
    boundary.extra_gap = obstacle.lateral_margin - side_margin
    boundary.is_stationary = obstacle.is_stationary
    boundary.is_crossing = obstacle.is_crossing
    boundary.moves_laterally = obstacle.d_max > obstacle.d_min or obstacle.lateral_velocity != 0
    boundary.is_closure = obstacle.is_closure
    d = scene.predictions.d[i, 0]
    to_rightmost = d - lane_centre_beside(scene, 0, i)
    to_leftmost = lane_centre_beside(scene, len(scene.lanes.centres) - 1, i) - d
    boundary.spans_road = bool(max(to_rightmost, to_leftmost) < obstacle.inflated_half_width)
