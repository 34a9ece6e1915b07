"""In a few words, why a candidate lost."""

from bphto_planner import Candidate, Costs, Plan, PlannerConfig, Verdict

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
DEARER = ("slower", "worse lane", "less margin", "more jerk", "change of lane")
"""What it means to be worse in each of the `Costs`."""


def why_it_lost(candidate: Candidate, plan: Plan, config: PlannerConfig) -> str:
    """The check that it failed; or the cost in which it is worst, and its excess in all five."""
    if candidate.verdict is not Verdict.ACCEPTED:
        return REJECTIONS[candidate.verdict]
    if plan.chosen is None:
        return "passed over for the last resort"
    chosen = plan.candidates[plan.chosen].costs
    excess = [
        getattr(config, f"weight_{name}") * (own - other)
        for name, own, other in zip(Costs._fields, candidate.costs, chosen, strict=True)
    ]
    if sum(excess) < -1e-3:
        return "signalling first" if plan.turn_signal and config.signal_time else "passed over"
    return f"{DEARER[excess.index(max(excess))]} +{sum(excess):.0f}"
