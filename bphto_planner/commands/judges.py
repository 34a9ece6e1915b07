"""The benchmark's experiments that are not the paper's: outside judges, and a long sweep."""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from bphto_planner import PlannerConfig
from bphto_planner.formats.extras import require
from bphto_planner.formats.sumo.interchanges import INTERCHANGES
from bphto_planner.formats.sumo.motorway import FLOWS
from bphto_planner.formats.sumo.passage import TOWN, Passage, run_passage
from bphto_planner.formats.sumo.trial import Trial, run_trial
from bphto_planner.report.benchmark import Benchmark, Section
from bphto_planner.report.judge_tables import (
    interchange_table,
    r157_table,
    stress_table,
    sumo_table,
    town_table,
    variant_table,
)
from bphto_planner.report.uncertainty import plot_uncertainty, uncertainty_table
from bphto_planner.resources import shared_file
from bphto_planner.sim import load_scenario
from bphto_planner.sim.experiments import r157, r157_variants, uncertainty
from bphto_planner.sim.experiments.sweep import Drive, in_parallel, outcome, sweep

SUMO_SEEDS, TOWN_SEEDS, STRESS_SEEDS = 20, 100, 10_000
UNCERTAINTY_SEEDS = 100

Record = dict[str, Any]


def judge_r157(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    """It is clean if the planner crashes only where both reference drivers do, in the main grid."""
    cases, drive = list(r157.grid(args.stride)), partial(r157.impact, config=benchmark.config)
    results = list(zip(cases, in_parallel(drive, cases, benchmark.jobs, "r157"), strict=True))
    crashes = [{**case._asdict(), "impact": speed} for case, speed in results if speed is not None]
    clean = all(c["careful"] and c["fuzzy"] for c in crashes)
    table, records = _r157_variants(benchmark, args.stride)
    return Section(f"{r157_table(results)}\n\n{table}", crashes + records, clean)


def _r157_variants(benchmark: Benchmark, stride: int) -> tuple[str, list[Record]]:
    """Their crashes go under an experiment of their own, so that `r157` stays the main grid's."""
    variants = r157_variants.variants(stride)
    drive = partial(r157_variants.crash, config=benchmark.config)
    crashes = in_parallel(drive, variants, benchmark.jobs, "r157 variants")
    results = list(zip(variants, crashes, strict=True))
    return variant_table(results), [
        {"experiment": "r157-variants", "variant": name, **case._asdict(), **crash._asdict()}
        for (name, case), crash in results
        if crash
    ]


def judge_sumo(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    config = benchmark.config
    drivers = {"BPHTO": config, "BPHTO, keeping right": replace(config, keep_side="right")}
    rows = {
        (flow, driver): partial(Trial, flow, config=config)
        for flow in FLOWS
        for driver, config in {**drivers, "SUMO": None}.items()
    }
    results, runs = _drive_rows(run_trial, rows, args, "sumo", "flow")
    clean = not any(run["collided"] for run in runs if run["driver"] in drivers)
    return Section(sumo_table(results), runs, clean)


def judge_interchanges(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    drivers = {"BPHTO": replace(benchmark.config, keep_side="right"), "SUMO": None}
    rows = {
        (shape, driver): partial(Passage, shape, config=config)
        for shape in INTERCHANGES
        for driver, config in drivers.items()
    }
    results, runs = _drive_rows(run_passage, rows, args, "interchanges", "shape")
    clean = not any(run["contact"] for run in runs if run["driver"] == "BPHTO")
    return Section(interchange_table(results), runs, clean)


def judge_town(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    town = PlannerConfig.from_yaml(shared_file("config/town.yaml"))
    drivers = {"BPHTO": benchmark.config, "BPHTO, town.yaml": town, "SUMO": None}
    rows = {(TOWN, name): partial(Passage, TOWN, config=one) for name, one in drivers.items()}
    results, runs = _drive_rows(run_passage, rows, args, TOWN, "shape", TOWN_SEEDS)
    clean = not any(r["contact"] or r["red_lights_run"] for r in runs if r["driver"] != "SUMO")
    return Section(town_table(results), runs, clean)


def _drive_rows(
    drive: Callable[[Any], Any],
    rows: Mapping[tuple[str, str], Callable[[int], Any]],
    args: argparse.Namespace,
    title: str,
    place: str,
    count: int = SUMO_SEEDS,
) -> tuple[dict[tuple[str, str], list[Record]], list[Record]]:
    """Every seed of each place and driver in SUMO: the scores by row, and as records."""
    seeds = range(args.seeds or count)
    tasks = [task(seed) for task in rows.values() for seed in seeds]
    scores = iter(in_parallel(drive, tasks, args.jobs, title))
    results = {row: [asdict(next(scores)) for _ in seeds] for row in rows}
    return results, [
        {place: name, "driver": driver, "seed": seed, **score}
        for (name, driver), each in results.items()
        for seed, score in enumerate(each)
    ]


def judge_stress(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    scenario, seeds = load_scenario("stress"), range(args.seeds or STRESS_SEEDS)
    drives = [Drive(scenario, seed, "bphto", benchmark.config, counted=False) for seed in seeds]
    runs = sweep(drives, outcome, benchmark.jobs, "stress")
    records = [{"metrics": asdict(run.metrics)} for run in runs]
    return Section(stress_table(runs), records, all(run.metrics.clean for run in runs))


def judge_uncertainty(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    """It is always clean, since a predictor's errors are meant to cause contacts."""
    trials = [
        uncertainty.Trial(planner, error, seed, benchmark.config)
        for planner in uncertainty.PLANNERS
        for error in uncertainty.ERRORS
        for seed in range(args.seeds or UNCERTAINTY_SEEDS)
    ]
    results = in_parallel(uncertainty.run_trial, trials, benchmark.jobs, "uncertainty")
    records = [
        {"planner": trial.planner, "error": trial.error, "seed": trial.seed, **result._asdict()}
        for trial, result in zip(trials, results, strict=True)
    ]
    plot_uncertainty(records, args.out / "uncertainty.png")
    return Section(uncertainty_table(records), records, True)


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
