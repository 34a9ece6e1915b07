"""The benchmark's experiments that are not the paper's: outside judges, and a long sweep."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from bphto_planner import PlannerConfig
from bphto_planner.formats.extras import require
from bphto_planner.formats.sumo.interchanges import INTERCHANGES
from bphto_planner.formats.sumo.motorway import FLOWS
from bphto_planner.formats.sumo.passage import TOWN, Passage, run_passage
from bphto_planner.formats.sumo.trial import Trial, run_trial
from bphto_planner.report.benchmark import Benchmark, paired_measures
from bphto_planner.report.judge_tables import (
    interchange_table,
    r157_table,
    stress_table,
    sumo_table,
    town_table,
    variant_table,
)
from bphto_planner.report.results import Record, Section
from bphto_planner.report.statistics import Estimate, estimates
from bphto_planner.report.tables import Table
from bphto_planner.report.uncertainty import plot_uncertainty, uncertainty_table
from bphto_planner.resources import shared_file
from bphto_planner.sim import load_scenario
from bphto_planner.sim.experiments import r157, r157_variants, uncertainty
from bphto_planner.sim.experiments.entries import Entry
from bphto_planner.sim.experiments.sweep import Drive, measured, outcome

SUMO_SEEDS, TOWN_SEEDS, STRESS_SEEDS = 20, 100, 10_000
UNCERTAINTY_SEEDS = 100
SUMO_DRIVER = "SUMO"
MOTORWAY_MEASURES = {"mean speed": "mean_speed", "mean jerk": "jerk_mean", "collided": "collided"}
PASSAGE_MEASURES = {"seconds": "seconds", "finished": "finished", "contact": "contact"}

Drivers = Mapping[str, Entry | None]
"""By the name of their rows. None is SUMO's own."""


def judge_r157(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    """It is clean if BPHTO crashes only where both reference drivers do, in the main grid. The
    variants' crashes go under an experiment of their own."""
    tables: list[Table] = []
    records: list[Record] = []
    clean = True
    for entry in benchmark.judged:
        drive = partial(r157.impact, config=entry.config, make=entry.make)
        cases = {entry: list(r157.grid(args.stride))}
        results = benchmark.run_rows("r157", drive, dict(cases)).get(entry, [])
        crashes = [(case, speed) for case, speed in results if speed is not None]
        clean &= entry.planner != "bphto" or all(c.careful and c.fuzzy for c, _ in crashes)
        records += [{**entry.labels, **c._asdict(), "impact": speed} for c, speed in crashes]

        crash = partial(r157_variants.crash, config=entry.config, make=entry.make)
        variants = {entry: r157_variants.variants(args.stride)}
        varied = benchmark.run_rows("r157 variants", crash, dict(variants)).get(entry, [])
        labels = {"experiment": "r157-variants", **entry.labels}
        records += [
            {**labels, "variant": name, **case._asdict(), **result._asdict()}
            for (name, case), result in varied
            if result
        ]
        tables += [r157_table(results, entry.name), variant_table(varied, entry.name)]
    return Section(tables, records, clean)


def judge_sumo(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    drivers: dict[str, Entry | None] = {}
    for entry in benchmark.judged:
        drivers[entry.name] = entry
        if entry.planner == "bphto":
            drivers[f"{entry.name}, keeping right"] = _keeping_right(entry)
    rows = _drive_in_sumo(benchmark, "sumo", run_trial, Trial, FLOWS, drivers, args.seeds)
    return _sumo_section(sumo_table(rows), rows, "flow", drivers, MOTORWAY_MEASURES, ["collided"])


def judge_interchanges(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    drivers = {entry.name: _keeping_right(entry) for entry in benchmark.judged}
    shapes = list(INTERCHANGES)
    rows = _drive_in_sumo(
        benchmark, "interchanges", run_passage, Passage, shapes, drivers, args.seeds
    )
    table = interchange_table(rows)
    return _sumo_section(table, rows, "shape", drivers, PASSAGE_MEASURES, ["contact"])


def judge_town(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    drivers = {entry.name: entry for entry in benchmark.judged}
    if any(entry.planner == "bphto" for entry in benchmark.judged):
        town = Entry("bphto", "town.yaml", PlannerConfig.from_yaml(shared_file("config/town.yaml")))
        drivers["BPHTO, town.yaml"] = town
    seeds = args.seeds or TOWN_SEEDS
    rows = _drive_in_sumo(benchmark, TOWN, run_passage, Passage, [TOWN], drivers, seeds)
    faults = ["contact", "red_lights_run"]
    return _sumo_section(town_table(rows), rows, "shape", drivers, PASSAGE_MEASURES, faults)


def _keeping_right(entry: Entry) -> Entry:
    return entry._replace(config=replace(entry.config, keep_side="right"))


def _drive_in_sumo(
    benchmark: Benchmark,
    title: str,
    drive: Callable[[Any], Any],
    make_task: Callable[..., Any],
    places: Sequence[str] | Mapping[str, Any],
    drivers: Drivers,
    seeds: int | None,
) -> dict[tuple[str, str], list[Record]]:
    """The score of every seed, by place and driver. SUMO's own driver comes last in each place."""
    tasks = {
        (place, name): [
            make_task(place, seed, entry.config, entry.make)
            if entry
            else make_task(place, seed, None)
            for seed in range(seeds or SUMO_SEEDS)
        ]
        for place in places
        for name, entry in {**drivers, SUMO_DRIVER: None}.items()
    }
    return {
        row: [{"seed": task.seed, **asdict(score)} for task, score in runs]
        for row, runs in benchmark.run_rows(title, drive, dict(tasks)).items()
    }


def _sumo_section(
    table: Table,
    rows: Mapping[tuple[str, str], Sequence[Record]],
    place_key: str,
    drivers: Drivers,
    measures: Mapping[str, str],
    faults: Sequence[str],
) -> Section:
    """It is clean if BPHTO has none of the `faults`."""
    records = [
        {place_key: place, "driver": driver, **run}
        for (place, driver), runs in rows.items()
        for run in runs
    ]
    ours = {name for name, entry in drivers.items() if entry and entry.planner == "bphto"}
    clean = not any(run[fault] for run in records if run["driver"] in ours for fault in faults)
    found = _estimates_by(records, place_key, "driver", measures)
    return Section([table], records, clean, found)


def _estimates_by(
    records: Sequence[Record],
    setting_key: str,
    row_key: str,
    measures: Mapping[str, str],
    reference: str = "",
) -> list[Estimate]:
    """Within each setting, the rows are paired by seed. `measures` has each title's key."""
    settings: dict[str, dict[str, dict[Any, Any]]] = {}
    for record in records:
        rows = settings.setdefault(f"{setting_key} {record[setting_key]}", {})
        values = {title: record[key] for title, key in measures.items()}
        rows.setdefault(record[row_key], {})[record["seed"]] = values
    return [one for name, rows in settings.items() for one in estimates(rows, reference, name)]


def judge_stress(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    scenario, seeds = load_scenario("stress"), range(args.seeds or STRESS_SEEDS)
    drives = {
        entry: [Drive.of(entry, scenario, seed)._replace(counted=False) for seed in seeds]
        for entry in benchmark.judged
    }
    done = benchmark.run_rows("stress", partial(measured, outcome), dict(drives))
    runs = {entry: [result for _, result in each] for entry, each in done.items()}
    records = [
        entry.labels | {"metrics": asdict(run.metrics)} for entry in runs for run in runs[entry]
    ]
    unsafe = {e: [run.metrics.seed for run in runs[e] if not run.metrics.clean] for e in runs}
    notes = [f"Unsafe seeds of {entry.name}: {seeds}" for entry, seeds in unsafe.items() if seeds]
    clean = not any(seeds for entry, seeds in unsafe.items() if entry.planner == "bphto")
    found = estimates({entry.name: paired_measures(each) for entry, each in runs.items()}, "")
    table = stress_table({entry.name: each for entry, each in runs.items()})
    return Section([table, *notes], records, clean, found)


def judge_uncertainty(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    """It is always clean, since a predictor's errors are meant to cause contacts."""
    rows: dict[str, Entry] = {}
    for entry in benchmark.judged:
        is_plain = entry.planner == "bphto" and not entry.swept
        rows |= dict.fromkeys(uncertainty.PLANNERS if is_plain else [entry.name], entry)
    trials = {
        name: [
            uncertainty.Trial(name, error, seed, entry.config, entry.make)
            for error in uncertainty.ERRORS
            for seed in range(args.seeds or UNCERTAINTY_SEEDS)
        ]
        for name, entry in rows.items()
    }
    done = benchmark.run_rows("uncertainty", uncertainty.run_trial, dict(trials))
    records = [
        {"planner": trial.planner, "error": trial.error, "seed": trial.seed, **result._asdict()}
        for runs in done.values()
        for trial, result in runs
    ]
    benchmark.results.add_figure("uncertainty", plot_uncertainty(records))
    measures = {"contact": "contact", "pace": "pace"}
    found = _estimates_by(records, "error", "planner", measures, uncertainty.DEFAULT)
    return Section([uncertainty_table(records)], records, True, found)


JUDGES = {
    "r157": judge_r157,
    "sumo": judge_sumo,
    "interchanges": judge_interchanges,
    "town": judge_town,
    "stress": judge_stress,
    "uncertainty": judge_uncertainty,
}


def check_installed(name: str) -> None:
    if name in ("sumo", "interchanges", "town"):
        require("libsumo", "sumo")
        require("sumo", "sumo")
