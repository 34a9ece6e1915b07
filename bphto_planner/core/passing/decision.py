"""Whether to pass, to wait, or to go back. The answer is one more lateral path for the cycle.

While the car needs the oncoming lane, the scene gets one more lane, whose line lies only as far out
as the pass takes. The boundaries, the optimiser and the verifier then treat it like any other.
"""

import math
from collections.abc import Hashable
from enum import Enum
from itertools import takewhile
from operator import attrgetter
from typing import NamedTuple

from bphto_planner.core.compute.tables import column
from bphto_planner.core.free_space.clearance import COMFORT, lateral_clearance
from bphto_planner.core.free_space.holds import easy_stop
from bphto_planner.core.passing.manoeuvre import (
    CLEARING_SHARE,
    MEETING_CLEARANCE,
    Pass,
    first_in_the_way,
    plan_pass,
)
from bphto_planner.core.passing.obstructions import MIN_SPEED_GAIN, Obstruction, ObstructionFinder
from bphto_planner.core.passing.sight import sees_far_enough
from bphto_planner.core.passing.street import Street
from bphto_planner.core.prediction.blind_spots import HIDDEN_VEHICLE_WIDTH, MIN_OCCLUDER_LENGTH
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.road.bends import lowest_speed_limit
from bphto_planner.core.road.turning import crawl_speed
from bphto_planner.core.types.scene import Task

STARTING_MARGIN = 3.0  # s by which the car must be back before what is seen coming, to begin.
GOING_ON_MARGIN = 1.0  # s, the same to go on. The difference is hysteresis.
LEAD_TIME = 2.0  # s by which the car has moved out before it draws level.
LOOKING_TIME = 10.0  # s before it draws level from which it keeps to the middle, to see past.
MIN_RANGE = 4.0  # Car lengths within which an obstruction is near at any speed.
PEEK_PAST = 0.15  # m beyond an obstruction's flank from which the car looks along it.
WORTHWHILE_OFFSET = 0.1  # m beyond its own lane. For less, the car squeezes by within that.


class Delay(Enum):
    """Why a pass does not begin, in words that follow "waiting"."""

    TRAFFIC = "for the oncoming lane to clear"
    SIGHT = "with too short a view of the oncoming lane to pass"
    NO_WAY = "with no way past in the oncoming lane"


class Intent(NamedTuple):
    """What the car does about the oncoming lane in this cycle."""

    passing: Pass | None = None
    """None while it keeps to its own lane, or goes back to that."""
    waiting_offset: float = 0.0
    """Where in its own lane it drives meanwhile."""
    delay: Delay | None = None
    max_speed: float = math.inf
    """While it is out, so that it does not go on beside what it may not pass."""


class Passer:
    """Remembers the pass that has begun."""

    def __init__(self) -> None:
        self._finder = ObstructionFinder()
        self._being_passed: set[Hashable] = set()
        self._offset = 0.0

    def decide(self, street: Street, task: Task, now: float) -> Intent | None:
        """None if the car has no use for the oncoming lane, and is not in it."""
        intent = self._intent(street, task, now)
        self._being_passed, self._offset = set(), 0.0
        if planned := intent and intent.passing:
            self._being_passed = {street.name_of(one.row) for one in planned.obstructions}
            self._offset = planned.offset
        return intent or (Intent() if _is_out(street) else None)

    def _intent(self, street: Street, task: Task, now: float) -> Intent | None:
        scene = street.scene
        speed = _passing_speed(street, task)
        in_lane = street.furthest_within(street.oncoming.own)
        ahead = [
            one
            for one in self._finder.find(street, now, speed)
            if one.offset > in_lane + WORTHWHILE_OFFSET or not one.may_be_passed
        ]
        if not ahead or task.lane != street.oncoming.own_among_forward:
            return None
        first = ahead[0]
        has_begun = street.name_of(first.row) in self._being_passed
        if has_begun or (first.may_be_passed and _is_out(street)):
            still_to_pass = [first, *takewhile(attrgetter("may_be_passed"), ahead[1:])]
            rest = plan_pass(street, still_to_pass, speed, is_tight=False)
            if _is_too_late_to_go_back(street, rest):
                least = max(one.tight_offset for one in rest.obstructions)
                rest = rest._replace(offset=max(self._offset, min(least, rest.offset)))
                return Intent(rest, max_speed=_speed_to_stay_behind(street, ahead[1:]))
        closing = max(scene.ego.speed, min(speed, first.speed + scene.ego.speed)) - first.speed
        if not (has_begun or _is_worth_passing(street, first, closing)):
            return None
        if not first.may_be_passed:
            if _is_out(street):
                return Intent(max_speed=_speed_to_stay_behind(street, ahead))
            # With the lane in the scene, the car stops with the room to pull out later.
            return Intent() if first.speed < speed - MIN_SPEED_GAIN else None

        wide = plan_pass(street, ahead, speed, is_tight=False)
        delay = None
        to_go = first.s_rear - MIN_RANGE * street.config.length
        if has_begun or to_go < closing * (wide.move_time + LEAD_TIME):
            tight = plan_pass(street, ahead, speed, is_tight=True)
            is_due_back = 0 < task.arrival.latest < wide.t_back + wide.move_time
            for planned in (tight,) if is_due_back else (wide, tight):
                delay = _delay(street, task, planned, has_begun)
                if delay is None and planned.offset > in_lane:
                    return Intent(planned)
        needs_the_lane = first.least_offset > in_lane
        waiting_offset = max(min(_peek_offset(street, first), _clear_of_oncoming(street)), 0.0)
        return Intent(None, waiting_offset, delay) if needs_the_lane else None


def _delay(street: Street, task: Task, planned: Pass, has_begun: bool) -> Delay | None:
    """What keeps the car from this pass, if anything does."""
    chain = planned.obstructions
    half_length = street.config.length / 2
    is_possible = (
        planned.t_past < math.inf
        and all(one.may_be_passed and one.least_offset <= planned.offset for one in chain)
        and street.oncoming.allows(street.scene.frame, 0.0, planned.s_back + half_length)
    )
    if not is_possible:
        return Delay.NO_WAY
    margin = GOING_ON_MARGIN if has_begun else STARTING_MARGIN
    if (row := first_in_the_way(street, planned, margin)) is not None:
        return Delay.NO_WAY if street.obstacles[row].is_stationary else Delay.TRAFFIC
    eye = street.ego_offset
    if street.scene.ego.speed < crawl_speed(street.config):  # it can edge out that far, to look
        eye = max(eye, *(_peek_offset(street, one) for one in chain))
    if has_begun or sees_far_enough(street, planned, eye, task):
        return None
    return Delay.SIGHT


def _speed_to_stay_behind(street: Street, ahead: list[Obstruction]) -> float:
    """That from which the car can slow in comfort behind the first that may not be passed."""
    config = street.config
    for one in ahead:
        if not one.may_be_passed:
            room = max(one.s_rear - config.standstill_gap - LEAD_TIME * street.scene.ego.speed, 0.0)
            return one.speed + math.sqrt(config.max_deceleration * room)
    return math.inf


def _is_out(street: Street) -> bool:
    """Whether the car reaches into the oncoming lane."""
    return street.ego_offset > street.furthest_within(street.oncoming.own) + WORTHWHILE_OFFSET


def _passing_speed(street: Street, task: Task) -> float:
    """The speed that the car can count on, within the limits of the stretch that a pass takes."""
    scene = street.scene
    reach = LOOKING_TIME * task.cruise_speed
    limits = scene.fail_safe_limits
    for_fail_safe = zip(column(limits, "speed"), column(limits, "s"), strict=True)
    return min(
        task.cruise_speed,
        lowest_speed_limit(scene.curve_speed_limits, 0.0, reach),
        lowest_speed_limit(scene.posted_speed_limits, 0.0, reach),
        *(float(speed) for speed, s in for_fail_safe if s < reach),
    )


def _is_worth_passing(street: Street, first: Obstruction, closing: float) -> bool:
    """Whether it is near, is not the street's end, and none of the car's own lanes leads past."""
    spans_street = first.least_offset > street.furthest_within(street.oncoming.lane)
    is_allowed = street.oncoming.allows(street.scene.frame, first.s_rear, first.s_front)
    if street.obstacles[first.row].is_closure and (spans_street or not is_allowed):
        return False
    if first.s_rear > MIN_RANGE * street.config.length + LOOKING_TIME * closing:
        return False
    s_end = street.scene.lanes.s_end
    beside = street.oncoming.own_among_forward - street.oncoming.side
    return not (0 <= beside < len(s_end) and s_end[beside] > first.s_front)


def _is_too_late_to_go_back(street: Street, planned: Pass) -> bool:
    """Whether the car can no longer stop behind the first obstruction, in its own half."""
    first = planned.obstructions[0]
    speed = street.scene.ego.speed
    closing_share = max(1 - first.speed / max(speed, 1e-3), 0.0)
    needed = easy_stop(street.config, street.scene) * closing_share**2
    if street.ego_offset > _peek_limit(street) + WORTHWHILE_OFFSET:
        moving_back = CLEARING_SHARE * planned.move_time * crawl_speed(street.config)
        needed = max(needed, moving_back * closing_share)
    return first.s_rear < needed


def _peek_offset(street: Street, first: Obstruction) -> float:
    """Far enough out to see along the obstruction's flank, if that leaves the other lane free."""
    obstacle = street.obstacles[first.row]
    if obstacle.is_closure or obstacle.length < MIN_OCCLUDER_LENGTH:
        return 0.0
    flank = street.offsets[first.row, 0] + obstacle.inflated_half_width - street.config.width / 2
    return max(min(float(flank) + PEEK_PAST, _peek_limit(street)), 0.0)


def _peek_limit(street: Street) -> float:
    half_widths = (street.config.width + HIDDEN_VEHICLE_WIDTH) / 2
    return street.oncoming_line - half_widths - MEETING_CLEARANCE - WORTHWHILE_OFFSET


def _clear_of_oncoming(street: Street) -> float:
    """The greatest offset that leaves all that is seen coming its comfortable clearance."""
    predictions, offset = street.scene.predictions, math.inf
    for row, obstacle in enumerate(street.obstacles):
        speed = -float(predictions.speed[row, 0])
        if speed > STATIONARY_SPEED and predictions.s[row, 0] > 0 and street.offsets[row, 0] > 0:
            clearance = lateral_clearance(street.config, COMFORT, obstacle, speed)
            offset = min(offset, street.offsets[row, 0] - obstacle.inflated_half_width - clearance)
    return float(offset)
