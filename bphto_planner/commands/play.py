"""`bphto play`: a drive in the browser that runs until it is stopped."""

import argparse
import time
from contextlib import suppress
from pathlib import Path

from bphto_planner import PlannerConfig
from bphto_planner.commands.serving import add_view_arguments, open_view
from bphto_planner.core.types.checks import number
from bphto_planner.sim.playground import Playground
from bphto_planner.view.scene import describe

MOST_LANES, MOST_CARS = 8, 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--lanes", type=int, default=4, metavar="N", help="(default 4)")
    add("--cars", type=int, default=14, metavar="N", help="around the ego car (default 14)")
    add("--seed", type=int, default=0, metavar="N", help="for the traffic (default 0)")
    add("--params", type=Path, metavar="YAML", help="planner parameters, flat or in ROS 2 form")
    add_view_arguments(parser)


def run(args: argparse.Namespace) -> int:
    number("--lanes", args.lanes, 1, MOST_LANES)
    number("--cars", args.cars, 0, MOST_CARS)
    config = PlannerConfig.from_yaml(args.params) if args.params else PlannerConfig()
    playground = Playground(config, args.lanes, args.cars, args.seed)
    with suppress(KeyboardInterrupt), open_view(args, "bphto play") as view:
        from bphto_planner.view.controls import Controls

        controls, due = Controls(view, playground), time.monotonic()
        print("Ctrl-C ends it.", flush=True)
        while True:
            view.scene = describe(playground.plan, playground.road, playground.cars, [], config)
            state = f"{playground.t:.1f} s, contacts: {len(playground.contacts)}"
            view.note = f"{playground.driver}, {state}\n{controls.message}"
            controls.obey(max(due - time.monotonic(), 0.0))
            if time.monotonic() >= due:
                due = max(due + config.period, time.monotonic())
                if not controls.paused:
                    playground.step()
    return 0
