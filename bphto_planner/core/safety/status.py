"""The status of a plan, and the reason for it in words."""

from collections.abc import Hashable, Sequence

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.evaluation import Summary
from bphto_planner.core.records.plan import Status, Verdict
from bphto_planner.core.records.scene import NO_TRACK, TRACK, Scene
from bphto_planner.core.safety.verification import ACCEPTED

COMFORT_SLACK = 1.05
ALL_WELL = Status.OK, "verified, and within the comfort limits"
FAULTS = {
    Verdict.LIMITS: "no trajectory is safe: full braking exceeds the vehicle's limits",
    Verdict.OFF_ROAD: "no trajectory is safe: full braking leaves the road",
    Verdict.CLOSURE: "no trajectory is safe: full braking enters {}",
    Verdict.COLLISION: "no trajectory is safe: full braking hits {}",
    Verdict.NO_ROOM_TO_STOP: "no trajectory is safe: full braking leaves no room to stop behind {}",
    Verdict.NO_GAP: "no trajectory is safe: the next lane has no gap",
    Verdict.STRUCK: "no trajectory is safe: {} is moving into the car, and braking cannot help",
}


def status_of(
    config: PlannerConfig, scene: Scene, ids: Sequence[Hashable], summary: Summary
) -> tuple[Status, str]:
    """For a plan that drives the manoeuvre of `summary`. `ids` are the tracks' names."""

    def name(body: float) -> str:
        track = NO_TRACK if body < 0 else scene.traffic.bodies[int(body), TRACK]
        return "a closure or the road's end" if track == NO_TRACK else f"obstacle {ids[int(track)]}"

    if summary.verdict != ACCEPTED:
        return Status.EMERGENCY, FAULTS[Verdict(int(summary.verdict))].format(name(summary.culprit))
    braking = summary.braking / COMFORT_SLACK
    if braking > (config.max_deceleration + config.emergency_deceleration) / 2:
        return Status.EMERGENCY, f"braking at {summary.braking:.1f} m/s^2 to avoid a collision"
    if summary.crowding >= 0:
        reason = f"inside the safety margin of {name(summary.crowding)}"
    elif summary.overhang > 0:
        reason = f"{summary.overhang:.2f} m past the edge of the road"
    elif braking > config.max_deceleration:
        reason = f"braking at {summary.braking:.1f} m/s^2, past the comfort limit"
    elif summary.jerk > config.max_jerk * COMFORT_SLACK:
        reason = f"jerk of {summary.jerk:.1f} m/s^3, past the comfort limit"
    elif summary.swerve > config.max_lateral_acceleration * COMFORT_SLACK:
        reason = f"{summary.swerve:.1f} m/s^2 sideways, past the comfort limit"
    elif summary.culprit >= 0:
        reason = f"{name(summary.culprit)} is closing from behind"
    else:
        return ALL_WELL
    return Status.RECOVERING, reason
