"""The newest message of a topic, for as long as it may be trusted."""

from collections.abc import Callable
from typing import Any

from bphto_planner import InputError
from bphto_planner.ros.conversion import stamp_of

OTHER_CLOCK = 1e8
"""Seconds, or three years. A simulated clock starts near 0, and the system's in 1970."""


class Missing(InputError):
    """An input has not come yet, as is normal while a stack starts."""


class Latest:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._message: Any = None
        self.stamp = 0.0

    def receive(self, message: Any) -> None:
        """Keep a message. One without a stamp counts from its arrival."""
        self._message, self.stamp = message, stamp_of(message) or self._clock()

    @property
    def heard(self) -> bool:
        return self._message is not None

    def fresh(self, now: float, timeout: float) -> Any:
        """The message, or an InputError that says why there is none to use."""
        if self._message is None:
            raise Missing("none received yet")
        if why := staleness(now - self.stamp, timeout):
            raise InputError(why)
        return self._message


def staleness(age: float, timeout: float) -> str:
    """Why a message of this age is not to be trusted; empty if it is."""
    if age > OTHER_CLOCK:
        return "stamped by a simulated clock, but the node is on the system's: set use_sim_time"
    if age < -OTHER_CLOCK:
        return "stamped by the system clock, but the node is on a simulated one: check use_sim_time"
    if age > timeout:
        return f"stale, stamped {age:.1f} s ago"
    return f"stamped {-age:.1f} s in the future; check use_sim_time" if age < -timeout else ""
