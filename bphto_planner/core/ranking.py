"""One ranking for whatever could be driven: by contact, then by level, then by cost."""

from typing import NamedTuple

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.options import DODGE, Choice
from bphto_planner.core.types.goal import Verification
from bphto_planner.core.types.plan import Verdict

CLEAR, NO_ROOM, CONTACT, WORSE_CONTACT, UNDRIVABLE = range(5)
WORTHWHILE = 0.3
"""m/s less at impact for which a plainer way out is given up. Predictions are no finer."""


class Rank(NamedTuple):
    contact: int
    level: float
    """With a contact, its speed too."""
    cost: float


def first_in_rank(config: PlannerConfig, choices: list[Choice], target_lane: int) -> Choice:
    """What is feared is what comes of keeping the lane: being struck, or else the hardest stop."""
    plain = [one.check for one in choices if one.in_lane and one.check.drivable]
    plain = plain or [one.check for one in choices]
    feared = next((check for check in plain if check.verdict == Verdict.STRUCK), plain[-1])
    return min(choices, key=lambda choice: _rank(config, choice, feared, target_lane))


def _rank(config: PlannerConfig, choice: Choice, feared: Verification, target_lane: int) -> Rank:
    """No third party is hit to spare the one that is feared. Nor is a contact brought forward to
    soften it, since predictions may be wrong and it may never come."""
    check, level, cost = choice.check, choice.level, choice.cost
    if not check.drivable:
        return Rank(UNDRIVABLE, level, cost)
    if check.verdict == Verdict.ACCEPTED:
        if feared.verdict == Verdict.STRUCK and check.culprit == feared.culprit:
            # The same car hits the tail in place of the side.
            return Rank(CONTACT, feared.impact_speed + WORTHWHILE * (level + 1), cost)
        return Rank(CLEAR, level, cost)
    if check.verdict == Verdict.NO_ROOM_TO_STOP and not check.contacts:
        return Rank(NO_ROOM, level, cost)
    same = check.contacts <= max(feared.contacts, 1) and check.culprit == feared.culprit
    same &= check.impact_time > feared.impact_time - 1.5 * config.period
    contact = CONTACT if same or (level < DODGE and choice.in_lane) else WORSE_CONTACT
    return Rank(
        contact, check.impact_speed + WORTHWHILE * (level + (choice.lane != target_lane)), cost
    )
