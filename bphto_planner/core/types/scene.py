"""What the stages of a cycle start from, in the Frenet frame: the scene, and the task."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, kernel, twin_of
from bphto_planner.core.compute.tables import table_maker, take
from bphto_planner.core.types.edges import NO_EDGES, Edges
from bphto_planner.core.types.motion import FrenetFrame, FrenetState

STEP_ROUNDING = 1e-6  # Steps. A time that falls this short of a step, by rounding, is that step.
NO_LIMIT = np.full(1, math.inf)  # The speed limits of a road that has none.
NO_LANE = -1
POSE_S, POSE_D, POSE_HEADING = range(3)  # The rows of one obstacle's poses.


@dataclass(slots=True)
class PredictedObstacle:
    """The shape and kind of one prediction. Its box is aligned with the road."""

    is_closure: bool = False
    """Whether it is a blocked part of the road, rather than a tracked obstacle."""
    heading: float = 0.0
    """Of the footprint, relative to the road."""
    length: float = 0.0
    width: float = 0.0
    inflated_half_length: float = 0.0
    """Half of its box plus half of the ego car: the distance between centres at contact."""
    inflated_half_width: float = 0.0
    d_min: float = 0.0
    """The least offset of the box's centre over the whole prediction."""
    d_max: float = 0.0
    is_stationary: bool = False
    lateral_velocity: float = 0.0
    """As far as it is more than noise."""
    is_vulnerable: bool = False
    lateral_margin: float = 0.0
    """The lateral clearance that it must be given at speed."""
    box_offset_s: float = 0.0
    """From the footprint's centre to the box's. They differ on a bend, and for a pedestrian."""
    box_offset_d: float = 0.0
    follows_path: bool = False
    """Whether its footprint is at its `poses`. If not, it keeps its heading and its box offsets."""
    plausible_shift: float = 0.0
    """How far to either side of this prediction its plausible alternatives have it already."""
    plausible_left: float = 0.0
    """How far to the left of this prediction its plausible alternatives soon take it."""
    plausible_right: float = 0.0
    is_crossing: bool = False
    """Whether it moves across the road, or is predicted to turn across it."""
    is_stop_line: bool = False
    """Whether it is a closure that stands for a stop line."""
    track: int = 0
    """The obstacle that it is a prediction of, or -1 for a closure. An obstacle may have several
    predictions. The first is at its track's place in the table, and the car heeds them all."""
    hypothesis: int = 0
    """Which future it is: see `hypotheses.py`."""
    alternative_to: int = 0
    """Of an alternative: the row of the prediction that it departs from."""
    probability: float = 0.0
    """Of an alternative. The predictions that shape the plan are taken as certain."""


new_obstacles = table_maker(PredictedObstacle)


class Predictions(NamedTuple):
    """The tracked obstacles' predictions, followed by the closures as boxes that stand still."""

    obstacles: list[PredictedObstacle]
    s: Array
    """`(obstacles, steps)`: the boxes' centres (the paper's O), to the end of the look-ahead."""
    d: Array
    speed: Array
    """Longitudinal, and negative for what comes towards the car."""
    period: float
    poses: Array
    """`(obstacles, 3, steps)`: the true footprints of those that follow a path, or else unset.
    Stop lines, which are added last, have no rows."""

    def with_copies(self, rows: Sequence[int], place: int) -> "Predictions":
        """With a copy of each of these `rows`, inserted at `place`."""
        return self.reordered([*range(place), *rows, *range(place, len(self.s))])

    def reordered(self, order: list[int]) -> "Predictions":
        """A copy with these rows, in this order."""
        obstacles = take(self.obstacles, order)
        s, d, speed = self.s[order], self.d[order], self.speed[order]
        return Predictions(obstacles, s, d, speed, self.period, self.poses[order])


@dataclass(slots=True)
class FailSafeLimit:
    """A speed limit that keeps a stop open for one alternative: see `free_space/fail_safe.py`."""

    lane: int = 0
    s: float = 0.0
    """With `s_end`, the stretch in which it holds now. That moves along the road at `pace`."""
    s_end: float = 0.0
    pace: float = 0.0
    speed: float = 0.0
    track: int = 0
    hypothesis: int = 0


new_fail_safe_limits = table_maker(FailSafeLimit)


class TrafficContext(NamedTuple):
    """The traffic as a whole."""

    density: float
    """Moving vehicles near the car, per lane."""
    newcomers: float
    """Those of them that have only just come into view, close by."""
    follower_pressure: float
    """From 0 to 1: how nearly a follower is about to run into the car."""


class Lanes(NamedTuple):
    """The lanes beside the car, from right to left, which is how the core numbers them."""

    centres: Array
    widths: Array
    driving_lines: Array
    """The offsets to drive at: as a rule, the centres."""
    s_end: Array
    """Where each lane next closes. It is NaN for a lane that is closed beside the car."""
    corner_swing: tuple[float, float] = (math.nan, math.nan)
    """How far the bends ahead swing the car's corners out, to the right and to the left. It is NaN
    until prediction has found it, and 0 for lanes with map edges, which allow for it already."""


class Scene(NamedTuple):
    """Where the car is, and what is around it."""

    frame: FrenetFrame
    ego: FrenetState
    """The state that the plan starts from."""
    predictions: Predictions
    context: TrafficContext
    lanes: Lanes
    curve_speed_limits: Array
    """The speed that the bends ahead allow, at even stations from s = 0."""
    brake_lag: float
    """Seconds by which the car's braking trails its plan."""
    fail_safe_limits: list[FailSafeLimit]
    edges: Edges = NO_EDGES
    """How the lanes vary along the road. See `road/lane_edges.py`."""
    posted_speed_limits: Array = NO_LIMIT
    """The speed that the road's signs allow, at the same stations."""
    slip: float = 0.0
    """The car's slip angle at the start: see `road/body.py`."""


class ArrivalWindow(NamedTuple):
    """An `Arrival` in the Frenet frame, with times from now. All are NaN if there is none."""

    s: float = math.nan
    earliest: float = math.nan
    latest: float = math.nan
    min_speed: float = math.nan
    max_speed: float = math.nan


class ActiveSpeedLimit(NamedTuple):
    """The speed limit in force, and the rates at which to slow to it; 0 for those of comfort."""

    speed: float = math.inf
    deceleration: float = 0.0
    jerk: float = 0.0


class LaneReturn(NamedTuple):
    """The lane that the car must go back to after a pass, and when and where it begins to."""

    lane: int = NO_LANE
    t: float = math.inf
    s: float = math.inf


class Task(NamedTuple):
    """What the caller wants, and what was decided a cycle ago."""

    target_speed: float
    cruise_speed: float
    """The target speed, and with `catch_up` a little more while there is lost time to win back."""
    preferred_lane: int
    """The caller's, or NO_LANE."""
    arrival: ArrivalWindow
    lane: int
    """The lane that the car is in."""
    intended_lane: int
    """The lane that it has decided on. It may still be waiting for a gap there."""
    steered_lane: int
    """The lane that it was steering for a cycle ago, on its way to the intended lane."""
    previous_intended_lane: int
    time_since_switch: float
    """Seconds since the intended lane last changed."""
    lane_change_cost: float
    """What a lane change costs in the present traffic, before its weight."""
    recent_d: float
    """The car's mean offset over the last few seconds."""
    time_at_rest: float
    speed_limit: ActiveSpeedLimit = ActiveSpeedLimit()
    lane_return: LaneReturn = LaneReturn()


def predicted_state(predictions: Predictions, i: int, t: float) -> tuple[float, float, float]:
    """The s, d and speed of obstacle `i` at time `t`. Past its prediction it keeps its speed."""
    _, s, d, speeds, period, _ = predictions
    k = min(int(t / period + STEP_ROUNDING), s.shape[1] - 1)
    speed = speeds.item(i, k)
    return s.item(i, k) + speed * (t - k * period), d.item(i, k), speed


@twin_of(predicted_state)
@kernel
def _predicted_state(predictions: Predictions, i: int, t: float) -> tuple[float, float, float]:
    k = min(int(t / predictions.period + STEP_ROUNDING), predictions.s.shape[1] - 1)
    speed = predictions.speed[i, k]
    return predictions.s[i, k] + speed * (t - k * predictions.period), predictions.d[i, k], speed


def predicted_path(predictions: Predictions, i: int, step: float, s: Array, d: Array) -> None:
    """Write obstacle `i`'s positions at times `step` apart to `s` and `d`."""
    t = step * np.arange(len(s))
    k = np.minimum((t / predictions.period + STEP_ROUNDING).astype(int), predictions.s.shape[1] - 1)
    s[:] = predictions.s[i, k] + predictions.speed[i, k] * (t - k * predictions.period)
    d[:] = predictions.d[i, k]


@twin_of(predicted_path)
@kernel
def _predicted_path(predictions: Predictions, i: int, step: float, s: Array, d: Array) -> None:
    for k in range(len(s)):
        s[k], d[k], _ = predicted_state(predictions, i, k * step)
