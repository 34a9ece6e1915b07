"""`bphto view`: what a running planner node thinks, in the browser."""

import argparse
import json
import time
from contextlib import suppress
from pathlib import Path

from bphto_planner.commands.serving import add_view_arguments, open_view
from bphto_planner.formats.extras import require
from bphto_planner.report.table import result_in_words
from bphto_planner.sim import Metrics
from bphto_planner.view.live import Banner, Picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--topic",
        default="",
        help="the planner's markers (default: the first .../candidates found)",
    )
    parser.add_argument(
        "--result", type=Path, metavar="JSON", help="a metrics.json to show once it is written anew"
    )
    add_view_arguments(parser)


def run(args: argparse.Namespace) -> int:
    require("rclpy")
    from bphto_planner.ros.watcher import watching

    started_at = time.time()
    title = "bphto demo" if args.result else "bphto view"
    with (
        suppress(KeyboardInterrupt),
        watching(args.topic) as watcher,
        open_view(args, title) as view,
    ):

        def show() -> None:
            result = _result(args.result, started_at) if args.result else None
            note = "" if result else watcher.state
            view.show(
                Picture(watcher.scene, watcher.explanation, note, result, None, watcher.heard_at)
            )

        try:
            while True:
                watcher.wait()
                show()
        finally:  # a demo ends this process as soon as its result is written
            show()
    return 0


def _result(file: Path, newer_than: float) -> Banner | None:
    with suppress(OSError, ValueError, TypeError, AttributeError):
        if file.stat().st_mtime > newer_than:
            content = json.loads(file.read_text(encoding="utf-8"))
            content.pop("format_version", None)
            metrics = Metrics(**content)
            has_touched = metrics.collisions or metrics.struck
            return Banner("contact" if has_touched else "result", result_in_words(metrics))
    return None
