"""Where the road turns, the traffic that is not on it does not turn with it."""

from collections.abc import Container, Iterator, Sequence

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import column, row_of
from bphto_planner.core.records.inputs import StopLine
from bphto_planner.core.records.scene import Body, Scene
from bphto_planner.core.road.centerline import bend_at
from bphto_planner.core.road.frame import along, pose_in_world
from bphto_planner.core.traffic.courses import SLANT, STANDING, speed_change, travel
from bphto_planner.core.traffic.paths import PATH_TIMES
from bphto_planner.core.traffic.track import Track
from bphto_planner.core.traffic.tracking import Sighting


def straight_on(
    scene: Scene, seen: Sighting, lines: Sequence[StopLine], known: Container[int]
) -> Iterator[tuple[int, Array]]:
    """The body and the path of each vehicle that crosses a bent road, or that comes to a junction
    in which the road turns and is not in its lanes. The `known` ones have a path already."""
    bodies = scene.traffic.bodies
    if scene.frame.centerline.shape[1] == 1:
        return
    turns = [span for line in lines if (span := _turn(scene, line))]
    for i in range(len(bodies)) if turns else np.flatnonzero(column(bodies, "crossing")).tolist():
        body = row_of(Body, bodies, i)
        if i in known:
            continue
        if body.crossing:
            yield i, _ahead(seen, body.track)
        elif turns and not (body.standing or _is_in_the_lanes(scene, i)):
            x = scene.traffic.x[i]
            inside = np.any([(first < x) & (x < last) for first, last in turns], axis=0)
            if inside[k := int(inside.argmax())]:
                yield i, _leaving_the_road(scene, i, k) if k else _ahead(seen, body.track)


def _turn(scene: Scene, line: StopLine) -> tuple[float, float] | None:
    """The x at which a junction begins and ends, if the road turns in it."""
    ends = line.distance, line.distance + line.junction
    first, last = (bend_at(scene.frame.centerline, float(s))[0] for s in ends)
    turns = abs(last - first) > 2 * SLANT
    return (
        (along(scene.frame, float(ends[0])), along(scene.frame, float(ends[1]))) if turns else None
    )


def _is_in_the_lanes(scene: Scene, i: int) -> bool:
    within = np.abs(scene.traffic.y[i, 0] - scene.lanes.centres) < scene.lanes.widths / 2
    return bool(within.any() and scene.traffic.speed[i, 0] > -STANDING)


def _ahead(seen: Sighting, i: int) -> Array:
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
    traffic = scene.traffic
    steps = np.minimum(np.round(PATH_TIMES / traffic.period).astype(int), traffic.x.shape[1] - 1)
    poses = {
        n: pose_in_world(scene.frame, traffic.x.item(i, n), traffic.y.item(i, n), 0.0)
        for n in np.unique(steps.clip(max=k)).tolist()
    }
    x, y, heading = np.array([poses[n] for n in steps.clip(max=k).tolist()]).T
    beyond = (traffic.x[i, steps] - traffic.x[i, k]) * (steps > k)
    return np.column_stack(
        [steps * traffic.period, x + beyond * np.cos(heading), y + beyond * np.sin(heading)]
    )
