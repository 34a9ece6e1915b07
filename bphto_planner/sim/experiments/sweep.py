"""Many drives at once, through joblib, so that any of its back ends can run them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature
from typing import Any, NamedTuple, TypeVar

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from bphto_planner import PlannerConfig
from bphto_planner.sim.baselines import make_planner
from bphto_planner.sim.baselines.outside import PlannerFailed
from bphto_planner.sim.experiments.entries import Entry
from bphto_planner.sim.loop import simulate
from bphto_planner.sim.metrics import Metrics, score
from bphto_planner.sim.run import Run
from bphto_planner.sim.scenario import Scenario
from bphto_planner.sim.scoring.effort import Effort
from bphto_planner.sim.traffic.cars import Floats

SETTLING_TIME = 6.0  # s that a lane change is given before sideways motion counts as weaving

Item = TypeVar("Item")
Result = TypeVar("Result")


class Drive(NamedTuple):
    """Everything that decides one run."""

    scenario: Scenario
    seed: int
    planner: str
    config: PlannerConfig
    counted: bool = True
    """Whether the run's `effort` is wanted, which takes a fifth longer."""
    options: tuple[tuple[str, Any], ...] = ()
    """See `Entry`."""

    @classmethod
    def of(cls, entry: Entry, scenario: Scenario, seed: int) -> "Drive":
        return cls(entry.fitted(scenario), seed, entry.planner, entry.config, True, entry.options)

    def run(self) -> Run:
        config, effort = self.scenario.configure(self.config), Effort()
        planner = make_planner(self.planner, self.scenario.road, config, **dict(self.options))
        watch = partial(effort.count, config) if self.counted else None
        run = simulate(self.scenario, planner, self.seed, watch=watch)
        return replace(run, effort=effort)


@dataclass(frozen=True)
class Outcome:
    """A run's metrics, and what only the experiments ask about."""

    metrics: Metrics
    human_speed: float | None
    past_closure: bool | None
    final_gap: float | None
    weaving: float
    """The widest sideways swing (m) while one target lane was held, once it had settled."""
    effort: Effort


class Failure(NamedTuple):
    message: str


class Timing(NamedTuple):
    """The length of every `plan()` call, and the work that was done in them."""

    ms: Floats
    solved: int
    iterations: int

    @classmethod
    def of(cls, run: Run) -> "Timing":
        ms = 1e3 * np.array([cycle.cycle_time for cycle in run.cycles])
        return cls(ms, run.effort.solved, run.effort.iterations)

    @classmethod
    def joined(cls, timings: Sequence["Timing"]) -> "Timing":
        ms, solved, iterations = zip(*timings, strict=True)
        return cls(np.concatenate(ms), sum(solved), sum(iterations))


def sweep(
    drives: Sequence[Drive], measure: Callable[[Run], Result], jobs: int = -1, title: str = ""
) -> list[Result]:
    """`measure` of each drive's run, in order. Only that travels back from the workers."""
    return in_parallel(partial(measured, measure), drives, jobs, title)


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int, title: str
) -> list[Result]:
    """`work` on each item, in order, with a progress bar if there is a title."""
    counted = partial(
        tqdm, desc=title, total=len(items), unit="run", mininterval=1.0, disable=not title
    )
    tasks = map(delayed(work), items)
    if "return_as" not in signature(Parallel).parameters:  # before 1.3: count them as they start
        return list(Parallel(n_jobs=jobs)(counted(tasks)))
    return list(counted(Parallel(n_jobs=jobs, return_as="generator")(tasks)))


def outcome(run: Run) -> Outcome:
    """The usual `measure` of a sweep."""
    starts = [closure.start for closure in run.scenario.road.closures]
    gap = float(run.headway[-1])
    return Outcome(
        metrics=score(run),
        human_speed=run.scenario.human_speed,
        past_closure=bool(run.ego_on_road.x[-1] > min(starts)) if starts else None,
        final_gap=gap if np.isfinite(gap) else None,
        weaving=_weaving(run),
        effort=run.effort,
    )


def measured(measure: Callable[[Run], Result], drive: Drive) -> Result:
    return measure(drive.run())


def attempt(work: Callable[[Item], Result], item: Item) -> Result | Failure:
    """So that one planner's fault loses no other run."""
    try:
        return work(item)
    except PlannerFailed as error:
        return Failure(str(error))


def _weaving(run: Run) -> float:
    switches = np.flatnonzero(np.diff([cycle.target_lane for cycle in run.cycles])) + 1
    settling = round(SETTLING_TIME / run.scenario.period)
    held = [offsets[settling:] for offsets in np.split(run.ego_on_road.y, switches)]
    return max((float(np.ptp(offsets)) for offsets in held if len(offsets)), default=0.0)
