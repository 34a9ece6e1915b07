"""Each candidate's five costs and their weighted sum (the paper's section V-C)."""

from dataclasses import dataclass

from bphto_planner.core.compute.kernel import Array, array_kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.route import plan_route
from bphto_planner.core.selection.comfort import comfort_cost
from bphto_planner.core.selection.consistency import consistency_cost
from bphto_planner.core.selection.goal import goal_cost
from bphto_planner.core.selection.lateral import lateral_cost
from bphto_planner.core.selection.paper import paper_costs
from bphto_planner.core.selection.rated import Rated
from bphto_planner.core.selection.safety import safety_cost
from bphto_planner.core.types.goal import Outlook, SolverResult, TrajectoryGoal, Verification
from bphto_planner.core.types.motion import frenet_motion_of
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.scene import Scene, Task


@dataclass(slots=True)
class Rating:
    total: float = 0.0
    verdict: int = 0
    """Verification's, unless the candidate failed before it."""
    lane: int = 0
    """The target lane."""
    goal: float = 0.0
    lateral: float = 0.0
    safety: float = 0.0
    comfort: float = 0.0
    consistency: float = 0.0


new_ratings = table_maker(Rating)


@array_kernel
def rate(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    tables: tuple[list[TrajectoryGoal], list[Outlook], list[SolverResult], list[Verification]],
    motions: Array,
) -> list[Rating]:
    (targets, outlooks, results, checks), ratings = tables, new_ratings(len(motions))
    legs = plan_route(config, scene, task)
    for j in range(len(motions)):
        rating = ratings[j]
        rated = Rated(targets[j], outlooks[j], results[j], checks[j], frenet_motion_of(motions[j]))
        if config.paper:
            costs = paper_costs(config, scene, task, rated)
        else:
            costs = (
                goal_cost(task, rated),
                lateral_cost(config, scene, task, legs, rated),
                safety_cost(rated),
                comfort_cost(config, rated),
                consistency_cost(config, task, rated),
            )
        rating.goal, rating.lateral, rating.safety, rating.comfort, rating.consistency = costs
        rating.total = (
            config.weight_goal * rating.goal
            + config.weight_lateral * rating.lateral
            + config.weight_safety * rating.safety
            + config.weight_comfort * rating.comfort
            + config.weight_consistency * rating.consistency
        )
        rating.verdict, rating.lane = rated.check.verdict, rated.target.lane
        if rated.result.infeasible:
            rating.verdict = Verdict.INFEASIBLE.value
    return ratings
