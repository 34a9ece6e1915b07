"""The car's state, a run of states one period apart, and the frame that they are given in."""

from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel


class Frame(NamedTuple):
    """The planning frame, in which the road is straight. See `road/frame.py`."""

    centerline: Array
    distance: float
    """Where on the centreline x = 0 lies."""
    offset: float
    heading: float
    curvature: float
    """Of the parallel curve, at x = 0."""


class State(NamedTuple):
    x: float
    y: float
    heading: float
    speed: float
    acceleration: float
    curvature: float


class Motion(NamedTuple):
    """The rows of a `(6, steps + 1)` array of states, in the planning frame or in the world."""

    x: Array
    y: Array
    heading: Array
    speed: Array
    acceleration: Array
    curvature: Array


@array_kernel
def motion_of(rows: Array) -> Motion:
    return Motion(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


@kernel
def state_at(motion: Motion, k: int) -> State:
    x, y, heading, speed, acceleration, curvature = motion
    return State(x[k], y[k], heading[k], speed[k], acceleration[k], curvature[k])


@kernel
def store(motion: Motion, k: int, state: State) -> None:
    x, y, heading, speed, acceleration, curvature = motion
    x[k], y[k], heading[k], speed[k], acceleration[k], curvature[k] = state


@kernel
def with_lock(state: State, lock: float) -> State:
    """With the wheels turned to that curvature, unless it is 0."""
    x, y, heading, speed, acceleration, curvature = state
    return State(x, y, heading, speed, acceleration, lock if lock else curvature)
