"""Paths in the world, for obstacles that do not follow the road.

A prediction in the Frenet frame bends with the road. That is wrong for an obstacle that crosses the
road, for one outside the ego car's lanes that turns, and for one outside them at a junction where
the route turns off. Such an obstacle keeps its measured turn until it is in line with the road.
"""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import footprint_pose
from bphto_planner.core.prediction.motion_models import (
    MIN_CROSSING_ANGLE,
    MIN_TURN_ANGLE,
    STATIONARY_SPEED,
    expected_acceleration,
    expected_curvature,
)
from bphto_planner.core.prediction.paths import PATH_TIMES, follow_path_from
from bphto_planner.core.road.centerline import heading_and_curvature
from bphto_planner.core.road.frenet import pose_in_world, s_at_distance, stations_of, to_frenet
from bphto_planner.core.road.stop_lines import JUNCTION_ENTRY, JUNCTION_EXIT
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.hypotheses import GIVEN, HALTS, TURNS
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import Lanes, Predictions

MAX_TURN_TIME = 6.0  # s for which a turn is kept up: a third of the way round a roundabout.
MAX_TURN = math.pi  # rad. No turn at a junction goes further than a U-turn.
ROADSIDE_LANES = 3.0  # Lane widths from the nearest lane within which a vehicle joins the road.


@array_kernel
def turning_junctions(frame: FrenetFrame, junctions: Array) -> Array:
    """Rows of the s of the entry and the exit of each junction in which the road turns."""
    turns = np.empty((len(junctions), 2))
    count = 0
    for n in range(len(junctions)):
        start, end = junctions[n, JUNCTION_ENTRY], junctions[n, JUNCTION_EXIT]
        start_heading = heading_and_curvature(frame.centerline, start)[0]
        end_heading = heading_and_curvature(frame.centerline, end)[0]
        if abs(end_heading - start_heading) > MIN_TURN_ANGLE:
            turns[count, 0] = s_at_distance(frame, start)
            turns[count, 1] = s_at_distance(frame, end)
            count += 1
    return turns[:count]


@array_kernel
def predict_in_world(
    config: PlannerConfig,
    frame: FrenetFrame,
    lanes: Lanes,
    turns: Array,
    tracked: TrackedObstacles,
    keeps_pass: bool,
    predictions: Predictions,
) -> None:
    """Replace each prediction that does not follow the road. A caller's path is left alone."""
    is_straight = frame.centerline.shape[1] == 1
    stations = stations_of(frame)
    path_stations = stations[:0] if keeps_pass else stations
    path = np.empty((len(PATH_TIMES), 3))
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        if obstacle.is_closure or obstacle.hypothesis in (GIVEN, HALTS):
            continue
        may_leave_road = not (obstacle.is_stationary or _follows_a_lane(lanes, predictions, i))
        if not (may_leave_road or obstacle.is_crossing):
            continue
        track = tracked.tracks[obstacle.track]
        entry_step = _first_step_within(predictions.s[i], turns)
        curvature = 0.0
        if not (obstacle.is_vulnerable or config.constant_velocity):
            curvature = _turn_to_keep(track, obstacle.lateral_velocity, tracked.speed_noise)

        if curvature or entry_step == 0 or (obstacle.is_crossing and not is_straight):
            _set_arc(tracked, track, curvature, path)
            if curvature:
                obstacle.hypothesis = TURNS
                _join_road(frame, stations, lanes, track, path)
        elif entry_step > 0 and not obstacle.is_crossing:
            _set_path_leaving_road(frame, predictions, i, entry_step, path)
        else:
            continue
        follow_path_from(config, frame, path_stations, predictions, i, path, 0.0)


@kernel
def _turn_to_keep(track: Track, lateral_velocity: float, speed_noise: float) -> float:
    """The curvature of a vehicle that is at an angle to the road, or oncoming and straightening.

    It is 0 for any other, whose turn is the road's own or a correction within its lane.
    """
    curvature = expected_curvature(track, speed_noise)
    is_at_an_angle = abs(track.v_d) > MIN_CROSSING_ANGLE * abs(track.v_s)
    # Going against the road, a turn to the left takes away from a lateral velocity to the left.
    is_straightening = track.v_s < 0 and (curvature - track.road_curvature) * lateral_velocity > 0
    return curvature if is_at_an_angle or is_straightening else 0.0


@kernel
def _follows_a_lane(lanes: Lanes, predictions: Predictions, i: int) -> bool:
    """Whether obstacle `i` is in one of the road's lanes, and is not oncoming."""
    is_in_lane = lanes_away(lanes, float(predictions.d[i, 0])) < 0.5
    return bool(is_in_lane and predictions.speed[i, 0] > -STATIONARY_SPEED)


@kernel
def lanes_away(lanes: Lanes, d: float) -> float:
    """How many lane widths an offset is from the nearest lane's centre."""
    nearest = math.inf
    for lane in range(len(lanes.centres)):
        nearest = min(nearest, abs(d - lanes.centres[lane]) / lanes.widths[lane])
    return nearest


@kernel
def _first_step_within(s: Array, intervals: Array) -> int:
    """The first step at which `s` is inside one of the intervals, or -1."""
    if len(intervals):
        for k in range(len(s)):
            for n in range(len(intervals)):
                if intervals[n, 0] < s[k] < intervals[n, 1]:
                    return k
    return -1


@kernel
def _set_arc(tracked: TrackedObstacles, track: Track, curvature: float, path: Array) -> None:
    """Write the path on which a track goes on changing speed, and turns for a time."""
    speed = math.hypot(track.vx, track.vy) + 1e-9
    acceleration, duration = expected_acceleration(track, speed, tracked.speed_noise)
    initial_course = course = math.atan2(track.vy, track.vx)
    x, y = float(track.x), float(track.y)
    travelled = 0.0
    for row in range(len(path)):
        t = PATH_TIMES[row] + tracked.now - track.stamp
        t_changing = min(t, duration)
        step = speed * t + acceleration * t_changing * (t - t_changing / 2) - travelled
        is_turning = t <= MAX_TURN_TIME and abs(course - initial_course) < MAX_TURN
        turn = curvature * step if is_turning else 0.0
        x += step * math.cos(course + turn / 2)
        y += step * math.sin(course + turn / 2)
        course += turn
        travelled += step
        path[row, 0], path[row, 1], path[row, 2] = PATH_TIMES[row], x, y


@kernel
def _join_road(
    frame: FrenetFrame, stations: Array, lanes: Lanes, track: Track, path: Array
) -> None:
    """From where the `path` comes into line with the road, either way, have it follow the road."""
    x, y = float(track.x), float(track.y)
    s, d, _, _ = to_frenet(frame, stations, x, y)
    direction = 0.0  # along the road, once it has joined
    for row in range(len(path)):
        step = math.hypot(path[row, 1] - x, path[row, 2] - y)
        x, y = path[row, 1], path[row, 2]
        if not direction:
            next_s, next_d, _, _ = to_frenet(frame, stations, x, y)
            has_come_into_line = step > 0 and (next_d - d) * track.v_d <= 0
            if not (has_come_into_line and lanes_away(lanes, d) < ROADSIDE_LANES):
                s, d = next_s, next_d
                continue
            direction = math.copysign(1.0, next_s - s)
        s += direction * step
        path[row, 1], path[row, 2], _ = pose_in_world(frame, s, d, 0.0)


@kernel
def _set_path_leaving_road(
    frame: FrenetFrame, predictions: Predictions, i: int, entry_step: int, path: Array
) -> None:
    """Write a path that follows prediction `i` into a junction, and from there goes straight on."""
    for row in range(len(path)):
        step = min(round(PATH_TIMES[row] / predictions.period), predictions.s.shape[1] - 1)
        k = min(step, entry_step)
        s, d, _ = footprint_pose(predictions, i, k)
        x, y, heading = pose_in_world(frame, s, d, 0.0)
        past_entry = predictions.s[i, step] - predictions.s[i, k]
        path[row, 0] = step * predictions.period
        path[row, 1] = x + past_entry * math.cos(heading)
        path[row, 2] = y + past_entry * math.sin(heading)
