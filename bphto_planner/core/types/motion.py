"""The car's state, a run of states one period apart, and the frame that they are given in."""

from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel


class FrenetFrame(NamedTuple):
    """The planning frame, in which the road is straight. See `road/frame.py`."""

    centerline: Array
    distance: float
    """Where on the centreline x = 0 lies."""
    offset: float
    heading: float
    curvature: float
    """Of the parallel curve, at x = 0."""


class WorldState(NamedTuple):
    """The car's state in the world frame."""

    x: float
    y: float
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


@array_kernel
def world_motion_of(rows: Array) -> WorldMotion:
    return WorldMotion(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


class FrenetState(NamedTuple):
    s: float
    d: float
    heading: float
    speed: float
    acceleration: float
    curvature: float


class FrenetMotion(NamedTuple):
    """The rows of a `(6, steps + 1)` array of states, in the planning frame or in the world."""

    s: Array
    d: Array
    heading: Array
    speed: Array
    acceleration: Array
    curvature: Array


@array_kernel
def frenet_motion_of(rows: Array) -> FrenetMotion:
    return FrenetMotion(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


@kernel
def state_at(motion: FrenetMotion, k: int) -> FrenetState:
    x, y, heading, speed, acceleration, curvature = motion
    return FrenetState(x[k], y[k], heading[k], speed[k], acceleration[k], curvature[k])


@kernel
def store(motion: FrenetMotion | WorldMotion, k: int, state: FrenetState) -> None:
    x, y, heading, speed, acceleration, curvature = motion
    x[k], y[k], heading[k], speed[k], acceleration[k], curvature[k] = state


@kernel
def with_curvature(state: FrenetState, lock: float) -> FrenetState:
    """With the wheels turned to that curvature, unless it is 0."""
    x, y, heading, speed, acceleration, curvature = state
    return FrenetState(x, y, heading, speed, acceleration, lock if lock else curvature)
