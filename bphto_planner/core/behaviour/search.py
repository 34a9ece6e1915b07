"""The one search: dynamic programming over lanes, gaps and time.

Each edge that leaves the car's own node is a homotopy class, and the best rollout that begins with
it is that class's cost to go. Barriers alone cannot do this job. They say how to drive a lane, but
not which lane leads past the next three parked cars.
"""

import math
from dataclasses import dataclass

from bphto_planner.core.behaviour.first_edge import FirstEdge, first_edge
from bphto_planner.core.behaviour.gaps import GapRequest, is_open
from bphto_planner.core.behaviour.lattice import (
    LANE_CHANGE_SPEED_GAIN,
    NO_LATER_CHANGE,
    NO_ROLLOUT,
    SEARCH_STEP,
    LaterChange,
    Lattice,
    Rollout,
    change_lane,
    discount,
    follow_lane,
    later_change_cost,
    later_timing,
    speed_loss_at,
    steps_for,
    total_cost,
)
from bphto_planner.core.behaviour.manoeuvres import FIND_A_GAP, Manoeuvre
from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import UNDECIDED, STPoint
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.lane_queries import GAP_CLOSING_TIME
from bphto_planner.core.kinematics.lateral import MAX_LANES_PER_MOVE
from bphto_planner.core.selection.costs import lane_cost, switch_cost
from bphto_planner.core.types.scene import NO_LANE, Scene, Task

LATER_GAP_SHARE = 1.2  # Of the gaps, for a lane change that is only foreseen: predictions may err.
SETTLING_TIME = 3.0  # s after a switch of lane before another is counted on: the car is in it then.
PRUNING_MARGIN = 0.1  # Of speed loss. The costs that come after the search cannot make up for more,
PRUNING_FACTOR = 1.2  # nor for more than this multiple of the best cost so far.
MAX_EARLY_SLOWING = 0.65  # m/s^2: the mean rate at which a car slows ahead of a later lane change.


@dataclass(slots=True)
class HomotopyClass:
    """A lane, a gap in it, and a way to take what comes onto the path."""

    intended_lane: int = 0
    steered_lane: int = 0
    """The lane that its path moves into at once; the car's own if it lines up first."""
    decision: int = 0
    """With the next three, its manoeuvre's."""
    time_scale: float = 0.0
    speed_share: float = 0.0
    is_routine: bool = False
    is_prescribed: bool = False
    """Whether its lane was given, and no gap was sought."""
    has_gap: bool = False
    gap_share: float = 0.0

    change_lane: int = 0
    """With `change_t` and `change_s`, the `LaterChange` of its rollout."""
    change_t: float = 0.0
    change_s: float = 0.0
    lines_up: bool = False
    """Whether that change is into a gap that the car lines up with, to enter it at `gap_speed`."""
    gap_speed: float = 0.0

    choice_cost: float = 0.0
    """Its `lane_cost` and `switch_cost` together, in units of speed loss."""
    speed_loss: float = 0.0
    later_change_cost: float = 0.0


new_classes = table_maker(HomotopyClass)


@array_kernel
def search(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    manoeuvres: list[Manoeuvre],
) -> list[HomotopyClass]:
    """A class for each manoeuvre, but for those that can only repeat a nearer lane's."""
    classes = new_classes(len(manoeuvres))
    count = 0
    best_cost = math.inf
    for manoeuvre in manoeuvres:
        if manoeuvre.is_routine and _repeats_a_nearer_lane(task, free, manoeuvre.intended_lane):
            continue
        found = classes[count]
        count += 1
        edge = first_edge(config, scene, task, free, lattice, manoeuvre)
        _describe(config, task, free, manoeuvre, edge, found)

        rollout = NO_ROLLOUT
        if edge.has_gap:
            bound = 0.0  # which allows no later lane change
            if manoeuvre.is_routine and manoeuvre.decision == UNDECIDED and config.candidates > 1:
                bound = PRUNING_FACTOR * best_cost + PRUNING_MARGIN - found.choice_cost
            rollout = _best_rollout(config, scene, task, free, lattice, found, edge, bound)
            best_cost = min(best_cost, found.choice_cost + total_cost(lattice, rollout))
        found.speed_loss = max(rollout.speed_loss, 1 - manoeuvre.speed_share)
        found.later_change_cost = rollout.change_cost
        found.change_lane, found.change_t, found.change_s = rollout.later_change
        if task.lane_return.lane != NO_LANE and found.steered_lane == task.intended_lane:
            found.change_lane, found.change_t, found.change_s = task.lane_return
    return classes[:count]


@kernel
def refuse_gap(found: HomotopyClass) -> None:
    """Make a class the change into its lane at once, for which there is no gap."""
    found.steered_lane = found.intended_lane
    found.has_gap = found.lines_up = False
    found.change_lane, found.change_t, found.change_s = NO_LATER_CHANGE
    found.speed_loss = NO_ROLLOUT.speed_loss
    found.later_change_cost = 0.0


@kernel
def _repeats_a_nearer_lane(task: Task, free: FreeSpace, lane: int) -> bool:
    """A lane beyond one move's reach is set out for as the last within reach is. It is a class of
    its own only if the route or the last decision favours it."""
    if abs(lane - task.lane) <= MAX_LANES_PER_MOVE or lane == task.intended_lane:
        return False
    nearer = lane - 1 if lane > task.lane else lane + 1
    return free.route[lane].cost >= free.route[nearer].cost


@kernel
def _describe(
    config: PlannerConfig,
    task: Task,
    free: FreeSpace,
    manoeuvre: Manoeuvre,
    edge: FirstEdge,
    found: HomotopyClass,
) -> None:
    lane = manoeuvre.intended_lane
    found.intended_lane = lane
    found.decision = manoeuvre.decision
    found.time_scale = manoeuvre.time_scale
    found.speed_share = manoeuvre.speed_share
    found.is_routine = manoeuvre.is_routine
    found.is_prescribed = manoeuvre.steered_lane != FIND_A_GAP
    found.has_gap = edge.has_gap
    found.gap_share = edge.gap_share
    found.lines_up = edge.start.t > 0
    found.gap_speed = edge.start.speed
    found.steered_lane = task.lane if found.lines_up else task.lane + edge.change.lanes
    weighted = config.weight_lateral * lane_cost(config, task, free.route, lane)
    weighted += config.weight_consistency * switch_cost(config, task, lane)
    found.choice_cost = weighted / max(config.weight_goal, 1e-9)


@kernel
def _best_rollout(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    found: HomotopyClass,
    edge: FirstEdge,
    bound: float,
) -> Rollout:
    """The cheapest that begins with `edge`. It changes lane again only to come under `bound`."""
    for node in lattice.nodes:
        node.score = math.inf
    step = int(edge.start.t / SEARCH_STEP)
    rollout = _up_to_first_change(config, scene, task, edge)
    if edge.change.lanes:
        rollout = change_lane(
            config, scene, task, free, lattice, task.lane, step, edge.change, rollout
        )
        step = min(step + steps_for(edge.change.t_settled), lattice.steps)
    best = follow_lane(scene, task, free, lattice, task.lane + edge.change.lanes, step, rollout)
    bound = min(bound, total_cost(lattice, best))

    t_settled = SETTLING_TIME
    if found.intended_lane == task.intended_lane:
        t_settled = max(SETTLING_TIME - task.time_since_switch, SEARCH_STEP)
    for k in range(max(step, int(t_settled / SEARCH_STEP)), lattice.steps):
        for lane in range(lattice.lanes):
            node = lattice.nodes[k * lattice.lanes + lane]
            for lanes in (1, -1, 2, -2):
                if node.score + later_change_cost(task, lanes) * lattice.change_price >= bound:
                    break
                rollout = _branch(config, scene, task, free, lattice, lane, k, lanes)
                if total_cost(lattice, rollout) < bound:
                    best = rollout
                    bound = total_cost(lattice, rollout)
    return best


@kernel
def _up_to_first_change(
    config: PlannerConfig, scene: Scene, task: Task, edge: FirstEdge
) -> Rollout:
    """The rollout at the start of the first edge's lane change: now, or lined up with its gap."""
    start = edge.start
    if start.t > 0:
        speed_loss = (1 - discount(start.t)) * speed_loss_at(task, start.s / start.t)
        change = LaterChange(task.lane + edge.change.lanes, start.t, start.s)
        cost = later_change_cost(task, edge.change.lanes)
        return Rollout(start.s, start.speed, speed_loss, cost, change)
    braking = min(scene.ego.acceleration, 0.0)  # the car goes on slowing while it lets go
    speed = max(scene.ego.speed - braking * braking / (2 * config.max_jerk), 0.0)
    return Rollout((scene.ego.speed - speed) * GAP_CLOSING_TIME, speed, 0.0, 0.0, NO_LATER_CHANGE)


@kernel
def _branch(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    lane: int,
    step: int,
    lanes: int,
) -> Rollout:
    """From the node at `lane` and `step`, change by `lanes`, and follow the new lane to the end."""
    new_lane = lane + lanes
    change = later_timing(lattice, lanes)
    end_step = step + steps_for(change.t_settled)
    if not 0 <= new_lane < lattice.lanes or end_step > lattice.steps:
        return NO_ROLLOUT
    node = lattice.nodes[step * lattice.lanes + lane]
    cost = later_change_cost(task, lanes)
    rival = lattice.nodes[end_step * lattice.lanes + new_lane]
    is_off_route = free.route[new_lane].cost > free.route[lane].cost
    if is_off_route or rival.score <= node.score + cost * lattice.change_price:
        return NO_ROLLOUT

    t = step * SEARCH_STEP
    crawl = lattice.crawl_speed
    request = GapRequest(lane, change, LATER_GAP_SHARE, crawl, lattice.desired_speed, False)
    if not is_open(scene, free, request, STPoint(t, node.s, max(node.speed, crawl))):
        return NO_ROLLOUT

    first_change = LaterChange(node.change_lane, node.change_t, node.change_s)
    if first_change.lane == NO_LANE:
        first_change = LaterChange(new_lane, t, node.s)
    rollout = Rollout(node.s, node.speed, node.speed_loss, node.change_cost + cost, first_change)
    rollout = change_lane(config, scene, task, free, lattice, lane, step, change, rollout)
    must_slow_by = node.speed - LANE_CHANGE_SPEED_GAIN - rollout.speed
    if rollout.speed < min(crawl, lattice.desired_speed) or must_slow_by > MAX_EARLY_SLOWING * t:
        return NO_ROLLOUT
    return follow_lane(scene, task, free, lattice, new_lane, end_step, rollout)
