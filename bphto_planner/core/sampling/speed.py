"""The double-S speed profile, written as feedback: the acceleration wanted in a given state."""

import math

import numpy as np

from bphto_planner.core.centerline import bend_at
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import LEAST_STRETCH, Frame, State, along
from bphto_planner.core.kernel import Array, clip, kernel

RESERVE = 0.85
"""The share of each comfort limit that a profile uses. The rest is room for the solver."""
RESPONSE = 1.6
"""1/s. How quickly the acceleration moves to the wanted one."""
STATION = 4.0
BEND_BRAKING = 1.0
"""m/s^2, to slow for a bend that is seen in time."""


@kernel
def cruise(config: PlannerConfig, state: State, speed: float) -> float:
    """The acceleration from which a ramp at constant jerk ends at `speed`."""
    error = speed - state.speed - state.acceleration / RESPONSE
    jerk = 0.75 * RESERVE * config.max_jerk
    knee = jerk / 0.8  # rounds the profile's last corner
    size = math.sqrt(2 * jerk * abs(error) + knee**2) - knee
    if error > 0:
        return min(size, 0.6 * config.max_acceleration)
    return -min(size, RESERVE * config.max_deceleration)


@kernel
def bend_speeds(config: PlannerConfig, frame: Frame, speed: float) -> Array:
    """The most speed, at stations ahead, from which every bend can be taken in comfort."""
    if frame.centerline.shape[1] == 1:
        return np.full(1, math.inf)
    reach = min(speed**2 / (2 * BEND_BRAKING) + 8 * speed + 20, 2000.0)
    s = frame.distance + np.arange(0.0, reach, 1.0)
    x, curvature = along(frame, s), bend_at(frame.centerline, s)[1]
    bend = np.abs(curvature) / np.maximum(1 - curvature * frame.offset, LEAST_STRETCH)
    squared = RESERVE * config.max_lateral_acceleration / np.maximum(bend, 1e-6)
    speeds = np.full(int(reach / STATION) + 1, 1e6)
    for i in range(len(s)):
        station = min(max(int(x[i] / STATION), 0), len(speeds) - 1)
        speeds[station] = min(speeds[station], squared[i])
    for i in range(len(speeds) - 2, -1, -1):
        speeds[i] = min(speeds[i], speeds[i + 1] + 2 * BEND_BRAKING * STATION)
    return np.sqrt(speeds)


@kernel
def bend_speed(speeds: Array, x: float, ahead: float) -> float:
    """The least of the bend speeds from `x` to `ahead` metres further."""
    last = len(speeds) - 1
    least = math.inf
    first = min(max(int(x / STATION), 0), last)
    for station in range(first, min(first + int(ahead / STATION) + 1, last) + 1):
        least = min(least, float(speeds[station]))
    return least


@kernel
def arrive(arrival: tuple[float, ...], state: State, t: float, speed: float) -> float:
    """The acceleration that meets an arrival target, or NaN where there is none to meet."""
    x, earliest, latest, slowest, fastest = arrival
    inset = min((latest - earliest) / 3, 1.0)
    distance, window_opens, window_closes = x - state.x, earliest + inset - t, latest - inset - t
    if not (latest > t and (distance > 0 or window_opens > 0)):
        return math.nan
    inset = min((fastest - slowest) / 3, 1.0)
    slowest, fastest = slowest + inset if slowest > 0 else 0.0, fastest - inset
    final = clip(speed, slowest, fastest)
    unhurried = 3 * distance / max(state.speed + speed + final, 0.1)
    left = clip(unhurried, window_opens, window_closes)
    if left == unhurried and (final == speed or (speed - final) ** 2 < 0.25 * left**2):
        return math.nan  # on time at the target speed, and it is too early to change it
    if left < 1.0:
        return final - state.speed if not slowest <= state.speed <= fastest else 0.0
    if 3 * distance < state.speed * left and slowest == 0:  # too early: stop there and wait
        return -(state.speed**2) / (2 * max(distance, 0.1))
    # The least-effort cubic that covers the distance in the time left.
    final = clip(1.5 * distance / left - state.speed / 2, slowest, fastest)
    return 6 * (distance - state.speed * left) / left**2 - 2 * (final - state.speed) / left


@kernel
def jerk_towards(
    config: PlannerConfig, state: State, wanted: float, urgent_jerk: float, dt: float
) -> float:
    """The next step's jerk: comfortable, unless `urgent_jerk` of braking is needed."""
    speed, acceleration = state.speed, state.acceleration
    comfort = RESERVE * config.max_jerk
    if acceleration < 0:
        # Ease off before the car stands, or the stop would be a jolt.
        easing = clip(0.3 * acceleration**2, comfort, config.emergency_jerk)
        if speed + acceleration * dt < acceleration**2 / (2 * easing):
            return min(acceleration**2 / (2 * max(speed, 1e-9)), config.emergency_jerk)
    if urgent_jerk > comfort and wanted < acceleration:
        jerk = max(-min(urgent_jerk, config.emergency_jerk), (wanted - acceleration) / dt)
    else:
        # Hard braking is let go of quickly, for the sake of whoever follows.
        release = clip(0.12 * min(acceleration, 0.0) ** 2, comfort, config.emergency_jerk)
        jerk = clip(min(RESPONSE, 1 / dt) * (wanted - acceleration), -comfort, release)
    if acceleration > 0 and speed + acceleration * (dt + acceleration / (2 * comfort)) > (
        config.max_speed
    ):
        return min(jerk, -min(comfort, acceleration / dt))
    return jerk
