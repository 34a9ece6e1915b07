"""The sweeps of the outside judges: UN Regulation 157, SUMO and highway-env."""

from functools import partial

import highway_env_drivers
import numpy as np
from sweeps_figures import Figure, Findings, Task, longer, need, rougher, slower, tally

from bphto_planner import PlannerConfig
from bphto_planner.commands.judges import SUMO_SEEDS
from bphto_planner.formats.sumo.interchanges import INTERCHANGES
from bphto_planner.formats.sumo.motorway import FLOWS
from bphto_planner.formats.sumo.passage import Passage, run_passage
from bphto_planner.formats.sumo.trial import Trial, run_trial
from bphto_planner.report.judge_tables import HARD_BRAKING
from bphto_planner.sim.experiments import r157, r157_variants

DRIVERS = {"default": PlannerConfig(), "keeping right": PlannerConfig(keep_side="right")}


def label(case: r157.Case) -> str:
    """The arguments of `Case`, in order."""
    return f"{case.scenario}/" + "/".join(f"{value:g}" for value in case[1:5])


def regulation(task: Task) -> Findings:
    cases = list(r157.grid(task.size(1, 131)))
    impacts = task.map(partial(r157.impact, config=PlannerConfig()), cases)
    crashes = [case for case, speed in zip(cases, impacts, strict=True) if speed is not None]
    avoidable = {label(case): not (case.careful and case.fuzzy) for case in crashes}
    figures = [
        tally(f"{name} crashes", {label(case): case.scenario == name for case in crashes})
        for name in r157.SCENES
    ]
    return Findings(len(cases), [tally("avoided by a reference driver", avoidable), *figures])


def regulation_variants(task: Task) -> Findings:
    variants = r157_variants.variants(task.size(1, 29))
    results = task.map(partial(r157_variants.crash, config=PlannerConfig()), variants)
    figures = []
    for name, setting in r157_variants.VARIANTS.items():
        crashes = {
            label(variant.case): crash
            for variant, crash in zip(variants, results, strict=True)
            if crash and variant.name == name
        }
        figures += [
            tally(f"{name}: crashes", crashes),
            tally(f"{name}: avoidable", {case: one.avoidable for case, one in crashes.items()}),
        ]
        if setting.free_lane:
            new = {case: one.plain_impact is None for case, one in crashes.items()}
            harder = {case: one.harder for case, one in crashes.items()}
            figures += [tally(f"{name}: none without it", new), tally(f"{name}: harder", harder)]
    return Findings(len(variants), figures)


def need_sumo() -> None:
    for module in ("libsumo", "sumo"):
        need(module, "sumo")


def motorway(task: Task) -> Findings:
    need_sumo()
    drivers = ["keeping right"] if task.quick else list(DRIVERS)
    rows = {f"{flow} {name}": (flow, DRIVERS[name]) for flow in FLOWS for name in drivers}
    seeds = range(task.size(SUMO_SEEDS, 1))
    trials = {
        f"{row} {n}": Trial(flow, n, config) for row, (flow, config) in rows.items() for n in seeds
    }
    scores = dict(zip(trials, task.map(run_trial, trials.values()), strict=True))
    passes = {case: s.passes_on_right for case, s in scores.items() if "keeping right" in case}
    figures = [
        tally("collisions", {case: s.collided for case, s in scores.items()}),
        tally("not finished", {case: not s.finished for case, s in scores.items()}),
        tally("hard braking", {c: round(s.braking, 2) > HARD_BRAKING for c, s in scores.items()}),
        tally("keeping right, passes on the right", passes),
    ]
    for row in rows:
        figures += means(
            task, row, [(s.mean_speed, s.jerk_mean) for c, s in scores.items() if c.startswith(row)]
        )
    return Findings(len(trials), figures)


def means(task: Task, row: str, speeds_and_jerks: list[tuple[float, float]]) -> list[Figure]:
    speed, jerk = np.mean(speeds_and_jerks, axis=0)
    return [
        Figure(f"{row}: mean speed", speed, task.at_full_size(slower)),
        Figure(f"{row}: mean jerk", jerk, task.at_full_size(rougher)),
    ]


def interchanges(task: Task) -> Findings:
    need_sumo()
    passages = {
        f"{shape} {seed}": Passage(shape, seed, DRIVERS["keeping right"])
        for shape in INTERCHANGES
        for seed in range(task.size(SUMO_SEEDS, 3))
    }
    results = dict(zip(passages, task.map(run_passage, passages.values()), strict=True))
    figures = [
        tally("not finished", {case: not one.finished for case, one in results.items()}),
        tally("stood", {case: one.standing for case, one in results.items()}),
        tally("contacts", {case: one.contact for case, one in results.items()}),
    ]
    for shape in INTERCHANGES:
        seconds = np.median(
            [one.seconds for case, one in results.items() if case.startswith(shape)]
        )
        figures.append(Figure(f"{shape}: median seconds", seconds, task.at_full_size(longer)))
    return Findings(len(passages), figures)


def drive_highway_env(case: tuple[int, int]) -> highway_env_drivers.Drive:
    return highway_env_drivers.drive("bphto", *case)


def highway_env(task: Task) -> Findings:
    need("highway_env", "highway")
    densities = (2,) if task.quick else (1, 2)
    cases = {f"density {d} seed {n}": (d, n) for d in densities for n in range(task.size(20, 1))}
    drives = dict(zip(cases, task.map(drive_highway_env, cases.values()), strict=True))
    figures = [
        tally("crashes", {case: one.crashed for case, one in drives.items()}),
        tally("off road", {case: one.off_road for case, one in drives.items()}),
    ]
    for row in (f"density {density}" for density in densities):
        figures += means(
            task, row, [(d.mean_speed, d.mean_jerk) for c, d in drives.items() if c.startswith(row)]
        )
    return Findings(len(cases), figures)
