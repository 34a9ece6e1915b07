"""Whether a lane's ST boundaries leave a junction free: of cross traffic, and to be left again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.tables import column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STBoundary, boundary_at
from bphto_planner.core.free_space.road_speed import free_road_profile
from bphto_planner.core.kinematics.double_s import profile_at
from bphto_planner.core.types.scene import Scene, Task

QUEUE_SPEED = 1.0  # m/s. A vehicle that is slower at the time below is part of a standing queue.
QUEUE_TIME = 3.0  # s from now: about when the car, setting off, would be in the junction.
PROFILE_KNOTS = 30  # Between which the car's run through a junction is interpolated, to about 5 cm.


class Junction(NamedTuple):
    """The stretch past a stop line in which traffic may cross, and the car is not to stand."""

    s_start: float
    s_end: float


def cross_traffic(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    boundaries: Sequence[STBoundary],
    junction: Junction,
    time_margin: float,
) -> int | None:
    """An obstacle that crosses or joins within `time_margin` of the car, if the car goes now."""
    predictions = scene.predictions
    t = np.arange(predictions.s.shape[1]) * predictions.period
    profile = free_road_profile(config, scene, task, junction.s_end)
    knots = np.linspace(0.0, t[-1], PROFILE_KNOTS)
    s_at_knots = [profile_at(profile, knot).s for knot in knots.tolist()]
    s_earlier = np.interp(t - time_margin, knots, s_at_knots)
    s_later = np.interp(t + time_margin, knots, s_at_knots)

    for boundary in boundaries:
        s = predictions.s[boundary.obstacle]
        is_crossing_ahead = boundary.is_crossing and s[0] > 0
        if boundary.is_closure or (boundary.t_enter == 0 and not is_crossing_ahead):
            continue  # what is in the lane already is followed, as anywhere else
        s_front = s + boundary.half_length
        is_on_lane = (boundary.t_enter <= t) & (t < boundary.t_exit)
        is_level = (s_front > s_earlier) & (s - boundary.half_length < s_later)
        is_in_junction = (s_front > junction.s_start) & (s < junction.s_end + config.length)
        if (is_on_lane & is_level & is_in_junction).any():
            return boundary.obstacle
    return None


class Blockage(NamedTuple):
    obstacle: int | None
    """The vehicle that the car would stand behind; None for a stop line."""


def blocked_exit(
    config: PlannerConfig,
    scene: Scene,
    boundaries: Sequence[STBoundary],
    junction: Junction,
    s_next_stop: float,
) -> Blockage | None:
    """What would leave the car's tail in the junction, once all that it follows has closed up.

    That is a vehicle beyond the line that stands, or a stop line at `s_next_stop`.
    """
    tracks = column(scene.predictions.obstacles, "track")
    leaders: dict[int, STBoundary] = {}  # one for each vehicle, however many predictions it has
    for boundary in sorted(boundaries, key=lambda one: scene.predictions.s[one.obstacle, 0]):
        stays_in_lane = boundary.t_enter == 0 and boundary.t_exit > QUEUE_TIME
        if boundary.is_closure or not stays_in_lane:
            continue
        s_now = boundary_at(scene, boundary, 0.0).s_centre
        if not 0 <= s_now < s_next_stop:
            continue
        track = tracks[boundary.obstacle]
        between = [leader for other, leader in leaders.items() if other != track]
        soon = boundary_at(scene, boundary, QUEUE_TIME)
        s_stop = soon.s_rear - config.standstill_gap - _queue_length(config, between)
        is_queuing = soon.speed < QUEUE_SPEED and s_now > junction.s_start
        if is_queuing and s_stop - config.length / 2 < junction.s_end:
            return Blockage(boundary.obstacle)
        leaders[track] = boundary

    s_tail = s_next_stop - _queue_length(config, list(leaders.values())) - config.length
    return Blockage(None) if s_tail < junction.s_end else None


def _queue_length(config: PlannerConfig, vehicles: Sequence[STBoundary]) -> float:
    lengths = (2 * vehicle.half_length - config.length for vehicle in vehicles)
    return sum(length + config.standstill_gap for length in lengths)
