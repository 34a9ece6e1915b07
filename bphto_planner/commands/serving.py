"""What the commands with a live view share."""

import argparse
import signal

from bphto_planner.view.live import LiveView


def add_view_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the live view").add_argument
    add("--host", default="127.0.0.1", help="(default: 127.0.0.1, so only this machine can look)")
    add("--port", type=int, default=8080, help="(default: 8080; another if that is taken)")


def open_view(args: argparse.Namespace, title: str) -> LiveView:
    """Prints its address. SIGTERM then ends the command as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    view = LiveView(args.host, args.port, title)
    print(f"The live view is at {view.server.address}", flush=True)
    return view
