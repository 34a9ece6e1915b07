"""Where the road turns, the traffic that is not on it does not turn with it."""

from collections.abc import Container, Iterator, Sequence

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import column, row_of
from bphto_planner.core.prediction.motion_models import (
    SLANT,
    STATIONARY_SPEED,
    speed_change,
    travel,
)
from bphto_planner.core.prediction.paths import PATH_TIMES
from bphto_planner.core.road.centerline import heading_and_curvature
from bphto_planner.core.road.frenet import pose_in_world, s_at_distance
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import PredictedObstacle, Scene


def straight_on(
    scene: Scene, seen: TrackedObstacles, lines: Sequence[StopLine], known: Container[int]
) -> Iterator[tuple[int, Array]]:
    """The body and the path of each vehicle that crosses a bent road, or that comes to a junction
    in which the road turns and is not in its lanes. The `known` ones have a path already."""
    obstacles = scene.predictions.obstacles
    if scene.frame.centerline.shape[1] == 1:
        return
    turns = [span for line in lines if (span := _turn(scene, line))]
    for i in (
        range(len(obstacles))
        if turns
        else np.flatnonzero(column(obstacles, "is_crossing")).tolist()
    ):
        obstacle = row_of(PredictedObstacle, obstacles, i)
        if i in known:
            continue
        if obstacle.is_crossing:
            yield i, _ahead(seen, obstacle.track)
        elif turns and not (obstacle.is_stationary or _is_in_the_lanes(scene, i)):
            x = scene.predictions.s[i]
            inside = np.any([(first < x) & (x < last) for first, last in turns], axis=0)
            if inside[k := int(inside.argmax())]:
                yield i, _leaving_the_road(scene, i, k) if k else _ahead(seen, obstacle.track)


def _turn(scene: Scene, line: StopLine) -> tuple[float, float] | None:
    """The x at which a junction begins and ends, if the road turns in it."""
    ends = line.distance, line.distance + line.junction
    first, last = (heading_and_curvature(scene.frame.centerline, float(s))[0] for s in ends)
    turns = abs(last - first) > 2 * SLANT
    return (
        (s_at_distance(scene.frame, float(ends[0])), s_at_distance(scene.frame, float(ends[1])))
        if turns
        else None
    )


def _is_in_the_lanes(scene: Scene, i: int) -> bool:
    within = np.abs(scene.predictions.d[i, 0] - scene.lanes.centres) < scene.lanes.widths / 2
    return bool(within.any() and scene.predictions.speed[i, 0] > -STATIONARY_SPEED)


def _ahead(seen: TrackedObstacles, i: int) -> Array:
    track = row_of(Track, seen.tracks, i)
    velocity = complex(track.vx, track.vy)
    speed = abs(velocity) + 1e-9
    way = travel(
        PATH_TIMES + seen.now - track.stamp, 0.0, speed, *speed_change(track, speed, seen.noise)
    )[0]
    places = complex(track.x, track.y) + way * velocity / speed
    return np.column_stack([PATH_TIMES, places.real, places.imag])


def _leaving_the_road(scene: Scene, i: int, k: int) -> Array:
    """Along the road as predicted up to step `k`, and then along the tangent."""
    predictions = scene.predictions
    steps = np.minimum(
        np.round(PATH_TIMES / predictions.period).astype(int), predictions.s.shape[1] - 1
    )
    poses = {
        n: pose_in_world(scene.frame, predictions.s.item(i, n), predictions.d.item(i, n), 0.0)
        for n in np.unique(steps.clip(max=k)).tolist()
    }
    x, y, heading = np.array([poses[n] for n in steps.clip(max=k).tolist()]).T
    beyond = (predictions.s[i, steps] - predictions.s[i, k]) * (steps > k)
    return np.column_stack(
        [steps * predictions.period, x + beyond * np.cos(heading), y + beyond * np.sin(heading)]
    )
