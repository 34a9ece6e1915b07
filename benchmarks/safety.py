"""Many seeds of the default configuration: does it ever hit anything, leave the road or weave?

Prints Markdown tables, and exits with 1 if any run was unsafe.
"""

import argparse
import sys

from bphto_planner import PlannerConfig
from bphto_planner.commands.benchmark import count
from bphto_planner.formats import open_scenario
from bphto_planner.report.benchmark_tables import COLUMNS, markdown
from bphto_planner.sim.experiments.sweep import Drive, outcome, sweep

SCENARIOS = ("idm", "static", "construction", "idm-bend")
SAFETY = (
    "runs",
    "at fault",
    "off road",
    "least gap",
    "mean speed",
    "mean jerk",
    "past the closure",
    "converged",
    "accepted converged",
)
TRACKING = (
    "runs",
    "at fault",
    "off road",
    "mean speed",
    "mean jerk",
    "lane switches, %",
    "reversals",
    "weaving",
    "worst weaving",
)


def drive(name, seeds, jobs, imperfect=False):
    scenario = open_scenario(name, imperfect=imperfect)
    drives = [Drive(scenario, seed, "bphto", PlannerConfig()) for seed in range(seeds)]
    return sweep(drives, outcome, jobs, f"{name}, imperfect" if imperfect else name)


def report(heading, results, titles):
    """Print a table and the seeds to look into; return whether there were none."""
    rows = [[name, *(COLUMNS[title](runs) for title in titles)] for name, runs in results.items()]
    print(f"\n{markdown([heading, *titles], rows)}\n", flush=True)
    unsafe = {
        name: seeds
        for name, runs in results.items()
        if (seeds := [run.metrics.seed for run in runs if not run.metrics.clean])
    }
    for name, seeds in unsafe.items():
        print(f"Unsafe seeds of {name}: {seeds}")
    return not unsafe


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", nargs="*", default=SCENARIOS, help="names or YAML files")
    parser.add_argument("--seeds", type=count, default=200)
    parser.add_argument("--imperfect-seeds", type=int, default=50, help="0 leaves that table out")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()

    results = {name: drive(name, args.seeds, args.jobs) for name in args.scenarios}
    safe = not results or report("scenario", results, SAFETY)
    if args.imperfect_seeds > 0:
        cars = {
            name: drive("idm", args.imperfect_seeds, args.jobs, imperfect=name == "imperfect")
            for name in ("perfect", "imperfect")
        }
        safe &= report("car in idm", cars, TRACKING)
    return 0 if safe else 1


if __name__ == "__main__":
    sys.exit(main())
