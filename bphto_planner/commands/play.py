"""`bphto play`: a drive in the browser, to meddle with."""

import argparse
import queue
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from bphto_planner import PlannerConfig
from bphto_planner.commands.drive import add_recording_arguments, open_with
from bphto_planner.commands.serving import add_view_arguments, open_view
from bphto_planner.core.background import Compiling
from bphto_planner.core.types.checks import number
from bphto_planner.errors import InputError
from bphto_planner.sim import Scenario, built_in_scenarios
from bphto_planner.sim.playground import Playground
from bphto_planner.view.controls import Controls
from bphto_planner.view.live import LiveView

MOST_LANES, MOST_CARS = 8, 60
ENDLESS = "endless highway"
IDLE_TIME = 0.5  # s between two looks at the compiler, while the drive is paused or over.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a built-in name, or a file as for simulate (default: an endless highway)",
    )
    add("--seed", type=int, default=0, metavar="N", help="for the traffic (default 0)")
    add("--params", type=Path, metavar="YAML", help="planner parameters, flat or in ROS 2 form")
    add_recording_arguments(parser)
    add = parser.add_argument_group("the endless highway").add_argument
    add("--lanes", type=int, default=4, metavar="N", help="(default 4)")
    add("--cars", type=int, default=14, metavar="N", help="around the ego car (default 14)")
    add_view_arguments(parser)
    parser.epilog = f"Built-in scenarios: {', '.join(built_in_scenarios())}."


def run(args: argparse.Namespace) -> int:
    number("--lanes", args.lanes, 1, MOST_LANES)
    number("--cars", args.cars, 0, MOST_CARS)
    recording = {name: getattr(args, name) for name in ("ego", "location", "start")}
    if args.scenario is None and any(value is not None for value in recording.values()):
        raise InputError("--ego, --location and --start need a SCENARIO of recorded traffic")
    config = PlannerConfig.from_yaml(args.params) if args.params else PlannerConfig()

    first = None if args.scenario is None else open_with(config, args.scenario, **recording)
    scenarios: dict[str, Callable[[], Scenario | None]] = {}
    if first:
        scenarios[first.name] = lambda: first
    scenarios.setdefault(ENDLESS, lambda: None)
    for name in built_in_scenarios():
        scenarios.setdefault(name, partial(open_with, config, name))

    with (
        suppress(KeyboardInterrupt),
        open_view(args, "bphto play") as view,
        closing(Compiling(config)) as compiling,
    ):
        playground = Playground(config, args.lanes, args.cars, args.seed, first, compiling.usable)
        print("Ctrl-C ends it.", flush=True)
        _play(view, playground, Controls(playground, scenarios), compiling)
    return 0


def _play(view: LiveView, playground: Playground, controls: Controls, compiling: Compiling) -> None:
    """Orders are taken between two cycles, and the cycles keep to the clock if they can."""
    due = time.monotonic()
    while True:
        view.show(controls.picture(compiling.notice))
        is_driving = not (controls.paused or playground.result)
        patience = max(due - time.monotonic(), 0.0) if is_driving else IDLE_TIME
        try:
            controls.obey(view.orders.get(timeout=patience))
        except queue.Empty:
            if is_driving:
                due = max(due + playground.config.period, time.monotonic())
                controls.advance()
