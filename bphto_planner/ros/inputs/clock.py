"""The nodes' timers, and what they must do even while a simulated clock stands still."""

import time
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

from bphto_planner import InputError

LOOK_EVERY, PATIENCE = 1.0, 3
"""Real seconds between two looks; and the looks that it may take to discover /clock."""
HELD_UP = 0.05  # real seconds, far more than receiving the usual inputs takes.
NO_CLOCK = (
    "use_sim_time is set, but nothing has come on /clock, so the node's timer stands still: "
    "start the simulator, play the bag with --clock, or set use_sim_time to false"
)


def timer_after_inputs(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """A timer whose callback runs once the messages that are waiting have been received.

    rclpy serves timers first, then subscriptions, then guard conditions. After a long cycle, a
    plain timer would find its inputs stale, with fresh ones in the queue. And after a slow
    subscription, as for a new route, the messages that were taken later are ahead of a simulated
    clock that was taken before it. The callback then waits for one more round.
    """
    triggered_at = 0.0

    def trigger() -> None:
        nonlocal triggered_at
        triggered_at = time.monotonic()
        due.trigger()

    def run_unless_held_up() -> None:
        if time.monotonic() - triggered_at > HELD_UP:
            overdue.trigger()
        else:
            callback()

    due = node.create_guard_condition(run_unless_held_up)
    overdue = node.create_guard_condition(callback)
    return node.create_timer(period, trigger)


def every_real_second(node: Node, callback: Callable[[], None]) -> None:
    node.create_timer(LOOK_EVERY, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def watch_for_clock(node: Node, complain: Callable[[InputError], object]) -> None:
    """Complain each second, for as long as the node's time has not begun."""
    looks = 0

    def look() -> None:
        nonlocal looks
        looks += 1
        if looks >= PATIENCE and node.get_clock().now().nanoseconds == 0:
            complain(InputError(NO_CLOCK))

    every_real_second(node, look)
