"""The one order among everything that could be driven: by outcome, then severity, then cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.selection.option import Option
from bphto_planner.core.selection.rating import DODGE
from bphto_planner.core.types.goal import Verification
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.scene import Task

# The outcomes, from the best. An UNSOLVED curve misses a constraint, and yet passes verification.
CLEAR, UNSOLVED, NO_ROOM_TO_STOP, COLLIDES, COLLIDES_WORSE, UNDRIVABLE, UNUSABLE = range(7)

WORTHWHILE_IMPACT = 0.3  # m/s less at impact that are worth a level. Predictions are no finer.
SAME_IMPACT_STEPS = 1.5  # Periods by which a contact may come sooner, and still be the same one.
TIE_BREAK = 1e-4  # Per place in the list, so that rounding does not decide between equal lanes.

NOT_SOLVED = (Verdict.NO_GAP, Verdict.INFEASIBLE)
NOT_REJECTED = (Verdict.ACCEPTED, *NOT_SOLVED)


class SortKey(NamedTuple):
    outcome: int
    severity: float
    """The level, from USUAL to EVASION. With a contact, it is mostly the speed at impact."""
    cost: float


def best_of(config: PlannerConfig, task: Task, options: Sequence[Option]) -> Option | None:
    """The first in order, unless none is usable."""
    baseline = _baseline(task, options)
    keys = [_sort_key(config, task, option, n, baseline) for n, option in enumerate(options)]
    if not keys or (best := min(keys)).outcome == UNUSABLE:
        return None
    return options[keys.index(best)]


def _sort_key(
    config: PlannerConfig, task: Task, option: Option, place: int, baseline: Verification | None
) -> SortKey:
    rating = option.rating
    level = rating.level
    cost = rating.total + rating.gap_shortfall_cost + TIE_BREAK * place
    if rating.verdict == Verdict.NO_GAP or cost == math.inf:
        return SortKey(UNUSABLE, level, cost)
    if rating.verdict == Verdict.INFEASIBLE:
        is_verified = option.verification.verdict == Verdict.ACCEPTED
        return SortKey(UNSOLVED if is_verified else UNUSABLE, level, cost)
    if baseline is None:
        return SortKey(CLEAR, level, cost)

    verification = option.verification
    if not verification.drivable:
        return SortKey(UNDRIVABLE, level, cost)
    if verification.verdict == Verdict.ACCEPTED:
        if baseline.verdict == Verdict.STRUCK and verification.culprit == baseline.culprit:
            # The same vehicle hits the tail in place of the side.
            return SortKey(COLLIDES, baseline.impact_speed + WORTHWHILE_IMPACT * (level + 1), cost)
        return SortKey(CLEAR, level, cost)
    if verification.verdict == Verdict.NO_ROOM_TO_STOP and not verification.contacts:
        return SortKey(NO_ROOM_TO_STOP, level, cost)

    brakes_in_lane = level < DODGE and option.keeps_lane(task)
    is_no_worse = brakes_in_lane or _is_same_contact(config, verification, baseline)
    switches_lane = rating.intended_lane != task.intended_lane
    severity = verification.impact_speed + WORTHWHILE_IMPACT * (level + switches_lane)
    if not verification.stands_in_time:
        severity += WORTHWHILE_IMPACT
    return SortKey(COLLIDES if is_no_worse else COLLIDES_WORSE, severity, cost)


def _baseline(task: Task, options: Sequence[Option]) -> Verification | None:
    """What comes of keeping the lane: being struck, or else the hardest stop.

    Contacts are judged against it. It is None while verification has rejected nothing.
    """
    if all(option.rating.verdict in NOT_REJECTED for option in options):
        return None
    solved = [one for one in options if one.rating.verdict not in NOT_SOLVED]
    solved.sort(key=lambda option: option.is_last_resort)
    in_lane = [one.verification for one in solved if one.keeps_lane(task)]
    outcomes = [one for one in in_lane if one.drivable] or [one.verification for one in solved]
    return next((one for one in outcomes if one.verdict == Verdict.STRUCK), outcomes[-1])


def _is_same_contact(config: PlannerConfig, contact: Verification, baseline: Verification) -> bool:
    """No third party is hit to spare the baseline's. Nor is a contact brought forward to soften
    it, since predictions may be wrong and it may never come."""
    return (
        contact.contacts <= max(baseline.contacts, 1)
        and contact.culprit == baseline.culprit
        and contact.impact_time > baseline.impact_time - SAME_IMPACT_STEPS * config.period
    )
