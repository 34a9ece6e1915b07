"""What the search is asked for: the lanes to consider, or a prescribed way to drive."""

import functools
from typing import NamedTuple

from bphto_planner.core.free_space.boundary import OVERTAKE, UNDECIDED, YIELD
from bphto_planner.core.kinematics.lateral import MAX_LANES_PER_MOVE

# How many times faster than in comfort a swerve moves over. The last nears the emergency limits.
SWERVE_TIME_SCALES = (1.3, 1.7, 2.3)
FIRMER_TIME_SCALE = 1.1  # A third more lateral jerk, which covers a curve that only just fails.
SEARCHED_LANES = 2 * MAX_LANES_PER_MOVE  # To each side: as far as two moves go in the look-ahead.
SLOWER_SHARES = (0.75, 0.55)  # Of the speed, for a retry. A slower curve has longer to steer in.
FIND_A_GAP = -1  # As a steered lane: as near to the intended lane as the gaps allow.


class Manoeuvre(NamedTuple):
    intended_lane: int = 0
    steered_lane: int = FIND_A_GAP
    decision: int = UNDECIDED
    """YIELD or OVERTAKE for whatever comes onto the path. UNDECIDED takes each as it comes."""
    time_scale: float = 1.0
    """How many times faster than in comfort it moves across the road."""
    speed_share: float = 1.0
    """Of the speed that the car would aim for."""
    is_routine: bool = False
    """Whether it is one of those that every cycle asks for. They may count on later lane changes,
    are warm-started, and are returned only as far as they differ."""


@functools.lru_cache(maxsize=256)
def routine(lanes: int, intended: int, own: int, candidates: int) -> tuple[Manoeuvre, ...]:
    """The intended lane first, then the car's own, then the nearest, the left one first."""
    near = {lane for lane in range(lanes) if abs(lane - own) <= SEARCHED_LANES} | {intended}
    order = sorted(near, key=lambda lane: (lane != intended, lane != own, abs(lane - own), -lane))
    if candidates == 1:
        return (Manoeuvre(intended, is_routine=True),)
    by_lane = [Manoeuvre(lane, is_routine=True) for lane in order]
    return *by_lane, Manoeuvre(own, decision=YIELD, is_routine=True)


def retries(intended: int, steered: int, own: int, best_other: int) -> tuple[Manoeuvre, ...]:
    """The last decision again: yielding, overtaking, steering more firmly, and more slowly.

    A lane change that is under way is also turned back from. Otherwise a quicker change to the lane
    `best_other` is tried.
    """
    tried = [
        Manoeuvre(intended, steered, YIELD),
        Manoeuvre(intended, steered, OVERTAKE),
        Manoeuvre(intended, steered, time_scale=FIRMER_TIME_SCALE),
    ]
    tried += [Manoeuvre(intended, steered, speed_share=share) for share in SLOWER_SHARES]
    if steered != own:
        tried += [Manoeuvre(intended, steered, time_scale=scale) for scale in SWERVE_TIME_SCALES]
        tried += [Manoeuvre(own, own, YIELD, scale) for scale in SWERVE_TIME_SCALES[:-1]]
    elif best_other != own:
        tried += [Manoeuvre(best_other, time_scale=scale) for scale in SWERVE_TIME_SCALES]
    return tuple(tried)


def going_on(intended: int, steered: int) -> tuple[Manoeuvre, ...]:
    """With a lane change that has begun, yielding to whatever has come into its gap."""
    return (Manoeuvre(intended, steered, YIELD),)


def staying_in_lane(intended: int, own: int) -> tuple[Manoeuvre, ...]:
    """While a change to the `intended` lane is only signalled, or to stop."""
    return (Manoeuvre(intended, own),)


def swerves(lanes: int, own: int) -> tuple[Manoeuvre, ...]:
    """To each side, and into the car's own lane for one that has swerved across already."""
    return tuple(
        Manoeuvre(lane, lane, time_scale=scale)
        for lane in (own + 1, own - 1, own)
        if 0 <= lane < lanes
        for scale in SWERVE_TIME_SCALES
    )
