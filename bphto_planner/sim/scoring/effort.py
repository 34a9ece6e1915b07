"""How much of the driving the optimiser did, and how often the checks under it stepped in."""

from dataclasses import dataclass

from bphto_planner import Plan, PlannerConfig, Verdict
from bphto_planner.sim.choices import weighted

MOVING = 2.0  # m/s


@dataclass
class Effort:
    """Counts over the cycles of a drive."""

    cycles: int = 0
    solved: int = 0
    """Candidates that the optimiser worked on."""
    iterations: int = 0
    accepted: int = 0
    accepted_converged: int = 0
    moving: int = 0
    """Cycles that began at over 2 m/s."""
    moving_converged: int = 0
    """Those of them that published a converged solution."""
    overruled: int = 0
    """Cycles in which verification rejected the cheapest feasible candidate."""
    last_resort: int = 0

    def count(self, config: PlannerConfig, plan: Plan) -> None:
        candidates, moving = plan.candidates, bool(plan.trajectory.speed[0] > MOVING)
        solved = [candidate for candidate in candidates if candidate.iterations]
        accepted = [candidate for candidate in solved if candidate.verdict is Verdict.ACCEPTED]
        feasible = [one for one in solved if one.verdict is not Verdict.INFEASIBLE]
        cheapest = min(feasible, key=lambda one: sum(weighted(one.costs, config)), default=None)
        self.cycles += 1
        self.solved += len(solved)
        self.iterations += sum(candidate.iterations for candidate in solved)
        self.accepted += len(accepted)
        self.accepted_converged += sum(candidate.optimised for candidate in accepted)
        self.moving += moving
        self.moving_converged += (
            moving and plan.chosen is not None and candidates[plan.chosen].optimised
        )
        self.overruled += cheapest is not None and cheapest.verdict is not Verdict.ACCEPTED
        self.last_resort += plan.chosen is None
