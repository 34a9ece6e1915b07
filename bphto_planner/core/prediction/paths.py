"""Turns a path in the world, such as a caller's own prediction, into one in the Frenet frame."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import straight_road_box
from bphto_planner.core.prediction.motion_models import MIN_CROSSING_ANGLE, STATIONARY_SPEED
from bphto_planner.core.prediction.turning_box import fit_turning_box, turns_against_road
from bphto_planner.core.road.centerline import point_at
from bphto_planner.core.road.frenet import distance_at_s, pose_in_world, stations_of, to_frenet
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import PredictedObstacle, Predictions

# Metres in the Frenet frame per metre in the world. A path that exceeds this has come nearer to
# another stretch of the road, and was nowhere in between.
MAX_FRENET_STRETCH = 4.0
MAX_PATH_SPEED = 200.0  # m/s. A path's speed in the Frenet frame is clipped to this.
# As the `other_pass` of a path: the obstacle stays where it is placed.
SAME_PASS = np.empty((0, 3))
# s. The times of the points of a generated path. They are closest within the horizon.
PATH_TIMES = np.append(np.arange(1, 25) / 4, np.arange(7.0, 13.0))


class PathSegment(NamedTuple):
    """The motion from one point of a path to the next, at a constant Frenet velocity."""

    t_start: float
    t_end: float
    s_start: float
    d_start: float
    v_s: float
    v_d: float
    heading: float
    """The obstacle's, relative to the road."""
    road_curvature: float
    end_row: int
    """The row of the path at which it ends, or -1 before the first."""


@array_kernel
def follow_path(
    config: PlannerConfig,
    frame: FrenetFrame,
    predictions: Predictions,
    i: int,
    path: Array,
    age: float,
    keeps_pass: bool,
    other_pass: Array,
) -> None:
    """Replace prediction `i` by a `path`: rows of time, x and y, that were made `age` seconds ago.

    The path is joined to where the obstacle is, and goes on at its last speed. Each point is
    placed beside the nearest stretch of the route, unless the path `keeps_pass`: then it is placed
    near the point before it. If `other_pass` has stations, the obstacle is first moved there.
    """
    if len(other_pass):
        _move_to_pass(config, frame, other_pass, predictions, i, path)
    stations = np.empty((1, 3)) if keeps_pass else stations_of(frame)
    obstacle = predictions.obstacles[i]
    steps = predictions.s.shape[1]
    headings = np.empty(steps)
    curvatures = np.empty(steps)

    s, d = predictions.s[i, 0], predictions.d[i, 0]
    speed = predictions.speed[i, 0]
    segment = PathSegment(0.0, 0.0, s, d, speed, 0.0, float(obstacle.heading), 0.0, -1)
    row = 0
    top_speed = 0.0
    for k in range(steps):
        t = k * predictions.period
        while t >= segment.t_end and row < len(path):
            t_point = path[row, 0] - age
            if t_point > segment.t_end + predictions.period / 2:
                segment = _next_segment(
                    config, frame, stations, keeps_pass, obstacle, segment, path, row, t_point
                )
            row += 1
        t_start, t_end, s, d, v_s, v_d, heading, curvature, _ = segment
        predictions.s[i, k] = s + v_s * (t - t_start)
        predictions.d[i, k] = d + v_d * (min(t, t_end) - t_start)
        predictions.speed[i, k] = clip(v_s, -MAX_PATH_SPEED, MAX_PATH_SPEED)
        headings[k] = heading
        curvatures[k] = curvature
        top_speed = max(top_speed, abs(v_s))

    if turns_against_road(obstacle, headings):
        fit_turning_box(config, frame.offset, predictions, i, headings, curvatures)
    obstacle.d_min, obstacle.d_max = extent(predictions.d[i])
    keeps_its_d = obstacle.d_max - obstacle.d_min < obstacle.lateral_margin
    obstacle.is_stationary = bool(
        top_speed < STATIONARY_SPEED and (obstacle.is_vulnerable or keeps_its_d)
    )


@kernel
def _next_segment(
    config: PlannerConfig,
    frame: FrenetFrame,
    stations: Array,
    keeps_pass: bool,
    obstacle: PredictedObstacle,
    previous: PathSegment,
    path: Array,
    row: int,
    t_end: float,
) -> PathSegment:
    """Return the segment from the end of the `previous` one to the path's point in `row`.

    With `keeps_pass`, the single row of `stations` is overwritten with the segment's start.
    """
    t_start = previous.t_end
    duration = t_end - t_start
    s_start = previous.s_start + previous.v_s * (t_start - previous.t_start)
    d_start = previous.d_start + previous.v_d * (t_start - previous.t_start)
    if keeps_pass:
        stations[0, 0] = distance_at_s(frame, s_start)
        stations[0, 1], stations[0, 2] = point_at(frame.centerline, stations[0, 0])
    x, y = path[row, 1], path[row, 2]
    s_end, d_end, road_heading, road_curvature = to_frenet(frame, stations, x, y)
    s_end += obstacle.box_offset_s
    d_end += obstacle.box_offset_d

    heading = previous.heading
    if previous.end_row >= 0:
        dx, dy = x - path[previous.end_row, 1], y - path[previous.end_row, 2]
        world_length = math.hypot(dx, dy)
        if world_length > STATIONARY_SPEED * duration:
            heading = math.atan2(dy, dx) - road_heading
    else:  # There is no earlier point in the world, so any speed up to the clip is accepted.
        world_length = MAX_PATH_SPEED / MAX_FRENET_STRETCH * t_end

    frenet_length = math.hypot(s_end - s_start, d_end - d_start)
    if frenet_length > MAX_FRENET_STRETCH * world_length + config.length:
        s_start, d_start = s_end, d_end
    v_s = (s_end - s_start) / duration
    v_d = (d_end - d_start) / duration
    return PathSegment(t_start, t_end, s_start, d_start, v_s, v_d, heading, road_curvature, row)


@kernel
def _move_to_pass(
    config: PlannerConfig,
    frame: FrenetFrame,
    stations: Array,
    predictions: Predictions,
    i: int,
    path: Array,
) -> None:
    """Place obstacle `i`, which is at the first point of `path`, beside the pass at `stations`."""
    obstacle = predictions.obstacles[i]
    pose = pose_in_world(frame, predictions.s[i, 0], predictions.d[i, 0], obstacle.heading)
    s, d, road_heading, _ = to_frenet(frame, stations, path[0, 1], path[0, 2])
    predictions.s[i, 0], predictions.d[i, 0] = s, d
    obstacle.heading = pose.heading - road_heading
    obstacle.box_offset_s = obstacle.box_offset_d = 0.0
    obstacle.lateral_velocity = 0.0
    box = straight_road_box(obstacle.heading, obstacle.length, obstacle.width)
    obstacle.inflated_half_length = config.length / 2 + box.front
    obstacle.inflated_half_width = config.width / 2 + box.left
    is_at_an_angle = abs(math.sin(obstacle.heading)) > MIN_CROSSING_ANGLE
    obstacle.is_crossing = is_at_an_angle and not obstacle.is_stationary
