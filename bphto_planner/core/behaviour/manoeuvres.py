"""The manoeuvres that candidates are made for: a lane, and a way to take the traffic."""

import functools
from typing import NamedTuple

SLOWER = 0.75
"""Candidates beyond one per lane repeat the lanes, each round at this share of the speed."""
BRISKNESS = (1.3, 1.7, 2.3)
"""How much faster than in comfort a swerve moves over. The last is near the emergency limits."""
FIRMER = 1.1
"""The briskness of a second try: a third more jerk, which covers a curve that just misses."""
FIND_A_GAP = -1
"""As a steered lane: as near the target lane as the gaps allow."""
YIELD, PASS = -1, 1


class Manoeuvre(NamedTuple):
    lane: int = 0
    """The target lane."""
    steered_lane: int = FIND_A_GAP
    speed_share: float = 1.0
    order: int = 0
    """YIELD or PASS, for whatever comes into the way; 0 takes each as it comes."""
    briskness: float = 1.0
    series: int = 0
    """See `Target`."""
    foresees: bool = False
    """Whether it may count on later lane changes."""


@functools.lru_cache(maxsize=256)
def cruising(count: int, lanes: int, target: int, own: int, turn: int) -> tuple[Manoeuvre, ...]:
    """One per candidate: the last target lane first, then the car's own, then the nearest.

    If there are too few for every lane, the two sides take it in `turn` to come first.
    """
    side = 1 if turn and count < lanes else -1
    order = sorted(range(lanes), key=lambda i: (i != target, i != own, abs(i - own), side * i))
    order = sorted(order[:count], key=lambda i: (i != target, i != own, abs(i - own), -i))
    rounds = [(order[j % lanes], j // lanes) for j in range(count)]
    return tuple(
        Manoeuvre(
            lane, speed_share=SLOWER**repeat, series=1 + lane + lanes * repeat, foresees=not repeat
        )
        for lane, repeat in rounds
    )


def second_thoughts(target: int, steered: int, own: int, wanted: int) -> tuple[Manoeuvre, ...]:
    """The last decision again: yielding, passing and steering more firmly. Also turning back, or
    else a quicker change to the lane that is `wanted`."""
    again = [Manoeuvre(target, steered, order=order) for order in (YIELD, PASS)]
    again += [
        Manoeuvre(target, steered, briskness=one) for one in (FIRMER, *BRISKNESS * (steered != own))
    ]
    if steered != own:
        return *again, *(Manoeuvre(own, own, order=YIELD, briskness=one) for one in BRISKNESS[:2])
    return *again, *(Manoeuvre(wanted, briskness=one) for one in BRISKNESS if wanted != own)


def going_on(target: int, steered: int) -> tuple[Manoeuvre, ...]:
    """With a lane change that has begun, yielding to whatever has come into its gap."""
    return (Manoeuvre(target, steered, order=YIELD),)


def holding(target: int, own: int, speed_share: float = 1.0) -> tuple[Manoeuvre, ...]:
    """In the car's own lane: while a change to `target` is only signalled, or to stop."""
    return (Manoeuvre(target, own, speed_share),)


def swerves(lanes: int, own: int) -> tuple[Manoeuvre, ...]:
    """To each side, and into the car's own lane for one that has swerved across already."""
    return tuple(
        Manoeuvre(lane, lane, briskness=briskness)
        for lane in (own + 1, own - 1, own)
        if 0 <= lane < lanes
        for briskness in BRISKNESS
    )
