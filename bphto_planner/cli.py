"""The `bphto` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from bphto_planner.errors import BAD_INPUT, InputError, report_bug

INTERRUPTED = 130

# Each is a module of `commands`, with `add_arguments(parser)` and `run(args)`.
COMMANDS = {
    "demo": "drive a scenario with the planner and the simulator as two ROS 2 processes",
    "play": "drive in a browser without ROS, and meddle with the traffic",
    "view": "show in a browser what a running planner node thinks",
    "simulate": "drive a scenario offline, as fast as it goes",
    "replay": "plan offline over the odometry and objects of a rosbag2 recording",
    "benchmark": "run the paper's experiments, or outside judges",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the locale lacks
    try:
        args = _parser(argv).parse_args(argv)
        return args.run(args)
    except InputError as error:
        return _refuse(str(error))
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        print("bphto: interrupted", file=sys.stderr)
        return INTERRUPTED
    except Exception as fault:
        return report_bug(fault)


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    """Only the command that was asked for is imported."""
    parser = argparse.ArgumentParser(
        prog="bphto", description="A highway motion planner for ROS 2."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=f"{summary}.")
        if name in argv[:1]:
            command = import_module(f"bphto_planner.commands.{name}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    return parser


def _refuse(message: str) -> int:
    print(f"bphto: {message}", file=sys.stderr)
    return BAD_INPUT
