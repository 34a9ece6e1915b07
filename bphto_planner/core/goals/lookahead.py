"""Rates a lane by the best route on from it: dynamic programming over lanes and time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.gaps import Moment, wait_for_gaps
from bphto_planner.core.goals.lane_costs import effort, need_to_leave
from bphto_planner.core.goals.leaders import SAMPLES, Workspace, new_leaders, new_samples
from bphto_planner.core.goals.manners import hanging_back
from bphto_planner.core.goals.occupancy import Occupancy
from bphto_planner.core.goals.shift import (
    MOST_LANES,
    Crossing,
    crossing,
    shift_from_rest,
    steering_at,
)
from bphto_planner.core.records.scene import Scene, Task, predicted
from bphto_planner.core.road.lanes import lane_at

STEP = 0.5
"""Seconds between the moments at which a route may change lane."""
PATIENCE = 9.0
"""Seconds over which the weight of lost speed falls by a factor of e: predictions grow unsure."""
GAINING, SLOWING = 1.0, 1.3
"""m/s^2: the mean of a comfortable change of speed, up and down."""
CLOSING_TIME = 1.5
"""Seconds over which the last of a gap is closed."""
GIVE = 1.2
"""m/s of mean speed that the jerk limit lets the car gain or lose within a lane change."""
FORESEEN, SPARE_TIME = 1.2, 0.1
"""A lane change that is only foreseen needs this share of a gap's margins, and these seconds."""
LATER, LATER_FEE = 1.1, 0.3
"""A foreseen lane change costs this multiple of one made now, and this more. So none is put off."""
OFF_MIDDLE = 0.025
"""Among parked things, the loss per squared lane from the middle, where most ways on stay open."""
DEAD_END = 0.3
"""The extra loss of a route that ends at a standstill."""


class Turn(NamedTuple):
    """A route's first foreseen lane change."""

    lane: int
    t: float
    x: float


class Route(NamedTuple):
    """A way through the traffic, as far as it has been followed."""

    x: float
    speed: float
    loss: float
    """The speed lost, as a share of the target speed, averaged with fading weight."""
    changes: float
    """The consistency cost of its foreseen lane changes."""
    turn: Turn


NO_ROUTE = Route(0.0, 0.0, 1.0 + DEAD_END, 0.0, Turn(-1, math.inf, math.inf))


@dataclass(slots=True)
class Node:
    """The best route that is in one lane at one step."""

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

    occupancy: Occupancy
    nodes: list[Node]
    steps: int
    price: float
    """The loss that a unit of consistency cost is worth."""
    crawl: float
    pull_out_gap: float
    """The gap from which the car can pull out from rest round something that stands."""
    crossings: tuple[Crossing, Crossing, Crossing]
    """By one, two and three lanes, from rest."""
    clutter: float
    """0..1: how much is parked in the lanes ahead."""
    work: Workspace


class Place(NamedTuple):
    """Of a node."""

    lane: int
    step: int


class Opening(NamedTuple):
    """A lane change, or none, and what follows it."""

    crossing: Crossing
    delay: float
    cruise: float
    free_from: float
    """The first time at which another lane change may follow."""


@array_kernel
def prepare_search(config: PlannerConfig, scene: Scene, task: Task, occupancy: Occupancy) -> Search:
    steps = int((config.steps * config.period + config.lookahead) / STEP) + 1
    steering = steering_at(config, scene, task.lane, 1.0)
    width = float(scene.lanes.widths[task.lane])
    one = crossing(config, shift_from_rest(0.0, width, steering), 1, width, SPARE_TIME)
    two = crossing(config, shift_from_rest(0.0, 2 * width, steering), 2, width, SPARE_TIME)
    three = crossing(config, shift_from_rest(0.0, 3 * width, steering), 3, width, SPARE_TIME)
    parked = 0
    for i in range(len(scene.traffic.bodies)):
        body = scene.traffic.bodies[i]
        centre = scene.lanes.centres[lane_at(scene.lanes, body.left)]
        on_road = abs(scene.traffic.y[i, 0] - centre) < body.reach_y
        parked += body.standing and not body.closure and scene.traffic.x[i, 0] > 0 and on_road
    return Search(
        occupancy,
        new_nodes((steps + 1) * len(scene.lanes.centres)),
        steps,
        config.weight_consistency / max(config.weight_goal, 1e-9),
        steering.crawl,
        steering.crawl * one.exits[0] + config.length / 6,
        (one, two, three),
        min(max(parked - 1, 0) / len(scene.lanes.centres), 1.0),
        Workspace(new_leaders(2 * len(scene.traffic.bodies)), new_samples(SAMPLES)),
    )


@kernel
def most_lanes(search: Search) -> int:
    """In one move. Three at once is poor manners in traffic, but may get round a blockage."""
    return MOST_LANES if search.clutter else MOST_LANES - 1


@kernel
def best_route(
    config: PlannerConfig, scene: Scene, task: Task, search: Search, opening: Opening, bound: float
) -> Route:
    """The route of least loss and changes. Those that cannot come under `bound` are not sought."""
    lanes, nodes, price = len(scene.lanes.centres), search.nodes, search.price
    cruise, target = opening.cruise, task.lane + opening.crossing.lanes
    for node in nodes:
        node.score = math.inf
    braking = min(scene.start.acceleration, 0.0)  # it goes on slowing while it lets go
    speed = max(scene.start.speed - braking * braking / (2 * config.max_jerk), 0.0)
    rolled = (scene.start.speed - speed) * CLOSING_TIME
    first, best = 0, Route(rolled, speed, 0.0, 0.0, NO_ROUTE.turn)
    if opening.crossing.lanes:
        first, best = _cross(config, scene, task, search, opening, Place(task.lane, 0), best)
        if best.speed < min(search.crawl, cruise) / 2 and task.steered_lane == task.lane:
            return NO_ROUTE
    best = _stay(config, scene, task, search, cruise, Place(target, first), best)
    bound = min(bound, best.loss)
    for k in range(max(first, int(opening.free_from / STEP)), search.steps):
        for lane in range(lanes):
            node = nodes[k * lanes + lane]
            for count in (1, -1, 2, -2, 3, -3):
                least = node.score + _fee(task, count) * price
                if abs(count) > most_lanes(search) or least >= bound:
                    break
                route = _branch(config, scene, task, search, cruise, Place(lane, k), count)
                if route.loss + route.changes * price < bound:
                    best, bound = route, route.loss + route.changes * price
    return best


@kernel
def _fee(task: Task, count: int) -> float:
    """The consistency cost of a foreseen change by `count` lanes."""
    return (LATER * task.reluctance + LATER_FEE) * effort(count)


@kernel
def _branch(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    search: Search,
    cruise: float,
    place: Place,
    count: int,
) -> Route:
    """Change by `count` lanes from the node at `place`, and follow the new lane to the end."""
    (lane, k), fee = place, _fee(task, count)
    lanes, nominal = len(scene.lanes.centres), search.crossings[abs(count) - 1]
    node, end = search.nodes[k * lanes + lane], k + _steps(nominal.settled)
    if not 0 <= lane + count < lanes or end > search.steps:
        return NO_ROUTE
    if search.nodes[end * lanes + lane + count].score <= node.score + fee * search.price:
        return NO_ROUTE
    if need_to_leave(config, scene, task, lane + count) > need_to_leave(config, scene, task, lane):
        return NO_ROUTE
    move = Crossing(count, nominal.entries, nominal.exits, nominal.settled)
    begin = Moment(k * STEP, node.x, max(node.speed, search.crawl))
    delay = wait_for_gaps(config, scene, search.occupancy, lane, move, begin, FORESEEN)
    if delay > STEP:
        return NO_ROUTE
    turn = Turn(node.turn_lane, node.turn_t, node.turn_x)
    if turn.lane < 0:
        turn = Turn(lane + count, begin.t + delay, node.x + node.speed * delay)
    route = Route(node.x, node.speed, node.loss, node.changes + fee, turn)
    opening = Opening(move, delay, cruise, 0.0)
    end, route = _cross(config, scene, task, search, opening, place, route)
    drop = node.speed - GIVE - route.speed
    if route.speed < min(search.crawl, cruise) or drop > SLOWING / 2 * begin.t:
        return NO_ROUTE
    if drop > 0:  # it must have slowed beforehand, and then passes things later
        slower = Moment(begin.t, node.x, route.speed)
        longer = wait_for_gaps(config, scene, search.occupancy, lane, move, slower, FORESEEN)
        if longer > delay + STEP:
            return NO_ROUTE
        early = weight_after(begin.t - drop / SLOWING) - weight_after(begin.t)
        loss = route.loss + early * drop / max(task.speed, 1.0)
        route = Route(route.x, route.speed, loss, route.changes, turn)
    return _stay(config, scene, task, search, cruise, Place(lane + count, end), route)


@kernel
def _steps(seconds: float) -> int:
    return max(int(seconds / STEP + 0.5), 1)


@kernel
def weight_after(seconds: float) -> float:
    return math.exp(-seconds / PATIENCE)


@kernel
def lost_share(task: Task, speed: float) -> float:
    return max(task.speed - speed, 0.0) / max(task.speed, 1.0)


@kernel
def _stay(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    search: Search,
    cruise: float,
    place: Place,
    route: Route,
) -> Route:
    """Follow a lane to the end, and note each step. Gives up on meeting a better route."""
    (lane, first), (x, speed, loss, changes, turn) = place, route
    weight, fading = weight_after(first * STEP), weight_after(STEP)
    for k in range(first, search.steps + 1):
        node, lost = search.nodes[k * len(scene.lanes.centres) + lane], lost_share(task, speed)
        regaining = weight * lost * min(lost * task.speed / (3 * GAINING * PATIENCE), 0.5)
        score = loss + changes * search.price + regaining
        if node.score <= score:
            return NO_ROUTE
        node.score, node.x, node.speed, node.loss, node.changes = score, x, speed, loss, changes
        node.turn_lane, node.turn_t, node.turn_x = turn
        allowed = _following(config, scene, search, lane, Moment(k * STEP, x, speed))
        later = max(min(speed + GAINING * STEP, cruise, allowed), 0.0)
        x, speed = x + (speed + later) / 2 * STEP, later
        loss, weight = loss + weight * (1 - fading) * lost_share(task, speed), weight * fading
    loss += weight * lost_share(task, speed) + DEAD_END * (speed < search.crawl / 2 < task.speed)
    loss += OFF_MIDDLE * search.clutter * (lane - (len(scene.lanes.centres) - 1) / 2) ** 2
    return Route(x, speed, loss, changes, turn)


@kernel
def _following(
    config: PlannerConfig, scene: Scene, search: Search, lane: int, now: Moment
) -> float:
    """The speed that the cars ahead in `lane` allow, and those that it may not pass at speed."""
    allowed = math.inf
    for n in range(search.occupancy.counts[lane]):
        gap, speed = _gap_to(config, scene, search.occupancy.blockers[lane, n], lane, now)
        if gap < math.inf:
            kept = config.standstill_gap + config.time_gap * speed
            if speed < search.crawl:
                kept = max(kept, search.pull_out_gap)
            spare = max(gap - kept - (now.speed - speed) * STEP / 2, 0.0)
            allowed = min(
                allowed, speed + min(math.sqrt(2 * SLOWING * spare), spare / CLOSING_TIME)
            )
    gates = search.occupancy.gates
    for n in range(gates.counts[lane]):
        x, _, speed = predicted(scene.traffic, gates.bodies[lane, n], now.t)
        if x > now.x:
            kept = max(hanging_back(config, gates.speeds[lane, n], speed), config.length)
            spare = max(x - now.x - config.length - kept - (now.speed - speed) * STEP, 0.0)
            closing = max(gates.speeds[lane, n] - speed, 0.0)
            gaining = min(
                math.sqrt(closing**2 + 2 * SLOWING * spare), closing + spare / CLOSING_TIME
            )
            allowed = min(allowed, speed + gaining)
    return allowed


@kernel
def _gap_to(
    config: PlannerConfig, scene: Scene, i: int, lane: int, now: Moment
) -> tuple[float, float]:
    """The gap to body `i` and its speed. The gap is infinite unless it is ahead and in `lane`."""
    body, (x, y, speed) = scene.traffic.bodies[i], predicted(scene.traffic, i, now.t)
    in_lane = abs(y - scene.lanes.lines[lane]) < body.reach_y + body.margin
    return x - now.x - body.reach_x if in_lane and x > now.x else math.inf, speed


@kernel
def _cross(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    search: Search,
    opening: Opening,
    place: Place,
    route: Route,
) -> tuple[int, Route]:
    """Change lane at the highest even speed that is clear of each leader in time."""
    (lane, k), move, delay, occupancy = place, opening.crossing, opening.delay, search.occupancy
    count, side, steps = abs(move.lanes), 1 if move.lanes > 0 else -1, _steps(delay + move.settled)
    pace = max(route.speed, search.crawl)
    speed = min(max(route.speed + GIVE, search.crawl), opening.cruise)
    for crossed in range(count + 1):
        own, entry = lane + side * crossed, delay + move.entries[crossed - 1] if crossed else 0.0
        # In the last lane, the car must still have time to leave again or to slow.
        seconds = delay + (move.settled + CLOSING_TIME if crossed == count else move.exits[crossed])
        there = Moment(k * STEP + entry, route.x + pace * entry, speed)
        for n in range(occupancy.counts[own] if seconds > entry else 0):
            gap, its_speed = _gap_to(config, scene, occupancy.blockers[own, n], own, there)
            way = gap + pace * entry + its_speed * (seconds - entry) + config.length / 4
            speed = min(speed, max(way / seconds, its_speed, 0.0))
    weight = weight_after(k * STEP) - weight_after((k + steps) * STEP)
    x, loss = route.x + speed * steps * STEP, route.loss + weight * lost_share(task, speed)
    return min(k + steps, search.steps), Route(x, speed, loss, route.changes, route.turn)
