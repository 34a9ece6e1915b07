"""Gaps in another lane: whether one is there now, and which is best to line up with."""

import math
from typing import NamedTuple

from bphto_planner.core.behaviour.shift import Crossing
from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.bounds import (
    NOTICED,
    Entry,
    Moment,
    leader_at,
    speed_bound,
    window,
)
from bphto_planner.core.free_space.clearance import safe_gap
from bphto_planner.core.free_space.survey import Room
from bphto_planner.core.types.scene import Scene, Task, predicted_state

SEARCH_TIME = 10
"""Seconds ahead that a gap is sought, one at a time: as far as predictions are of use."""
GAINING, DROPPING = 0.5, 0.6
"""Shares of the comfort limits with which the car lines up."""
INERTIA, RESPONSE = 0.7, 2.6
"""Seconds for which the present acceleration lasts; and by which the speed trails its wish."""
UNSURE = 0.3
"""m/s at which the margin that it aims for within a gap grows with the time until then."""
COURTESY = 1.5
"""Seconds for which a car abreast is left to drop back, if it is behind or on the right."""
NO_GAP = Moment(math.inf, 0.0, 0.0)


class Wish(NamedTuple):
    """A move from `lane`, and what a gap for it may take."""

    lane: int
    move: Crossing
    share: float
    """Of the firm gaps, that will do."""
    top_speed: float
    required: bool
    """Whether the route calls for it, and it is worth following more closely for."""


@kernel
def is_open(config: PlannerConfig, scene: Scene, room: Room, wish: Wish, begin: Moment) -> bool:
    """Whether the move may `begin`, with a gap in each lane that it enters."""
    side = 1 if wish.move.lanes > 0 else -1
    for n in range(abs(wish.move.lanes)):
        entry = Entry(
            wish.lane + side * (n + 1),
            wish.move.entries[n],
            wish.share,
            n + 1 < abs(wish.move.lanes),
        )
        behind, ahead = window(config, scene, room, entry, begin)
        if not behind <= begin.x <= ahead:
            return False
    return True


@kernel
def is_flanked(scene: Scene, room: Room, lane: int, move: Crossing, speed: float) -> bool:
    """Whether a car keeps abreast in the lane beyond a move. It might take the same gap, and
    neither could then get out of the way along the road."""
    beyond, entering = (
        lane + move.lanes + (1 if move.lanes > 0 else -1),
        move.entries[abs(move.lanes) - 1],
    )
    if not 0 <= beyond < len(room.legs):
        return False
    for i in room.blockers[beyond]:
        if i < 0:
            break
        obstacle, abreast = scene.predictions.obstacles[i], True
        for t in (entering, entering + NOTICED):
            abreast &= (
                abs(predicted_state(scene.predictions, i, t)[0] - speed * t)
                < obstacle.inflated_half_length
            )
        if abreast and not obstacle.is_stationary:
            return True
    return False


@kernel
def find_gap(config: PlannerConfig, scene: Scene, task: Task, room: Room, wish: Wish) -> Moment:
    """When, where and at what speed the move can begin, for the least waiting and effort.

    Each body in the lanes that it enters has a gap behind it, and one ahead.
    """
    best, least, side = NO_GAP, math.inf, 1 if wish.move.lanes > 0 else -1
    speed, leader = _settled_speed(scene), leader_at(scene, room, wish.lane, Moment(0.0, 0.0, 0.0))
    for seconds in range(1, SEARCH_TIME + 1):
        for n in range(abs(wish.move.lanes) if seconds < least else 0):
            entry = Entry(
                wish.lane + side * (n + 1),
                wish.move.entries[n],
                wish.share,
                n + 1 < abs(wish.move.lanes),
            )
            for i in room.blockers[entry.lane]:
                if i < 0:
                    break
                t = float(seconds)
                x, _, its_speed = predicted_state(scene.predictions, i, t)
                lead, reach = x - speed * t, scene.predictions.obstacles[i].inflated_half_length
                near = (
                    reach
                    + 2 * safe_gap(room.firm, speed, speed)
                    + abs(its_speed - speed) * (t / 2 + 5)
                )
                for ahead in range(2 if abs(lead) < near + DROPPING * t * t else 0):
                    if (2 * ahead - 1) * lead + reach > config.max_deceleration * t * t / 3 or (
                        not ahead and _has_priority(config, scene, task, i)
                    ):
                        continue
                    there, cost = _line_up(
                        config, scene, room, wish, entry, (i, ahead, t), leader, least
                    )
                    if cost < least and is_open(config, scene, room, wish, there):
                        best, least = there, cost
    return best


@kernel
def speed_to_line_up(scene: Scene, there: Moment) -> float:
    """The speed to wish for, so as to set out for `there`. It is never quite a stop."""
    speed = _settled_speed(scene)
    return max(speed + RESPONSE * _accelerations(speed, there)[0], 0.01)


@kernel
def _line_up(
    config: PlannerConfig,
    scene: Scene,
    room: Room,
    wish: Wish,
    entry: Entry,
    gap_at: tuple[int, int, float],
    leader: tuple[float, float],
    least: float,
) -> tuple[Moment, float]:
    """The easiest place in the gap behind or ahead of a body at a time, and its cost if that can
    come under the `least`. The car gets there on a cubic, and no longer gains on that body."""
    (i, ahead, t), speed = gap_at, _settled_speed(scene)
    obstacle, (x, _, its_speed) = (
        scene.predictions.obstacles[i],
        predicted_state(scene.predictions, i, t),
    )
    gaining, dropping = GAINING * config.max_acceleration, DROPPING * config.max_deceleration
    final = max(speed, its_speed) if ahead else min(its_speed, wish.top_speed)
    final = clip(final, speed - dropping * t * 2 / 3, speed + gaining * t * 2 / 3)
    final = min(max(final, wish.move.crawl), max(wish.top_speed, 0.01))
    easiest, side = (speed + final) / 2 * t, 2 * ahead - 1
    x += (its_speed - final) * (
        entry.seconds if obstacle.is_stationary else max(entry.seconds - NOTICED, NOTICED)
    )
    surplus = max(side * (x - easiest) + obstacle.inflated_half_length, 0.0)
    effort = (12 * surplus**2 / t**2 + (final - speed) ** 2) / t
    if (
        surplus > gaining * t * t / 6
        or abs(x - easiest)
        > obstacle.inflated_half_length
        + 2 * safe_gap(room.firm, max(final, its_speed), min(final, its_speed))
        + 4 * abs(final - its_speed)
        + gaining * t * t / 6
        or t + effort >= least
    ):
        return NO_GAP, math.inf
    spare, lead_speed = leader
    leaving = max(
        (final - lead_speed) * wish.move.exits[0],
        wish.share * safe_gap(room.firm if wish.required else room.comfort, final, lead_speed),
    )
    last = spare + lead_speed * t - leaving
    if last < (x + obstacle.inflated_half_length if ahead else easiest - dropping * t * t / 6):
        return NO_GAP, math.inf
    rear, front = window(config, scene, room, entry, Moment(t, x + side, final))
    front = min(front, last)
    margin = min((front - rear) / 2, room.firm.min_gap * 2 / 3 + UNSURE * t)
    there = Moment(t, clip(easiest, rear + margin, front - margin), final)
    (first, last), middle = _accelerations(speed, there), 1.5 * there.x / t - (speed + final) / 4
    if margin < 0 or middle < 0 or not -dropping <= min(first, last) <= max(first, last) <= gaining:
        return NO_GAP, math.inf
    bound = speed_bound(scene, room, wish.lane, Moment(t / 2, there.x / 2, middle), 0.0)
    if middle > min(max(wish.top_speed, speed), max(bound, speed - t / 2)) + 0.1:
        return NO_GAP, math.inf
    return there, t + t * (first * first + first * last + last * last) / 3


@kernel
def _settled_speed(scene: Scene) -> float:
    """The speed that the car is about to have, whatever it does next."""
    return max(scene.ego.speed + scene.ego.acceleration * INERTIA, 0.0)


@kernel
def _accelerations(speed: float, there: Moment) -> tuple[float, float]:
    """The first and the last, of the least-effort way from `speed` to `there`."""
    surplus, change = there.x / there.t - speed, there.speed - speed
    return (6 * surplus - 2 * change) / there.t, (4 * change - 6 * surplus) / there.t


@kernel
def _has_priority(config: PlannerConfig, scene: Scene, task: Task, i: int) -> bool:
    """Two cars abreast may each want the other's lane. If both dropped back, neither would gain."""
    predictions, start = scene.predictions, scene.ego
    behind = (
        math.copysign(config.length / 10, start.d - predictions.d[i, 0]) * (-config.kept_side or 1)
        - predictions.s[i, 0]
    )
    alike = (
        abs(predictions.speed[i, 0] - start.speed) < 1
        and not predictions.obstacles[i].is_stationary
    )
    return bool(
        alike
        and 0 < behind < predictions.obstacles[i].inflated_half_length
        and task.time_since_switch < COURTESY
    )
