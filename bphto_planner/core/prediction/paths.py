"""Turns a path in the world, such as a caller's own prediction, into one in the Frenet frame."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import footprint_pose, straight_road_box
from bphto_planner.core.prediction.motion_models import MIN_CROSSING_ANGLE, STATIONARY_SPEED
from bphto_planner.core.prediction.path_box import axis_angle, fit_box_to_path
from bphto_planner.core.road.centerline import heading_and_curvature
from bphto_planner.core.road.frenet import (
    Pose,
    distance_at_s,
    nearest_station,
    place_near,
    pose_in_world,
    stations_of,
    to_frenet,
)
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import (
    POSE_D,
    POSE_HEADING,
    POSE_S,
    PredictedObstacle,
    Predictions,
)

# Metres in the Frenet frame per metre in the world. A path that exceeds this has come nearer to
# another stretch of the road, and was nowhere in between.
MAX_FRENET_STRETCH = 4.0
MAX_PATH_SPEED = 200.0  # m/s. A path's speed in the Frenet frame is clipped to this.
MIN_TURNING_RADIUS = 0.8  # Of a vehicle's length. So a path that hardly moves cannot spin it.
STATION_LEEWAY = 20.0  # m from its nearest station. A point's foot beyond that is on another pass.
FAR_OFF = 9.0  # m to the side of the ego car: beyond the two lanes that one move can cross.
FAR_POINT_INTERVAL = 0.9  # s. Further off, points that are closer together than this are skipped.
# As the `other_pass` of a path: the obstacle stays where it is placed.
SAME_PASS = np.empty((0, 3))
# s. The times of the points of a generated path. They are closest within the horizon.
PATH_TIMES = np.append(np.arange(1, 25) / 4, np.arange(7.0, 13.0))

# The columns of a path's points. The first point is where the obstacle is now. HEADING is its own,
# relative to the road, and CHORD is the distance in the world from the point before.
T, X, Y, DISTANCE, S, D, ROAD_HEADING, CURVATURE, HEADING, CHORD = range(10)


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

    The path is joined to where the obstacle is. Past its end, it follows the road at its last
    speed along it. Each point is placed beside the nearest stretch of the route, unless the path
    `keeps_pass`: then it is placed near the point before it, or, if `other_pass` has stations,
    beside those.
    """
    if len(other_pass):
        _move_to_pass(config, frame, other_pass, predictions, i, path)
    stations = other_pass if keeps_pass else stations_of(frame)
    follow_path_from(config, frame, stations, predictions, i, path, age)


@array_kernel
def follow_path_from(
    config: PlannerConfig,
    frame: FrenetFrame,
    stations: Array,
    predictions: Predictions,
    i: int,
    path: Array,
    age: float,
) -> None:
    """The same, given the frame's `stations`. With none, the path keeps its pass."""
    obstacle = predictions.obstacles[i]
    steps = predictions.s.shape[1]
    points = np.empty((len(path) + 1, CHORD + 1))
    _set_first_point(frame, footprint_pose(predictions, i, 0), points[0])
    count = 1
    for row in range(len(path)):
        t = path[row, 0] - age
        if points[count - 1, T] > steps * predictions.period:
            break
        interval = predictions.period / 2
        if row + 1 < len(path) and _stays_far_off(frame, points[count - 1], path[row + 1]):
            interval = FAR_POINT_INTERVAL
        if t > points[count - 1, T] + interval:
            _set_point(frame, stations, t, path[row, 1], path[row, 2], points, count)
            count += 1
    _set_headings(obstacle, points[:count])

    curvatures = np.empty(steps)
    top_speed = _sample(config, points[:count], predictions, i, curvatures)
    obstacle.follows_path = True
    fit_box_to_path(config, frame.offset, predictions, i, curvatures, np.empty(steps))
    obstacle.d_min, obstacle.d_max = extent(predictions.d[i])
    keeps_its_d = obstacle.d_max - obstacle.d_min < obstacle.lateral_margin
    obstacle.is_stationary = bool(
        top_speed < STATIONARY_SPEED and (obstacle.is_vulnerable or keeps_its_d)
    )


@kernel
def _stays_far_off(frame: FrenetFrame, point: Array, path_row: Array) -> bool:
    """Whether the obstacle is far to the car's side all the way from `point` to a path's row."""
    chord = math.sqrt((path_row[1] - point[X]) ** 2 + (path_row[2] - point[Y]) ** 2)
    return bool(abs(point[D] - frame.offset) - chord > FAR_OFF)


@kernel
def _set_first_point(frame: FrenetFrame, frenet: Pose, point: Array) -> None:
    point[S], point[D], point[HEADING] = frenet
    point[X], point[Y], point[ROAD_HEADING] = pose_in_world(frame, point[S], point[D], 0.0)
    point[DISTANCE] = distance_at_s(frame, point[S])
    point[CURVATURE] = heading_and_curvature(frame.centerline, point[DISTANCE])[1]
    point[T] = point[CHORD] = 0.0


@kernel
def _set_point(
    frame: FrenetFrame, stations: Array, t: float, x: float, y: float, points: Array, n: int
) -> None:
    """Write point `n`, but for its heading. It is sought where the points before it lead."""
    point, before = points[n], points[n - 1]
    chord = math.sqrt((x - before[X]) ** 2 + (y - before[Y]) ** 2)
    guess = before[DISTANCE]
    if n > 1 and before[CHORD] > 0:
        guess += chord * clip(
            (before[DISTANCE] - points[n - 2, DISTANCE]) / before[CHORD], -1.0, 1.0
        )
    guess = nearest_station(frame, stations, guess, x, y)
    place = place_near(frame, guess, STATION_LEEWAY if len(stations) else math.inf, x, y)
    point[T], point[X], point[Y], point[CHORD] = t, x, y, chord
    point[DISTANCE], point[S], point[D], point[ROAD_HEADING], point[CURVATURE] = place


@kernel
def _set_headings(obstacle: PredictedObstacle, points: Array) -> None:
    """Point the obstacle along its path, as fast as it can turn.

    The tangent at a point lies between the chords to either side. A chord's own direction is half
    a segment's turn out, which on a bend would swing the ends of a bus into the next lane.
    """
    radius = MIN_TURNING_RADIUS * max(obstacle.length, obstacle.width, 1e-3)
    course = _course_to(points, 1) if len(points) > 1 else 0.0
    for n in range(1, len(points)):
        chord = points[n, CHORD]
        road_turn = points[n, ROAD_HEADING] - points[n - 1, ROAD_HEADING]
        tangent = course + axis_angle(road_turn) / 2
        if n + 1 < len(points):
            next_course = _course_to(points, n + 1)
            next_chord = points[n + 1, CHORD]
            if next_chord > STATIONARY_SPEED * (points[n + 1, T] - points[n, T]):
                tangent = course + axis_angle(next_course - course) * chord / (chord + next_chord)
            course = next_course

        heading = points[n - 1, HEADING] + points[n - 1, ROAD_HEADING]
        if chord > STATIONARY_SPEED * (points[n, T] - points[n - 1, T]):
            along_road = heading + road_turn
            wanted = along_road + axis_angle(tangent - along_road)
            heading += clip(_within_half_turn(wanted - heading), -chord / radius, chord / radius)
        turn_to_road = axis_angle(heading - points[n, ROAD_HEADING] - points[n - 1, HEADING])
        points[n, HEADING] = points[n - 1, HEADING] + turn_to_road


@kernel
def _within_half_turn(angle: float) -> float:
    return 2 * axis_angle(angle / 2)


@kernel
def _course_to(points: Array, n: int) -> float:
    return math.atan2(points[n, Y] - points[n - 1, Y], points[n, X] - points[n - 1, X])


@kernel
def _sample(
    config: PlannerConfig, points: Array, predictions: Predictions, i: int, curvatures: Array
) -> float:
    """Fill in prediction `i` and the road's `curvatures` along it, and return its top speed.

    Between two points it has a constant velocity in the Frenet frame.
    """
    poses = predictions.poses[i]
    s, d, headings = poses[POSE_S], poses[POSE_D], poses[POSE_HEADING]
    speeds = predictions.speed[i]
    period = predictions.period
    top_speed = 0.0
    first_step = 0
    last = len(points) - 1
    for n in range(min(1, last), last + 1):
        start = end = points[n]
        duration = 1.0
        v_s = float(speeds[0])  # for a path that has no point left
        if n > 0:
            if not _jumps_to(config, points, n):
                start = points[n - 1]
            duration = end[T] - points[n - 1, T]
            v_s = (end[S] - start[S]) / duration
        end_step = len(s)
        if n < last:
            end_step = min(math.ceil(end[T] / period), end_step)
        for k in range(first_step, end_step):
            to_go = max(end[T] - k * period, 0.0) / duration
            s[k] = end[S] + v_s * (k * period - end[T])
            d[k] = end[D] + to_go * (start[D] - end[D])
            headings[k] = end[HEADING] + to_go * (start[HEADING] - end[HEADING])
            curvatures[k] = end[CURVATURE] + to_go * (start[CURVATURE] - end[CURVATURE])
            speeds[k] = clip(v_s, -MAX_PATH_SPEED, MAX_PATH_SPEED)
            top_speed = max(top_speed, abs(v_s))
        first_step = end_step

    obstacle = predictions.obstacles[i]
    _shift(s, obstacle.box_offset_s, predictions.s[i])
    _shift(d, obstacle.box_offset_d, predictions.d[i])
    return top_speed


@kernel
def _shift(values: Array, offset: float, out: Array) -> None:
    for k in range(len(values)):
        out[k] = values[k] + offset


@kernel
def _jumps_to(config: PlannerConfig, points: Array, n: int) -> bool:
    """Whether point `n` lies beside another stretch of the road than the point before."""
    in_frenet = math.hypot(points[n, S] - points[n - 1, S], points[n, D] - points[n - 1, D])
    if n == 1:  # The obstacle must stay where it is now, so any speed up to the clip is accepted.
        return bool(in_frenet > MAX_PATH_SPEED * points[n, T] + config.length)
    return bool(in_frenet > MAX_FRENET_STRETCH * points[n, CHORD] + config.length)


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
    old_s, old_d, old_heading = footprint_pose(predictions, i, 0)
    pose = pose_in_world(frame, old_s, old_d, old_heading)
    s, d, road_heading, _ = to_frenet(frame, stations, path[0, 1], path[0, 2])
    predictions.s[i, 0], predictions.d[i, 0] = s, d
    obstacle.follows_path = False
    obstacle.heading = pose.heading - road_heading
    obstacle.box_offset_s = obstacle.box_offset_d = 0.0
    obstacle.lateral_velocity = 0.0
    box = straight_road_box(obstacle.heading, obstacle.length, obstacle.width)
    obstacle.inflated_half_length = config.length / 2 + box.front
    obstacle.inflated_half_width = config.width / 2 + box.left
    is_at_an_angle = abs(math.sin(obstacle.heading)) > MIN_CROSSING_ANGLE
    obstacle.is_crossing = is_at_an_angle and not obstacle.is_stationary
