"""What the stages of a cycle start from. Everything is in the planning frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel, twin_of
from bphto_planner.core.compute.tables import table_maker, take
from bphto_planner.core.records.edges import NO_EDGES, Edges
from bphto_planner.core.records.motion import Frame, State


@dataclass(slots=True)
class Body:
    """Something that can be hit."""

    closure: bool = False
    """Whether it is a blocked part of the road."""
    heading: float = 0.0
    length: float = 0.0
    width: float = 0.0
    reach_x: float = 0.0
    """The distance between centres at which the ego car, aligned with the road, touches it."""
    reach_y: float = 0.0
    right: float = 0.0
    """The least offset of its centre, along its whole predicted path."""
    left: float = 0.0
    standing: bool = False
    drift: float = 0.0
    """Its sideways speed, as far as that is more than noise."""
    vulnerable: bool = False
    margin: float = 0.0
    """The sideways gap that it is owed at speed."""
    shift_x: float = 0.0
    """From its footprint's centre to that of the box which its reach and prediction describe."""
    shift_y: float = 0.0
    straying: float = 0.0
    """How far it may have moved to either side since it was last seen."""
    crossing: bool = False
    """Whether it moves across the road, or is to turn against it."""
    line: bool = False
    """Whether it is a closure that stands for a stop line."""
    track: int = 0
    """The obstacle that it is a prediction of, or -1 for a closure. An obstacle may have several
    predictions. The first is at its track's place in the table, and the car heeds them all."""


new_bodies = table_maker(Body)


class Traffic(NamedTuple):
    """The obstacles, then the closures as long boxes that stand still."""

    bodies: list[Body]
    x: Array
    """`(bodies, steps)`: the predictions (O), through the horizon and the look-ahead."""
    y: Array
    speed: Array
    period: float

    def with_standing(self, bodies: list[Body], x: float, y: float) -> "Traffic":
        """`bodies` are its own, and then one that stands at `x, y`."""
        rows = zip((self.x, self.y, self.speed), (x, y, 0.0), strict=True)
        paths = [np.vstack([old, np.full(old.shape[1], new)]) for old, new in rows]
        return Traffic(bodies, paths[0], paths[1], paths[2], self.period)

    def with_copies(self, rows: Sequence[int], place: int) -> "Traffic":
        """With a copy of each of these `rows`, inserted at `place`."""
        order = [*range(place), *rows, *range(place, len(self.x))]
        bodies = take(self.bodies, order)
        return Traffic(bodies, self.x[order], self.y[order], self.speed[order], self.period)


class Surroundings(NamedTuple):
    """The traffic as a whole."""

    density: float
    """Moving cars near the car, per lane."""
    newcomers: float
    """Those of them that have only just come into view, close by."""
    pressure: float
    """0..1: how nearly a follower is about to run into the car."""


class Lanes(NamedTuple):
    """From right to left, which is how the stages count lanes."""

    centres: Array
    widths: Array
    lines: Array
    """The offsets to drive at: as a rule, the centres."""
    ends: Array
    """The x at which each next closes. NaN for a lane that is closed where the car is."""
    swing: tuple[float, float] = (math.nan, math.nan)
    """How far the bends ahead swing the car's corners out, to the right and to the left. NaN
    until prediction has found it, and 0 for drawn lanes, whose edges allow for it."""


NO_LIMIT = np.full(1, math.inf)


class Scene(NamedTuple):
    """Where the car is, and what is around it."""

    frame: Frame
    start: State
    traffic: Traffic
    around: Surroundings
    lanes: Lanes
    bend_speeds: Array
    """The speed that the bends ahead allow, at even stations from x = 0."""
    lag: float
    """Seconds by which the car's braking trails its plan."""
    edges: Edges = NO_EDGES
    """How the lanes vary along the road: see `road/drawn.py`. `lanes` are those beside the car."""
    sign_speeds: Array = NO_LIMIT
    """The speed that the road's signs allow, at the stations of `bend_speeds`."""


class Appointment(NamedTuple):
    """An `Arrival` in the planning frame, with times from now. All NaN for none."""

    x: float = math.nan
    earliest: float = math.nan
    latest: float = math.nan
    min_speed: float = math.nan
    max_speed: float = math.nan


class Ceiling(NamedTuple):
    """The speed limit in force, and the rates to slow to it at; 0 for those of comfort."""

    speed: float = math.inf
    deceleration: float = 0.0
    jerk: float = 0.0


class Task(NamedTuple):
    """What the caller wants, and what was decided a cycle ago."""

    target_speed: float
    speed: float
    """The target speed, and with `catch_up` a little more while there is lost time to win back."""
    preferred_lane: int
    """-1 for none."""
    arrival: Appointment
    lane: int
    """The lane that the car is in."""
    target_lane: int
    steered_lane: int
    """The lane that it was steering for, on its way to the target lane."""
    former_lane: int
    """The target lane before this one."""
    since_switch: float
    """Seconds since the target lane last changed."""
    reluctance: float
    """What a lane change costs, before its weight."""
    recent_offset: float
    """Where the car has been across the road, over the last few seconds."""
    stood_for: float
    """Seconds since the car last moved."""
    ceiling: Ceiling = Ceiling()


def predicted(traffic: Traffic, i: int, t: float) -> tuple[float, float, float]:
    """x, y and speed of body `i` at time `t`. Past its prediction it keeps its speed."""
    _, x, y, speeds, period = traffic
    k = min(int(t / period + 1e-6), x.shape[1] - 1)
    speed = speeds.item(i, k)
    return x.item(i, k) + speed * (t - k * period), y.item(i, k), speed


@twin_of(predicted)
@kernel
def _predicted(traffic: Traffic, i: int, t: float) -> tuple[float, float, float]:
    k = min(int(t / traffic.period + 1e-6), traffic.x.shape[1] - 1)
    speed = traffic.speed[i, k]
    return traffic.x[i, k] + speed * (t - k * traffic.period), traffic.y[i, k], speed


def predicted_path(traffic: Traffic, i: int, step: float, x: Array, y: Array) -> None:
    """The same, at times `step` apart."""
    t = step * np.arange(len(x))
    k = np.minimum((t / traffic.period + 1e-6).astype(int), traffic.x.shape[1] - 1)
    x[:], y[:] = traffic.x[i, k] + traffic.speed[i, k] * (t - k * traffic.period), traffic.y[i, k]


@twin_of(predicted_path)
@kernel
def _predicted_path(traffic: Traffic, i: int, step: float, x: Array, y: Array) -> None:
    for k in range(len(x)):
        x[k], y[k], _ = predicted(traffic, i, k * step)
