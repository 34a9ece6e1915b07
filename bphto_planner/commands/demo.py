"""`bphto demo`: the planner and the simulator as two ROS 2 processes."""

import argparse
import signal
import subprocess
import sys
from contextlib import nullcontext, suppress
from importlib.util import find_spec

from bphto_planner import InputError
from bphto_planner.commands.drive import add_drive_arguments
from bphto_planner.commands.serving import add_view_arguments
from bphto_planner.commands.sim_node import node_parameters
from bphto_planner.ros.local import child, private_environment, running
from bphto_planner.ros.sim_settings import SimSettings
from bphto_planner.sim import built_in_scenarios

NODE_FAILED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--scenario", default="idm", metavar="NAME", help="a built-in name or a file (default: idm)"
    )
    add("--pace", type=float, default=1.0, metavar="X", help="up to X times real time (default 1)")
    add("--no-view", action="store_true", help="serve no live view")
    add_drive_arguments(parser)
    add_view_arguments(parser)
    parser.epilog = f"Built-in scenarios: {', '.join(built_in_scenarios())}."


def run(args: argparse.Namespace) -> int:
    if not (find_spec("rclpy") and find_spec("bphto_planner.msg")):
        raise InputError(
            "the demo needs ROS 2, which pip provides only on Linux x86-64 with Python 3.10-3.14; "
            "`bphto simulate idm` drives the same scenario without it"
        )
    for_planner, for_simulator = node_parameters(_settings(args))
    environment, clock = private_environment(), {"use_sim_time": True}
    print(f"Starting two ROS 2 nodes in ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}", flush=True)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    view = ["-m", "bphto_planner", "view", f"--host={args.host}", f"--port={args.port}"]
    view.append(f"--result={args.out / 'metrics.json'}")
    with (
        nullcontext() if args.no_view else child(view, environment),  # the drive does not need it
        running("planner_node", for_planner | clock, environment) as planner,
        running("sim_node", for_simulator | clock, environment) as simulator,
    ):
        while planner.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                status = simulator.wait(timeout=0.2)
                return status if status >= 0 else _failed("sim_node", status)
        return _failed("planner_node", planner.returncode)


def _settings(args: argparse.Namespace) -> SimSettings:
    for name, lowest in (("duration", 0.01), ("ego", 0), ("start", 0)):
        if (value := getattr(args, name)) is not None and value < lowest:
            raise InputError(f"--{name} must be at least {lowest}, not {value:g}")
    names = (declared.name for declared in SimSettings.declarations())
    options = vars(args) | {"plots": not args.no_plots, "out": str(args.out)}
    options["params"] = args.params and str(args.params)
    given = {name: options[name] for name in names if options[name] is not None}
    return SimSettings.from_mapping(given)


def _failed(name: str, status: int) -> int:
    print(f"bphto: {name} ended with status {status} before the drive was over", file=sys.stderr)
    return NODE_FAILED
