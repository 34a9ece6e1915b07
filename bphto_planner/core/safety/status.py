"""The status that a plan's verification earns it, and the reason in words."""

import math
import re
from collections.abc import Hashable, Sequence

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.types.goal import Verification
from bphto_planner.core.types.motion import FrenetState
from bphto_planner.core.types.plan import Status, Verdict

COMFORT_TOLERANCE = 1.05  # Times a limit. A curve that rides one may pass it by the solver's error.
CONFIRMATION_TIME = 0.29  # s, three frames, for which a threat must last to be no false detection.
UUID = re.compile("[0-9a-f]{32}")
UUID_DIGITS = 4  # of such an id that are shown, as in Autoware's own markers.
ALL_WELL = "verified, and within the comfort limits"
CONTACTS = (Verdict.COLLISION, Verdict.STRUCK)
FAULTS = {
    Verdict.LIMITS: "the least harmful exceeds the vehicle's limits",
    Verdict.OFF_ROAD: "the least harmful leaves the road",
    Verdict.CLOSURE: "the least harmful enters {}",
    Verdict.COLLISION: "the least harmful hits {}",
    Verdict.NO_ROOM_TO_STOP: "the least harmful leaves no room to stop behind {}",
    Verdict.STRUCK: "{} is moving into the car, and braking cannot help",
}


class StatusFilter:
    """Keeps a false alarm that is over within three cycles from being called an emergency.

    It is one at once if the car would drive into something, or is braking hard for it already.
    """

    def __init__(self) -> None:
        self._threatened_for = math.inf  # so that a first plan is taken at its word

    def status(
        self,
        config: PlannerConfig,
        ego: FrenetState,
        ids: Sequence[Hashable],
        verification: Verification,
    ) -> tuple[Status, str]:
        """`ids` are the obstacles' names."""
        status, reason = _status_of(config, ids, verification)
        if status is not Status.EMERGENCY:
            self._threatened_for = 0.0
            return status, reason
        is_confirmed = self._threatened_for >= CONFIRMATION_TIME
        self._threatened_for += config.period
        if is_confirmed:
            return status, reason
        is_hit_standing = (
            verification.verdict == Verdict.COLLISION and verification.stands_at_impact
        )
        if verification.verdict == Verdict.STRUCK or is_hit_standing:
            culprit = name_of(ids, verification.culprit)
            return Status.RECOVERING, f"{culprit} is moving towards the car"
        effort = math.hypot(min(ego.acceleration, 0.0), ego.speed**2 * ego.curvature)
        if verification.verdict == Verdict.ACCEPTED and effort < config.max_deceleration / 2:
            return Status.RECOVERING, reason
        return status, reason


def name_of(ids: Sequence[Hashable], obstacle: int | None) -> str:
    if obstacle is not None and 0 <= obstacle < len(ids):
        name = str(ids[obstacle])
        return f"obstacle {name[:UUID_DIGITS] if UUID.fullmatch(name) else name}"
    return "a closure or the road's end"


def _status_of(
    config: PlannerConfig, ids: Sequence[Hashable], verification: Verification
) -> tuple[Status, str]:
    stands_in_good_time = (
        verification.verdict in CONTACTS and verification.drivable and verification.stands_in_time
    )
    if verification.verdict != Verdict.ACCEPTED and not stands_in_good_time:
        fault = FAULTS[Verdict(verification.verdict)].format(name_of(ids, verification.culprit))
        return Status.EMERGENCY, f"no trajectory is safe: {fault}"

    braking = verification.peak_deceleration
    lateral = verification.peak_lateral_acceleration
    hard = COMFORT_TOLERANCE * (config.max_deceleration + config.emergency_deceleration) / 2
    if braking > hard:
        return Status.EMERGENCY, f"braking at {braking:.1f} m/s^2 to avoid a collision"
    if lateral > hard:
        return Status.EMERGENCY, f"swerving at {lateral:.1f} m/s^2"

    if stands_in_good_time:
        reason = f"stopping for {name_of(ids, verification.culprit)}, which is heading for the car"
    elif verification.too_close_to >= 0:
        reason = f"inside the safety margin of {name_of(ids, verification.too_close_to)}"
    elif verification.overhang > 0:
        reason = f"{verification.overhang:.2f} m past the edge of the road"
    elif braking > COMFORT_TOLERANCE * config.max_deceleration:
        reason = f"braking at {braking:.1f} m/s^2, past the comfort limit"
    elif verification.peak_jerk > COMFORT_TOLERANCE * config.max_jerk:
        reason = f"jerk of {verification.peak_jerk:.1f} m/s^3, past the comfort limit"
    elif lateral > COMFORT_TOLERANCE * config.max_lateral_acceleration:
        reason = f"{lateral:.1f} m/s^2 sideways, past the comfort limit"
    elif verification.culprit >= 0:
        reason = f"{name_of(ids, verification.culprit)} is closing from behind"
    else:
        return Status.OK, ALL_WELL
    return Status.RECOVERING, reason
