"""What `bphto simulate` and `bphto demo` share: choosing a drive, and reporting on it."""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from bphto_planner import InputError, PlannerConfig
from bphto_planner.formats import open_scenario
from bphto_planner.formats.extras import require
from bphto_planner.report.outputs import prepare_folder, write_outputs, write_settings
from bphto_planner.report.table import metrics_table
from bphto_planner.sim import Run, Scenario, score
from bphto_planner.sim.scenario import SHARED_SETTINGS
from bphto_planner.view.shapes import Scene

UNSAFE_DRIVE = 1


def add_drive_arguments(parser: argparse.ArgumentParser) -> None:
    """Add every option but the scenario itself, which the caller puts in `args.scenario`."""
    add = parser.add_argument
    add("--params", type=Path, metavar="YAML", help="planner parameters, flat or in ROS 2 form")
    add("--seed", type=int, default=0, metavar="N", help="for random traffic and noise (default 0)")
    add("--duration", type=float, metavar="S", help="seconds to drive (default: the scenario's)")
    add("--imperfect", action="store_true", help="a bicycle model with lag, delay and noise")

    add_recording_arguments(parser)

    add = parser.add_argument_group("outputs").add_argument
    add("--out", type=Path, default=Path("out"), metavar="DIR", help="(default: out)")
    add("--no-plots", action="store_true", help="skip plot.png and drive.gif")
    add("--record", action="store_true", help="also write a rosbag2 recording (MCAP)")


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("recorded traffic").add_argument
    add("--ego", type=int, metavar="ID", help="the NGSIM or CommonRoad vehicle to replace")
    add("--location", metavar="NAME", help="the site, in an NGSIM file that holds several")
    add("--start", type=float, metavar="S", help="seconds after the site's first frame")


def open_drive(args: argparse.Namespace) -> tuple[Scenario, PlannerConfig]:
    """The scenario and the configuration that the options mean, made to agree."""
    if args.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {args.seed}")
    if args.record:
        require("rosbags")  # now, and not when the drive is over
    config = PlannerConfig.from_yaml(args.params) if args.params else PlannerConfig()
    options = ("ego", "duration", "location", "start", "imperfect")
    scenario = open_with(config, args.scenario, **{name: getattr(args, name) for name in options})
    prepare_folder(args.out)
    title = ": ".join(filter(None, [scenario.name, scenario.description]))
    print("".join(letter if letter.isprintable() else " " for letter in title), flush=True)
    return scenario, scenario.configure(config)


def open_with(config: PlannerConfig, source: str, **options: Any) -> Scenario:
    """A parameter that `--params` moves from its default wins; otherwise the scenario does."""
    changed = _changed(config)
    scenario = open_scenario(source, period=changed.get("period"), **options)
    overrides = {field: changed[name] for name, field in SHARED_SETTINGS.items() if name in changed}
    return replace(scenario, **overrides)


def _changed(config: PlannerConfig) -> dict[str, Any]:
    defaults = vars(PlannerConfig())
    return {name: value for name, value in vars(config).items() if value != defaults[name]}


def report_drive(
    run: Run, args: argparse.Namespace, scenes: Iterable[Scene], config: PlannerConfig
) -> int:
    """Print the metrics, write the outputs, and return the exit status. A bag needs `scenes`."""
    metrics = score(run)
    print(f"\n{metrics_table(metrics)}\n", flush=True)
    written = write_outputs(run, args.out, plots=not args.no_plots)
    written.append(write_settings(run, args.out, args.planner, config))
    if args.record:
        from bphto_planner.ros.bags.recording import record

        written.append(record(run, args.out, scenes))
    print("Wrote", ", ".join(map(str, written)))
    if run.scenario.finish:
        print(run.scenario.finish(run, args.out))
    return 0 if metrics.clean else UNSAFE_DRIVE
