"""Back-off: how far the speed profile must give way to whatever is in its path."""

import math

from bphto_planner.core.compute.kernel import Indices, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import (
    REACH_X,
    REACH_Y,
    SPEED,
    Y_MAX,
    Y_MIN,
    Scene,
    Traffic,
    X,
    Y,
)
from bphto_planner.core.road.frame import State
from bphto_planner.core.sampling.braking import (
    LEAST_GAP,
    STANDING,
    STAYING,
    braking_for,
    dropping_back,
    stop_gap,
    too_close,
)
from bphto_planner.core.sampling.gaps import ENTRY
from bphto_planner.core.sampling.passing import passing
from bphto_planner.core.sampling.speed import RESERVE
from bphto_planner.core.sampling.steering import SIDEWAYS_SPEED

FORESIGHT = 2.5
"""Seconds for which a car that is cutting in already counts as being in the lane."""
GAP_GAIN, SPEED_GAIN = 0.14, 0.6
"""Acceleration per metre of spare gap, and per m/s by which the leader is faster."""
LATE_GAIN = 0.26
"""The gap's gain behind something that stands, and that the car may yet steer round."""
UNWINDING = 0.6
"""The share that following allows for, of the speed still to be gained while jerk is limited."""
MOST_SHORTFALL = 8.0
"""Metres. A gap that a cut-in has shortened is won back at a bounded rate, not all at once."""
RESTART_GAP = 11.0
"""Metres within which the car does not set off towards something that stands."""
HARD_BRAKING, MOSTLY_CLEAR = 2.0, 0.7
"""Behind a leader that brakes at these m/s^2, the car keeps room to stop until this far out."""
SQUEEZE = 0.5
"""The share of the time gap that is given up to a car that presses from behind."""


@kernel
def find_leaders(
    config: PlannerConfig, scene: Scene, k: int, state: State, goal_y: float, leaders: Indices
) -> int:
    """List in `leaders` all that may come to be ahead on the way to `goal_y`. Returns how many.

    Predictions do not react, so a follower may pass through the car. It is no leader for that.
    """
    paths, bodies, count = scene.traffic.paths, scene.traffic.bodies, 0
    right, left = min(state.y, goal_y), max(state.y, goal_y)
    entry = min(k + int(ENTRY / config.period), paths.shape[2] - 1)
    entry_x = state.x + state.speed * (entry - k) * config.period
    for i in range(len(bodies)):
        reach = float(bodies[i, REACH_Y])
        wide = reach + config.side_margin + 0.5
        if bodies[i, Y_MAX] + wide < right or bodies[i, Y_MIN] - wide > left:
            continue
        if abs(paths[i, Y, 0] - scene.start.y) < reach:
            follows = paths[i, X, 0] < 0
        else:
            follows = abs(paths[i, Y, entry] - goal_y) < reach and paths[i, X, entry] < entry_x
        if not follows:
            leaders[count] = i
            count += 1
    return count


@kernel
def back_off(
    config: PlannerConfig,
    traffic: Traffic,
    leaders: Indices,
    k: int,
    state: State,
    goal_y: float,
    rate: float,
    leaving: int,
    in_transit: bool,
) -> tuple[float, float]:
    """The most acceleration that the leaders allow at step `k`, and the braking jerk they need.

    A car `in_transit` is about to leave the lane at `goal_y`, and does not match its speed.
    """
    paths, bodies, last = traffic.paths, traffic.bodies, traffic.paths.shape[2] - 1
    soon = min(k + int(FORESIGHT / config.period), last)
    in_a_second = min(k + int(1 / config.period), last)
    right, left = min(state.y, goal_y), max(state.y, goal_y)
    time_gap = config.time_gap * (1 - SQUEEZE * traffic.around.pressure)
    allowed, urgent_jerk = math.inf, 0.0
    for i in leaders:
        ahead, reach_x = float(paths[i, X, k]) - state.x, float(bodies[i, REACH_X])
        gap, lead_speed = ahead - reach_x, float(paths[i, SPEED, in_a_second])
        slowest = min(lead_speed, float(paths[i, SPEED, last]))
        if ahead < 0 or not -config.length < gap < _range(config, state, slowest):
            continue
        y, y_soon = float(paths[i, Y, k]), float(paths[i, Y, soon])
        reach = float(bodies[i, REACH_Y]) + config.side_margin
        low, high, apart = min(y, y_soon) - reach, max(y, y_soon) + reach, abs(y - state.y) - reach
        if high < right or low > left:
            continue

        if abs(y - state.y) < reach / 4:
            braking, jerk = too_close(state, gap, float(paths[i, SPEED, k]))
            allowed, urgent_jerk = min(allowed, -braking), max(urgent_jerk, jerk)
        round_it, round_jerk = -math.inf, math.inf
        if not low < goal_y < high:  # the car is steering out from behind it
            clear_y = high if goal_y >= high else low
            brakes_hard = paths[i, SPEED, k] - lead_speed > HARD_BRAKING
            if not (brakes_hard and abs(y - state.y) < MOSTLY_CLEAR * reach):
                round_it, round_jerk = passing(
                    config, state, clear_y, goal_y, rate, gap, lead_speed
                )
        elif apart > 0:  # not in line yet: the car may be past before it is, or may drop back
            approach = abs(y_soon - y) / FORESIGHT + min(left - right, SIDEWAYS_SPEED) + 1e-3
            if ahead + reach_x < (state.speed - lead_speed) * apart / approach:
                continue
            if gap < LEAST_GAP and ahead > reach_x / 2:
                seconds = (apart + config.side_margin) / approach
                braking, jerk = dropping_back(state, gap, lead_speed, seconds)
                allowed, urgent_jerk = min(allowed, -braking), max(urgent_jerk, jerk)

        matched = max(lead_speed, state.speed) if in_transit and gap > RESTART_GAP else lead_speed
        behind_it = _follow(config, state, gap, matched, time_gap, leaving)
        if round_it < 0 and (apart < 0 or gap > LEAST_GAP):
            braking, jerk = braking_for(config, traffic, i, k, state, leaving)
            behind_it = min(behind_it, -braking)
            urgent_jerk = max(urgent_jerk, jerk if behind_it > round_it else min(jerk, round_jerk))
        allowed = min(allowed, max(behind_it, round_it))
    return max(allowed, -config.emergency_deceleration), urgent_jerk


@kernel
def _range(config: PlannerConfig, state: State, lead_speed: float) -> float:
    """A gap beyond which a leader that slows to `lead_speed` calls for nothing."""
    jerk, braking = config.max_jerk / 2, config.max_deceleration
    closing = max(state.speed - lead_speed, 0.0) + max(state.acceleration, 0.0) ** 2 / jerk
    seconds = 2.0 + math.sqrt(closing / jerk) + closing / (4 * braking)
    following = config.standstill_gap + config.time_gap * state.speed
    return following + closing * seconds + 1.5 * RESTART_GAP


@kernel
def _follow(
    config: PlannerConfig,
    state: State,
    gap: float,
    lead_speed: float,
    time_gap: float,
    leaving: int,
) -> float:
    """Settle at the time gap behind a leader, or stop behind one that stands."""
    wanted_gap, gain = config.standstill_gap + time_gap * state.speed, GAP_GAIN
    if abs(lead_speed) < STANDING:
        least = stop_gap(config, leaving)
        if gap < max(RESTART_GAP, least + 2):
            steady = state.speed**2 / (2 * max(gap - least, 0.1))
            return -clip(steady, 0.2, 1.0 + state.speed / 3)
        wanted_gap = max(wanted_gap, least + time_gap * state.speed / 2)
        gain = GAP_GAIN if leaving == STAYING else LATE_GAIN
    unwinding = state.acceleration * abs(state.acceleration) / (2 * RESERVE * config.max_jerk)
    speed = state.speed + UNWINDING * (unwinding if lead_speed > STANDING else 0.0)
    wanted = gain * max(gap - wanted_gap, -MOST_SHORTFALL) + SPEED_GAIN * (lead_speed - speed)
    return max(wanted, -RESERVE * config.max_deceleration)
