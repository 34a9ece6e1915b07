"""What each part of the optimiser is worth: the defaults, and each with one part taken out.

All drive the same seeds. Prints a Markdown table for each scenario.
"""

import argparse

from bphto_planner import PlannerConfig
from bphto_planner.commands.benchmark import count
from bphto_planner.formats import open_scenario
from bphto_planner.report.benchmark_tables import COLUMNS, markdown
from bphto_planner.sim import Metrics
from bphto_planner.sim.experiments.sweep import Drive, outcome, sweep

VARIANTS = {
    "defaults": PlannerConfig(),
    "no barrier": PlannerConfig(optimised_obstacles=0),
    "one iteration": PlannerConfig(max_iterations=1),
    "constant alpha": PlannerConfig(barrier_start=1.0, barrier_end=1.0),
    "no over-relaxation": PlannerConfig(relaxation=1.0),
    "one candidate": PlannerConfig(candidates=1),
}
TITLES = (
    "at fault",
    "least gap",
    "mean speed",
    "mean jerk",
    "max jerk",
    "converged",
    "iterations per solve",
    "overruled",
    "last resort",
)
ROOM, PACE = 0.3, 0.7
"""A run is well driven if it keeps these metres from everything, at this share of its target."""


def is_well_driven(metrics: Metrics, target_speed: float) -> bool:
    roomy = metrics.min_gap is None or metrics.min_gap >= ROOM
    return metrics.clean and roomy and metrics.mean_speed >= PACE * target_speed


def well_driven(runs, target_speed):
    good = sum(is_well_driven(run.metrics, target_speed) for run in runs)
    return f"{100 * good / len(runs):.0f} %"


def table(name, seeds, jobs):
    scenario, rows = open_scenario(name), []
    for variant, config in VARIANTS.items():
        drives = [Drive(scenario, seed, "bphto", config) for seed in range(seeds)]
        runs = sweep(drives, outcome, jobs, f"{name}, {variant}")
        good = well_driven(runs, scenario.target_speed or config.target_speed)
        rows.append([variant, good, *(COLUMNS[title](runs) for title in TITLES)])
    return markdown([name, "well driven", *TITLES], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", nargs="+", default=("chicane", "static", "idm"))
    parser.add_argument("--seeds", type=count, default=50)
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    for name in args.scenarios:
        print(f"\n{table(name, args.seeds, args.jobs)}\n", flush=True)


if __name__ == "__main__":
    main()
