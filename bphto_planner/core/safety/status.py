"""The status of a plan, and the reason for it in words."""

import math
from collections.abc import Hashable, Sequence

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.types.goal import Verification
from bphto_planner.core.types.plan import Status, Verdict
from bphto_planner.core.types.scene import Scene

COMFORT_SLACK = 1.05
"""A curve that rides a limit may pass it by the solver's tolerance."""
CONFIRMATION = 0.29
"""Seconds for which a threat must last, unless the car is to blame or is braking for it already."""
ALL_WELL = Status.OK, "verified, and within the comfort limits"
FAULTS = {
    Verdict.LIMITS: "the least harmful exceeds the vehicle's limits",
    Verdict.OFF_ROAD: "the least harmful leaves the road",
    Verdict.CLOSURE: "the least harmful enters {}",
    Verdict.COLLISION: "the least harmful hits {}",
    Verdict.NO_ROOM_TO_STOP: "the least harmful leaves no room to stop behind {}",
    Verdict.STRUCK: "{} is moving into the car, and braking cannot help",
}


class Alarm:
    """Keeps a false alarm that is over in a cycle from being called an emergency."""

    def __init__(self) -> None:
        self._threatened_for = math.inf  # so that a first plan is taken at its word

    def status(
        self, config: PlannerConfig, scene: Scene, ids: Sequence[Hashable], check: Verification
    ) -> tuple[Status, str]:
        """For the motion that got this `check`. `ids` are the tracks' names."""
        status, reason = _status_of(config, ids, check)
        lasted, start = self._threatened_for, scene.ego
        self._threatened_for = lasted + config.period if status is Status.EMERGENCY else 0.0
        if status is not Status.EMERGENCY or lasted >= CONFIRMATION:
            return status, reason
        if check.verdict == Verdict.STRUCK:
            return Status.RECOVERING, f"{name_of(ids, check.culprit)} is moving towards the car"
        under_way = math.hypot(min(start.acceleration, 0.0), start.speed**2 * start.curvature)
        if check.verdict == Verdict.ACCEPTED and under_way < config.max_deceleration / 2:
            return Status.RECOVERING, reason
        return status, reason


def name_of(ids: Sequence[Hashable], obstacle: int) -> str:
    return (
        f"obstacle {ids[obstacle]}" if 0 <= obstacle < len(ids) else "a closure or the road's end"
    )


def _status_of(
    config: PlannerConfig, ids: Sequence[Hashable], check: Verification
) -> tuple[Status, str]:
    if check.verdict != Verdict.ACCEPTED:
        fault = FAULTS[Verdict(check.verdict)].format(name_of(ids, check.culprit))
        return Status.EMERGENCY, f"no trajectory is safe: {fault}"
    braking, sideways = (
        check.peak_deceleration / COMFORT_SLACK,
        check.peak_lateral_acceleration / COMFORT_SLACK,
    )
    hard = (config.max_deceleration + config.emergency_deceleration) / 2
    if braking > hard:
        return (
            Status.EMERGENCY,
            f"braking at {check.peak_deceleration:.1f} m/s^2 to avoid a collision",
        )
    if sideways > hard:
        return Status.EMERGENCY, f"swerving at {check.peak_lateral_acceleration:.1f} m/s^2"
    if check.too_close_to >= 0:
        reason = f"inside the safety margin of {name_of(ids, check.too_close_to)}"
    elif check.overhang > 0:
        reason = f"{check.overhang:.2f} m past the edge of the road"
    elif braking > config.max_deceleration:
        reason = f"braking at {check.peak_deceleration:.1f} m/s^2, past the comfort limit"
    elif check.peak_jerk > config.max_jerk * COMFORT_SLACK:
        reason = f"jerk of {check.peak_jerk:.1f} m/s^3, past the comfort limit"
    elif sideways > config.max_lateral_acceleration:
        reason = f"{check.peak_lateral_acceleration:.1f} m/s^2 sideways, past the comfort limit"
    elif check.culprit >= 0:
        reason = f"{name_of(ids, check.culprit)} is closing from behind"
    else:
        return ALL_WELL
    return Status.RECOVERING, reason
