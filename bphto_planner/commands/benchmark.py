"""`bphto benchmark`: the paper's experiments with its figures beside ours, and outside judges."""

import argparse
from pathlib import Path

from bphto_planner import InputError, PlannerConfig
from bphto_planner.commands.cluster import on_cluster
from bphto_planner.commands.drive import UNSAFE_DRIVE
from bphto_planner.commands.judges import JUDGES, check_installed
from bphto_planner.formats.commonroad import is_commonroad, read_commonroad_drives
from bphto_planner.report.benchmark import Benchmark
from bphto_planner.report.outputs import prepare_folder
from bphto_planner.report.results import Results, Section
from bphto_planner.sim import Scenario, load_scenario
from bphto_planner.sim.baselines import PLANNERS, check_planner
from bphto_planner.sim.experiments.entries import SCENARIO_FIELDS, Sweep, entries_of
from bphto_planner.sim.experiments.paper import EXPERIMENTS

NAMES = (*EXPERIMENTS, "timing")
SEEDS, NGSIM_CARS = 50, 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--experiments",
        nargs="+",
        choices=(*NAMES, *JUDGES),
        metavar="NAME",
        help=f"{', '.join(NAMES)} (the default); {', '.join(JUDGES)}",
    )
    add(
        "--planners",
        nargs="+",
        default=PLANNERS,
        metavar="NAME",
        help=f"{', '.join(PLANNERS)} (the default), and your own as module:Class",
    )
    add("--sweep", metavar="NAME=A,B,C", help="run each planner with each value of a parameter")
    add(
        "--seeds",
        type=count,
        metavar="N",
        help="random runs (default 50; in SUMO 20; town and uncertainty 100; stress 10000)",
    )
    add("--stride", type=count, default=1, metavar="N", help="of r157, drive every Nth case")
    add("--params", type=Path, metavar="YAML", help="parameters to run in place of our defaults")
    add("--jobs", type=int, default=-1, metavar="N", help="processes (default -1: one per core)")
    add("--cluster", metavar="ADDRESS", help="a Dask scheduler to send the drives to")
    add("--out", type=Path, default=Path("out/benchmark"), metavar="DIR", help="(out/benchmark)")

    add = parser.add_argument_group("recorded traffic").add_argument
    add("--ngsim", type=Path, metavar="PATH", help="NGSIM data, or CommonRoad: a file or a folder")
    add("--location", metavar="NAME", help="the site, in a file that holds several")
    add(
        "--cars",
        type=count,
        metavar="N",
        help="most cars to replace (default: 200 of NGSIM data, all of CommonRoad)",
    )


def run(args: argparse.Namespace) -> int:
    if args.jobs == 0:
        raise InputError("--jobs must not be 0; -1 means one per core")
    planners = list(dict.fromkeys(args.planners))
    for planner in planners:
        check_planner(planner)
    config = PlannerConfig.from_yaml(args.params) if args.params else PlannerConfig()
    sweep = None if args.sweep is None else Sweep.parse(args.sweep)
    entries = entries_of(planners, "your" if args.params else "default", config, sweep)
    results = Results(args.out)
    benchmark = Benchmark(results, entries, args.seeds or SEEDS, args.jobs)
    names = _experiments(args, benchmark)
    scenarios = {name: _scenarios(name, args) for name in names if name in EXPERIMENTS}

    def report(name: str, section: Section) -> None:
        print(f"\n{results.add(name, section)}\n", flush=True)

    with on_cluster(args.cluster, planners):
        prepare_folder(args.out)
        results.add_parameters(entries)
        for name, each in scenarios.items():
            report(name, benchmark.compare(EXPERIMENTS[name], each))
        for name in filter(JUDGES.__contains__, names):
            report(name, JUDGES[name](benchmark, args))
    if "timing" in names:
        report("timing", benchmark.time())
    for legend in results.legends:
        print(f"{legend}\n")
    print(f"Wrote results.md and .tex, runs.json and .csv, and any figures to {args.out}")
    return 0 if results.clean else UNSAFE_DRIVE


def count(text: str) -> int:
    """A whole number from 1 up, for argparse."""
    if not text.isdecimal() or not 1 <= int(text) <= 100_000:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 100000, not {text!r}")
    return int(text)


def _experiments(args: argparse.Namespace, benchmark: Benchmark) -> list[str]:
    """What was asked for by name must be possible; of the default set, the rest is left out."""
    names = []
    swept = {entry.swept for entry in benchmark.entries if entry.swept}
    for name in dict.fromkeys(args.experiments or NAMES):
        if name == "ngsim" and args.ngsim is None:
            need = "--ngsim FILE (docs/datasets.md says where to get one)"
        elif not benchmark.judged and not (name in EXPERIMENTS and EXPERIMENTS[name].reported):
            need = "bphto among --planners, or one of your own"
        elif name in JUDGES and name != "stress" and swept & SCENARIO_FIELDS.keys():
            need = f"its own {swept.pop()}, which --sweep cannot vary"
        else:
            check_installed(name)
            names.append(name)
            continue
        if args.experiments:
            raise InputError(f"the experiment {name} needs {need}")
        print(f"Leaving out {name}, which needs {need}.")
    return names


def _scenarios(name: str, args: argparse.Namespace) -> list[Scenario]:
    if name != "ngsim":
        return [load_scenario(name)]
    if args.ngsim.is_dir() or is_commonroad(args.ngsim):
        return read_commonroad_drives(args.ngsim)[: args.cars]
    from bphto_planner.formats.ngsim import read_ngsim_drives

    return read_ngsim_drives(args.ngsim, location=args.location, limit=args.cars or NGSIM_CARS)
