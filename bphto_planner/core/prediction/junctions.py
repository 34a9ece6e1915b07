"""Paths in the world for obstacles that do not follow the road where it turns.

A prediction in the Frenet frame bends with the road. That is wrong for an obstacle that crosses the
road, and for one outside the ego car's lanes at a junction where the route turns off.
"""

from collections.abc import Container, Iterator, Sequence

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import column, row_of
from bphto_planner.core.prediction.motion_models import (
    MIN_TURN_ANGLE,
    STATIONARY_SPEED,
    expected_acceleration,
    integrate_motion,
)
from bphto_planner.core.prediction.paths import PATH_TIMES
from bphto_planner.core.road.centerline import heading_and_curvature
from bphto_planner.core.road.frenet import pose_in_world, s_at_distance
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import PredictedObstacle, Scene


def straight_paths(
    scene: Scene, tracked: TrackedObstacles, lines: Sequence[StopLine], has_path: Container[int]
) -> Iterator[tuple[int, Array]]:
    """Yield the row and path of each prediction that should go straight on where the road turns.

    A path has rows of time, x and y. The predictions in `has_path` are left alone.
    """
    if scene.frame.centerline.shape[1] == 1:
        return
    obstacles = scene.predictions.obstacles
    turns = _turning_junctions(scene, lines)
    rows = range(len(obstacles)) if turns else np.flatnonzero(column(obstacles, "is_crossing"))
    for i in map(int, rows):
        if i in has_path:
            continue
        obstacle = row_of(PredictedObstacle, obstacles, i)
        if obstacle.is_crossing:
            yield i, _path_along_velocity(tracked, obstacle.track)
        elif turns and not (obstacle.is_stationary or _follows_a_lane(scene, i)):
            entry_step = _first_step_within(scene.predictions.s[i], turns)
            if entry_step == 0:
                yield i, _path_along_velocity(tracked, obstacle.track)
            elif entry_step is not None:
                yield i, _path_leaving_road(scene, i, entry_step)


def _turning_junctions(scene: Scene, lines: Sequence[StopLine]) -> list[tuple[float, float]]:
    """Return the s of the entry and the exit of each junction in which the road turns."""
    frame = scene.frame
    turns = []
    for line in lines:
        start = float(line.distance)
        end = float(line.distance + line.junction)
        start_heading = heading_and_curvature(frame.centerline, start)[0]
        end_heading = heading_and_curvature(frame.centerline, end)[0]
        if abs(end_heading - start_heading) > MIN_TURN_ANGLE:
            turns.append((s_at_distance(frame, start), s_at_distance(frame, end)))
    return turns


def _follows_a_lane(scene: Scene, i: int) -> bool:
    """Return whether obstacle `i` is in one of the road's lanes, and is not oncoming."""
    in_lane = np.abs(scene.predictions.d[i, 0] - scene.lanes.centres) < scene.lanes.widths / 2
    return bool(in_lane.any() and scene.predictions.speed[i, 0] > -STATIONARY_SPEED)


def _first_step_within(s: Array, intervals: Sequence[tuple[float, float]]) -> int | None:
    is_within = np.any([(start < s) & (s < end) for start, end in intervals], axis=0)
    step = int(is_within.argmax())
    return step if is_within[step] else None


def _path_along_velocity(tracked: TrackedObstacles, row: int) -> Array:
    """Return a straight path along a track's velocity, on which it goes on changing speed."""
    track = row_of(Track, tracked.tracks, row)
    velocity = complex(track.vx, track.vy)
    speed = abs(velocity) + 1e-9
    acceleration, duration = expected_acceleration(track, speed, tracked.speed_noise)
    times = PATH_TIMES + tracked.now - track.stamp
    path_length, _ = integrate_motion(times, 0.0, speed, acceleration, duration)
    positions = complex(track.x, track.y) + path_length * velocity / speed
    return np.column_stack([PATH_TIMES, positions.real, positions.imag])


def _path_leaving_road(scene: Scene, i: int, exit_step: int) -> Array:
    """Return a path that follows prediction `i` up to `exit_step`, and then the road's tangent."""
    predictions = scene.predictions
    last_step = predictions.s.shape[1] - 1
    steps = np.minimum(np.round(PATH_TIMES / predictions.period).astype(int), last_step)
    steps_on_road = steps.clip(max=exit_step).tolist()
    poses = {
        k: pose_in_world(scene.frame, predictions.s.item(i, k), predictions.d.item(i, k), 0.0)
        for k in set(steps_on_road)
    }
    x, y, heading = np.array([poses[k] for k in steps_on_road]).T
    past_exit = predictions.s[i, steps] - predictions.s[i, exit_step]
    along_tangent = np.where(steps > exit_step, past_exit, 0.0)
    x = x + along_tangent * np.cos(heading)
    y = y + along_tangent * np.sin(heading)
    return np.column_stack([steps * predictions.period, x, y])
