"""`bphto view`: what a running planner node thinks, in the browser."""

import argparse
from contextlib import suppress

from bphto_planner.commands.serving import add_view_arguments, open_view
from bphto_planner.formats.extras import require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--topic",
        default="",
        help="the planner's markers (default: the first .../candidates found)",
    )
    add_view_arguments(parser)


def run(args: argparse.Namespace) -> int:
    require("rclpy")
    from bphto_planner.ros.watcher import watching

    with (
        suppress(KeyboardInterrupt),
        watching(args.topic) as watcher,
        open_view(args, "bphto view") as view,
    ):
        while True:
            watcher.wait()
            view.scene, view.note = watcher.scene, watcher.state
    return 0
