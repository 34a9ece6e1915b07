"""The planning frame, in which the road is straight, and the way back to the world.

`y` is the offset from the centreline. `x` is the distance from the ego car along the curve that
runs parallel to the centreline through it, so lengths and speeds in its own lane are true ones.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.road.centerline import heading_and_curvature, point_at, project
from bphto_planner.core.types.motion import (
    FrenetFrame,
    FrenetMotion,
    FrenetState,
    WorldMotion,
    WorldState,
    state_at,
    store,
)

MIN_STRETCH = 0.05
"""Keeps lengths positive for a point at or past the centre of a bend."""
NEARER = 0.005
"""Metres aside that a metre along the road counts for: a lane's width over the whole range."""
UNSETTLED = 0.2
"""Metres by which a point may be further from its foot than its offset says."""
BEHIND, AHEAD, STATION = 200.0, 600.0, 10.0
"""Metres of road that obstacles are looked for along, past any sensor's range; and how finely."""


class Pose(NamedTuple):
    x: float
    y: float
    heading: float


@array_kernel
def enter_frenet_frame(
    centerline: Array, ego: WorldState, guess: float
) -> tuple[FrenetFrame, FrenetState]:
    """The frame through a car in the world, and its state in it. `guess` is near its distance."""
    distance, offset, road_heading, bend = ego.x, ego.y, 0.0, 0.0
    if centerline.shape[1] > 1:
        s, d = project(centerline, ego.x, ego.y, guess)
        distance, offset = float(s), float(d)
        road_heading, curvature, _ = heading_and_curvature(centerline, distance)
        bend = curvature / max(1 - curvature * offset, MIN_STRETCH)
    sin, cos = math.sin(ego.heading - road_heading), math.cos(ego.heading - road_heading)
    acceleration = ego.acceleration + ego.speed**2 * bend * sin * cos**2
    curvature = ego.curvature - bend * cos * (1 + sin**2)
    return (
        FrenetFrame(centerline, distance, offset, road_heading, bend),
        FrenetState(0.0, offset, math.atan2(sin, cos), ego.speed, acceleration, curvature),
    )


@kernel
def s_at_distance(frame: FrenetFrame, s: float) -> float:
    """The frame's x at the distance `s` along the centreline."""
    turn = heading_and_curvature(frame.centerline, s)[0] - frame.heading
    return float(s - frame.distance - frame.offset * turn)


@kernel
def distance_at_s(frame: FrenetFrame, x: float) -> float:
    """The inverse of `along`, by Newton's method."""
    s = frame.distance + x
    for _ in range(4):
        heading, curvature, _slope = heading_and_curvature(frame.centerline, s)
        error = s - frame.distance - frame.offset * (heading - frame.heading) - x
        s -= error / max(1 - curvature * frame.offset, MIN_STRETCH)
    return s


@array_kernel
def stations_of(frame: FrenetFrame) -> Array:
    """Rows of distance, x and y along the road near the car, for `locate` to start from."""
    stations = np.empty(
        (int((BEHIND + AHEAD) / STATION) if frame.centerline.shape[1] > 1 else 0, 3)
    )
    for n in range(len(stations)):
        s = frame.distance - BEHIND + n * STATION
        stations[n, 0] = s
        stations[n, 1], stations[n, 2] = point_at(frame.centerline, s)
    return stations


@kernel
def to_frenet(
    frame: FrenetFrame, stations: Array, x: float, y: float
) -> tuple[float, float, float, float]:
    """The frame's x and y of a world point, and the road's heading and curvature there."""
    if len(stations) == 0:
        return x - frame.distance, y, 0.0, 0.0
    guess, least = frame.distance, math.inf
    for n in range(len(stations)):
        # Where a road loops over itself, the stretch that is nearer along it wins.
        apart = math.sqrt((stations[n, 1] - x) ** 2 + (stations[n, 2] - y) ** 2)
        apart += NEARER * abs(stations[n, 0] - frame.distance)
        if apart < least:
            guess, least = stations[n, 0], apart
    s, d = project(frame.centerline, x, y, guess)
    foot_x, foot_y = point_at(frame.centerline, s)
    apart = math.sqrt((foot_x - x) ** 2 + (foot_y - y) ** 2)
    if apart > abs(d) + UNSETTLED:  # near the centre of a bend, Newton's method may go astray
        s, d = (
            guess,
            math.copysign(min(apart, least), heading_and_curvature(frame.centerline, guess)[1]),
        )
    heading, curvature, _ = heading_and_curvature(frame.centerline, s)
    return s_at_distance(frame, s), d, heading, curvature


@kernel
def pose_in_world(frame: FrenetFrame, x: float, y: float, heading: float) -> Pose:
    if frame.centerline.shape[1] == 1:
        return Pose(x + frame.distance, y, heading)
    s = distance_at_s(frame, x)
    (foot_x, foot_y), turned = (
        point_at(frame.centerline, s),
        heading_and_curvature(frame.centerline, s)[0],
    )
    return Pose(foot_x - y * math.sin(turned), foot_y + y * math.cos(turned), turned + heading)


def points_in_world(frame: FrenetFrame, x: Array, y: Array) -> tuple[Array, Array, Array | float]:
    """`pose_in_world` for arrays: x, y and the road's heading there."""
    s = frame.distance + x
    if frame.centerline.shape[1] == 1:
        return s, y, 0.0
    for _ in range(2):
        heading, curvature, _slope = heading_and_curvature(frame.centerline, s)
        error = s - frame.distance - frame.offset * (heading - frame.heading) - x
        s = s - error / np.maximum(1 - curvature * frame.offset, MIN_STRETCH)
    (foot_x, foot_y), heading = (
        point_at(frame.centerline, s),
        heading_and_curvature(frame.centerline, s)[0],
    )
    return foot_x - y * np.sin(heading), foot_y + y * np.cos(heading), heading


@kernel
def to_world(frame: FrenetFrame, motion: FrenetMotion, world: WorldMotion) -> None:
    """Write the same motion, in the world frame, to `world`."""
    if frame.centerline.shape[1] == 1:
        for k in range(len(motion.s)):
            store(world, k, state_at(motion, k))
            world.x[k] += frame.distance
        return
    for k in range(len(motion.s)):
        s = distance_at_s(frame, motion.s[k])
        foot_x, foot_y = point_at(frame.centerline, s)
        road_heading, road_curvature, road_slope = heading_and_curvature(frame.centerline, s)
        y, speed, curvature = motion.d[k], motion.speed[k], motion.curvature[k]
        sin, cos = math.sin(motion.heading[k]), math.cos(motion.heading[k])
        parallel = max(1 - road_curvature * frame.offset, MIN_STRETCH)
        bend, aside = road_curvature / parallel, y - frame.offset
        # A metre of x is `stretch` metres in the world, and a metre of the path is `scale`.
        stretch = max(1 - bend * aside, MIN_STRETCH)
        stretch_rate = -bend * sin - road_slope / parallel**3 * aside * cos
        scale = math.hypot(stretch * cos, sin)
        scale_rate = (stretch * stretch_rate * cos + curvature * sin * (1 - stretch**2)) * cos
        turning = (stretch * curvature - sin * cos * stretch_rate) / scale**2
        world.x[k] = foot_x - y * math.sin(road_heading)
        world.y[k] = foot_y + y * math.cos(road_heading)
        skew = math.atan2(sin * cos * (1 - stretch), stretch * cos**2 + sin**2)
        world.heading[k] = road_heading + motion.heading[k] + skew
        world.speed[k] = speed * scale
        world.acceleration[k] = motion.acceleration[k] * scale + speed**2 * scale_rate / scale
        world.curvature[k] = (turning + bend * cos) / scale
