"""How long a message may be trusted."""

from bphto_planner import InputError

OTHER_CLOCK = 1e8
"""Seconds, or three years. A simulated clock starts near 0, and the system's in 1970."""


class Missing(InputError):
    """An input has not come yet, as is normal while a stack starts."""


def staleness(age: float, timeout: float) -> str:
    """Why a message of this age is not to be trusted; empty if it is."""
    if age > OTHER_CLOCK:
        return "stamped by a simulated clock, but the node is on the system's: set use_sim_time"
    if age < -OTHER_CLOCK:
        return "stamped by the system clock, but the node is on a simulated one: check use_sim_time"
    if age > timeout:
        return f"stale, stamped {age:.1f} s ago"
    return f"stamped {-age:.1f} s in the future; check use_sim_time" if age < -timeout else ""
