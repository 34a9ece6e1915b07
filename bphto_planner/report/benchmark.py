"""Run the paper's experiments, with their tables and figures."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from bphto_planner.report.benchmark_plots import plot_comparison, plot_timing
from bphto_planner.report.benchmark_tables import LEGEND, experiment_table, timing_table
from bphto_planner.report.results import Results, Section
from bphto_planner.report.statistics import Measures, estimates
from bphto_planner.sim import Metrics, Run, Scenario, load_scenario
from bphto_planner.sim.baselines.outside import is_outside
from bphto_planner.sim.experiments.entries import Entry
from bphto_planner.sim.experiments.paper import PAPER, TIMED_SIZES, Experiment
from bphto_planner.sim.experiments.sweep import (
    Drive,
    Failure,
    Outcome,
    Timing,
    attempt,
    in_parallel,
    measured,
    outcome,
)

HARMLESS_TIME = 10.0  # s to a collision. Longer ones would swamp a mean, and say nothing.


@dataclass
class Benchmark:
    results: Results
    entries: Sequence[Entry]
    seeds: int
    jobs: int

    @property
    def judged(self) -> list[Entry]:
        """Those that the judges drive. The paper's baselines run only where it reports them."""
        return [one for one in self.entries if one.planner == "bphto" or is_outside(one.planner)]

    def run_rows(
        self,
        title: str,
        work: Callable[[Any], Any],
        rows: dict[Any, Sequence[Any]],
        jobs: int | None = None,
    ) -> dict[Any, list[tuple[Any, Any]]]:
        """For each row, each task with its result. A failed run is left out, and is recorded; so is
        a row that has no other."""
        tasks = [task for row in rows.values() for task in row]
        results = iter(in_parallel(partial(attempt, work), tasks, jobs or self.jobs, title))
        done: dict[Any, list[tuple[Any, Any]]] = {}
        for row, its_tasks in rows.items():
            for number, task in enumerate(its_tasks):
                result = next(results)
                if isinstance(result, Failure):
                    self.results.add_failure(_row_name(row), number, result.message)
                else:
                    done.setdefault(row, []).append((task, result))
        return done

    def compare(self, experiment: Experiment, scenarios: Sequence[Scenario]) -> Section:
        """Drive one of the paper's experiments with every entry."""
        drives = experiment.drives(scenarios, self.seeds, self.entries)
        done = self.run_rows(experiment.name, partial(measured, outcome), dict(drives))
        outcomes = {entry: [result for _, result in runs] for entry, runs in done.items()}
        self.results.add_parameters(
            (one for one in drives if one not in self.entries), experiment.name
        )
        records = [entry.labels | asdict(run) for entry, runs in outcomes.items() for run in runs]
        ours = [one for one in outcomes if one.planner == "bphto" and one.parameters != PAPER]
        clean = all(run.metrics.clean for entry in ours for run in outcomes[entry])
        rows = {_row_name(entry): paired_measures(runs) for entry, runs in outcomes.items()}
        found = estimates(rows, _row_name(ours[0]) if ours else "")
        self._draw(experiment.name, {entry: [d for d, _ in runs] for entry, runs in done.items()})
        return Section([experiment_table(experiment, outcomes)], records, clean, found, LEGEND)

    def time(self) -> Section:
        """Time `plan()` in `idm` with nothing else running: ours against the problem's size."""
        scenario = load_scenario("idm")
        rows: dict[Any, Sequence[Drive]] = {}
        for entry in self.judged:
            if entry.swept or is_outside(entry.planner):
                rows["planner", entry.name] = [Drive.of(entry, scenario, 0)]
        if ours := next((one for one in self.judged if one.planner == "bphto"), None):
            for name, sizes in TIMED_SIZES.items():
                for size in sizes:
                    config = replace(ours.config, **{name: size})  # type: ignore[arg-type]
                    rows[name, size] = [Drive(scenario, 0, "bphto", config)]
        times: dict[str, dict[Any, Timing]] = {}
        for (name, value), runs in self.run_rows(
            "timing", partial(measured, Timing.of), rows, 1
        ).items():
            times.setdefault(name, {})[value] = runs[0][1]
        if times:
            self.results.add_figure("timing", plot_timing(times))
        return Section([timing_table(times)])

    def _draw(self, name: str, drives: dict[Entry, list[Drive]]) -> None:
        """Seed 0; of the longest recorded drives, the one whose human had the median speed."""
        if not drives:
            return
        first = [drive for drive in next(iter(drives.values())) if drive.seed == 0]
        longest = max((drive.scenario.duration for drive in first), default=0.0)
        scenarios = [drive.scenario for drive in first if drive.scenario.duration == longest]
        by_pace = sorted(scenarios, key=lambda scenario: scenario.human_speed or 0.0)
        shown = by_pace[len(by_pace) // 2].name if by_pace else ""
        runs: dict[Entry, Run] = {}
        for entry, each in drives.items():
            same = (one for one in each if (one.scenario.name, one.seed) == (shown, 0))
            if (drive := next(same, None)) and isinstance(run := attempt(Drive.run, drive), Run):
                runs[entry] = run
        as_published = {
            entry.name: run
            for entry, run in runs.items()
            if entry.parameters == PAPER or entry.planner == "batch-mpc"
        }
        as_given = {entry.name: run for entry, run in runs.items() if entry.parameters != PAPER}
        if as_given:
            self.results.add_figure(name, plot_comparison(as_given, shown))
        if as_published:
            title = f"{shown}, {PAPER} parameters"
            self.results.add_figure(f"{name}_paper", plot_comparison(as_published, title))


def paired_measures(runs: Sequence[Outcome]) -> dict[Any, Measures]:
    return {
        (metrics.scenario, metrics.seed): {
            "mean speed": metrics.mean_speed,
            "mean jerk": metrics.jerk_mean,
            f"least time to collision, up to {HARMLESS_TIME:g} s": _capped_time(metrics),
            "runs at fault": metrics.collisions > 0,
        }
        for metrics in (run.metrics for run in runs)
    }


def _capped_time(metrics: Metrics) -> float:
    time = metrics.min_time_to_collision
    return HARMLESS_TIME if time is None else min(time, HARMLESS_TIME)


def _row_name(row: object) -> str:
    """A row is an entry, a name, or a tuple of those and of settings."""
    if isinstance(row, Entry):
        return f"{row.planner_name}, {row.parameters}"
    return ", ".join(map(_row_name, row)) if isinstance(row, tuple) else str(row)
