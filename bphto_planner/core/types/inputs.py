"""What a caller tells the planner each cycle. SI units, world frame, footprint centres."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from numpy.typing import ArrayLike

from bphto_planner.core.types.checks import MAX_COORDINATE, bound, instance, number
from bphto_planner.errors import InputError

# The kinds of obstacle that are given a wider lateral clearance, and then all the kinds.
VULNERABLE_KINDS = ("pedestrian", "cyclist", "bicycle", "motorbike", "motorcycle", "animal")
KINDS = (*VULNERABLE_KINDS, "vehicle", "car", "truck", "bus", "trailer", "object")
# The rules of a stop line. `green` is also that of a junction at which the car has right of way.
RULES = ("red", "amber", "green", "stop", "give_way", "crossing", "no_stopping")

MAX_JUNCTION = 500.0  # m. The longest junction that a stop line may have.
MIN_SLOWING_RATE = 0.01  # m/s^2 or m/s^3. The least deceleration and jerk of a speed limit.
MAX_ARRIVAL_HEADING = 0.1  # rad. The largest angle to the road that an arrival may ask for.


@dataclass(frozen=True, slots=True)
class EgoState:
    """The state of the car that is planned for."""

    x: float
    y: float
    heading: float
    """In which the footprint's centre travels. In a turn, the body points outside that."""
    speed: float
    acceleration: float | None = 0.0
    """Along the path. None lets the planner estimate it."""
    yaw_rate: float = 0.0
    stamp: float | None = None
    """When this was measured, on the clock of `Planner.plan`. None means now."""


@dataclass(frozen=True, slots=True, eq=False)
class Prediction:
    """One of the futures that the caller foresees for an obstacle."""

    path: ArrayLike
    """Rows of (seconds after the obstacle's `stamp`, x, y)."""
    probability: float
    """An obstacle's probabilities are divided by their sum."""


@dataclass(frozen=True, slots=True)
class Obstacle:
    """A perceived vehicle, or anything else that must not be hit."""

    id: Hashable
    x: float
    y: float
    heading: float
    vx: float
    vy: float
    length: float
    width: float
    path: ArrayLike | None = field(default=None, compare=False)
    """The caller's own prediction: rows of (seconds after `stamp`, x, y)."""
    stamp: float | None = None
    """When this was measured, on the clock of `Planner.plan`. None means now."""
    kind: str | None = None
    """One of `KINDS`. None has it judged by its size."""
    predictions: Sequence[Prediction] = field(default=(), compare=False)
    """In place of `path`, several futures. The likeliest shapes the plan, and the other plausible
    ones must leave a way to stop."""
    covariance: ArrayLike | None = field(default=None, compare=False)
    """Of x and y, as a 2 x 2 matrix in m^2. Each side of the footprint moves out by one sigma."""
    existence: float = 1.0
    """The probability that it is there. Below a half, it is braked for later and harder."""


@dataclass(frozen=True)
class SpeedLimit:
    """A speed that nothing is to exceed, and how to slow to it. Traffic may take more."""

    speed: float
    deceleration: float | None = None
    """With `jerk`, the limits within which to slow to it. None means the comfort limit."""
    jerk: float | None = None

    def __post_init__(self) -> None:
        if bound("speed_limit.speed", self.speed) < 0:
            raise InputError(f"speed_limit.speed must not be negative, not {self.speed:g}")
        for name in ("deceleration", "jerk"):
            value = getattr(self, name)
            if value is not None:
                number(f"speed_limit.{name}", value, low=MIN_SLOWING_RATE)


@dataclass(frozen=True)
class StopLine:
    """A line across all the lanes, at a light, a sign, a crossing or the entry to a junction."""

    distance: float
    """Along the centreline, as a closure's. It is the car's nose that stays behind it."""
    rule: str
    """One of `RULES`."""
    junction: float = 20.0
    """Metres past the line in which traffic may cross or join, and the car is not to stand. For
    a crossing or a no-stopping area, they reach to its far side."""
    light: str = ""
    """The map's name for the traffic light there."""
    ends: tuple[float, float] | None = None
    """The offsets of a crossing's right and left end. None means the road's edges."""

    def __post_init__(self) -> None:
        number("stop_line.distance", self.distance, -MAX_COORDINATE, MAX_COORDINATE)
        number("stop_line.junction", self.junction, 0.0, MAX_JUNCTION)
        instance("stop_line.light", self.light, str)
        if self.ends is not None:
            object.__setattr__(self, "ends", _checked_ends(self.ends))
        if not (isinstance(self.rule, str) and self.rule in RULES):
            raise InputError(f"stop_line.rule must be one of {', '.join(RULES)}, not {self.rule!r}")

    def enlarged(self, factor: float) -> "StopLine":
        """The same line, on a road whose lengths are multiplied by `factor`."""
        junction = min(factor * self.junction, MAX_JUNCTION)
        ends = self.ends and (factor * self.ends[0], factor * self.ends[1])
        return replace(self, distance=factor * self.distance, junction=junction, ends=ends)


def _checked_ends(ends: Sequence[float]) -> tuple[float, float]:
    if not (isinstance(ends, list | tuple) and len(ends) == 2):
        raise InputError(f"stop_line.ends must be two offsets, right and left, not {ends!r}")
    right, left = (number("stop_line.ends", end, -MAX_COORDINATE, MAX_COORDINATE) for end in ends)
    if right >= left:
        raise InputError(f"stop_line.ends must be right and then left, not {right:g} and {left:g}")
    return right, left


@dataclass(frozen=True)
class Arrival:
    """Be at `distance` along the road between two times, at a speed between two bounds.

    With a `max_speed` of 0, the car stands there until `latest`, or until it is no longer asked to.
    """

    distance: float
    earliest: float
    latest: float
    min_speed: float = 0.0
    max_speed: float = math.inf
    offset: float | None = None
    """An offset from the centreline to drive at, in place of the centre of the lane it is in."""
    heading: float = 0.0
    """The angle to the road, up to 0.1 rad, at which to pass through that offset."""

    def __post_init__(self) -> None:
        number("arrival.distance", self.distance)
        if self.offset is not None:
            number("arrival.offset", self.offset)
        number("arrival.heading", self.heading, -MAX_ARRIVAL_HEADING, MAX_ARRIVAL_HEADING)
        number("arrival.min_speed", self.min_speed, low=0.0)
        if bound("arrival.earliest", self.earliest) > bound("arrival.latest", self.latest):
            raise InputError("arrival.earliest must not be after arrival.latest")
        if self.min_speed > bound("arrival.max_speed", self.max_speed):
            raise InputError("arrival.min_speed must not exceed arrival.max_speed")
