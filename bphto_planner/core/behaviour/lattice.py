"""The graph that the search runs on: a node for each lane and time step, and the edges' costs.

A rollout is a path through it. It follows a lane behind that lane's leader, or changes lane into an
open gap. Its cost is the speed that it loses, plus a price for each lane change.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STPoint
from bphto_planner.core.free_space.clearance import (
    LEAVING_GAP_SHARE,
    GapModel,
    safe_gap,
    safe_speed,
)
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.lane_queries import (
    GAP_CLOSING_TIME,
    leader_at,
    passing_limit_at,
)
from bphto_planner.core.kinematics.lateral import (
    LaneChange,
    lane_change_timing,
    lateral_limits,
    quintic_from_rest,
)
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.types.scene import NO_LANE, Scene, Task

SEARCH_STEP = 0.5  # s between the times at which a rollout may change lane: about a car's length.
DISCOUNT_TIME = 9.0  # s over which the weight of lost speed falls by e, as predictions blur.
ROLLOUT_ACCELERATION = 1.0  # m/s^2: the mean of a comfortable gain in speed.
MAX_REGAINING_LOSS = 0.5  # Of a node's speed loss, which it still costs while the car speeds up.
LANE_CHANGE_SPEED_GAIN = 1.2  # m/s of mean speed that the jerk limit allows within a lane change.
LATER_SPARE_TIME = 0.1  # s in hand on either side of a lane change that is only foreseen.
LATER_COST_FACTOR = 1.1  # A later lane change costs this multiple of one made now,
LATER_EXTRA_COST = 0.3  # and this more, so that none is put off.
CORNER_ALLOWANCE = 0.25  # Car lengths past a leader's rear at which a turning car is clear of it.
DEAD_END_LOSS = 0.3  # The extra loss of a rollout that ends at a standstill, and may stay there.


class LaterChange(NamedTuple):
    """A lane change that is foreseen, and where it begins."""

    lane: int
    t: float
    s: float


NO_LATER_CHANGE = LaterChange(NO_LANE, math.inf, math.inf)


class Rollout(NamedTuple):
    """A path through the lattice, as far as it has been followed."""

    s: float
    speed: float
    speed_loss: float
    """As a share of the cruise speed, averaged with a weight that falls with time."""
    change_cost: float
    """The consistency cost of its later lane changes."""
    later_change: LaterChange
    """The first of those."""


NO_ROLLOUT = Rollout(0.0, 0.0, 1.0 + DEAD_END_LOSS, 0.0, NO_LATER_CHANGE)


@dataclass(slots=True)
class Node:
    """The best rollout so far that is in one lane at one step, and its score there."""

    score: float = 0.0
    s: float = 0.0
    speed: float = 0.0
    speed_loss: float = 0.0
    change_cost: float = 0.0
    change_lane: int = 0
    change_t: float = 0.0
    change_s: float = 0.0


new_nodes = table_maker(Node)


class Lattice(NamedTuple):
    nodes: list[Node]
    """By step, and within a step by lane."""
    lanes: int
    steps: int
    desired_speed: float
    nominal_speed: float
    """The speed at which a lane change that begins now is made."""
    crawl_speed: float
    change_price: float
    """The speed loss that a unit of consistency cost is worth."""
    later_changes: tuple[LaneChange, LaneChange]
    """The timing of a change by one lane and by two, from a straight course."""


@array_kernel
def new_lattice(config: PlannerConfig, scene: Scene, task: Task, desired_speed: float) -> Lattice:
    lanes = len(scene.lanes.centres)
    steps = int((config.steps * config.period + config.lookahead) / SEARCH_STEP) + 1
    limits = lateral_limits(config, scene, task.lane, 1.0)
    width = float(scene.lanes.widths[task.lane])
    by_one = quintic_from_rest(0.0, width, limits)
    by_two = quintic_from_rest(0.0, 2 * width, limits)
    speed_soon = scene.ego.speed + scene.ego.acceleration * SEARCH_STEP
    return Lattice(
        new_nodes((steps + 1) * lanes),
        lanes,
        steps,
        desired_speed,
        max(speed_soon, min(limits.crawl_speed, desired_speed)),
        limits.crawl_speed,
        config.weight_consistency / max(config.weight_goal, 1e-9),
        (
            lane_change_timing(config, by_one, 1, width, LATER_SPARE_TIME),
            lane_change_timing(config, by_two, 2, width, LATER_SPARE_TIME),
        ),
    )


@kernel
def later_timing(lattice: Lattice, lanes: int) -> LaneChange:
    """The timing of a later change by so many `lanes` to the left."""
    timing = lattice.later_changes[abs(lanes) - 1]
    return LaneChange(lanes, timing.t_enter, timing.t_exit, timing.t_settled)


@kernel
def total_cost(lattice: Lattice, rollout: Rollout) -> float:
    return rollout.speed_loss + rollout.change_cost * lattice.change_price


@kernel
def discount(t: float) -> float:
    """The weight of all that comes after time `t`."""
    return math.exp(-t / DISCOUNT_TIME)


@kernel
def speed_loss_at(task: Task, speed: float) -> float:
    return max(task.cruise_speed - speed, 0.0) / max(task.cruise_speed, 1.0)


@kernel
def later_change_cost(task: Task, lanes: int) -> float:
    """A change by several lanes costs more than one, and less than as many."""
    return (LATER_COST_FACTOR * task.lane_change_cost + LATER_EXTRA_COST) * (1 + abs(lanes)) / 2


@kernel
def steps_for(duration: float) -> int:
    return max(int(duration / SEARCH_STEP + 0.5), 1)


@kernel
def follow_lane(
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    lane: int,
    first_step: int,
    rollout: Rollout,
) -> Rollout:
    """Follow `lane` to the end, and record each node. It gives up on meeting a better rollout."""
    s, speed, speed_loss, change_cost, later_change = rollout
    weight = discount(first_step * SEARCH_STEP)
    decay = discount(SEARCH_STEP)
    for k in range(first_step, lattice.steps + 1):
        loss = speed_loss_at(task, speed)
        regaining_time = loss * task.cruise_speed / (3 * ROLLOUT_ACCELERATION)
        still_to_lose = weight * loss * min(regaining_time / DISCOUNT_TIME, MAX_REGAINING_LOSS)
        score = speed_loss + change_cost * lattice.change_price + still_to_lose
        node = lattice.nodes[k * lattice.lanes + lane]
        if node.score <= score:
            return NO_ROLLOUT
        node.score = score
        node.s = s
        node.speed = speed
        node.speed_loss = speed_loss
        node.change_cost = change_cost
        node.change_lane, node.change_t, node.change_s = later_change

        next_speed = _next_speed(scene, free, lattice, lane, STPoint(k * SEARCH_STEP, s, speed))
        s += (speed + next_speed) / 2 * SEARCH_STEP
        speed = next_speed
        speed_loss += weight * (1 - decay) * speed_loss_at(task, speed)
        weight *= decay

    moving_speed = min(2 * lattice.crawl_speed, task.cruise_speed + 1e-9)
    speed_loss += weight * speed_loss_at(task, speed)
    speed_loss += DEAD_END_LOSS * max(1 - speed / moving_speed, 0.0)
    return Rollout(s, speed, speed_loss, change_cost, later_change)


@kernel
def change_lane(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    lane: int,
    step: int,
    change: LaneChange,
    rollout: Rollout,
) -> Rollout:
    """Change lane at the highest even speed that is clear of each lane's leader in time."""
    count = abs(change.lanes)
    side = 1 if change.lanes > 0 else -1
    entry_speed = max(rollout.speed, lattice.crawl_speed)
    speed = max(rollout.speed + LANE_CHANGE_SPEED_GAIN, lattice.crawl_speed)
    speed = min(speed, lattice.desired_speed)
    for crossed in range(count + 1):
        t_enter = change.t_enter[crossed - 1] if crossed else 0.0
        # In the last lane, the car must still have the time to leave again or to slow.
        t_exit = change.t_exit[crossed] if crossed < count else change.t_settled + GAP_CLOSING_TIME
        entry = STPoint(step * SEARCH_STEP + t_enter, rollout.s + entry_speed * t_enter, speed)
        leader = leader_at(scene, free, lane + side * crossed, entry)
        if t_exit <= t_enter:
            continue
        distance = leader.gap + entry_speed * t_enter + leader.speed * (t_exit - t_enter)
        distance += CORNER_ALLOWANCE * config.length
        if leader.speed > STATIONARY_SPEED and crossed < count:
            distance -= LEAVING_GAP_SHARE * safe_gap(free.firm, speed, leader.speed)
        speed = min(speed, max(distance / t_exit, leader.speed, 0.0))

    duration = steps_for(change.t_settled) * SEARCH_STEP
    # A change that gains no distance on the old leader only follows the new one.
    new_gap = leader.gap + (entry_speed - leader.speed) * t_enter
    start = STPoint(step * SEARCH_STEP, rollout.s, rollout.speed)
    if new_gap < leader_at(scene, free, lane, start).gap + CORNER_ALLOWANCE * config.length:
        comfort = free.comfort
        until_then = GapModel(comfort.min_gap, comfort.time_gap + duration, comfort.deceleration)
        following = safe_speed(until_then, new_gap + leader.speed * duration, leader.speed)
        speed = min(speed, max(following, leader.speed))

    weight = discount(step * SEARCH_STEP) - discount(step * SEARCH_STEP + duration)
    speed_loss = rollout.speed_loss + weight * speed_loss_at(task, speed)
    s = rollout.s + speed * duration
    return Rollout(s, speed, speed_loss, rollout.change_cost, rollout.later_change)


@kernel
def _next_speed(scene: Scene, free: FreeSpace, lattice: Lattice, lane: int, ego: STPoint) -> float:
    """One step on: as fast as the limits allow, and the comfortable gap to the leader."""
    speed = min(
        ego.speed + ROLLOUT_ACCELERATION * SEARCH_STEP,
        lattice.desired_speed,
        passing_limit_at(scene, free, lane, ego, SEARCH_STEP),
    )
    leader = leader_at(scene, free, lane, ego)
    if leader.gap == math.inf:
        return speed
    next_gap = leader.gap - (ego.speed - leader.speed) * SEARCH_STEP
    return min(speed, max(safe_speed(free.comfort, next_gap, leader.speed), leader.speed))
