"""Drives a profile towards each candidate's lane. Where it ends is the candidate's goal.

A goal found so is reachable by construction, and keeps the order of the cars in a lane.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, Indices, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.lane_costs import lane_costs
from bphto_planner.core.records.scene import CENTRE, Scene, Task, closes_sooner
from bphto_planner.core.road.frame import store
from bphto_planner.core.sampling.driver import Manoeuvre, Waypoint, drive
from bphto_planner.core.sampling.gaps import gap_is_free
from bphto_planner.core.sampling.lookahead import LONG_STEP, look_ahead

LANE, SPEED_SHARE, BRAKING = range(3)
"""The columns of the manoeuvres to sample. The speed is a share of the task's."""
SHORT_STEP = 0.21
"""Seconds between the driver's decisions, at most, within the horizon."""
UNDER_WAY = 0.4
"""The share of a gap's margins that a lane change must keep once it has begun."""
WAIT, STAY = 0.5, 4.0
"""Seconds before another lane change: if the target lane is kept, and if it is new."""


class Goals(NamedTuple):
    """One row per manoeuvre."""

    profiles: Array
    """`(n, 6, steps + 1)` motions."""
    lanes: Indices
    steered_lanes: Indices
    """The lane that each steers for at its first step."""
    no_gap: Flags
    """Whether its lane change cannot begin, or must be given up."""
    loss: Array
    """Speed lost to the end of the look-ahead. See `Waypoint`."""
    later_change: Array
    """The cost of the later lane change that this loss counts on."""
    prospect: Array
    """The loss and the lane's costs together, in units of the goal cost."""
    free_time: Array
    """See `Leg`."""
    harshness: Array


@array_kernel
def sample_goals(config: PlannerConfig, scene: Scene, task: Task, manoeuvres: Array) -> Goals:
    count = len(manoeuvres)
    goals = Goals(
        np.empty((count, 6, config.steps + 1)),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.bool_),
        np.empty(count),
        np.zeros(count),
        np.full(count, math.inf),
        np.empty(count),
        np.empty(count),
    )
    leaders, to_beat = np.empty(len(scene.traffic.bodies), np.int64), math.inf
    for j in range(count):
        lane = int(manoeuvres[j, LANE])
        speed, braking = task.speed * manoeuvres[j, SPEED_SHARE], manoeuvres[j, BRAKING]
        required = lane == task.preferred_lane or closes_sooner(scene, task, task.lane, lane)
        pause = max(WAIT, STAY - task.since_switch) if lane == task.target_lane else STAY
        free_from = int(pause / config.period + 1e-6)
        manoeuvre = Manoeuvre(lane, float(speed), float(braking), required, 1.0, free_from)
        _sample(config, scene, task, manoeuvre, to_beat, leaders, goals, j)
        if goals.harshness[j] == 0:
            to_beat = min(to_beat, goals.prospect[j])
    return goals


@kernel
def _sample(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    manoeuvre: Manoeuvre,
    to_beat: float,
    leaders: Indices,
    goals: Goals,
    j: int,
) -> None:
    """Fill in row `j`. A manoeuvre without a gap is only there to be shown, so it is sketched."""
    profile, (steered, no_gap) = goals.profiles[j], _first_move(config, scene, task, manoeuvre)
    goals.lanes[j], goals.steered_lanes[j], goals.no_gap[j] = manoeuvre.lane, steered, no_gap
    store(profile, 0, scene.start)
    start = Waypoint(0, scene.start, steered, 0.0, task.applied_jerk)
    stride = max(int((LONG_STEP if no_gap else SHORT_STEP) / config.period), 1)
    near = drive(
        config, scene, task, manoeuvre, start, config.steps, stride, math.inf, leaders, profile
    )
    goals.loss[j], goals.free_time[j] = near.end.loss, near.free_time
    goals.harshness[j] = near.harshness
    if no_gap or manoeuvre.braking > 0:
        return
    lateral, consistency = lane_costs(scene, task, manoeuvre.lane)
    scale = 1 / max(config.weight_goal, 1e-9)
    paid = (config.weight_lateral * lateral + config.weight_consistency * consistency) * scale
    loss, later = look_ahead(config, scene, task, manoeuvre, near, to_beat - paid, leaders, profile)
    goals.loss[j], goals.later_change[j] = loss, later
    goals.prospect[j] = loss + paid + config.weight_consistency * later * scale


@kernel
def _first_move(
    config: PlannerConfig, scene: Scene, task: Task, manoeuvre: Manoeuvre
) -> tuple[int, bool]:
    """The lane to steer for now, and whether the manoeuvre fails for want of a gap."""
    if manoeuvre.lane == task.lane:
        return task.lane, False
    side = 1 if manoeuvre.lane > task.lane else -1
    under_way = side * (task.steered_lane - task.lane) > 0
    y, strictness = float(scene.lanes[task.lane + side, CENTRE]), UNDER_WAY if under_way else 1.0
    if gap_is_free(config, scene.traffic, 0, scene.start, y, strictness):
        return task.lane + side, False
    may_wait = manoeuvre.required or (manoeuvre.lane == task.target_lane and not under_way)
    return task.lane, not may_wait
