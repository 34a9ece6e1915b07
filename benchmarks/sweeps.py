"""Run every sweep of the default configuration, and print it beside the last release's figures.

Exits with 1 if a figure has fallen. A sweep whose data or extra is missing is skipped.
"""

import argparse
import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import sweeps_judges as judges
import sweeps_recorded as recorded
import sweeps_simulated as simulated
from sweeps_figures import Findings, Missing, Task, fallen, report

from bphto_planner import InputError, Planner, Road
from bphto_planner.commands.benchmark import count
from bphto_planner.errors import BAD_INPUT

HERE = Path(__file__).resolve().parent
SWEEPS: dict[str, Callable[[Task], Findings]] = {
    **{name: partial(simulated.seeds, name) for name in simulated.SEEDS},
    "streets": simulated.streets,
    "swerves": simulated.swerves,
    "r157": judges.regulation,
    "r157-variants": judges.regulation_variants,
    "i80": recorded.i80,
    "us101": recorded.us101,
    "sumo": judges.motorway,
    "interchanges": judges.interchanges,
    "highway-env": judges.highway_env,
    "commonroad": recorded.commonroad,
    "tracks": recorded.tracks,
}

Stored = dict[str, dict[str, dict[str, float]]]
"""By size, sweep and figure."""


def folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="SWEEP", help=f"{', '.join(SWEEPS)} (default: all)")
    add("--quick", action="store_true", help="a sample of each: about 3 minutes on two cores")
    add("--jobs", type=int, default=-1, metavar="N", help="processes (default -1: one per core)")
    add("--data", type=folder, metavar="DIR", help="holds ngsim/i80*.csv*, us101/ and commonroad/")
    add("--tracks", type=folder, metavar="DIR", help="holds the F1TENTH centreline CSVs")
    add("--list", type=count, default=20, metavar="N", help="most cases named in a list (20)")
    add(
        "--figures", type=Path, default=HERE / "sweeps.json", metavar="JSON", help="to compare with"
    )
    add("--record", action="store_true", help="store this run's figures in that file")
    args = parser.parse_args()
    if unknown := [name for name in args.names if name not in SWEEPS]:
        parser.error(f"no sweep is called {unknown[0]!r}; choose from {', '.join(SWEEPS)}")
    if args.jobs == 0:
        parser.error("--jobs must not be 0; -1 means one per core")
    return args


def read_figures(path: Path, may_be_new: bool) -> Stored:
    if may_be_new and not path.exists() and path.parent.is_dir():
        return {"full": {}, "quick": {}}
    try:
        stored = json.loads(path.read_bytes())
        return {
            size: {
                sweep: {name: value + 0 for name, value in figures.items()}
                for sweep, figures in stored[size].items()
            }
            for size in ("full", "quick")
        }
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{path} is not a file that --record wrote") from None


def record(path: Path, size: str, name: str, findings: Findings) -> None:
    stored = read_figures(path, may_be_new=True)
    stored[size][name] = {figure.name: figure.rounded for figure in findings.figures}
    path.write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")


def run(args: argparse.Namespace) -> int:
    size, data = "quick" if args.quick else "full", HERE.parents[1] / "shared" / "data"
    released = read_figures(args.figures, args.record)[size]
    task, falls, skipped = Task(args.quick, args.jobs, args.data or data, args.tracks), [], []
    Planner(Road.straight([0.0], 3.75))  # compile once, and not in every worker
    for name in dict.fromkeys(args.names or SWEEPS):
        began, before = time.perf_counter(), released.get(name, {})
        try:
            findings = SWEEPS[name](task)
        except Missing as reason:
            print(f"{name}: skipped, as {reason}\n", flush=True)
            skipped.append(name)
            continue
        title = f"{name} ({size}, {time.perf_counter() - began:.0f} s)"
        print(report(title, findings, before, args.list), end="\n\n", flush=True)
        if names := [figure.name for figure in findings.figures if fallen(figure, before)]:
            falls.append(f"Fallen in {name}: {'; '.join(names)}")
        if args.record:
            record(args.figures, size, name, findings)
    print("\n".join(falls) or "Nothing that was compared has fallen.")
    if skipped:
        print(f"Skipped: {', '.join(skipped)}")
    return int(bool(falls))


def main() -> int:
    try:
        return run(arguments())
    except (InputError, OSError) as error:
        print(f"sweeps.py: {error}", file=sys.stderr)
        return BAD_INPUT


if __name__ == "__main__":
    sys.exit(main())
