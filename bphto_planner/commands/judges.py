"""The benchmark's experiments that are not the paper's: outside judges, and a long sweep."""

import argparse
from dataclasses import asdict, replace
from functools import partial

from bphto_planner.formats.extras import require
from bphto_planner.formats.sumo.motorway import FLOWS
from bphto_planner.formats.sumo.trial import Trial, run_trial
from bphto_planner.report.benchmark import Benchmark, Section
from bphto_planner.report.judge_tables import r157_table, stress_table, sumo_table
from bphto_planner.sim import load_scenario
from bphto_planner.sim.experiments import r157
from bphto_planner.sim.experiments.sweep import Drive, in_parallel, outcome, sweep

SUMO_SEEDS, STRESS_SEEDS = 20, 10_000


def judge_r157(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    """It is clean if the planner crashes only where both reference drivers do."""
    cases, drive = list(r157.grid(args.stride)), partial(r157.impact, config=benchmark.config)
    results = list(zip(cases, in_parallel(drive, cases, benchmark.jobs, "r157"), strict=True))
    crashes = [{**case._asdict(), "impact": speed} for case, speed in results if speed is not None]
    return Section(r157_table(results), crashes, all(c["careful"] and c["fuzzy"] for c in crashes))


def judge_sumo(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    config, seeds = benchmark.config, range(args.seeds or SUMO_SEEDS)
    drivers = {"BPHTO": config, "BPHTO, keeping right": replace(config, keep_side="right")}
    rows = {
        (flow, driver): [Trial(flow, seed, config) for seed in seeds]
        for flow in FLOWS
        for driver, config in {**drivers, "SUMO": None}.items()
    }
    trials = [trial for each in rows.values() for trial in each]
    scores = iter(in_parallel(run_trial, trials, benchmark.jobs, "sumo"))
    results = {row: [asdict(next(scores)) for _ in seeds] for row in rows}
    runs = [
        {"flow": flow, "driver": driver, "seed": seed, **score}
        for (flow, driver), each in results.items()
        for seed, score in enumerate(each)
    ]
    clean = not any(run["collided"] for run in runs if run["driver"] in drivers)
    return Section(sumo_table(results), runs, clean)


def judge_stress(benchmark: Benchmark, args: argparse.Namespace) -> Section:
    scenario, seeds = load_scenario("stress"), range(args.seeds or STRESS_SEEDS)
    drives = [Drive(scenario, seed, "bphto", benchmark.config, counted=False) for seed in seeds]
    runs = sweep(drives, outcome, benchmark.jobs, "stress")
    records = [{"metrics": asdict(run.metrics)} for run in runs]
    return Section(stress_table(runs), records, all(run.metrics.clean for run in runs))


JUDGES = {"r157": judge_r157, "sumo": judge_sumo, "stress": judge_stress}


def check_installed(name: str) -> None:
    if name == "sumo":
        require("libsumo", "sumo")
        require("sumo", "sumo")
