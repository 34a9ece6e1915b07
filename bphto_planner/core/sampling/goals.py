"""Drives a profile towards each candidate's lane. Where it ends is the candidate's goal.

A goal found so is reachable by construction, and keeps the order of the cars in a lane. The drive
goes on past the horizon in longer steps, and may change lane once more, to rate the lane.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import store
from bphto_planner.core.kernel import Array, Flags, Indices, array_kernel, kernel
from bphto_planner.core.sampling.driver import PATIENCE, Leg, Manoeuvre, Waypoint, drive
from bphto_planner.core.sampling.gaps import gap_is_free
from bphto_planner.core.scene import CENTRE, Scene, Task, closes_sooner

LANE, SPEED, BRAKING = range(3)
"""The columns of the manoeuvres to sample. See `Manoeuvre`."""
UNDER_WAY, IN_FUTURE = 0.4, 1.2
"""The share of a gap's margins that a lane change needs once begun, and while only foreseen."""
LOOKAHEAD_STEP = 0.5
"""Seconds."""
WAIT, STAY = 0.5, 3.0
"""Seconds before another lane change: if the target lane is kept, and if it is new."""
LATER, OVERDUE = 0.8, 1.3
"""What a foreseen lane change costs beside one made now: usually, and if held up already."""
GOOD_ENOUGH = 0.005
"""A loss too small to be worth a search for a better way."""
MOST_LANES = 4
"""Lanes crossed by a foreseen lane change."""


class Goals(NamedTuple):
    """One row per manoeuvre."""

    profiles: Array
    """`(n, 6, steps + 1)` motions."""
    lanes: Indices
    steered_lanes: Indices
    """The lane that each steers for at its first step."""
    no_gap: Flags
    """Whether its lane change cannot begin, or must be given up."""
    required: Flags
    outlook: Array
    """`(n, 5)`: see LOSS."""


LOSS, LATER_CHANGE, PROSPECT, FREE_TIME, HARSHNESS = range(5)
"""Speed lost to the end of the look-ahead; the cost of the later lane change that this counts on,
as a share of one made now; the loss plus the price of its lane changes; and see `Leg`."""


@array_kernel
def sample_goals(config: PlannerConfig, scene: Scene, task: Task, manoeuvres: Array) -> Goals:
    count = len(manoeuvres)
    goals = Goals(
        np.empty((count, 6, config.steps + 1)),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
        np.zeros((count, 5)),
    )
    leaders, to_beat = np.empty(len(scene.traffic.bodies), np.int64), math.inf
    for j in range(count):
        lane = int(manoeuvres[j, LANE])
        required = lane == task.preferred_lane or closes_sooner(scene, task, task.lane, lane)
        speed, braking = float(manoeuvres[j, SPEED]), float(manoeuvres[j, BRAKING])
        manoeuvre = Manoeuvre(lane, speed, braking, required, 1.0)
        prospect = _sample(config, scene, task, manoeuvre, to_beat, leaders, goals, j)
        goals.required[j], goals.outlook[j, PROSPECT] = required, prospect
        to_beat = min(to_beat, prospect)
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
) -> float:
    """Fill in row `j`. Returns its prospect."""
    profile, outlook, kept = goals.profiles[j], goals.outlook[j], manoeuvre.lane == task.target_lane
    steered, no_gap = _first_move(config, scene, task, manoeuvre)
    goals.lanes[j], goals.steered_lanes[j], goals.no_gap[j] = manoeuvre.lane, steered, no_gap
    store(profile, 0, scene.start)
    first_fork = int((max(WAIT, STAY - task.since_switch) if kept else STAY) / config.period)
    start = Waypoint(0, scene.start, steered, 0.0, task.applied_jerk)
    stride = np.int64(1)  # typed as the other strides are, so that `drive` is compiled once
    near = drive(
        config, scene, task, manoeuvre, start, config.steps, stride, first_fork, math.inf, leaders,
        profile,
    )  # fmt: skip
    outlook[LOSS], outlook[FREE_TIME] = near.end.loss, near.free_time
    outlook[HARSHNESS] = near.harshness
    if no_gap or manoeuvre.braking > 0 or config.lookahead == 0:
        return math.inf

    far = _look_ahead(
        config, scene, task, manoeuvre, near.end, first_fork, math.inf, leaders, goals
    )
    outlook[LOSS], outlook[FREE_TIME] = far.end.loss, min(near.free_time, far.free_time)
    settled = near.settled if near.settled.k <= config.steps else far.settled
    held = near.held if near.held.k <= config.steps else far.held
    price = config.weight_consistency * task.reluctance / max(config.weight_goal, 1e-9)
    paid = 0.0 if kept else price
    for fork in (held, settled):
        if held.k >= far.end.k or outlook[LOSS] < GOOD_ENOUGH:
            break
        delay = (fork.k - first_fork) * config.period
        share = OVERDUE if kept and held.k == first_fork else LATER * math.exp(-delay / PATIENCE)
        worth = min(outlook[LOSS] + outlook[LATER_CHANGE] * price, to_beat - paid) - share * price
        loss = _best_way_out(config, scene, task, manoeuvre, fork, worth, leaders, goals)
        if loss < worth:
            outlook[LOSS], outlook[LATER_CHANGE] = loss, share
        if held.k == settled.k:
            break
    return float(outlook[LOSS] + outlook[LATER_CHANGE] * price + paid)


@kernel
def _first_move(
    config: PlannerConfig, scene: Scene, task: Task, manoeuvre: Manoeuvre
) -> tuple[int, bool]:
    """The lane to steer for now, and whether the manoeuvre fails for want of a gap."""
    if manoeuvre.lane == task.lane:
        return task.lane, False
    beside = task.lane + (1 if manoeuvre.lane > task.lane else -1)
    under_way = (task.steered_lane - task.lane) * (beside - task.lane) > 0
    y, strictness = float(scene.lanes[beside, CENTRE]), UNDER_WAY if under_way else 1.0
    if gap_is_free(config, scene.traffic, np.int64(0), scene.start, y, strictness):
        return beside, False
    may_wait = manoeuvre.required or (manoeuvre.lane == task.target_lane and not under_way)
    return task.lane, not may_wait


@kernel
def _look_ahead(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    manoeuvre: Manoeuvre,
    start: Waypoint,
    first_fork: int,
    most_loss: float,
    leaders: Indices,
    goals: Goals,
) -> Leg:
    """Drive in long steps to the end of the predictions, and count the last speed as lasting."""
    last, stride = scene.traffic.paths.shape[2] - 1, max(int(LOOKAHEAD_STEP / config.period), 2)
    leg = drive(
        config, scene, task, manoeuvre, start, last, stride, first_fork, most_loss, leaders,
        goals.profiles[0],
    )  # fmt: skip
    k, state, steered, loss, applied = leg.end
    lost = max(task.speed - state.speed, 0.0) / max(task.speed, 1.0)
    loss += lost * math.exp(-k * config.period / PATIENCE) * (k + stride > last)
    end = Waypoint(k, state, steered, loss, applied)
    return Leg(end, leg.settled, leg.held, leg.free_time, leg.harshness)


@kernel
def _best_way_out(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    manoeuvre: Manoeuvre,
    fork: Waypoint,
    least: float,
    leaders: Indices,
    goals: Goals,
) -> float:
    """The least loss with a change to another lane from `fork`; `least` if none is below that."""
    for lanes_away in range(1, MOST_LANES + 1):
        for lane in (manoeuvre.lane + lanes_away, manoeuvre.lane - lanes_away):
            if 0 <= lane < len(scene.lanes) and fork.loss + GOOD_ENOUGH < least:
                way_out = Manoeuvre(lane, manoeuvre.speed, 0.0, bool(fork.k < 0), IN_FUTURE)
                leg = _look_ahead(config, scene, task, way_out, fork, fork.k, least, leaders, goals)
                least = min(least, leg.end.loss)
    return least
