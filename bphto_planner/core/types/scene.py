"""What the stages of a cycle start from. Everything is in the planning frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel, twin_of
from bphto_planner.core.compute.tables import table_maker, take
from bphto_planner.core.types.edges import NO_EDGES, Edges
from bphto_planner.core.types.motion import FrenetFrame, FrenetState


@dataclass(slots=True)
class PredictedObstacle:
    """Something that can be hit."""

    is_closure: bool = False
    """Whether it is a blocked part of the road."""
    heading: float = 0.0
    length: float = 0.0
    width: float = 0.0
    inflated_half_length: float = 0.0
    """The distance between centres at which the ego car, aligned with the road, touches it."""
    inflated_half_width: float = 0.0
    d_min: float = 0.0
    """The least offset of its centre, along its whole predicted path."""
    d_max: float = 0.0
    is_stationary: bool = False
    lateral_velocity: float = 0.0
    """Its sideways speed, as far as that is more than noise."""
    is_vulnerable: bool = False
    lateral_margin: float = 0.0
    """The sideways gap that it is owed at speed."""
    box_offset_s: float = 0.0
    """From its footprint's centre to that of the box which its reach and prediction describe."""
    box_offset_d: float = 0.0
    lateral_uncertainty: float = 0.0
    """How far it may have moved to either side since it was last seen."""
    is_crossing: bool = False
    """Whether it moves across the road, or is to turn against it."""
    is_stop_line: bool = False
    """Whether it is a closure that stands for a stop line."""
    track: int = 0
    """The obstacle that it is a prediction of, or -1 for a closure. An obstacle may have several
    predictions. The first is at its track's place in the table, and the car heeds them all."""


new_obstacles = table_maker(PredictedObstacle)


class Predictions(NamedTuple):
    """The obstacles, then the closures as long boxes that stand still."""

    obstacles: list[PredictedObstacle]
    s: Array
    """`(bodies, steps)`: the predictions (O), through the horizon and the look-ahead."""
    d: Array
    speed: Array
    period: float

    def with_standing(
        self, obstacles: list[PredictedObstacle], x: float, y: float
    ) -> "Predictions":
        """`bodies` are its own, and then one that stands at `x, y`."""
        rows = zip((self.s, self.d, self.speed), (x, y, 0.0), strict=True)
        paths = [np.vstack([old, np.full(old.shape[1], new)]) for old, new in rows]
        return Predictions(obstacles, paths[0], paths[1], paths[2], self.period)

    def with_copies(self, rows: Sequence[int], place: int) -> "Predictions":
        """With a copy of each of these `rows`, inserted at `place`."""
        order = [*range(place), *rows, *range(place, len(self.s))]
        obstacles = take(self.obstacles, order)
        return Predictions(obstacles, self.s[order], self.d[order], self.speed[order], self.period)


class TrafficContext(NamedTuple):
    """The traffic as a whole."""

    density: float
    """Moving cars near the car, per lane."""
    newcomers: float
    """Those of them that have only just come into view, close by."""
    follower_pressure: float
    """0..1: how nearly a follower is about to run into the car."""


class Lanes(NamedTuple):
    """From right to left, which is how the stages count lanes."""

    centres: Array
    widths: Array
    driving_lines: Array
    """The offsets to drive at: as a rule, the centres."""
    s_end: Array
    """The x at which each next closes. NaN for a lane that is closed where the car is."""
    corner_swing: tuple[float, float] = (math.nan, math.nan)
    """How far the bends ahead swing the car's corners out, to the right and to the left. NaN
    until prediction has found it, and 0 for drawn lanes, whose edges allow for it."""


NO_LIMIT = np.full(1, math.inf)


class Scene(NamedTuple):
    """Where the car is, and what is around it."""

    frame: FrenetFrame
    ego: FrenetState
    predictions: Predictions
    context: TrafficContext
    lanes: Lanes
    curve_speed_limits: Array
    """The speed that the bends ahead allow, at even stations from x = 0."""
    brake_lag: float
    """Seconds by which the car's braking trails its plan."""
    edges: Edges = NO_EDGES
    """How the lanes vary along the road: see `road/drawn.py`. `lanes` are those beside the car."""
    posted_speed_limits: Array = NO_LIMIT
    """The speed that the road's signs allow, at the stations of `bend_speeds`."""


class ArrivalWindow(NamedTuple):
    """An `Arrival` in the planning frame, with times from now. All NaN for none."""

    s: float = math.nan
    earliest: float = math.nan
    latest: float = math.nan
    min_speed: float = math.nan
    max_speed: float = math.nan


class ActiveSpeedLimit(NamedTuple):
    """The speed limit in force, and the rates to slow to it at; 0 for those of comfort."""

    speed: float = math.inf
    deceleration: float = 0.0
    jerk: float = 0.0


class Task(NamedTuple):
    """What the caller wants, and what was decided a cycle ago."""

    target_speed: float
    cruise_speed: float
    """The target speed, and with `catch_up` a little more while there is lost time to win back."""
    preferred_lane: int
    """-1 for none."""
    arrival: ArrivalWindow
    lane: int
    """The lane that the car is in."""
    target_lane: int
    steered_lane: int
    """The lane that it was steering for, on its way to the target lane."""
    previous_target_lane: int
    """The target lane before this one."""
    time_since_switch: float
    """Seconds since the target lane last changed."""
    lane_change_cost: float
    """What a lane change costs, before its weight."""
    recent_d: float
    """Where the car has been across the road, over the last few seconds."""
    time_at_rest: float
    """Seconds since the car last moved."""
    speed_limit: ActiveSpeedLimit = ActiveSpeedLimit()


def predicted_state(predictions: Predictions, i: int, t: float) -> tuple[float, float, float]:
    """x, y and speed of body `i` at time `t`. Past its prediction it keeps its speed."""
    _, x, y, speeds, period = predictions
    k = min(int(t / period + 1e-6), x.shape[1] - 1)
    speed = speeds.item(i, k)
    return x.item(i, k) + speed * (t - k * period), y.item(i, k), speed


@twin_of(predicted_state)
@kernel
def _predicted(predictions: Predictions, i: int, t: float) -> tuple[float, float, float]:
    k = min(int(t / predictions.period + 1e-6), predictions.s.shape[1] - 1)
    speed = predictions.speed[i, k]
    return predictions.s[i, k] + speed * (t - k * predictions.period), predictions.d[i, k], speed


def predicted_path(predictions: Predictions, i: int, step: float, x: Array, y: Array) -> None:
    """The same, at times `step` apart."""
    t = step * np.arange(len(x))
    k = np.minimum((t / predictions.period + 1e-6).astype(int), predictions.s.shape[1] - 1)
    x[:], y[:] = (
        predictions.s[i, k] + predictions.speed[i, k] * (t - k * predictions.period),
        predictions.d[i, k],
    )


@twin_of(predicted_path)
@kernel
def _predicted_path(predictions: Predictions, i: int, step: float, x: Array, y: Array) -> None:
    for k in range(len(x)):
        x[k], y[k], _ = predicted_state(predictions, i, k * step)
