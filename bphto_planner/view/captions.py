"""In a few words: what the car is doing, and why each other candidate lost."""

import numpy as np

from bphto_planner import Candidate, Costs, Plan, PlannerConfig, Road, Verdict
from bphto_planner.sim.choices import weighted

ROUNDING = 1e-3  # A loser that is cheaper by more has lost for another reason than its cost.
LEAST_SHOWN_COST = 0.5  # Less would be written as +0.
REJECTIONS = {
    Verdict.LIMITS: "past the car's limits",
    Verdict.OFF_ROAD: "leaves the road",
    Verdict.CLOSURE: "enters a closure",
    Verdict.COLLISION: "collides",
    Verdict.NO_ROOM_TO_STOP: "no room to stop",
    Verdict.NO_GAP: "no gap",
    Verdict.STRUCK: "would be struck",
    Verdict.INFEASIBLE: "infeasible",
}
DEARER = {
    "goal": "slower",
    "lateral": "worse lane",
    "safety": "less margin",
    "comfort": "more jerk",
    "consistency": "changes lane",
}
"""What it means to be worse in each of the `Costs`."""


def headline(plan: Plan, own_lane: int) -> str:
    """The speed, the lane that the path leads into, any that the car waits for, and the status."""
    preposition = "in" if plan.target_lane == own_lane else "to"
    lanes = f"{preposition} lane {plan.target_lane}"
    if plan.intended_lane != plan.target_lane:
        lanes += f", waiting for a gap in lane {plan.intended_lane}"
    return f"{plan.trajectory.speed[0]:.1f} m/s, {lanes}, {plan.status}"


def name_of(candidate: Candidate) -> str:
    """The lane that its path leads into, and any other that it is on its way to."""
    name = f"lane {candidate.target_lane}"
    if candidate.intended_lane != candidate.target_lane:
        name += f", lining up for lane {candidate.intended_lane}"
    return name


def why_it_lost(
    candidate: Candidate, plan: Plan, config: PlannerConfig, own_lane: int, road: Road | None = None
) -> str:
    """The check that it failed; or the cost in which it is worst, and its excess in all five."""
    if candidate.verdict is Verdict.NO_GAP and road and _leads_into_closure(candidate, road):
        return "lane closed"
    if candidate.verdict is not Verdict.ACCEPTED:
        return REJECTIONS[candidate.verdict]
    if plan.chosen is None:
        return "passed over for the last resort"
    chosen = plan.candidates[plan.chosen]
    costs = weighted(candidate.costs, config), weighted(chosen.costs, config)
    excess = [own - other for own, other in zip(*costs, strict=True)]
    if sum(excess) < -ROUNDING:
        return "signalling first" if plan.turn_signal and config.signal_time else "passed over"
    if sum(excess) < LEAST_SHOWN_COST:
        return "much the same"
    dearer = DEARER
    if candidate.intended_lane == chosen.intended_lane:
        dearer = DEARER | {"lateral": "off centre", "consistency": "changes lane later"}
    elif candidate.intended_lane == own_lane:
        dearer = DEARER | {"consistency": "changes the plan"}
    return f"{dearer[Costs._fields[excess.index(max(excess))]]} (cost +{sum(excess):.0f})"


def _leads_into_closure(candidate: Candidate, road: Road) -> bool:
    """Whether the lane that it is on its way to is closed or missing, anywhere along its path."""
    path = candidate.trajectory
    start = road.distance_of(*path.point(0)[:3])
    end = start + float(np.hypot(np.diff(path.x), np.diff(path.y)).sum())
    for first, last, right, left in road.laps_of(road.blocked, start, end):
        if first < end and start < last:
            edges = road.lane_edges(max(first, start))
            if right < sum(side[candidate.intended_lane] for side in edges) / 2 < left:
                return True
    return False
