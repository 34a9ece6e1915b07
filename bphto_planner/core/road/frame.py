"""The planning frame, in which the road is straight, and the way back to the world.

`y` is the offset from the centreline. `x` is the distance from the ego car along the curve that
runs parallel to the centreline through it, so lengths and speeds in its own lane are true ones.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.road.centerline import bend_at, point_at, project

X, Y, HEADING, SPEED, ACCELERATION, CURVATURE = range(6)
"""The rows of a motion: a `(6, steps + 1)` array of states, in this frame or in the world."""

LEAST_STRETCH = 0.05
"""Keeps lengths positive for a point at or past the centre of a bend."""


class Frame(NamedTuple):
    centerline: Array
    distance: float
    """Where on the centreline x = 0 lies."""
    offset: float
    heading: float
    curvature: float
    """Of the parallel curve, at x = 0."""


class State(NamedTuple):
    """One column of a motion."""

    x: float
    y: float
    heading: float
    speed: float
    acceleration: float
    curvature: float


@array_kernel
def enter_frame(centerline: Array, ego: State, guess: float) -> tuple[Frame, State]:
    """The frame through a car in the world, and its state in it. `guess` is near its distance."""
    distance, offset, road_heading, bend = ego.x, ego.y, 0.0, 0.0
    if centerline.shape[1] > 1:
        s, d = project(centerline, np.full(1, ego.x), np.full(1, ego.y), np.full(1, guess))
        headings, curvatures, _ = bend_at(centerline, s)
        distance, offset, road_heading = float(s[0]), float(d[0]), float(headings[0])
        bend = float(curvatures[0] / max(1 - curvatures[0] * offset, LEAST_STRETCH))
    sin, cos = math.sin(ego.heading - road_heading), math.cos(ego.heading - road_heading)
    acceleration = ego.acceleration + ego.speed**2 * bend * sin * cos**2
    curvature = ego.curvature - bend * cos * (1 + sin**2)
    return (
        Frame(centerline, distance, offset, road_heading, bend),
        State(0.0, offset, math.atan2(sin, cos), ego.speed, acceleration, curvature),
    )


@array_kernel
def along(frame: Frame, s: Array) -> Array:
    """The frame's x at the distances `s` along the centreline."""
    turn = bend_at(frame.centerline, s)[0] - frame.heading
    return s - frame.distance - frame.offset * turn


@array_kernel
def distances(frame: Frame, x: Array) -> Array:
    """The inverse of `along`, by Newton's method."""
    s = frame.distance + x
    for _ in range(4 if frame.centerline.shape[1] > 1 else 0):
        heading, curvature, _slope = bend_at(frame.centerline, s)
        error = s - frame.distance - frame.offset * (heading - frame.heading) - x
        s = s - error / np.maximum(1 - curvature * frame.offset, LEAST_STRETCH)
    return s


@array_kernel
def locate(frame: Frame, x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
    """The frame's x and y of world points, and the road's heading and curvature at each.

    Only the road near the ego car is searched.
    """
    if frame.centerline.shape[1] == 1:
        return x - frame.distance, y.copy(), np.zeros(len(x)), np.zeros(len(x))
    stations = frame.distance + np.arange(-200.0, 600.0, 10.0)
    station_x, station_y = point_at(frame.centerline, stations)
    guess = np.empty(len(x))
    # Where a road loops over itself, the stretch that is nearer along it wins.
    remoteness = 0.005 * np.abs(stations - frame.distance)
    for i in range(len(x)):
        apart = np.sqrt((station_x - x[i]) ** 2 + (station_y - y[i]) ** 2) + remoteness
        guess[i] = stations[np.argmin(apart)]
    s, d = project(frame.centerline, x.copy(), y.copy(), guess)
    heading, curvature, _ = bend_at(frame.centerline, s)
    return along(frame, s), d, heading, curvature


@array_kernel
def to_world(frame: Frame, motion: Array, world: Array) -> None:
    """Write the same motion, in the world frame, to `world`."""
    if frame.centerline.shape[1] == 1:
        for row in range(len(motion)):
            shift = frame.distance if row == X else 0.0
            for k in range(motion.shape[1]):
                world[row, k] = motion[row, k] + shift
        return
    s = distances(frame, motion[X])
    foot_x, foot_y = point_at(frame.centerline, s)
    road_heading, road_curvature, road_slope = bend_at(frame.centerline, s)
    for k in range(len(s)):
        y, speed, curvature = motion[Y, k], motion[SPEED, k], motion[CURVATURE, k]
        sin, cos = math.sin(motion[HEADING, k]), math.cos(motion[HEADING, k])
        parallel = max(1 - road_curvature[k] * frame.offset, LEAST_STRETCH)
        bend, aside = road_curvature[k] / parallel, y - frame.offset
        # A metre of x is `stretch` metres in the world, and a metre of the path is `scale`.
        stretch = max(1 - bend * aside, LEAST_STRETCH)
        stretch_rate = -bend * sin - road_slope[k] / parallel**3 * aside * cos
        scale = math.hypot(stretch * cos, sin)
        scale_rate = (stretch * stretch_rate * cos + curvature * sin * (1 - stretch**2)) * cos
        turning = (stretch * curvature - sin * cos * stretch_rate) / scale**2
        world[X, k] = foot_x[k] - y * math.sin(road_heading[k])
        world[Y, k] = foot_y[k] + y * math.cos(road_heading[k])
        skew = math.atan2(sin * cos * (1 - stretch), stretch * cos**2 + sin**2)
        world[HEADING, k] = road_heading[k] + motion[HEADING, k] + skew
        world[SPEED, k] = speed * scale
        world[ACCELERATION, k] = motion[ACCELERATION, k] * scale + speed**2 * scale_rate / scale
        world[CURVATURE, k] = (turning + bend * cos) / scale


@kernel
def state_of(motion: Array, k: int) -> State:
    return State(
        float(motion[X, k]),
        float(motion[Y, k]),
        float(motion[HEADING, k]),
        float(motion[SPEED, k]),
        float(motion[ACCELERATION, k]),
        float(motion[CURVATURE, k]),
    )


@kernel
def store(motion: Array, k: int, state: State) -> None:
    motion[X, k], motion[Y, k], motion[HEADING, k] = state.x, state.y, state.heading
    motion[SPEED, k], motion[ACCELERATION, k] = state.speed, state.acceleration
    motion[CURVATURE, k] = state.curvature
