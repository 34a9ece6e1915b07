"""A lane's bounds at one moment: behind, ahead, on the speed, and on the offset."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import safe_gap
from bphto_planner.core.free_space.lateral_clearance import clearance_to_keep, free_width_beside
from bphto_planner.core.free_space.survey import Room, blocks_all, drifted_to
from bphto_planner.core.road.lane_edges import corridor_at, driving_line_at
from bphto_planner.core.types.scene import Scene, predicted_state

NOTICED, MERGING = 1.0, 2.0
"""Seconds before the car enters a lane at which its drivers see it come; and those after that
within which a car that is moving into the lane counts as being in it."""
BEHIND, UNAWARE = 1.2, 3.0
"""A new follower is left this multiple of the firm gap, and these seconds at its closing speed."""
LEAST_BRAKING = 0.7
"""The least share of the room to brake behind a new leader, however pressing the change."""
SLOWING, CLOSING_TIME = 1.0, 1.5
"""m/s^2 with which the car slows for a limit; and seconds over which the last of a gap closes."""
BLEND = 1.5
"""Seconds before and after passing something in which a goal still keeps aside."""


class Moment(NamedTuple):
    """Where the car is foreseen to be."""

    t: float
    x: float
    speed: float


class Entry(NamedTuple):
    """Into a lane."""

    lane: int
    seconds: float
    """After the move begins."""
    share: float
    """Of the firm gaps, that will do."""
    passing: bool
    """Whether the car only crosses the lane."""


@kernel
def window(
    config: PlannerConfig, scene: Scene, room: Room, entry: Entry, begin: Moment
) -> tuple[float, float]:
    """The least and the greatest x from which a move may `begin`, into the gap that is there."""
    predictions, line, speed = (
        scene.predictions,
        float(scene.lanes.driving_lines[entry.lane]),
        begin.speed,
    )
    behind, ahead = -math.inf, math.inf
    for i in room.blockers[entry.lane]:
        if i < 0:
            break
        obstacle = predictions.obstacles[i]
        if obstacle.is_closure and blocks_all(scene, i):  # the road's end is as near in any lane
            continue
        seconds = entry.seconds if obstacle.is_stationary else max(entry.seconds - NOTICED, NOTICED)
        x, y, its_speed = predicted_state(predictions, i, begin.t + seconds)
        if obstacle.d_max - obstacle.d_min > 0 or obstacle.lateral_velocity:
            later = predicted_state(predictions, i, begin.t + seconds + MERGING)[1]
            drifted, reach = (
                drifted_to(predictions, i) if begin.t == 0 else y,
                obstacle.inflated_half_width + obstacle.lateral_margin,
            )
            if not min(y, later, drifted) - reach < line < max(y, later, drifted) + reach:
                continue
        x, reach = (
            x - speed * seconds,
            obstacle.inflated_half_length + obstacle.lateral_margin - config.side_margin,
        )
        if x > begin.x:
            following = safe_gap(room.firm, speed, speed)
            closing = safe_gap(room.firm, speed, its_speed) - following
            if entry.passing and obstacle.is_stationary:
                closing = following / 2
            ahead = min(
                ahead,
                x - reach - entry.share * following - max(entry.share, LEAST_BRAKING) * closing,
            )
        elif obstacle.is_stationary:
            behind = max(behind, x + reach)
        else:
            needed = BEHIND * safe_gap(room.firm, its_speed, speed) + UNAWARE * max(
                its_speed - speed, 0.0
            )
            behind = max(behind, x + reach + entry.share * needed)
    return behind, ahead


@kernel
def leader_at(scene: Scene, room: Room, lane: int, now: Moment) -> tuple[float, float]:
    """The gap to what bounds `lane` ahead, and its speed. The gap is infinite if nothing does."""
    predictions, line = scene.predictions, float(scene.lanes.driving_lines[lane])
    nearest, its_speed, least = math.inf, 0.0, math.inf
    for i in room.blockers[lane]:
        if i < 0:
            break
        x, y, speed = predicted_state(predictions, i, now.t)
        obstacle = predictions.obstacles[i]
        if x > now.x or (obstacle.is_closure and x > 0 and blocks_all(scene, i)):
            spare = x - now.x - obstacle.inflated_half_length
            stops_at = spare + speed * abs(speed) / (2 * room.comfort.deceleration)
            if stops_at < least and (
                obstacle.is_closure
                or abs(y - line) < obstacle.inflated_half_width + obstacle.lateral_margin
            ):
                nearest, its_speed, least = spare, speed, stops_at
    return nearest, its_speed


@kernel
def speed_bound(scene: Scene, room: Room, lane: int, now: Moment, preview: float) -> float:
    """The speed from which the car keeps to each passing limit, if it takes `preview` seconds to
    answer. It hangs back from a car that it may not pass at all, far enough to cross behind it."""
    predictions, allowed = scene.predictions, math.inf
    for n in range(room.limiters.shape[1]):
        i = room.limiters[lane, n]
        if i < 0:
            break
        x, _, speed = predicted_state(predictions, i, now.t)
        if x > now.x:
            spare, closing = (
                x - now.x - predictions.obstacles[i].inflated_half_length,
                float(room.limits[lane, n]) - speed,
            )
            later_x, _, later_speed = predicted_state(predictions, i, now.t + preview)
            spare = min(spare, spare + later_x - x - preview * now.speed)
            if closing <= 0:
                speed, closing = min(speed, later_speed), 0.0
                spare -= 1.5 * safe_gap(room.firm, speed, speed)
                speed += clip(spare / CLOSING_TIME / 3, -SLOWING, 0.0)
            spare = max(spare, 0.0)
            gaining = math.sqrt(closing * closing + 2 * SLOWING * spare)
            allowed = min(allowed, speed + min(gaining, closing + spare / CLOSING_TIME))
    return max(allowed, 0.0)


@kernel
def line_at(config: PlannerConfig, scene: Scene, lane: int, now: Moment) -> float:
    """The offset to drive at in `lane`, given the berth of all that is near."""
    predictions, line, (t, x, speed) = scene.predictions, driving_line_at(scene, lane, now.x), now
    right, left = corridor_at(config, scene, lane, lane, x)
    leftwards = rightwards = 0.0
    for i in range(len(predictions.obstacles)):
        obstacle, (its_x, its_y, its_speed) = (
            predictions.obstacles[i],
            predicted_state(predictions, i, t),
        )
        side, beside = (
            math.copysign(1.0, line - its_y),
            abs(line - its_y) - obstacle.inflated_half_width,
        )
        fade = BLEND * abs(speed - its_speed) + config.length
        weight = clip(1 - (abs(its_x - x) - obstacle.inflated_half_length) / fade, 0.0, 1.0)
        if weight > 0 and (right - left) / 2 < beside < clearance_to_keep(
            config, predictions, i, math.inf, speed
        ):
            room = free_width_beside(config, predictions, i, t, side, left if side > 0 else right)
            shift = weight * (clearance_to_keep(config, predictions, i, room, speed) - beside)
            if room > config.side_margin and side > 0:
                leftwards = max(leftwards, shift)
            elif room > config.side_margin:
                rightwards = max(rightwards, shift)
    return clip(line + leftwards - rightwards, min(right, line), max(left, line))
