"""The Frenet frame that a cycle plans in, and the conversions between it and the world.

The frame is set up anew in each cycle, at the state that the ego car's plan starts from:

- `d` is the lateral offset from the road's centreline, positive to the left. The ego car is at
  `d = frame.offset`, which is in general not 0.
- `s` is the arc length from the ego car, positive ahead. It is not measured along the centreline,
  as is usual, but along the *parallel curve*: the curve that keeps the constant offset
  `frame.offset` from the centreline, and so passes through the ego car. The ego car is at `s = 0`.
  All points on one normal of the centreline have the same `s`.
- A heading is relative to the road's. Speed, acceleration and curvature are those of the motion
  in the (s, d) plane, in which the road is straight: a car that keeps its `d` has no curvature.

Arc length along the centreline itself is called `distance`. It counts from the start of the road,
and is what the public `Road` calls `s`. The ego car is at `frame.distance`, and

    s = (distance - frame.distance) - frame.offset * (road heading at distance - frame.heading)

So lengths and speeds at the ego car's own offset are true, even in an outer lane of a bend. At
another offset, a metre of `s` is `1 - k * (d - frame.offset)` metres in the world, where `k` is the
curvature of the parallel curve. Such a ratio of the lengths of parallel curves is a *stretch*.

`x` and `y` are the world's. On a straight road, `s = x - frame.distance` and `d = y`.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.road.centerline import (
    PROJECTION_TOLERANCE,
    heading_and_curvature,
    point_at,
    project,
)
from bphto_planner.core.types.motion import (
    FrenetFrame,
    FrenetMotion,
    FrenetState,
    WorldMotion,
    WorldState,
    state_at,
    store,
)

MIN_STRETCH = 0.05  # It keeps lengths positive for a point at or past the centre of a bend.
DISTANCE_ITERATIONS = 4  # Newton steps that find the distance at an `s`.
ARRAY_DISTANCE_ITERATIONS = 2  # The same for whole arrays, where each step costs more.

SEARCH_RANGE_BEHIND = 200.0  # m of road along which points are located, past any sensor's range.
SEARCH_RANGE_AHEAD = 600.0  # m. Likewise.
SEARCH_SPACING = 10.0  # m between the stations from which a projection may start.
# m per m along the road. Where a road loops over itself, this favours the pass that is nearer to
# the ego car. Over the whole search range it comes to a lane's width.
FAR_STATION_PENALTY = 0.005
# m. A projection has not converged if the point is this much further from its foot than `d` says.
MAX_PROJECTION_RESIDUAL = 0.2


class Pose(NamedTuple):
    """A position and a heading in a plane."""

    x: float
    y: float
    heading: float


@array_kernel
def enter_frenet_frame(
    centerline: Array, ego: WorldState, guess: float
) -> tuple[FrenetFrame, FrenetState]:
    """The frame through the ego car, and the car's state in it. `guess` is near its distance."""
    distance, offset = ego.x, ego.y
    road_heading = 0.0
    parallel_curvature = 0.0
    if centerline.shape[1] > 1:
        projection = project(centerline, ego.x, ego.y, guess)
        distance, offset = float(projection[0]), float(projection[1])
        road_heading, road_curvature, _ = heading_and_curvature(centerline, distance)
        parallel_curvature = road_curvature / max(1 - road_curvature * offset, MIN_STRETCH)
    frame = FrenetFrame(centerline, distance, offset, road_heading, parallel_curvature)

    # This inverts `to_world` for a point on the parallel curve, where the stretch is 1.
    cos, sin = math.cos(ego.heading - road_heading), math.sin(ego.heading - road_heading)
    acceleration = ego.acceleration + ego.speed**2 * parallel_curvature * sin * cos**2
    curvature = ego.curvature - parallel_curvature * cos * (1 + sin**2)
    return frame, FrenetState(0.0, offset, math.atan2(sin, cos), ego.speed, acceleration, curvature)


@kernel
def s_at_distance(frame: FrenetFrame, distance: float) -> float:
    """The frame's `s` at a distance along the centreline."""
    turn = heading_and_curvature(frame.centerline, distance)[0] - frame.heading
    return float(distance - frame.distance - frame.offset * turn)


@kernel
def distance_at_s(frame: FrenetFrame, s: float) -> float:
    """The distance along the centreline at `s`. It inverts `s_at_distance` by Newton's method."""
    distance = frame.distance + s
    for _ in range(DISTANCE_ITERATIONS):
        heading, curvature, _rate = heading_and_curvature(frame.centerline, distance)
        error = distance - frame.distance - frame.offset * (heading - frame.heading) - s
        distance -= error / max(1 - curvature * frame.offset, MIN_STRETCH)
        if abs(error) < PROJECTION_TOLERANCE:
            break
    return distance


@array_kernel
def stations_of(frame: FrenetFrame) -> Array:
    """Rows of distance, x and y of the centreline around the ego car, for `to_frenet` to search.

    A straight road needs no search, and has no rows.
    """
    count = 0
    if frame.centerline.shape[1] > 1:
        count = int((SEARCH_RANGE_BEHIND + SEARCH_RANGE_AHEAD) / SEARCH_SPACING)
    stations = np.empty((count, 3))
    for n in range(count):
        distance = frame.distance - SEARCH_RANGE_BEHIND + n * SEARCH_SPACING
        stations[n, 0] = distance
        stations[n, 1], stations[n, 2] = point_at(frame.centerline, distance)
    return stations


@kernel
def to_frenet(
    frame: FrenetFrame, stations: Array, x: float, y: float
) -> tuple[float, float, float, float]:
    """The `s` and `d` of a world point, and the centreline's heading and curvature beside it."""
    guess = nearest_station(frame, stations, frame.distance, x, y)
    _, s, d, heading, curvature = place_near(frame, guess, math.inf, x, y)
    return s, d, heading, curvature


@kernel
def place_near(
    frame: FrenetFrame, guess: float, leeway: float, x: float, y: float
) -> tuple[float, float, float, float, float]:
    """A world point's distance, and then the same, beside the stretch at the distance `guess`.

    A point that is not beside the road within `leeway` of there is put far to one side of it.
    """
    if frame.centerline.shape[1] == 1:
        return x, x - frame.distance, y, 0.0, 0.0
    distance, d = project(frame.centerline, x, y, guess)
    to_foot = _how_far(frame, distance, x, y)
    if abs(distance - guess) > leeway:
        distance = guess
        d = math.copysign(_how_far(frame, guess, x, y), d)
    elif to_foot > abs(d) + MAX_PROJECTION_RESIDUAL:
        # Newton's method fails near the centre of a bend, so the point lies on the inside.
        distance = guess
        inside = heading_and_curvature(frame.centerline, guess)[1]
        d = math.copysign(min(to_foot, _how_far(frame, guess, x, y)), inside)
    heading, curvature, _ = heading_and_curvature(frame.centerline, distance)
    s = distance - frame.distance - frame.offset * (heading - frame.heading)
    return distance, float(s), d, heading, curvature


@kernel
def _how_far(frame: FrenetFrame, distance: float, x: float, y: float) -> float:
    """From a world point to the centreline's point at `distance`."""
    foot_x, foot_y = point_at(frame.centerline, distance)
    return math.sqrt((foot_x - x) ** 2 + (foot_y - y) ** 2)


@kernel
def nearest_station(frame: FrenetFrame, stations: Array, guess: float, x: float, y: float) -> float:
    """The distance of the station that is nearest to a world point, or a `guess` that is near it.

    The search goes outwards from the guess. From one station to the next the point comes nearer by
    at most their spacing, so a station that is far off rules out several more.
    """
    if len(stations) == 0:
        return guess
    origin = int(clip((guess - stations[0, 0]) / SEARCH_SPACING + 0.5, 0.0, len(stations) - 1.0))
    origin = max(origin, 0)  # compiled, int(NaN) may be negative
    nearest = origin
    to_nearest = math.inf
    for direction in (1, -1):
        n = origin if direction > 0 else origin - 1
        while 0 <= n < len(stations):
            to_station = math.sqrt((stations[n, 1] - x) ** 2 + (stations[n, 2] - y) ** 2)
            to_station += FAR_STATION_PENALTY * abs(stations[n, 0] - frame.distance)
            if to_station < to_nearest:
                nearest = n
                to_nearest = to_station
            ruled_out = min(float(len(stations)), (to_station - to_nearest) / SEARCH_SPACING)
            n += direction * (1 + max(int(ruled_out), 0))
    found = float(stations[nearest, 0])
    return guess if abs(found - guess) < SEARCH_SPACING / 2 else found


@kernel
def pose_in_world(frame: FrenetFrame, s: float, d: float, heading: float) -> Pose:
    """The world pose of a Frenet position, with a heading that is relative to the road."""
    if frame.centerline.shape[1] == 1:
        return Pose(s + frame.distance, d, heading)
    distance = distance_at_s(frame, s)
    foot_x, foot_y = point_at(frame.centerline, distance)
    road_heading = heading_and_curvature(frame.centerline, distance)[0]
    x = foot_x - d * math.sin(road_heading)
    y = foot_y + d * math.cos(road_heading)
    return Pose(x, y, road_heading + heading)


def points_in_world(frame: FrenetFrame, s: Array, d: Array) -> tuple[Array, Array, Array | float]:
    """The world's x and y of arrays of Frenet positions, and the road's heading at each."""
    distance = frame.distance + s
    if frame.centerline.shape[1] == 1:
        return distance, d, 0.0
    for _ in range(ARRAY_DISTANCE_ITERATIONS):
        heading, curvature, _rate = heading_and_curvature(frame.centerline, distance)
        error = distance - frame.distance - frame.offset * (heading - frame.heading) - s
        distance = distance - error / np.maximum(1 - curvature * frame.offset, MIN_STRETCH)
    foot_x, foot_y = point_at(frame.centerline, distance)
    heading = heading_and_curvature(frame.centerline, distance)[0]
    return foot_x - d * np.sin(heading), foot_y + d * np.cos(heading), heading


@kernel
def to_world(frame: FrenetFrame, motion: FrenetMotion, world: WorldMotion) -> None:
    """Convert `motion` to the world frame, and write it to `world`.

    With the stretch q and the Frenet heading h, a metre of the Frenet path is the vector
    (q cos h, sin h) along and across the road in the world. Its length scales the speed, and its
    direction gives the heading. Their rates, per metre of path, give acceleration and curvature.
    """
    if frame.centerline.shape[1] == 1:
        for k in range(len(motion.s)):
            store(world, k, state_at(motion, k))
            world.x[k] += frame.distance
        return
    for k in range(len(motion.s)):
        d = motion.d[k]
        speed = motion.speed[k]
        curvature = motion.curvature[k]
        cos, sin = math.cos(motion.heading[k]), math.sin(motion.heading[k])

        distance = distance_at_s(frame, motion.s[k])
        foot_x, foot_y = point_at(frame.centerline, distance)
        road_heading, road_curvature, road_curvature_rate = heading_and_curvature(
            frame.centerline, distance
        )
        parallel_stretch = max(1 - road_curvature * frame.offset, MIN_STRETCH)
        parallel_curvature = road_curvature / parallel_stretch
        parallel_curvature_rate = road_curvature_rate / parallel_stretch**3

        d_from_parallel = d - frame.offset
        stretch = max(1 - parallel_curvature * d_from_parallel, MIN_STRETCH)
        stretch_rate = -parallel_curvature * sin - parallel_curvature_rate * d_from_parallel * cos
        scale = math.hypot(stretch * cos, sin)
        # This is the rate of scale**2 / 2, which is `scale` times its own rate.
        square_rate = (stretch * stretch_rate * cos + curvature * sin * (1 - stretch**2)) * cos
        heading_correction = math.atan2(sin * cos * (1 - stretch), stretch * cos**2 + sin**2)
        heading_rate = (stretch * curvature - sin * cos * stretch_rate) / scale**2

        world.x[k] = foot_x - d * math.sin(road_heading)
        world.y[k] = foot_y + d * math.cos(road_heading)
        world.heading[k] = road_heading + motion.heading[k] + heading_correction
        world.speed[k] = speed * scale
        world.acceleration[k] = motion.acceleration[k] * scale + speed**2 * square_rate / scale
        world.curvature[k] = (heading_rate + parallel_curvature * cos) / scale
