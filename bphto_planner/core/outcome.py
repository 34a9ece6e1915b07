"""The candidates of one cycle: which is best, and their public form."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.evaluation import COSTS, Summary
from bphto_planner.core.records.plan import Candidate, Costs, Verdict
from bphto_planner.core.records.scene import Scene, Task, closes_sooner
from bphto_planner.core.records.trajectory import Trajectory
from bphto_planner.core.road.frame import ACCELERATION, CURVATURE, HEADING, SPEED, X, Y, to_world
from bphto_planner.core.safety.verification import ACCEPTED
from bphto_planner.core.solver.problem import semi_axes


class Option(NamedTuple):
    """One evaluated manoeuvre: row `row` of what `evaluate` returned."""

    values: list[float]
    motions: Array
    obstacles: Indices
    row: int

    @property
    def summary(self) -> Summary:
        return Summary._make(self.values[:COSTS])

    def trajectory(self, times: Array) -> Trajectory:
        rows = self.motions[self.row]
        speed, curvature = rows[SPEED], rows[CURVATURE]
        pose = rows[X], rows[Y], rows[HEADING]
        return Trajectory(times, *pose, speed, rows[ACCELERATION], speed * curvature, curvature)

    def candidate(self, times: Array, road_index: Sequence[int]) -> Candidate:
        summary, trajectory = self.summary, self.trajectory(times)
        return Candidate(
            trajectory,
            road_index[int(summary.lane)],
            (trajectory.x.item(-1), trajectory.y.item(-1)),
            Costs(*self.values[COSTS:]),
            summary.residual,
            int(summary.iterations),
            Verdict(int(summary.verdict)),
            bool(summary.optimised),
        )

    def ellipses(self, config: PlannerConfig, scene: Scene) -> Array:
        rows = [i for i in self.obstacles[self.row].tolist() if i >= 0]
        places, world = np.zeros((2, 6, len(rows)))
        places[X], places[Y] = scene.traffic.paths[rows, :2, 0].T
        to_world(scene.frame, places, world)
        axes = np.reshape([semi_axes(config, scene.traffic.bodies[i]) for i in rows], (-1, 2))
        return np.column_stack([*world[: HEADING + 1], axes])


def options_of(rows: Array, motions: Array, obstacles: Indices) -> list[Option]:
    return [Option(values, motions, obstacles, row) for row, values in enumerate(rows.tolist())]


def still_waiting(scene: Scene, task: Task, option: Option) -> Option:
    """Waiting to leave a closing lane, the car keeps its target when it falls back on its own."""
    if task.target_lane == task.lane or task.steered_lane != task.lane:
        return option
    summary = option.summary
    if summary.lane != task.lane or not closes_sooner(scene, task, task.lane, task.target_lane):
        return option
    return option._replace(
        values=[*summary._replace(lane=task.target_lane), *option.values[COSTS:]]
    )


def cheapest(options: Sequence[Option], verdict: int = ACCEPTED) -> int | None:
    """The place of the option of least weighted cost, among those with this verdict."""
    best, least = None, math.inf
    for place, option in enumerate(options):
        total, its_verdict = option.values[:2]
        # Equal lanes must not be told apart by rounding, which moves with the world's origin.
        if its_verdict == verdict and total < least - 1e-4:
            best, least = place, total
    return best
