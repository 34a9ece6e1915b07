"""The speed to aim for on a free road: the task's, as limits, bends and an arrival leave it."""

import math

from bphto_planner.core.behaviour.double_s import (
    COMFORT_GAINING,
    COMFORT_JERK,
    DoubleS,
    double_s,
)
from bphto_planner.core.behaviour.shift import Shift
from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import BRISK
from bphto_planner.core.road.bends import CURVE_ACCELERATION_SHARE, lowest_speed_limit
from bphto_planner.core.types.motion import FrenetState
from bphto_planner.core.types.scene import ArrivalWindow, Scene, Task

PREVIEW = 3.0
"""Seconds ahead within which the car already keeps to a limit: the time that a change takes."""
RESPONSE = 1.8
"""Seconds by which the car's speed trails the speed that it aims for."""
SLANT, STEEP = 0.12, 0.17
"""The slope of a plain lane change, which adds 0.7 % to the speed; and one of a slow one."""
DRIFT, PEAK_DRIFT = 0.7, 1.7
"""Car widths per second at which a lane change moves across; and a move's peak over its mean."""
USUAL_JERK, MOST_LIVELY = PlannerConfig.max_jerk, 3.0
SETTING_OFF = 1.5
"""m/s^2 that the car reaches when it pulls away."""
OVERSHOOT = 1.1
"""Car lengths past an arrival in which the car still slows to its speed."""


@kernel
def desired_speed(config: PlannerConfig, scene: Scene, task: Task) -> float:
    """The paper's v_d."""
    return min(wanted_speed(config, scene, task), road_speed(scene, 0.0, PREVIEW * scene.ego.speed))


@kernel
def wanted_speed(config: PlannerConfig, scene: Scene, task: Task) -> float:
    """Whatever the road ahead allows."""
    start, speed = scene.ego, task.cruise_speed
    wanted = _arriving(config, task.arrival, start, speed)
    if not math.isnan(wanted):
        lead = max(RESPONSE, abs(wanted) / config.max_jerk)
        speed = clip(start.speed + wanted * lead, 0.0, config.max_speed)
    return min(speed, task.speed_limit.speed)


@kernel
def road_speed(scene: Scene, x: float, ahead: float) -> float:
    """The most that the bends and the signs allow, from `x` to `ahead` metres further."""
    return min(
        lowest_speed_limit(scene.curve_speed_limits, x, ahead),
        lowest_speed_limit(scene.posted_speed_limits, x, ahead),
    )


@kernel
def liveliness(config: PlannerConfig) -> float:
    """A car that is allowed more jerk than the default also pulls away so much more briskly."""
    return clip(config.max_jerk / USUAL_JERK, 1.0, MOST_LIVELY)


@kernel
def free_run(config: PlannerConfig, scene: Scene, task: Task, distance: float) -> DoubleS:
    """How the car can be counted on to cover `distance`, with nothing in its way."""
    top = min(task.cruise_speed, road_speed(scene, 0.0, max(distance, 0.0)))
    most = min(SETTING_OFF * liveliness(config), COMFORT_GAINING * config.max_acceleration)
    return double_s(
        scene.ego.speed, scene.ego.acceleration, top, COMFORT_JERK * config.max_jerk, most
    )


@kernel
def speed_aside(config: PlannerConfig, limit: float, aside: float) -> float:
    """A bend's `limit`, for a line that lies so far `aside` of the car's own.

    Speeds are measured along the car's own line. One further out is longer, and is driven faster.
    """
    radius = limit**2 / (CURVE_ACCELERATION_SHARE * config.max_lateral_acceleration)
    return limit / math.sqrt(1 + abs(aside) / radius)


@kernel
def speed_across(config: PlannerConfig, start: FrenetState, shift: Shift, speed: float) -> float:
    """The speed along the road that leaves room for a move across it.

    A steep one is not to carry the car across faster than a lane change, nor add to its speed.
    """
    if abs(start.heading) > STEEP:
        speed = min(speed, max(DRIFT * config.width / abs(start.heading), shift.crawl, start.speed))
    across = max(abs(shift.drift), PEAK_DRIFT * abs(shift.goal - shift.y) / shift.duration)
    return speed * math.sqrt(
        1 - clip((across / max(speed, BRISK * shift.crawl)) ** 2 - SLANT**2, 0.0, 0.5)
    )


@kernel
def _arriving(
    config: PlannerConfig, arrival: ArrivalWindow, state: FrenetState, speed: float
) -> float:
    """The acceleration that meets an arrival, or NaN where the cruising `speed` does."""
    distance, earliest, latest, slowest, fastest = arrival
    if not latest > 0:
        return math.nan
    inset = min((latest - earliest) / 3, 1.0) if latest < math.inf else 0.0
    opens, closes = earliest + inset, latest - inset
    still_slowing = distance > -OVERSHOOT * config.length and state.speed > fastest
    if not (distance > 0 or opens > 0 or still_slowing):
        return math.nan
    inset = min((fastest - slowest) / 3, 1.0)
    slowest, fastest = slowest + inset if slowest > 0 else 0.0, fastest - inset
    final = clip(speed, slowest, fastest)
    unhurried = 3 * distance / max(state.speed + speed + final, 0.1)
    left = clip(unhurried, opens, closes)
    if left == unhurried and (final == speed or abs(speed - final) < left / 2):
        return math.nan  # on time at the target speed, and it is too early to change it
    if left < 1.0:
        return final - state.speed if not slowest <= state.speed <= fastest else 0.0
    if 3 * distance < state.speed * left and slowest == 0:  # too early: stop there and wait
        return -(state.speed**2) / (2 * max(distance, 0.1))
    # The least-effort cubic that covers the distance in the time left.
    final = clip(1.5 * distance / left - state.speed / 2, slowest, fastest)
    return 6 * (distance - state.speed * left) / left**2 - 2 * (final - state.speed) / left
