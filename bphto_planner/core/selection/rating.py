"""What the sort key needs to know of a trajectory: its weighted cost, its verdict and its level."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import FIRM, FULL_BRAKING_SHARE, gap_model, safe_gap
from bphto_planner.core.road.lane_edges import edge_shift
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.types.edges import DRIVING_LINE
from bphto_planner.core.types.goal import SearchResult, SolverResult, TrajectoryGoal, Verification
from bphto_planner.core.types.motion import FrenetMotion
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.scene import Scene, Task

# The levels of a trajectory: comfortable driving; a plain stop, or a curve at full braking; an
# optimised swerve; and a plain one. Braking comes first, since it asks nothing of anybody else.
USUAL, FULL_BRAKING, DODGE, EVASION = range(4)

FULL_WEIGHT_STEPS = 5  # Before a cost's weight decays: the value of the authors' later planner.
GAP_SHORTFALL_COST = 200.0  # For a metre of the firm gap at full braking: as much as all the speed.


@dataclass(slots=True)
class Rating:
    total: float = 0.0
    """The weighted sum of the five costs below."""
    verdict: int = 0
    """Verification's, unless the solver found the goal infeasible."""
    level: int = 0
    intended_lane: int = 0
    steered_lane: int = 0
    target_lane: int = 0
    """The lane that a candidate's path leads into."""
    excess_jerk: float = 0.0
    gap_shortfall_cost: float = 0.0
    """At full braking, for how far it falls short of the firm gap."""
    culprit: int = 0
    goal: float = 0.0
    lateral: float = 0.0
    safety: float = 0.0
    comfort: float = 0.0
    consistency: float = 0.0


new_ratings = table_maker(Rating)


class Solved(NamedTuple):
    """A batch of candidates, with all that the stages before the rating have found."""

    goals: list[TrajectoryGoal]
    search_results: list[SearchResult]
    solver_results: list[SolverResult]
    verifications: list[Verification]
    motions: Array


@kernel
def complete_rating(
    config: PlannerConfig, scene: Scene, task: Task, solved: Solved, j: int, rating: Rating
) -> None:
    """Fill in the rest of candidate `j`'s rating, whose five costs are set."""
    goal = solved.goals[j]
    found = solved.search_results[j]
    verification = solved.verifications[j]
    rating.total = (
        config.weight_goal * rating.goal
        + config.weight_lateral * rating.lateral
        + config.weight_safety * rating.safety
        + config.weight_comfort * rating.comfort
        + config.weight_consistency * rating.consistency
    )
    rating.verdict = verification.verdict
    if solved.solver_results[j].infeasible:
        rating.verdict = Verdict.INFEASIBLE.value
    rating.culprit = verification.culprit
    rating.excess_jerk = found.excess_jerk

    rating.intended_lane = goal.lane
    rating.steered_lane = rating.target_lane = found.steered_lane
    if goal.via_s:  # a later lane change may have got anywhere by the end of the horizon
        final_s = float(solved.motions[j, 0, -1])
        shift = edge_shift(scene.edges, scene.frame, found.steered_lane, DRIVING_LINE, final_s)
        rating.target_lane = lane_at(scene.lanes, solved.motions[j, 1, -1] - shift)

    begins_change = found.steered_lane not in (task.lane, task.steered_lane)
    if found.is_dodge or (begins_change and verification.culprit >= 0):
        rating.level = DODGE
    elif verification.peak_deceleration > FULL_BRAKING_SHARE * config.emergency_deceleration:
        rating.level = FULL_BRAKING
        rating.gap_shortfall_cost = gap_shortfall_cost(config, scene, verification.min_gap)


@kernel
def gap_shortfall_cost(config: PlannerConfig, scene: Scene, min_gap: float) -> float:
    speed = scene.ego.speed
    needed = safe_gap(gap_model(config, scene, FIRM), speed, speed) + scene.brake_lag * speed
    return float(GAP_SHORTFALL_COST * max(needed - min_gap, 0.0))


@kernel
def jerk_at(motion: FrenetMotion, k: int, period: float) -> float:
    """Longitudinal and lateral together, over the step that ends at `k`."""
    longitudinal = motion.acceleration[k] - motion.acceleration[k - 1]
    lateral = motion.speed[k] ** 2 * (motion.curvature[k] - motion.curvature[k - 1])
    return math.sqrt(longitudinal**2 + lateral**2) / period
