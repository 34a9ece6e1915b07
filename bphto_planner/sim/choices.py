"""What a planner chose from in one cycle, in a form that is small enough to keep."""

from typing import NamedTuple

from bphto_planner import Candidate, Costs, Plan, PlannerConfig, Road, Verdict


class Choice(NamedTuple):
    """One candidate, without its trajectory."""

    chosen: bool
    manoeuvre: str
    target_lane: int
    intended_lane: int
    verdict: Verdict
    final_speed: float
    costs: Costs
    """Weighted, so that their sum is what the candidates were compared by."""


def choices_of(plan: Plan, road: Road, config: PlannerConfig) -> list[Choice]:
    if not plan.candidates:
        return []
    lane = own_lane(plan, road)
    return [
        Choice(
            index == plan.chosen,
            manoeuvre_of(candidate, lane),
            candidate.target_lane,
            candidate.intended_lane,
            candidate.verdict,
            float(candidate.trajectory.speed[-1]),
            weighted(candidate.costs, config),
        )
        for index, candidate in enumerate(plan.candidates)
    ]


def own_lane(plan: Plan, road: Road) -> int:
    """The lane that the car is in as the plan begins."""
    x, y, heading, *_ = plan.trajectory.point(0)
    s, d = road.to_road(x, y, road.distance_of(x, y, heading))
    return road.lane_at(d, s)


def manoeuvre_of(candidate: Candidate, lane: int) -> str:
    """What its path does from `lane`, and any other lane that it is on its way to."""
    target, intended = candidate.target_lane, candidate.intended_lane
    if target == lane == intended:
        return f"keep lane {lane}"
    if target == lane:
        return f"wait in lane {lane} for lane {intended}"
    if target == intended:
        return f"change to lane {target}"
    return f"change to lane {target}, then {intended}"


def weighted(costs: Costs, config: PlannerConfig) -> Costs:
    weights = (getattr(config, f"weight_{name}") for name in Costs._fields)
    return Costs(*(float(weight * cost) for weight, cost in zip(weights, costs, strict=True)))
