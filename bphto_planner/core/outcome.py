"""The candidates of one cycle: which is best, what to say of it, and their public form."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bphto_planner.core import scene as body_index
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import (
    ACCELERATION,
    CURVATURE,
    HEADING,
    SPEED,
    X,
    Y,
    to_world,
)
from bphto_planner.core.evaluation import Results
from bphto_planner.core.kernel import Array
from bphto_planner.core.plan import Candidate, Costs, Status, Verdict
from bphto_planner.core.sampling.goals import Goals
from bphto_planner.core.scene import NO_TRACK, REACH_X, REACH_Y, TRACK, Scene
from bphto_planner.core.solver.problem import semi_axes
from bphto_planner.core.trajectory import Trajectory

COMFORT_SLACK = 1.05
FAULTS = {
    Verdict.LIMITS: "exceeds the vehicle's limits",
    Verdict.OFF_ROAD: "leaves the road",
    Verdict.CLOSURE: "enters {}",
    Verdict.COLLISION: "hits {}",
    Verdict.NO_ROOM_TO_STOP: "leaves no room to stop behind {}",
    Verdict.NO_GAP: "finds no gap in the next lane",
}


@dataclass(frozen=True, slots=True)
class Batch:
    """Some manoeuvres' goals, and what came of them."""

    goals: Goals
    results: Results


@dataclass(frozen=True, slots=True)
class Option:
    """One row of a batch."""

    batch: Batch
    row: int

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.batch.results.verdicts[self.row])

    def trajectory(self, times: Array) -> Trajectory:
        world = self.batch.results.world_motions[self.row]
        x, y, heading, speed, acceleration, curvature = world
        return Trajectory(times, x, y, heading, speed, acceleration, speed * curvature, curvature)

    def candidate(self, times: Array, road_index: Sequence[int]) -> Candidate:
        batch, row, trajectory = self.batch, self.row, self.trajectory(times)
        return Candidate(
            trajectory,
            road_index[batch.goals.lanes[row]],
            (trajectory.x.item(-1), trajectory.y.item(-1)),
            Costs(*batch.results.costs[row].tolist()),
            batch.results.residual.item(row),
            batch.results.iterations.item(row),
            self.verdict,
            bool(batch.results.optimised[row]),
        )

    def ellipses(self, config: PlannerConfig, scene: Scene) -> Array:
        rows = [i for i in self.batch.results.obstacles[self.row].tolist() if i >= 0]
        places = np.zeros((6, len(rows)))
        places[X], places[Y] = scene.traffic.paths[rows, :2, 0].T
        axes = np.reshape([semi_axes(config, scene.traffic.bodies[i]) for i in rows], (-1, 2))
        world = np.empty_like(places)
        to_world(scene.frame, places, world)
        return np.column_stack([*world[: HEADING + 1], axes])

    def status(
        self, config: PlannerConfig, scene: Scene, ids: Sequence[Hashable]
    ) -> tuple[Status, str]:
        """The status of a plan that drives this option, and the reason for it."""
        results, row = self.batch.results, self.row

        def name(body: int) -> str:
            track = scene.traffic.bodies[body, TRACK]
            return (
                "a closure or the road's end"
                if track == NO_TRACK
                else f"obstacle {ids[int(track)]}"
            )

        if results.verdicts[row] != Verdict.ACCEPTED:
            culprit = name(results.culprits[row]) if results.culprits[row] >= 0 else ""
            if self.verdict is Verdict.STRUCK:
                return (
                    Status.EMERGENCY,
                    f"{culprit} is moving into the car, and braking cannot help",
                )
            fault = FAULTS[self.verdict].format(culprit)
            return Status.EMERGENCY, f"no trajectory is safe: full braking {fault}"
        braking, jerk, overhang, crowding = results.strains[row].tolist()
        if braking > (config.max_deceleration + config.emergency_deceleration) / 2 * COMFORT_SLACK:
            return Status.EMERGENCY, f"braking at {braking:.1f} m/s^2 to avoid a collision"
        if crowding >= 0:
            return Status.RECOVERING, f"inside the safety margin of {name(int(crowding))}"
        if overhang > 0:
            return Status.RECOVERING, f"{overhang:.2f} m past the edge of the road"
        if braking > config.max_deceleration * COMFORT_SLACK:
            return Status.RECOVERING, f"braking at {braking:.1f} m/s^2, past the comfort limit"
        if jerk > config.max_jerk * COMFORT_SLACK:
            return Status.RECOVERING, f"jerk of {jerk:.1f} m/s^3, past the comfort limit"
        if results.culprits[row] >= 0:
            return Status.RECOVERING, f"{name(results.culprits[row])} is closing from behind"
        return Status.OK, "verified, and within the comfort limits"


def cheapest(
    batches: Sequence[Batch], weights: Array, verdict: Verdict = Verdict.ACCEPTED
) -> tuple[int, Option] | None:
    """Of the candidates with this verdict, the one of least weighted cost, and its place."""
    best, least, first = None, np.inf, 0
    for batch in batches:
        verdicts = batch.results.verdicts.tolist()
        for row, total in enumerate((batch.results.costs @ weights).tolist()):
            # Equal lanes must not be told apart by rounding, which moves with the world's origin.
            if verdicts[row] == verdict and total < least - 1e-4:
                best, least = (first + row, Option(batch, row)), total
        first += len(verdicts)
    return best


def gentlest(stops: Batch) -> Option:
    """The first stop that passed verification, or else the last and hardest."""
    verdicts = stops.results.verdicts.tolist()
    accepted = Verdict.ACCEPTED in verdicts
    return Option(stops, verdicts.index(Verdict.ACCEPTED) if accepted else len(verdicts) - 1)
