"""The life of a node's process: start, spin, and a quiet exit on SIGINT or SIGTERM."""

import gc
import signal
import sys
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from bphto_planner.errors import BAD_INPUT, InputError, report_bug

SIGNAL_POLL = 0.2  # s; Python runs signal handlers only between waits


def run_node(make_node: Callable[[], Node]) -> int:
    """Spin a node until a signal comes. The exit status is 0, but for bad parameters or a bug."""
    node = None
    stopping = False

    def stop(*_: object) -> None:
        # rclpy's own handlers shut the context down under a running callback, which then
        # fails to publish. Here the callback finishes; only start-up, which may be a long
        # first compile, is interrupted.
        nonlocal stopping
        interrupt, stopping = node is None and not stopping, True
        if interrupt:
            raise KeyboardInterrupt

    try:
        sys.unraisablehook = _report_unless_interrupt
        signal.signal(signal.SIGINT, stop)
        signal.signal(signal.SIGTERM, stop)
        _start_ros()
        node = make_node()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        gc.freeze()  # or each full collection walks all that start-up made, and a cycle is late
        while not stopping and rclpy.ok():
            executor.spin_once(timeout_sec=SIGNAL_POLL)
    except KeyboardInterrupt:
        pass
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except Exception as fault:
        return report_bug(fault)
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)  # launch tools often send a second one
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()
    return 0


def _report_unless_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """Keep quiet about an interrupt that lands in a callback from C, as when Numba loads code.

    It cannot rise from there, so start-up runs to its end, and the node stops before it spins.
    """
    if unraisable.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(unraisable)


def _start_ros() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        mixed_list = "Sequence should be of same type" in str(error)
        hint = "\nROS takes lists of one type: write [0.0, 3.75], not [0, 3.75]" * mixed_list
        raise InputError(f"ROS could not start with these arguments: {error}{hint}") from error
