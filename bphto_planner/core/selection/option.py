"""One trajectory that could be driven: an optimised candidate, or a last resort."""

from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import row_of
from bphto_planner.core.optimiser.stage import Solutions
from bphto_planner.core.selection.rating import EVASION, Rating
from bphto_planner.core.types.goal import Goals, SearchResult, TrajectoryGoal, Verification
from bphto_planner.core.types.scene import Task

LAST_RESORT_COST_TO_GO = 1.0  # It counts as losing all of the speed.


class Batch(NamedTuple):
    """The tables of trajectories that were made together. Each has a row for each of them."""

    motions: Array
    world_motions: Array
    verifications: list[Verification]
    goals: Goals | None = None
    """With `solutions`, None for the last resort, which has no goal and needs no solver."""
    solutions: Solutions | None = None


class Option(NamedTuple):
    rating: Rating
    batch: Batch
    row: int

    @property
    def is_last_resort(self) -> bool:
        return self.batch.goals is None

    @property
    def world_motion(self) -> Array:
        motion: Array = self.batch.world_motions[self.row]
        return motion

    @property
    def verification(self) -> Verification:
        return row_of(Verification, self.batch.verifications, self.row)

    @property
    def goal(self) -> TrajectoryGoal:
        assert self.batch.goals is not None
        return row_of(TrajectoryGoal, self.batch.goals.goals, self.row)

    @property
    def solutions(self) -> Solutions:
        """Of its whole batch."""
        assert self.batch.solutions is not None
        return self.batch.solutions

    @property
    def search_result(self) -> SearchResult:
        if self.batch.goals is None:
            return SearchResult(self.rating.steered_lane, cost_to_go=LAST_RESORT_COST_TO_GO)
        return row_of(SearchResult, self.batch.goals.search_results, self.row)

    def keeps_lane(self, task: Task) -> bool:
        """Whether it steers for the lane that the car is in, and is no evasion."""
        return self.rating.steered_lane == task.lane and self.rating.level != EVASION
