"""A candidate's passage across the road, and what is behind and ahead of the car along it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.behaviour.corridor import catching_briskness
from bphto_planner.core.behaviour.cruise import free_run
from bphto_planner.core.behaviour.double_s import reached
from bphto_planner.core.behaviour.lookahead import Opening, Search, Turn
from bphto_planner.core.behaviour.manoeuvres import PASS, YIELD, Manoeuvre
from bphto_planner.core.behaviour.shift import (
    Shift,
    Steering,
    briskest,
    offset_at,
    shift_from_rest,
    shift_to,
    steering_at,
)
from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.bounds import Moment, leader_at
from bphto_planner.core.free_space.clearance import CROSSING_TIME_MARGIN, PULL_OUT
from bphto_planner.core.free_space.survey import RANGE, WARY, Room, drifted_to
from bphto_planner.core.road.lane_edges import edge_shift
from bphto_planner.core.road.turning import QUINTIC_PEAK
from bphto_planner.core.types.edges import DRIVING_LINE
from bphto_planner.core.types.motion import with_curvature
from bphto_planner.core.types.scene import Scene, Task, predicted_state

GLANCE, GLANCES = 0.25, 64
"""Seconds between the moments at which a passage is looked at, and the most of those."""
NOSE_LEAD = 0.35
"""Car lengths ahead of its centre at which a turning car's flank is as far out as its path."""
BRUSHING = 1.3
"""Side margins by which a vehicle may be foreseen to reach in, and the barrier still get by."""
TURNED = 0.9
"""The share of a move's tightest curvature to which the wheels turn before a tight start."""


class Passage(NamedTuple):
    """A move across the road, and the next one that is foreseen. Either may be no move at all."""

    lane: int
    """That the first ends in."""
    shift: Shift
    delay: float
    turn: Turn
    onward: Shift
    steering: Steering
    pace: float
    """The speed at which it is sketched."""
    order: int
    """See `Manoeuvre`."""
    lock: float
    """See `Target`."""


@dataclass(slots=True)
class Encounter:
    """A time for which a body is in line with the car."""

    body: int = 0
    ahead: bool = False
    """Whether the car stays behind it."""
    enters: float = 0.0
    leaves: float = 0.0
    depth: float = 0.0
    """The most that it reaches into the car's side margin, before the onward move."""
    blocks: bool = False
    """Whether that is worth more than comfortable braking."""


new_encounters = table_maker(Encounter)


@kernel
def passage_of(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    search: Search,
    manoeuvre: Manoeuvre,
    opening: Opening,
    turn: Turn,
) -> Passage:
    lane, lines = (
        task.lane + (0 if opening.begin.t else opening.move.lanes),
        scene.lanes.driving_lines,
    )
    briskness = max(manoeuvre.briskness, catching_briskness(config, scene, task, lane))
    steering, lock = steering_at(config, scene, task.lane, min(briskness, briskest(config))), 0.0
    if scene.ego.speed == 0 and lane != task.lane:
        spare = leader_at(scene, search.room, task.lane, Moment(0.0, 0.0, 0.0))[0]
        tightest = math.copysign(
            QUINTIC_PEAK * scene.lanes.widths[task.lane] / steering.run**2, lane - task.lane
        )
        bend = scene.frame.curvature * (scene.frame.curvature * tightest > 0)
        lock = TURNED * tightest - bend if spare < PULL_OUT * steering.run else 0.0
    shift = shift_to(with_curvature(scene.ego, lock), float(lines[lane]), steering)
    onward = shift_from_rest(
        shift.goal, float(lines[lane if turn.lane < 0 else turn.lane]), steering
    )
    return Passage(
        lane, shift, opening.delay, turn, onward, steering, search.pace, manoeuvre.order, lock
    )


@kernel
def find_encounters(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    room: Room,
    passage: Passage,
    offsets: Array,
    found: list[Encounter],
) -> int:
    """List them in `found`, and return how many there are.

    While the car enters a lane, a drift towards it is feared to go on. That is worth comfortable
    braking, and no more. A vehicle that is out of sight may have moved over already. A lane
    change that is only foreseen is not counted on to escape one that cuts in.
    """
    predictions, start, count = scene.predictions, scene.ego, 0
    glances, right, left = _sketch(config, scene, passage, offsets)
    fastest = max(start.speed, task.cruise_speed, config.length)
    entering = abs(passage.shift.goal - start.d) > config.width / 4
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        reach = full_reach = (
            obstacle.inflated_half_width
            + obstacle.lateral_margin
            + obstacle.lateral_uncertainty * entering
        )
        feared = drifted_to(predictions, i) - predictions.d[i, -1] if entering else 0.0
        feared *= feared * obstacle.lateral_velocity > 0
        far = reach + abs(feared)
        if (
            obstacle.d_max + far < right
            or obstacle.d_min - far > left
            or room.passable[passage.lane, i]
        ):
            continue
        x, y, speed = predicted_state(predictions, i, 0.0)
        edged = room.passable[task.lane, i] and (passage.shift.goal - y) * (start.d - y) > 0
        if edged or abs(x) - obstacle.inflated_half_length > RANGE / 2 * (fastest + abs(speed)):
            continue
        if (
            obstacle.is_stationary and not obstacle.is_vulnerable
        ):  # it does not wander, so the barrier will do
            reach -= obstacle.lateral_margin / 2
        sure = obstacle.is_stationary or obstacle.is_vulnerable or passage.order == YIELD
        before, inside, allowed = 0.0, False, config.side_margin * (0.5 if sure else BRUSHING)
        unmoved = (
            obstacle.d_max - obstacle.d_min + abs(feared) + left - right < config.side_margin / 10
        )
        unmoved |= (
            max(obstacle.d_max - right, left - obstacle.d_min) < obstacle.inflated_half_width / 2
        )  # in line throughout
        line = passage.shift.goal
        cuts_in = x > 0 and abs(predictions.d[i, -1] - line) < obstacle.inflated_half_width < abs(
            y - line
        )
        for n in range(1 if unmoved else glances):
            t = n * GLANCE
            counts = t <= passage.turn.t or cuts_in
            aside = predicted_state(predictions, i, t)[1] - (
                line if counts and t > passage.turn.t else offsets[n]
            )
            depth = reach - min(abs(aside), abs(aside + feared * min(t / WARY, 1.0)))
            crossed = t - GLANCE * depth / (depth - before) if n and (depth > 0) != inside else t
            if depth > 0 and not inside:
                if count == len(found):
                    break
                one, count = found[count], count + 1
                one.body, one.enters, one.leaves, one.depth = i, crossed, math.inf, 0.0
                one.blocks = False
                one.ahead = _stays_behind(config, scene, passage, i, crossed)
                if obstacle.is_crossing and crossed > 0:
                    one.ahead = _gives_way(config, scene, task, passage.order, i, crossed)
            elif inside and depth <= 0:
                found[count - 1].leaves = crossed
            before, inside = depth, depth > 0
            if inside and counts:
                one = found[count - 1]
                one.depth = max(one.depth, depth + full_reach - reach)
                one.blocks |= full_reach - abs(aside) > allowed
    return count


@kernel
def _sketch(
    config: PlannerConfig, scene: Scene, passage: Passage, offsets: Array
) -> tuple[int, float, float]:
    """The offset of the car's nose at each glance. Returns their number, the least and the most."""
    rate = min(passage.pace / passage.steering.crawl, 1.0)  # a move keeps its shape at a crawl
    nose = NOSE_LEAD * config.length / max(passage.pace, passage.steering.crawl)
    seconds = max(
        config.steps * config.period, passage.delay + passage.shift.duration / max(rate, 0.1)
    )
    if passage.turn.lane >= 0:
        seconds = max(seconds, passage.turn.t + passage.onward.duration)
    glances, right, left = min(int(seconds / GLANCE) + 1, GLANCES), math.inf, -math.inf
    for n in range(glances):
        first, second = rate * (n * GLANCE - passage.delay), rate * (n * GLANCE - passage.turn.t)
        y = offset_at(passage.shift, first + nose if first >= 0 else 0.0)
        if second > 0:
            y += offset_at(passage.onward, second + nose) - passage.onward.y
        y += edge_shift(
            scene.edges, scene.frame, passage.lane, DRIVING_LINE, passage.pace * n * GLANCE
        )
        offsets[n], right, left = y, min(right, y), max(left, y)
    return glances, right, left


@kernel
def _stays_behind(config: PlannerConfig, scene: Scene, passage: Passage, i: int, t: float) -> bool:
    """Whether the car is behind body `i` as that comes into line at `t`: the homotopy class."""
    obstacle, x = scene.predictions.obstacles[i], passage.pace * t
    if t > passage.turn.t:
        x = passage.turn.x + passage.pace * (t - passage.turn.t)
    if t > 0 and not obstacle.is_stationary:
        if passage.order == YIELD:
            braking = min(t, passage.pace / config.max_deceleration)
            x = (passage.pace - config.max_deceleration * braking / 2) * braking
        if passage.order == PASS and (obstacle.d_max > obstacle.d_min or obstacle.lateral_velocity):
            x += config.max_acceleration * t * t / 4 + obstacle.inflated_half_length
        if (
            scene.predictions.s[i, 0] > obstacle.inflated_half_length / 2
        ):  # it is easier to brake than to spurt
            x -= obstacle.inflated_half_length / 2
    return predicted_state(scene.predictions, i, t)[0] > x


@kernel
def _gives_way(
    config: PlannerConfig, scene: Scene, task: Task, order: int, i: int, t: float
) -> bool:
    """The same, for a body that crosses or joins: unless the car is past it in good time."""
    x, reach = (
        predicted_state(scene.predictions, i, t)[0],
        scene.predictions.obstacles[i].inflated_half_length,
    )
    if order == PASS or x < 0:
        return False
    by_then = reached(free_run(config, scene, task, x), max(t - CROSSING_TIME_MARGIN, 0.0))[0]
    return order == YIELD or by_then < x + reach
