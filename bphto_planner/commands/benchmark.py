"""`bphto benchmark`: the paper's experiments, with its figures beside ours."""

import argparse
from pathlib import Path

from bphto_planner import InputError, PlannerConfig
from bphto_planner.commands.drive import UNSAFE_DRIVE
from bphto_planner.report.benchmark import Benchmark
from bphto_planner.report.benchmark_tables import LEGEND
from bphto_planner.report.outputs import prepare_folder
from bphto_planner.sim import Scenario, load_scenario
from bphto_planner.sim.baselines import PLANNERS
from bphto_planner.sim.experiments.paper import EXPERIMENTS

NAMES = (*EXPERIMENTS, "timing")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--experiments", nargs="+", choices=NAMES, metavar="NAME", help=", ".join(NAMES))
    add("--planners", nargs="+", choices=PLANNERS, default=PLANNERS, help="(default: all)")
    add("--seeds", type=count, default=50, metavar="N", help="runs of random traffic (default 50)")
    add("--params", type=Path, metavar="YAML", help="parameters to run in place of our defaults")
    add("--jobs", type=int, default=-1, metavar="N", help="processes (default -1: one per core)")
    add("--out", type=Path, default=Path("out/benchmark"), metavar="DIR", help="(out/benchmark)")

    add = parser.add_argument_group("recorded traffic").add_argument
    add("--ngsim", type=Path, metavar="FILE", help="NGSIM data; without it, ngsim is left out")
    add("--location", metavar="NAME", help="the site, in a file that holds several")
    add("--cars", type=count, default=200, metavar="N", help="most cars to replace (default 200)")


def run(args: argparse.Namespace) -> int:
    if args.jobs == 0:
        raise InputError("--jobs must not be 0; -1 means one per core")
    names = _experiments(args)
    config = PlannerConfig.from_yaml(args.params) if args.params else PlannerConfig()
    scenarios = {name: _scenarios(name, args) for name in names if name != "timing"}
    prepare_folder(args.out)
    label, planners = "your" if args.params else "default", list(dict.fromkeys(args.planners))
    benchmark = Benchmark(args.out, config, label, args.seeds, planners, args.jobs)
    for name, each in scenarios.items():
        print(f"\n{benchmark.compare(EXPERIMENTS[name], each)}\n", flush=True)
    if "timing" in names:
        print(f"\n{benchmark.time()}\n")
    print(f"{LEGEND}\n\nWrote results.md, runs.json and the figures to {args.out}")
    return 0 if benchmark.clean else UNSAFE_DRIVE


def count(text: str) -> int:
    """A whole number from 1 up, for argparse."""
    if not text.isdecimal() or not 1 <= int(text) <= 100_000:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 100000, not {text!r}")
    return int(text)


def _experiments(args: argparse.Namespace) -> list[str]:
    """What was asked for by name must be possible; of the default set, the rest is left out."""
    names = []
    for name in dict.fromkeys(args.experiments or NAMES):
        if name == "ngsim" and args.ngsim is None:
            need = "--ngsim FILE (docs/ngsim.md says where to get one)"
        elif "bphto" not in args.planners and (name == "timing" or not EXPERIMENTS[name].reported):
            need = "bphto among --planners"
        else:
            names.append(name)
            continue
        if args.experiments:
            raise InputError(f"the experiment {name} needs {need}")
        print(f"Leaving out {name}, which needs {need}.")
    return names


def _scenarios(name: str, args: argparse.Namespace) -> list[Scenario]:
    if name != "ngsim":
        return [load_scenario(name)]
    from bphto_planner.formats.ngsim import read_ngsim_drives

    return read_ngsim_drives(args.ngsim, location=args.location, limit=args.cars)
