"""Rates a lane by the best way on from it: dynamic programming over lanes and time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.behaviour.gaps import Wish, is_open
from bphto_planner.core.behaviour.shift import (
    MOST_LANES,
    Crossing,
    crossing,
    shift_from_rest,
    steering_at,
)
from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.bounds import CLOSING_TIME, Moment, leader_at, speed_bound
from bphto_planner.core.free_space.clearance import PARTING, GapModel, safe_gap, safe_speed
from bphto_planner.core.free_space.survey import Room
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.types.scene import Scene, Task

STEP = 0.5
"""Seconds between the moments at which a way may change lane."""
PATIENCE = 9.0
"""Seconds over which the weight of lost speed falls by a factor of e: predictions grow unsure."""
GAINING, SLOWING = 1.0, 1.3
"""m/s^2: the mean of a comfortable change of speed, up and down."""
GIVE = 1.2
"""m/s of mean speed that the jerk limit lets the car gain or lose within a lane change."""
FORESEEN, SPARE_TIME = 1.2, 0.1
"""A lane change that is only foreseen needs this share of a gap's margins, and these seconds."""
LATER, LATER_FEE = 1.1, 0.3
"""A foreseen lane change costs this multiple of one made now, and this more. So none is put off."""
OFF_MIDDLE = 0.025
"""Among parked things, the loss per squared lane from the middle, where most ways on stay open."""
DEAD_END = 0.3
"""The extra loss of a way that ends at a standstill."""


class Turn(NamedTuple):
    """A foreseen lane change."""

    lane: int
    t: float
    x: float


NO_TURN = Turn(-1, math.inf, math.inf)


class Prospect(NamedTuple):
    """A way through the traffic, as far as it has been followed."""

    x: float
    speed: float
    loss: float
    """The speed lost, as a share of the target speed, averaged with fading weight."""
    changes: float
    """The consistency cost of its foreseen lane changes."""
    turn: Turn
    """The first of them."""


NO_WAY = Prospect(0.0, 0.0, 1.0 + DEAD_END, 0.0, NO_TURN)


@dataclass(slots=True)
class Node:
    """The best way that is in one lane at one step."""

    score: float = 0.0
    x: float = 0.0
    speed: float = 0.0
    loss: float = 0.0
    changes: float = 0.0
    turn_lane: int = 0
    turn_t: float = 0.0
    turn_x: float = 0.0


new_nodes = table_maker(Node)


class Search(NamedTuple):
    """What the searches of one cycle share."""

    room: Room
    nodes: list[Node]
    steps: int
    cruise: float
    pace: float
    """The speed at which a move that begins now is made."""
    price: float
    """The loss that a unit of consistency cost is worth."""
    crossings: tuple[Crossing, Crossing, Crossing]
    """By one, two and three lanes, from rest."""
    clutter: float
    """0..1: how much is parked in the lanes ahead."""


class Opening(NamedTuple):
    """A lane change, or none, that a candidate begins with."""

    move: Crossing
    begin: Moment
    """Now, or once the car has lined up with a gap."""
    delay: float
    """Seconds for which it holds back after that, until the car is past something that stands."""
    free_from: float
    """The first time at which another lane change may follow."""


@array_kernel
def prepare_search(
    config: PlannerConfig, scene: Scene, task: Task, room: Room, cruise: float
) -> Search:
    steps = int((config.steps * config.period + config.lookahead) / STEP) + 1
    steering = steering_at(config, scene, task.lane, 1.0)
    width = float(scene.lanes.widths[task.lane])
    one = crossing(config, shift_from_rest(0.0, width, steering), 1, width, SPARE_TIME)
    two = crossing(config, shift_from_rest(0.0, 2 * width, steering), 2, width, SPARE_TIME)
    three = crossing(config, shift_from_rest(0.0, 3 * width, steering), 3, width, SPARE_TIME)
    parked = 0
    for i in range(len(scene.predictions.obstacles)):
        obstacle = scene.predictions.obstacles[i]
        if obstacle.is_stationary and obstacle.track == i and scene.predictions.s[i, 0] > 0:
            centre = scene.lanes.centres[lane_at(scene.lanes, obstacle.d_max)]
            parked += abs(scene.predictions.d[i, 0] - centre) < obstacle.inflated_half_width
    return Search(
        room,
        new_nodes((steps + 1) * len(room.legs)),
        steps,
        cruise,
        max(scene.ego.speed + scene.ego.acceleration / 2, min(steering.crawl, cruise)),
        config.weight_consistency / max(config.weight_goal, 1e-9),
        (one, two, three),
        min(max(parked - 1, 0) / len(room.legs), 1.0),
    )


@kernel
def most_lanes(search: Search) -> int:
    """In one move. Three at once is poor manners in traffic, but may get round a blockage."""
    return MOST_LANES if search.clutter else MOST_LANES - 1


@kernel
def look_ahead(
    config: PlannerConfig, scene: Scene, task: Task, search: Search, opening: Opening, bound: float
) -> Prospect:
    """The way of least loss and changes. Those that cannot come under `bound` are not sought."""
    lanes, nodes, price, (move, begin, delay, free_from) = (
        len(search.room.legs),
        search.nodes,
        search.price,
        opening,
    )
    for node in nodes:
        node.score = math.inf
    braking = min(scene.ego.acceleration, 0.0)  # it goes on slowing while it lets go
    speed = max(scene.ego.speed - braking * braking / (2 * config.max_jerk), 0.0)
    rolled = (scene.ego.speed - speed) * CLOSING_TIME
    first, best = 0, Prospect(rolled, speed, 0.0, 0.0, NO_TURN)
    if begin.t:
        first, turn = int(begin.t / STEP), Turn(task.lane + move.lanes, begin.t, begin.x)
        loss = (1 - weight_after(begin.t)) * lost_share(task, begin.x / begin.t)
        best = Prospect(begin.x, begin.speed, loss, _fee(task, move.lanes), turn)
    if move.lanes:
        first, best = _cross(config, scene, task, search, (task.lane, first), (move, delay), best)
    best = _stay(scene, task, search, (task.lane + move.lanes, first), best)
    bound = min(bound, best.loss + best.changes * price)
    for k in range(max(first, int(free_from / STEP)), search.steps):
        for lane in range(lanes):
            node = nodes[k * lanes + lane]
            for count in (1, -1, 2, -2, 3, -3):
                if (
                    abs(count) > most_lanes(search)
                    or node.score + _fee(task, count) * price >= bound
                ):
                    break
                way = _branch(config, scene, task, search, (lane, k), count)
                if way.loss + way.changes * price < bound:
                    best, bound = way, way.loss + way.changes * price
    return best


@kernel
def weight_after(seconds: float) -> float:
    return math.exp(-seconds / PATIENCE)


@kernel
def lost_share(task: Task, speed: float) -> float:
    return max(task.cruise_speed - speed, 0.0) / max(task.cruise_speed, 1.0)


@kernel
def _fee(task: Task, count: int) -> float:
    """The consistency cost of a foreseen change by `count` lanes."""
    return (LATER * task.lane_change_cost + LATER_FEE) * (1 + abs(count)) / 2


@kernel
def _steps(seconds: float) -> int:
    return max(int(seconds / STEP + 0.5), 1)


@kernel
def _branch(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    search: Search,
    place: tuple[int, int],
    count: int,
) -> Prospect:
    """Change by `count` lanes from a lane and a step, and follow the new lane to the end."""
    (lane, k), fee, legs = place, _fee(task, count), search.room.legs
    nominal = search.crossings[abs(count) - 1]
    node, end = search.nodes[k * len(legs) + lane], k + _steps(nominal.settled)
    if (
        not 0 <= lane + count < len(legs)
        or end > search.steps
        or legs[lane + count].cost > legs[lane].cost
    ):
        return NO_WAY
    if search.nodes[end * len(legs) + lane + count].score <= node.score + fee * search.price:
        return NO_WAY
    move = Crossing(count, nominal.entries, nominal.exits, nominal.settled, nominal.crawl)
    wish, pace = Wish(lane, move, FORESEEN, search.cruise, False), max(node.speed, move.crawl)
    delay = 0.0
    while not is_open(
        config, scene, search.room, wish, Moment(k * STEP + delay, node.x + pace * delay, pace)
    ):
        delay += STEP / 4
        if delay >= STEP or not search.clutter:
            return NO_WAY
    turn = Turn(node.turn_lane, node.turn_t, node.turn_x)
    if turn.lane < 0:
        turn = Turn(lane + count, k * STEP + delay, node.x + node.speed * delay)
    way = Prospect(node.x, node.speed, node.loss, node.changes + fee, turn)
    end, way = _cross(config, scene, task, search, place, (move, delay), way)
    drop, t = node.speed - GIVE - way.speed, k * STEP
    if way.speed < min(move.crawl, search.cruise) or drop > SLOWING / 2 * t:
        return NO_WAY
    if drop > 0:  # it must have slowed beforehand, and then passes things later
        later = Moment(t + delay + STEP, node.x + way.speed * (delay + STEP), way.speed)
        if not is_open(config, scene, search.room, wish, later):
            return NO_WAY
        early = (
            (weight_after(t - drop / SLOWING) - weight_after(t))
            * drop
            / max(task.cruise_speed, 1.0)
        )
        way = Prospect(way.x, way.speed, way.loss + early, way.changes, turn)
    return _stay(scene, task, search, (lane + count, end), way)


@kernel
def _stay(
    scene: Scene, task: Task, search: Search, place: tuple[int, int], way: Prospect
) -> Prospect:
    """Follow a lane to the end, and note each step. Gives up on meeting a better way."""
    (lane, first), (x, speed, loss, changes, turn), room = place, way, search.room
    weight, fading, lanes = weight_after(first * STEP), weight_after(STEP), len(room.legs)
    for k in range(first, search.steps + 1):
        node, lost = search.nodes[k * lanes + lane], lost_share(task, speed)
        regaining = weight * lost * min(lost * task.cruise_speed / (3 * GAINING * PATIENCE), 0.5)
        score = loss + changes * search.price + regaining
        if node.score <= score:
            return NO_WAY
        node.score, node.x, node.speed, node.loss, node.changes = score, x, speed, loss, changes
        node.turn_lane, node.turn_t, node.turn_x = turn
        now = Moment(k * STEP, x, speed)
        later = min(
            speed + GAINING * STEP, search.cruise, speed_bound(scene, room, lane, now, STEP)
        )
        spare, its_speed = leader_at(scene, room, lane, now)
        if spare < math.inf:
            allowed = safe_speed(room.comfort, spare - (speed - its_speed) * STEP, its_speed)
            later = min(later, max(allowed, its_speed))
        x, speed = x + (speed + later) / 2 * STEP, later
        loss, weight = loss + weight * (1 - fading) * lost_share(task, speed), weight * fading
    loss += weight * lost_share(task, speed) + DEAD_END * max(
        1 - speed / min(2 * search.crossings[0].crawl, task.cruise_speed + 1e-9), 0.0
    )
    loss += OFF_MIDDLE * search.clutter * (lane - (lanes - 1) / 2) ** 2
    return Prospect(x, speed, loss, changes, turn)


@kernel
def _cross(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    search: Search,
    place: tuple[int, int],
    delayed: tuple[Crossing, float],
    way: Prospect,
) -> tuple[int, Prospect]:
    """Change lane at the highest even speed that is clear of each leader in time."""
    (lane, k), (move, delay) = place, delayed
    count, side, steps = abs(move.lanes), 1 if move.lanes > 0 else -1, _steps(delay + move.settled)
    pace = max(way.speed, move.crawl)
    speed = min(max(way.speed + GIVE, move.crawl), search.cruise)
    for crossed in range(count + 1):
        entry = delay + move.entries[crossed - 1] if crossed else 0.0
        # In the last lane, the car must still have time to leave again or to slow.
        seconds = delay + (move.settled + CLOSING_TIME if crossed == count else move.exits[crossed])
        there = Moment(k * STEP + entry, way.x + pace * entry, speed)
        spare, its_speed = leader_at(scene, search.room, lane + side * crossed, there)
        if seconds > entry:
            reach = spare + pace * entry + its_speed * (seconds - entry) + config.length / 4
            if its_speed > STATIONARY_SPEED and crossed < count:
                reach -= PARTING * safe_gap(search.room.firm, speed, its_speed)
            speed = min(speed, max(reach / seconds, its_speed, 0.0))
    spare += (pace - its_speed) * entry  # to the new leader, as the move begins
    here = Moment(k * STEP, way.x, way.speed)
    if spare < leader_at(scene, search.room, lane, here)[0] + config.length / 4:  # no room gained
        level = search.room.comfort
        level = GapModel(level.min_gap, level.time_gap + steps * STEP, level.deceleration)
        speed = min(
            speed, max(safe_speed(level, spare + its_speed * steps * STEP, its_speed), its_speed)
        )
    weight = weight_after(k * STEP) - weight_after((k + steps) * STEP)
    x, loss = way.x + speed * steps * STEP, way.loss + weight * lost_share(task, speed)
    return min(k + steps, search.steps), Prospect(x, speed, loss, way.changes, way.turn)
