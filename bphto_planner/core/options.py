"""Everything that one cycle could drive, and the stages that add to it."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from bphto_planner.core.backend import Backend
from bphto_planner.core.behaviour.manoeuvres import Manoeuvre
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.extended import goals_for
from bphto_planner.core.method import Method
from bphto_planner.core.optimiser.bezier import basis_for
from bphto_planner.core.optimiser.stage import WarmStarts, optimise
from bphto_planner.core.safety.verification import verify
from bphto_planner.core.selection.option import Batch, Option
from bphto_planner.core.selection.rating import Rating, Solved
from bphto_planner.core.selection.sort_key import best_of
from bphto_planner.core.types.goal import Goals, Verification
from bphto_planner.core.types.scene import Scene, Task


class Options(list[Option]):
    def __init__(
        self, backend: Backend, method: Method, scene: Scene, task: Task, warm_starts: WarmStarts
    ) -> None:
        self.backend = backend
        self.method = method
        self.scene = scene
        self.task = task
        self.extra_cost: Callable[[Option], float] | None = None
        """What the caller's own costs add to a candidate's."""
        self._warm_starts = warm_starts

    def best(self) -> Option | None:
        return best_of(self.backend.config, self.task, self)

    def add(self, goals: Goals) -> None:
        """Optimise, verify and rate these goals."""
        backend = self.backend
        scene = self.scene
        solutions = backend.run(
            optimise,
            basis_for(backend.config.steps),
            scene,
            goals.goals,
            goals.speed_profiles,
            self._warm_starts.duals,
            self.method.zones(backend, scene, goals),
        )
        motions = solutions.motions
        verifications, world_motions = backend.run(verify, scene, motions, solutions.skipped)
        solved = Solved(
            goals.goals, goals.search_results, solutions.results, verifications, motions
        )
        ratings = as_list(Rating, backend.run(self.method.rate, scene, self.task, solved))

        batch = Batch(motions, world_motions, verifications, goals, solutions)
        added = [Option(rating, batch, row) for row, rating in enumerate(ratings)]
        if self.extra_cost:
            for option in added:
                option.rating.total += self.extra_cost(option)
        self.extend(added)

    def add_until(self, goals: Goals, deadline: float) -> None:
        """Add one goal after another, for as long as the next is expected to be done in time."""
        longest = 0.0
        for row in range(len(goals.goals)):
            started = perf_counter()
            if started + longest >= deadline:
                return
            self.add(Goals._make(table[row : row + 1] for table in goals))
            longest = max(longest, perf_counter() - started)

    def goals_for(self, manoeuvres: tuple[Manoeuvre, ...]) -> Goals:
        return goals_for(self.backend, self.scene, self.task, manoeuvres, self._warm_starts.speed)

    def add_manoeuvres(self, manoeuvres: tuple[Manoeuvre, ...]) -> None:
        self.add(self.goals_for(manoeuvres))

    def add_last_resort(self, motions: Array, rate: Callable[[int, Verification], Rating]) -> None:
        """Verify motions that needed no solver. `rate` is given each one's row and verification."""
        none_skipped = np.zeros(len(motions), bool)
        table, world_motions = self.backend.run(verify, self.scene, motions, none_skipped)
        batch = Batch(motions, world_motions, as_list(Verification, table))
        for row, verification in enumerate(batch.verifications):
            rating = rate(row, verification)
            rating.verdict = verification.verdict
            rating.culprit = verification.culprit
            self.append(Option(rating, batch, row))
