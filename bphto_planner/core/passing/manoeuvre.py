"""A pass from its start to its end, and whether anything that is seen gets in its way."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.kinematics.lateral import lateral_limits, quintic_from_rest
from bphto_planner.core.passing.obstructions import Obstruction
from bphto_planner.core.passing.street import Street
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED

TIMES = np.arange(0.0, 30.0, 0.25)  # s. A pass that takes longer is not begun.
ACCELERATION_SHARE = 0.35  # Of the limit: less than the speed optimiser makes, so as to be on time.
CLEARING_SHARE = 0.7  # Of a lateral move's time, after which the car is clear of where it was.
RETURN_GAP = 5.0  # m that must be left to the next obstruction, once the car is back in its lane.
MEETING_CLEARANCE = 0.5  # m. What passes further to the side than this is not in the way.
HEADWAY = 1.0  # s at its own speed that is left to anything else in the oncoming lane.
LEAVING_TIME = 0.5  # s for which the car is still in its own half, as it begins to move out.


class Pass(NamedTuple):
    obstructions: list[Obstruction]
    """All that is passed at one go, since there is no room to return in between."""
    offset: float
    s: Array
    """Where the car expects to be at `TIMES`. It stays at the place where it is back."""
    move_time: float
    """What moving out takes, and moving back."""
    t_past: float
    """When it begins to move back. It is infinite if the pass would take too long."""

    @property
    def t_back(self) -> float:
        return self.t_past + CLEARING_SHARE * self.move_time

    @property
    def s_back(self) -> float:
        return float(self.s[-1])


def plan_pass(street: Street, ahead: list[Obstruction], speed: float, is_tight: bool) -> Pass:
    """Past the first of what is `ahead`, at up to `speed`. If it `is_tight`, it passes closely."""
    count = 1
    while True:
        chain = ahead[:count]
        wanted = max(one.tight_offset if is_tight else one.offset for one in chain)
        offset = min(wanted, street.furthest_within(street.oncoming.lane))
        found = _timed(street, chain, offset, speed)
        if count == len(ahead) or found.t_past == math.inf:
            return found
        following = ahead[count]
        # The car needs the length to move back in, and to stop or move out again.
        closing = max(speed - following.speed, 0.0)
        needed = RETURN_GAP + closing**2 / (2 * street.config.max_deceleration)
        if following.s_rear + following.speed * found.t_back - found.s_back > needed:
            return found
        count += 1


def first_in_the_way(street: Street, planned: Pass, time_margin: float) -> int | None:
    """The row of an obstacle that the car would meet, or miss by less than `time_margin`."""
    predictions = street.scene.predictions
    is_during = (TIMES >= LEAVING_TIME) & (planned.t_back + time_margin >= TIMES)
    t, ego_s = TIMES[is_during], planned.s[is_during]
    steps = np.minimum((t / predictions.period).astype(int), predictions.s.shape[1] - 1)
    passed = {one.row for one in planned.obstructions}
    for row, obstacle in enumerate(street.obstacles):
        if row in passed or obstacle.is_stop_line:
            continue
        speeds = predictions.speed[row, steps]
        s = predictions.s[row, steps] + speeds * (t - steps * predictions.period)
        beside = street.offsets[row, steps] - planned.offset
        overlaps_sideways = np.abs(beside) < obstacle.inflated_half_width + MEETING_CLEARANCE
        is_near = np.abs(s - ego_s) < obstacle.inflated_half_length + HEADWAY * speeds.clip(0)
        is_near[1:] |= np.diff(s > ego_s)  # a fast one goes by between two of the times
        # What keeps to the car's own lane is a leader or a follower, and what is oncoming is not.
        is_oncoming = speeds < -STATIONARY_SPEED
        is_over_there = street.offsets[row, steps] > street.half_lane
        counts = is_oncoming | (is_over_there & (t <= planned.t_back))
        if (overlaps_sideways & is_near & counts).any():
            return row
    return None


def _timed(street: Street, chain: list[Obstruction], offset: float, top_speed: float) -> Pass:
    config, scene = street.config, street.scene
    limits = lateral_limits(config, scene, street.oncoming.own_among_forward, 1.0)
    move_time = quintic_from_rest(0.0, offset, limits).duration

    speeds = np.minimum(
        scene.ego.speed + ACCELERATION_SHARE * config.max_acceleration * TIMES, top_speed
    )
    first = chain[0]
    still_to_move = min(max(1 - street.ego_offset / max(first.least_offset, 1e-3), 0.0), 1.0)
    t_clear = CLEARING_SHARE * move_time * still_to_move
    if t_clear > 0:  # it cannot draw level before it has moved out
        until_clear = max(first.speed + first.s_rear / t_clear, limits.crawl_speed)
        gained_since = ACCELERATION_SHARE * config.max_acceleration * (TIMES - t_clear).clip(0)
        speeds = np.minimum(speeds, until_clear + gained_since)
    s = np.append(0.0, np.cumsum((speeds[1:] + speeds[:-1]) / 2 * np.diff(TIMES)))

    is_past = s > np.max([one.s_front + one.speed * TIMES for one in chain], axis=0)
    t_past = float(TIMES[is_past.argmax()]) if is_past.any() else math.inf
    s_back = np.interp(t_past + CLEARING_SHARE * move_time, TIMES, s)
    return Pass(chain, offset, np.minimum(s, s_back), move_time, t_past)
