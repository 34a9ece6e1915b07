"""How a candidate begins: with a move into a gap that is there, or by lining up with one."""

import math

from bphto_planner.core.behaviour.gaps import Wish, find_gap, is_flanked, is_open
from bphto_planner.core.behaviour.lookahead import STEP, Opening, Search, most_lanes
from bphto_planner.core.behaviour.manoeuvres import FIND_A_GAP, Manoeuvre
from bphto_planner.core.behaviour.shift import (
    MOST_LANES,
    NO_CROSSING,
    Crossing,
    Steering,
    crossing,
    shift_to,
    steering_at,
)
from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.bounds import Moment, leader_at
from bphto_planner.core.types.scene import Scene, Task

UNDER_WAY, PRESSING = 0.4, 0.55
"""The share of a gap's margins that will do once a lane change has begun, since turning back is a
risk too; and as a lane runs out, since drivers make room at a merge."""
DELAY, DELAY_UNDER_WAY = 0.5, 1.5
"""Seconds for which a lane change may hold back, until the car is past something that stands."""
STAY = 3.0
"""Seconds after a change of target lane before another is counted on: by then the car is in it."""
FULL_LOCK = 0.62
"""Car lengths by which the nose of a car on full lock is clear before a plain move's centre is."""


@kernel
def open_with(
    config: PlannerConfig, scene: Scene, task: Task, search: Search, manoeuvre: Manoeuvre
) -> tuple[Opening, bool]:
    """Also returns whether there is no gap for the manoeuvre at all."""
    lane, room, now = manoeuvre.lane, search.room, Moment(0.0, 0.0, search.pace)
    free_from = max(STAY - task.time_since_switch, STEP) if lane == task.target_lane else STAY
    steering = steering_at(config, scene, task.lane, manoeuvre.briskness)
    if manoeuvre.steered_lane != FIND_A_GAP or lane == task.lane:
        steered = lane if manoeuvre.steered_lane == FIND_A_GAP else manoeuvre.steered_lane
        return Opening(
            _crossing(config, scene, task, steered, steering), now, 0.0, free_from
        ), False

    side, away = 1 if lane > task.lane else -1, min(abs(lane - task.lane), most_lanes(search))
    under_way, own = side * (task.steered_lane - task.lane) > 0, room.legs[task.lane]
    required = room.legs[lane].cost < own.cost - 1
    share = clip(1.5 - own.overdue, PRESSING, 1.0) if required else 1.0
    top = (
        min(config.max_speed, task.speed_limit.speed) if task.arrival.latest > 0 else search.cruise
    )
    move, patience = NO_CROSSING, DELAY_UNDER_WAY if under_way else DELAY
    for lanes in range(away, 0 if required or lane == task.target_lane else away - 1, -1):
        move, delay = _crossing(config, scene, task, task.lane + side * lanes, steering), 0.0
        wish = Wish(task.lane, move, UNDER_WAY if under_way else share, top, required)
        wary = not required and is_flanked(scene, room, task.lane, move, now.speed)
        may_begin = under_way or (_can_pull_out(config, scene, search, wish) and not wary)
        while may_begin and delay <= patience:
            if is_open(config, scene, room, wish, Moment(delay, now.speed * delay, now.speed)):
                return Opening(move, now, delay, free_from), False
            delay += DELAY / 2 if search.clutter else math.inf
    begin = find_gap(config, scene, task, room, Wish(task.lane, move, share, top, required))
    if begin.t < math.inf:
        return Opening(move, begin, 0.0, free_from), False
    waits = required or (lane == task.target_lane and not under_way)
    return Opening(NO_CROSSING if waits else move, now, 0.0, free_from), not waits


@kernel
def _can_pull_out(config: PlannerConfig, scene: Scene, search: Search, wish: Wish) -> bool:
    """Whether the car's nose gets clear of its leader, if need be at a crawl."""
    spare, speed = leader_at(scene, search.room, wish.lane, Moment(0.0, 0.0, 0.0))
    return spare + FULL_LOCK * config.length >= (wish.move.crawl - speed) * wish.move.exits[0]


@kernel
def _crossing(
    config: PlannerConfig, scene: Scene, task: Task, lane: int, steering: Steering
) -> Crossing:
    """Towards `lane`, as far as one move goes."""
    count = int(clip(lane - task.lane, -MOST_LANES, MOST_LANES))
    if count == 0:
        return NO_CROSSING
    shift = shift_to(scene.ego, float(scene.lanes.driving_lines[task.lane + count]), steering)
    width = (shift.goal - float(scene.lanes.centres[task.lane])) / count
    return crossing(config, shift, count, width, 0.0)
