"""The trajectories that one cycle has to choose from, and their public form."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bphto_planner.core.behaviour.manoeuvres import Manoeuvre
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_array, as_list, row_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import FIRM, FULL_BRAKING_SHARE, gap_model, safe_gap
from bphto_planner.core.optimiser.bezier import basis_for
from bphto_planner.core.optimiser.stage import Solutions, WarmStarts
from bphto_planner.core.optimiser.zones import NO_ELLIPSES
from bphto_planner.core.road.frenet import to_world
from bphto_planner.core.selection.rating import Rating
from bphto_planner.core.stages import Backend
from bphto_planner.core.types.goal import Outlook, SolverResult, TrajectoryGoal, Verification
from bphto_planner.core.types.motion import frenet_motion_of, world_motion_of
from bphto_planner.core.types.plan import Candidate, Costs, Verdict
from bphto_planner.core.types.scene import Scene, Task
from bphto_planner.core.types.trajectory import Trajectory

TIE = 1e-4
"""Equal lanes must not be told apart by rounding, which moves with the world's origin."""

USUAL, FULL_BRAKES, DODGE, EVASION = range(4)
"""The levels of a choice. Braking comes before steering, since it asks nothing of anybody else."""

METRE_SHORT = 200.0
"""The cost of a metre of the firm gap, at full braking: as much as losing all speed."""

Goals = tuple[list[TrajectoryGoal], list[Outlook], Array]
"""The last holds the control points of each one's curve along the road, or none of them."""


class Batch(NamedTuple):
    """The tables of the goals that were solved together."""

    targets: list[TrajectoryGoal]
    outlooks: list[Outlook]
    solutions: Solutions
    checks: list[Verification]
    worlds: Array


class Option(NamedTuple):
    """One candidate: a row of a batch."""

    rating: Rating
    batch: Batch
    row: int

    @property
    def target(self) -> TrajectoryGoal:
        return row_of(TrajectoryGoal, self.batch.targets, self.row)

    @property
    def outlook(self) -> Outlook:
        return row_of(Outlook, self.batch.outlooks, self.row)

    @property
    def check(self) -> Verification:
        return row_of(Verification, self.batch.checks, self.row)

    def candidate(self, period: float, points: int, road_index: Sequence[int]) -> Candidate:
        rating, path = self.rating, trajectory_of(self.batch.worlds[self.row, :, :points], period)
        result = row_of(SolverResult, self.batch.solutions.results, self.row)
        return Candidate(
            path,
            road_index[rating.lane],
            (path.x.item(-1), path.y.item(-1)),
            Costs(*(getattr(rating, name) for name in Costs._fields)),
            result.residual,
            result.iterations and result.iterations + self.outlook.iterations,
            Verdict(rating.verdict),
            result.converged,
        )

    def zones(self, tracks: int) -> Array:
        """Rows of an obstacle, and its zone's two half sizes. Closures are left out."""
        zones = self.batch.solutions.zones[self.row]
        return zones[(zones[:, 0] >= 0) & (zones[:, 0] < tracks)]

    def ellipses(self, scene: Scene, tracks: int) -> Array:
        """See `Plan.ellipses`."""
        zones = self.zones(tracks)
        rows, (places, world) = zones[:, 0].astype(int), np.zeros((2, 6, len(zones)))
        places[:2] = scene.predictions.s[rows, 0], scene.predictions.d[rows, 0]
        to_world(scene.frame, frenet_motion_of(places), world_motion_of(world))
        return np.column_stack([*world[:3], zones[:, 1:]])

    def barrier(self) -> Array:
        """See `Plan.barrier`."""
        solved = self.batch.solutions
        scales = solved.scales[self.row, solved.zones[self.row, :, 0] >= 0]
        if not len(scales):
            return np.empty((0, 2))
        times = np.linspace(0.0, self.target.duration, scales.shape[1])
        return np.column_stack([times, scales.min(axis=0) - 1])


class Choice(NamedTuple):
    """What is to be driven."""

    place: int | None
    """Among the candidates; None for the last resort."""
    lane: int
    outlook: Outlook
    check: Verification
    world: Array
    level: int
    """USUAL, FULL_BRAKES, DODGE or EVASION."""
    cost: float
    in_lane: bool
    """Whether it steers for the lane that the car is in."""


class Options(list[Option]):
    """The candidates of one cycle so far."""

    def __init__(
        self, config: PlannerConfig, backend: Backend, scene: Scene, task: Task, memory: WarmStarts
    ) -> None:
        self.backend, self.scene, self.task, self._memory = backend, scene, task, memory
        self.config = config
        self.surcharge: Callable[[Option], float] | None = None
        """What the caller's own costs add to a candidate's."""

    def goals_of(self, manoeuvres: tuple[Manoeuvre, ...]) -> Goals:
        name, stages, settings = self.backend
        table = _compiled(manoeuvres) if name == "numba" else manoeuvres
        goals: Goals = stages.extended_goals(
            settings, self.scene, self.task, table, self._memory.along
        )
        return goals

    def try_out(self, manoeuvres: tuple[Manoeuvre, ...]) -> None:
        self.add(*self.goals_of(manoeuvres))

    def add(self, targets: list[TrajectoryGoal], outlooks: list[Outlook], along: Array) -> None:
        """Optimise, verify and rate these goals."""
        (_, stages, settings), scene = self.backend, self.scene
        basis = basis_for(self.config.steps)
        zones = NO_ELLIPSES
        if self.config.paper:
            zones = stages.paper_ellipses(settings, basis, scene.predictions, targets)
        solved = stages.optimise(settings, basis, scene, targets, along, self._memory.duals, zones)
        checks, worlds = stages.verify(settings, scene, solved.motions, solved.skipped)
        tables = targets, outlooks, solved.results, checks
        ratings = as_list(Rating, stages.rate(settings, scene, self.task, tables, solved.motions))
        batch = Batch(targets, outlooks, solved, checks, worlds)
        added = [Option(rating, batch, row) for row, rating in enumerate(ratings)]
        if self.surcharge:
            for option in added:
                option.rating.total += self.surcharge(option)
        self.extend(added)

    def taken(self, place: int) -> Choice:
        option = self[place]
        world = option.batch.worlds[option.row]
        outlook, check, level, cost = option.outlook, option.check, USUAL, option.rating.total
        begins = outlook.steered_lane not in (self.task.lane, self.task.steered_lane)
        if outlook.dodging or (begins and check.culprit >= 0):
            level = DODGE
        elif check.peak_deceleration > FULL_BRAKING_SHARE * self.config.emergency_deceleration:
            level, cost = FULL_BRAKES, cost + self.lack_of_room(check)
        in_lane = outlook.steered_lane == self.task.lane
        return Choice(place, option.rating.lane, outlook, check, world, level, cost, in_lane)

    def lack_of_room(self, check: Verification) -> float:
        """The cost of a least gap that falls short of the firm one."""
        speed, level = self.scene.ego.speed, gap_model(self.config, self.scene, FIRM)
        return METRE_SHORT * max(
            safe_gap(level, speed, speed) + self.scene.brake_lag * speed - check.min_gap, 0.0
        )

    def verified(self, motions: Array) -> tuple[list[Verification], Array]:
        """The checks on motions that are no candidates, and those motions in the world frame."""
        (_, stages, settings), none = self.backend, np.zeros(len(motions), bool)
        checks, worlds = stages.verify(settings, self.scene, motions, none)
        return as_list(Verification, checks), worlds

    def cheapest(self) -> int | None:
        """The place of the accepted option of least weighted cost."""
        best, least = None, math.inf
        for place, (rating, _, _) in enumerate(self):
            if rating.verdict == Verdict.ACCEPTED and rating.total < least - TIE:
                best, least = place, rating.total
        return best


@functools.lru_cache(maxsize=256)
def _compiled(manoeuvres: tuple[Manoeuvre, ...]) -> Any:
    return as_array(Manoeuvre, manoeuvres)


def trajectory_of(world: Array, period: float) -> Trajectory:
    """A trajectory that owns its arrays."""
    return _view(world.copy(), _times(world.shape[1], period).copy())


def view_of(world: Array, period: float) -> Trajectory:
    """A trajectory that shares its arrays, and is only to be read."""
    return _view(world, _times(world.shape[1], period))


def _view(world: Array, t: Array) -> Trajectory:
    speed, curvature, view = world[3], world[5], object.__new__(Trajectory)
    vars(view).update(  # a frozen dataclass's own constructor takes three times as long
        t=t,
        x=world[0],
        y=world[1],
        heading=world[2],
        speed=speed,
        acceleration=world[4],
        yaw_rate=speed * curvature,
        curvature=curvature,
    )
    return view


@functools.lru_cache(maxsize=8)
def _times(count: int, period: float) -> Array:
    return np.arange(count, dtype=float) * period
