"""The car's state and motion, in the world frame and in the Frenet frame."""

from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel


class FrenetFrame(NamedTuple):
    """The frame of one cycle, whose s is 0 at the ego car. See `road/frenet.py`."""

    centerline: Array
    distance: float
    """The arc length of the centreline at s = 0."""
    offset: float
    """The ego car's d. The coordinate s is measured along the parallel curve at this offset."""
    heading: float
    """The road's, at s = 0."""
    curvature: float
    """The parallel curve's, at s = 0."""


class WorldState(NamedTuple):
    x: float
    y: float
    heading: float
    speed: float
    acceleration: float
    curvature: float


class FrenetState(NamedTuple):
    """Heading and curvature are relative to the road. Speed and acceleration are along the path."""

    s: float
    d: float
    heading: float
    speed: float
    acceleration: float
    curvature: float


class WorldMotion(NamedTuple):
    """The rows of a `(6, steps + 1)` array of world states, one period apart."""

    x: Array
    y: Array
    heading: Array
    speed: Array
    acceleration: Array
    curvature: Array


class FrenetMotion(NamedTuple):
    """The rows of a `(6, steps + 1)` array of Frenet states, one period apart."""

    s: Array
    d: Array
    heading: Array
    speed: Array
    acceleration: Array
    curvature: Array


@array_kernel
def world_motion_of(rows: Array) -> WorldMotion:
    return WorldMotion(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


@array_kernel
def frenet_motion_of(rows: Array) -> FrenetMotion:
    return FrenetMotion(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


@kernel
def state_at(motion: FrenetMotion, k: int) -> FrenetState:
    s, d, heading, speed, acceleration, curvature = motion
    return FrenetState(s[k], d[k], heading[k], speed[k], acceleration[k], curvature[k])


@kernel
def store(motion: FrenetMotion | WorldMotion, k: int, state: FrenetState) -> None:
    """Write `state` to step `k`."""
    s, d, heading, speed, acceleration, curvature = motion
    s[k], d[k], heading[k], speed[k], acceleration[k], curvature[k] = state


@kernel
def with_curvature(state: FrenetState, curvature: float) -> FrenetState:
    """The state with the wheels turned to `curvature`. A curvature of 0 leaves them as they are."""
    if curvature == 0:
        curvature = state.curvature
    return FrenetState(state.s, state.d, state.heading, state.speed, state.acceleration, curvature)
