"""Whether to pass, to wait, or to go back. The answer is one more lateral path for the cycle.

While the car needs the oncoming lane, the scene gets one more lane, whose line lies only as far out
as the pass takes. The boundaries, the optimiser and the verifier then treat it like any other.
"""

import math
from enum import Enum
from typing import NamedTuple

from bphto_planner.core.compute.tables import column
from bphto_planner.core.free_space.holds import easy_stop
from bphto_planner.core.passing.manoeuvre import (
    CLEARING_SHARE,
    MEETING_CLEARANCE,
    Pass,
    first_in_the_way,
    plan_pass,
)
from bphto_planner.core.passing.obstructions import Obstruction, ObstructionFinder
from bphto_planner.core.passing.sight import sees_far_enough
from bphto_planner.core.passing.street import Street
from bphto_planner.core.prediction.blind_spots import HIDDEN_VEHICLE_WIDTH, MIN_OCCLUDER_LENGTH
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


class Passer:
    """Remembers whether a pass has begun."""

    def __init__(self) -> None:
        self._finder = ObstructionFinder()
        self._offset: float | None = None

    def decide(self, street: Street, task: Task, now: float) -> Intent | None:
        """None if the car has no use for the oncoming lane, and is not in it."""
        intent = self._intent(street, task, now)
        self._offset = intent.passing.offset if intent and intent.passing else None
        is_out = street.ego_offset > street.furthest_within(street.oncoming.own) + WORTHWHILE_OFFSET
        return intent or (Intent() if is_out else None)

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
        closing = max(scene.ego.speed, min(speed, first.speed + scene.ego.speed)) - first.speed
        if self._offset is None and not _is_worth_passing(street, first, closing):
            return None

        wide = plan_pass(street, ahead, speed, is_tight=False)
        if self._offset is not None and _is_too_late_to_go_back(street, wide):
            passable = [one for one in ahead if one.may_be_passed or one is first]
            return Intent(plan_pass(street, passable, speed, False)._replace(offset=self._offset))
        if not first.may_be_passed:
            return None

        delay = None
        lead = first.s_rear - MIN_RANGE * street.config.length
        if lead < closing * (wide.move_time + LEAD_TIME) or self._offset is not None:
            for planned in (wide, plan_pass(street, ahead, speed, is_tight=True)):
                delay = self._delay(street, task, planned)
                if delay is None and planned.offset > in_lane:
                    return Intent(planned)
        needs_the_lane = first.least_offset > in_lane
        return Intent(None, _peek_offset(street, first), delay) if needs_the_lane else None

    def _delay(self, street: Street, task: Task, planned: Pass) -> Delay | None:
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
        has_begun = self._offset is not None
        margin = GOING_ON_MARGIN if has_begun else STARTING_MARGIN
        if (row := first_in_the_way(street, planned, margin)) is not None:
            return Delay.NO_WAY if street.obstacles[row].is_stationary else Delay.TRAFFIC
        eye = street.ego_offset
        if street.scene.ego.speed < crawl_speed(street.config):  # it can edge out that far, to look
            eye = max(eye, *(_peek_offset(street, one) for one in chain))
        if has_begun or sees_far_enough(street, planned, eye, task):
            return None
        return Delay.SIGHT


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
