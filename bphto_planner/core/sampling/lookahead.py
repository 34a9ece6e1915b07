"""Rates a lane by driving on past the horizon, with one more lane change where that pays."""

import math

from bphto_planner.core.compute.kernel import Array, Indices, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import Scene, Task
from bphto_planner.core.sampling.driver import (
    PATIENCE,
    Leg,
    Manoeuvre,
    Waypoint,
    drive,
    lost_share,
)

LONG_STEP = 0.5
"""Seconds between the driver's decisions, past the horizon."""
FORESEEN = 1.2
"""The share of a gap's margins that a lane change needs, while it is only foreseen."""
LATER, OVERDUE = 0.8, 1.3
"""What a foreseen lane change costs beside one made now: usually, and if held up already."""
DEAD_END = 0.1
"""The extra loss of a drive that ends at a standstill."""
NEGLIGIBLE = 0.005
"""A loss too small to be worth a search for a better way."""
MOST_LANES = 4
"""Lanes crossed by a foreseen lane change."""


@kernel
def look_ahead(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    manoeuvre: Manoeuvre,
    near: Leg,
    to_beat: float,
    leaders: Indices,
    profile: Array,
) -> tuple[float, float]:
    """The loss after the drive `near`, and the cost of the later lane change that it counts on.

    The search ends, with a loss that may be too high or low, once it cannot be less than `to_beat`.
    """
    far = _drive_on(config, scene, task, manoeuvre, near.end, to_beat, leaders, profile)
    settled = near.settled if near.settled.k <= config.steps else far.settled
    held = near.held if near.held.k <= config.steps else far.held
    overdue = manoeuvre.lane == task.target_lane and held.k == settled.k < config.steps / 4
    price = config.weight_consistency / max(config.weight_goal, 1e-9)
    loss, cost = far.end.loss, 0.0
    for fork in (held, settled):
        if held.k >= far.end.k or loss < NEGLIGIBLE or config.candidates == 1:
            break
        delay = (fork.k - manoeuvre.free_from) * config.period
        fee = task.reluctance * (OVERDUE if overdue else LATER * math.exp(-delay / PATIENCE))
        worth = min(loss + cost * price, to_beat) - fee * price
        least = _best_way_out(config, scene, task, manoeuvre, fork, worth, leaders, profile)
        if least < worth:
            loss, cost = least, fee
        if held.k == settled.k:
            break
    return loss, cost


@kernel
def _drive_on(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    manoeuvre: Manoeuvre,
    start: Waypoint,
    most_loss: float,
    leaders: Indices,
    profile: Array,
) -> Leg:
    """Drive in long steps to the end of the predictions, and count the last speed as lasting."""
    last, stride = scene.traffic.paths.shape[2] - 1, max(int(LONG_STEP / config.period), 1)
    unrecorded = profile[:0]
    leg = drive(config, scene, task, manoeuvre, start, last, stride, most_loss, leaders, unrecorded)
    k, state, steered, loss, applied = leg.end
    loss += lost_share(task, state.speed) * math.exp(-k * config.period / PATIENCE)
    loss += DEAD_END * (k >= last and state.speed < 1 < task.speed)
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
    profile: Array,
) -> float:
    """The least loss with a change to another lane from `fork`; `least` if none is below that."""
    for lanes_away in range(1, MOST_LANES + 1):
        for lane in (manoeuvre.lane + lanes_away, manoeuvre.lane - lanes_away):
            if 0 <= lane < len(scene.lanes) and fork.loss + NEGLIGIBLE < least:
                way_out = Manoeuvre(lane, manoeuvre.speed, 0.0, False, FORESEEN, fork.k)
                leg = _drive_on(config, scene, task, way_out, fork, least, leaders, profile)
                least = min(least, leg.end.loss)
    return least
