"""The manoeuvres that goals are sampled for: cruising in each lane, stops, and swerves."""

import functools
from typing import NamedTuple

SLOWER = 0.75
"""Candidates beyond one per lane repeat the lanes, each round at this share of the speed."""
BRAKING_LEVELS = (0.2, 0.35, 0.5, 0.61)
"""Shares of the emergency deceleration. The jerk grows with their square, up to a firm one."""
BRISKNESS = (1.3, 1.7, 2.3)
"""How much faster than in comfort a swerve moves over. The last is near the emergency limits."""
FIRMER = 1.1
"""The briskness of a second try: a third more jerk, which covers a curve that just misses."""
FIND_A_GAP = -1
"""As a steered lane: as near the target lane as the gaps allow."""


class Manoeuvre(NamedTuple):
    lane: int = 0
    """The target lane."""
    steered_lane: int = FIND_A_GAP
    speed_share: float = 1.0
    braking: float = 0.0
    """A deceleration to stop at, or 0."""
    briskness: float = 1.0
    series: int = 0
    """See `Target`."""
    holding: bool = False
    """Whether it must not count on any lane change."""


@functools.lru_cache(maxsize=256)
def cruising(count: int, lanes: int, target: int, own: int) -> tuple[Manoeuvre, ...]:
    """One per candidate: the last target lane first, then the car's own, then the nearest."""
    order = sorted(range(lanes), key=lambda i: (i != target, i != own, abs(i - own), -i))
    rounds = [(order[j % lanes], j // lanes) for j in range(count)]
    return tuple(
        Manoeuvre(lane, speed_share=SLOWER**repeat, series=1 + lane + lanes * repeat)
        for lane, repeat in rounds
    )


def firmer(target: int, steered: int) -> tuple[Manoeuvre, ...]:
    """The last decision again, a little past the comfort limits."""
    return (Manoeuvre(target, steered, briskness=FIRMER),)


def holding(target: int, own: int) -> tuple[Manoeuvre, ...]:
    """In the car's own lane, for as long as the change to `target` is only signalled."""
    return (Manoeuvre(target, own, holding=True),)


def stops(hardest: float, target: int, steered: int, own: int) -> tuple[Manoeuvre, ...]:
    """In the lane that the car is steering for, and in its own. Waiting, it keeps its target."""
    ways = dict.fromkeys([(target, steered), (target if steered == own else own, own)])
    return tuple(
        Manoeuvre(lane, way, 0.0, share * hardest) for lane, way in ways for share in BRAKING_LEVELS
    )


def swerves(lanes: int, own: int) -> tuple[Manoeuvre, ...]:
    """To each side, and into the car's own lane for one that has swerved across already."""
    return tuple(
        Manoeuvre(lane, lane, briskness=briskness)
        for lane in (own + 1, own - 1, own)
        if 0 <= lane < lanes
        for briskness in BRISKNESS
    )
