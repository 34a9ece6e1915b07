"""Checks a cycle's input, before anything is changed by it, and turns it into arrays."""

import math
import struct
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.types.checks import MAX_COORDINATE, instance, number
from bphto_planner.core.types.inputs import KINDS, VULNERABLE_KINDS, EgoState, Obstacle, StopLine
from bphto_planner.core.types.uncertainty import GivenPath, checked_paths, position_sigmas
from bphto_planner.errors import InputError

MAX_OBSTACLES = 10_000  # The most obstacles that a cycle accepts.
MAX_STOP_LINES = 10_000  # The most stop lines that a cycle or a road accepts.
MAX_SPEED = 1e3  # m/s. A higher speed is a fault in the input.
MAX_SIZE = 1e4  # m. So is a greater length or width.
MAX_INPUT_HEADING = 1e9  # rad. A heading need not be wrapped, so this bound is loose.
MAX_STAMP_OFFSET = 60.0  # s. A stamp that is further from the time of the plan is on another clock.
MIN_CAR_WIDTH = 1.2  # m. An object of no stated kind that is narrower may be a person.
MAX_BIKE_LENGTH = 3.0  # m. An object of no stated kind that is longer is not one.
LENGTH, WIDTH, STAMP, VULNERABLE = range(5, 9)  # The last columns of `Measurements.rows`.

# For each kind of obstacle: 1 if it is vulnerable, -1 if it is not, and 0 if its size must tell.
_VULNERABLE = {None: 0.0} | {kind: 1.0 if kind in VULNERABLE_KINDS else -1.0 for kind in KINDS}
# The range of each of an obstacle's numbers, in the order of a row of `Measurements`.
_RANGES = {
    "x": (-MAX_COORDINATE, MAX_COORDINATE),
    "y": (-MAX_COORDINATE, MAX_COORDINATE),
    "heading": (-MAX_INPUT_HEADING, MAX_INPUT_HEADING),
    "vx": (-MAX_SPEED, MAX_SPEED),
    "vy": (-MAX_SPEED, MAX_SPEED),
    "length": (0.0, MAX_SIZE),
    "width": (0.0, MAX_SIZE),
}


class Measurements(NamedTuple):
    """One cycle's obstacles, checked."""

    obstacles: list[Obstacle]
    ids: list[Hashable]
    rows: Array
    """For each obstacle: x, y, heading, vx, vy, length, width, stamp and `Track.vulnerable`."""
    paths: dict[int, tuple[float, list[GivenPath]]]
    """By row, an obstacle's stamp and the caller's predictions of it, the likeliest first."""
    existence: dict[int, float]
    """By row, the probabilities of existence that are below 1."""


def checked_ego(now: float, ego: EgoState) -> EgoState:
    """The same state in plain floats, with a stamp. Reversing counts as standing."""
    instance("ego", ego, EgoState)
    return EgoState(
        number("ego.x", ego.x, -MAX_COORDINATE, MAX_COORDINATE),
        number("ego.y", ego.y, -MAX_COORDINATE, MAX_COORDINATE),
        number("ego.heading", ego.heading),
        max(number("ego.speed", ego.speed, -MAX_SPEED, MAX_SPEED), 0.0),
        None if ego.acceleration is None else number("ego.acceleration", ego.acceleration),
        number("ego.yaw_rate", ego.yaw_rate),
        _checked_stamp("ego.stamp", ego.stamp, now),
    )


def checked_obstacles(now: float, obstacles: Iterable[Obstacle]) -> Measurements:
    """The obstacles as rows of numbers. An InputError names the first field that is wrong."""
    try:
        listed = list(obstacles)
    except TypeError:
        raise InputError(f"obstacles must be a list, not {type(obstacles).__name__}") from None
    if len(listed) > MAX_OBSTACLES:
        raise InputError(f"obstacles has {len(listed):,} entries; the limit is {MAX_OBSTACLES:,}")
    values: list[float] = []
    ids = []
    uncertain = []
    for index, o in enumerate(listed):
        if not _is_plainly_valid(o, now):
            _check_obstacle(index, o, now)
        stamp = now if o.stamp is None else o.stamp
        values += (o.x, o.y, o.heading, o.vx, o.vy, o.length, o.width, stamp, _VULNERABLE[o.kind])
        ids.append(o.id)
        if not _is_plainly_certain(o):
            uncertain.append(index)
    rows = np.empty((len(listed), len(_RANGES) + 2))
    struct.pack_into(f"{len(values)}d", rows.data, 0, *values)  # quicker than np.array
    measurements = Measurements(listed, ids, rows, {}, {})
    for index in uncertain:
        try:
            _add_uncertainty(index, measurements)
        except InputError as error:
            raise InputError(f"obstacles[{index}].{error} (id {ids[index]!r})") from None
    return measurements


def checked_stop_lines(lines: Iterable[StopLine]) -> tuple[StopLine, ...]:
    if not isinstance(lines, Iterable):
        raise InputError(f"stop_lines must be a list, not {type(lines).__name__}")
    listed = tuple(instance(f"stop_lines[{n}]", line, StopLine) for n, line in enumerate(lines))
    if len(listed) > MAX_STOP_LINES:
        raise InputError(f"stop_lines has {len(listed):,} entries; the limit is {MAX_STOP_LINES:,}")
    return listed


def _is_plainly_valid(o: Obstacle, now: float) -> bool:
    """A quick test that nearly all obstacles pass. The rest are checked field by field."""
    try:
        hash(o.id)
        return (
            math.hypot(o.x, o.y, o.heading) <= MAX_COORDINATE
            and math.hypot(o.vx, o.vy) <= MAX_SPEED
            and 0.0 <= o.length <= MAX_SIZE
            and 0.0 <= o.width <= MAX_SIZE
            and (o.stamp is None or abs(o.stamp - now) <= MAX_STAMP_OFFSET)
            and o.kind in _VULNERABLE
            and isinstance(o, Obstacle)
        )
    except (AttributeError, TypeError, ValueError, OverflowError):
        return False


def _checked_stamp(name: str, stamp: float | None, now: float) -> float:
    if stamp is None:
        return now
    if abs(number(name, stamp) - now) > MAX_STAMP_OFFSET:
        raise InputError(
            f"{name} ({stamp}) is over {MAX_STAMP_OFFSET:g} s from t ({now}): another clock?"
        )
    return float(stamp)


def _check_obstacle(index: int, obstacle: Obstacle, now: float) -> None:
    instance(f"obstacles[{index}]", obstacle, Obstacle)
    try:
        hash(obstacle.id)
    except TypeError:
        raise InputError(
            f"obstacles[{index}].id must be hashable, as numbers and text are"
        ) from None
    try:
        for name, limits in _RANGES.items():
            number(name, getattr(obstacle, name), *limits)
        _checked_stamp("stamp", obstacle.stamp, now)
        kind = obstacle.kind
        if kind is not None and not (isinstance(kind, str) and kind in KINDS):
            raise InputError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    except InputError as error:
        raise InputError(f"obstacles[{index}].{error} (id {obstacle.id!r})") from None


def _is_plainly_certain(o: Obstacle) -> bool:
    """Whether it has the defaults, as most do. Types come first, since arrays do not compare."""
    has_no_future = o.path is None and type(o.predictions) is tuple and not o.predictions
    return (
        has_no_future and o.covariance is None and type(o.existence) is float and o.existence == 1
    )


def _add_uncertainty(index: int, measurements: Measurements) -> None:
    obstacle = measurements.obstacles[index]
    row = measurements.rows[index]
    if paths := checked_paths(obstacle):
        measurements.paths[index] = float(row[STAMP]), paths
    existence = number("existence", obstacle.existence, 0.0, 1.0)
    if existence < 1:
        measurements.existence[index] = existence
    if obstacle.covariance is not None:
        sigma_along, sigma_across = position_sigmas(obstacle)
        if obstacle.kind is None and is_person_sized(obstacle.length, obstacle.width):
            row[VULNERABLE] = 1.0  # it would be too large to tell afterwards
        row[LENGTH] += 2 * sigma_along
        row[WIDTH] += 2 * sigma_across


@kernel
def is_person_sized(length: float, width: float) -> bool:
    return min(length, width) < MIN_CAR_WIDTH and max(length, width) < MAX_BIKE_LENGTH
