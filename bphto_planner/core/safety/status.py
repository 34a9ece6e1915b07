"""The status of a plan, and the reason for it in words."""

from collections.abc import Hashable, Sequence

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.goal import Check
from bphto_planner.core.records.plan import Status, Verdict
from bphto_planner.core.records.scene import Scene
from bphto_planner.core.road.lanes import overhang

COMFORT_SLACK = 1.05
"""A curve that rides a limit may pass it by the solver's tolerance."""
ALL_WELL = Status.OK, "verified, and within the comfort limits"
FAULTS = {
    Verdict.LIMITS: "full braking exceeds the vehicle's limits",
    Verdict.OFF_ROAD: "full braking leaves the road",
    Verdict.CLOSURE: "full braking enters {}",
    Verdict.COLLISION: "full braking hits {}",
    Verdict.NO_ROOM_TO_STOP: "full braking leaves no room to stop behind {}",
    Verdict.STRUCK: "{} is moving into the car, and braking cannot help",
}


def status_of(
    config: PlannerConfig, scene: Scene, ids: Sequence[Hashable], check: Check
) -> tuple[Status, str]:
    """For the motion that got this `check`. `ids` are the tracks' names."""

    def name(body: int) -> str:
        return f"obstacle {ids[body]}" if 0 <= body < len(ids) else "a closure or the road's end"

    if check.verdict != Verdict.ACCEPTED:
        fault = FAULTS[Verdict(check.verdict)].format(name(check.culprit))
        return Status.EMERGENCY, f"no trajectory is safe: {fault}"
    braking, sideways = check.braking / COMFORT_SLACK, check.lateral_acceleration / COMFORT_SLACK
    hard = (config.max_deceleration + config.emergency_deceleration) / 2
    if braking > hard:
        return Status.EMERGENCY, f"braking at {check.braking:.1f} m/s^2 to avoid a collision"
    if sideways > hard:
        return Status.EMERGENCY, f"swerving at {check.lateral_acceleration:.1f} m/s^2"
    if scene.around.crowding >= 0:
        reason = f"inside the safety margin of {name(scene.around.crowding)}"
    elif (past := overhang(config, scene.lanes, scene.start.y, scene.start.heading)) > 0:
        reason = f"{past:.2f} m past the edge of the road"
    elif braking > config.max_deceleration:
        reason = f"braking at {check.braking:.1f} m/s^2, past the comfort limit"
    elif check.jerk > config.max_jerk * COMFORT_SLACK:
        reason = f"jerk of {check.jerk:.1f} m/s^3, past the comfort limit"
    elif sideways > config.max_lateral_acceleration:
        reason = f"{check.lateral_acceleration:.1f} m/s^2 sideways, past the comfort limit"
    elif check.culprit >= 0:
        reason = f"{name(check.culprit)} is closing from behind"
    else:
        return ALL_WELL
    return Status.RECOVERING, reason
