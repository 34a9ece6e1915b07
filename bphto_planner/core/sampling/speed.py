"""The double-S speed profile, written as feedback: the acceleration wanted in a given state."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.frame import State

RESERVE = 0.85
"""The share of each comfort limit that a profile uses. The rest is room for the solver."""
RESPONSE = 1.6
"""1/s. How quickly the acceleration moves to the wanted one."""
CRUISING_ACCELERATION, CRUISING_JERK = 0.6, 0.75
"""The shares of the comfort limits used to gain the cruising speed."""
EASING = 0.075
"""Jerk per squared deceleration with which hard braking ends at a stop."""
RELEASE, FASTEST_RELEASE = 0.9, 10.0
"""Braking is let go of at this share of the jerk that applied it, up to these m/s^3."""
UNDERSHOOT, HASTE = 0.05, 1.0
"""Pressed from behind in a jam: the share of its speed that the car loses while letting go of the
brake, and the share by which its forward jerk may pass comfort."""
OVERSHOOT = 5.0
"""Metres past an arrival in which the car still slows to its speed."""


@kernel
def cruise(config: PlannerConfig, state: State, speed: float) -> float:
    """The acceleration from which a ramp at constant jerk ends at `speed`."""
    error = speed - state.speed - state.acceleration / RESPONSE
    jerk = CRUISING_JERK * config.max_jerk
    knee = 2 * jerk / RESPONSE  # rounds the profile's last corner
    size = math.sqrt(2 * jerk * abs(error) + knee**2) - knee
    if error > 0:
        return min(size, CRUISING_ACCELERATION * config.max_acceleration)
    return -min(size, RESERVE * config.max_deceleration)


@kernel
def arrive(arrival: tuple[float, ...], state: State, t: float, speed: float) -> float:
    """The acceleration that meets an arrival target, or NaN where there is none to meet."""
    x, earliest, latest, slowest, fastest = arrival
    if not latest > t:
        return math.nan
    inset = min((latest - earliest) / 3, 1.0) if latest < math.inf else 0.0
    distance, window_opens, window_closes = x - state.x, earliest + inset - t, latest - inset - t
    still_slowing = distance > -OVERSHOOT and state.speed > fastest
    if not (distance > 0 or window_opens > 0 or still_slowing):
        return math.nan
    inset = min((fastest - slowest) / 3, 1.0)
    slowest, fastest = slowest + inset if slowest > 0 else 0.0, fastest - inset
    final = clip(speed, slowest, fastest)
    unhurried = 3 * distance / max(state.speed + speed + final, 0.1)
    left = clip(unhurried, window_opens, window_closes)
    if left == unhurried and (final == speed or abs(speed - final) < left / 2):
        return math.nan  # on time at the target speed, and it is too early to change it
    if left < 1.0:
        return final - state.speed if not slowest <= state.speed <= fastest else 0.0
    if 3 * distance < state.speed * left and slowest == 0:  # too early: stop there and wait
        return -(state.speed**2) / (2 * max(distance, 0.1))
    # The least-effort cubic that covers the distance in the time left.
    final = clip(1.5 * distance / left - state.speed / 2, slowest, fastest)
    return 6 * (distance - state.speed * left) / left**2 - 2 * (final - state.speed) / left


@kernel
def release_jerk(config: PlannerConfig, state: State, applied: float, pressure: float) -> float:
    """The most forward jerk, after braking that was applied with jerk `applied`."""
    jerk = RESERVE * config.max_jerk * (1 + HASTE * pressure**2)
    if state.acceleration < 0:
        undershoot = UNDERSHOOT * max(state.speed, 1.0)
        brisk = max(RELEASE * applied, pressure * state.acceleration**2 / (2 * undershoot))
        jerk = max(jerk, min(brisk, FASTEST_RELEASE))
    return min(jerk, config.emergency_jerk)


@kernel
def jerk_towards(
    config: PlannerConfig,
    state: State,
    wanted: float,
    urgent_jerk: float,
    release: float,
    dt: float,
) -> float:
    """The next step's jerk: comfortable, unless `urgent_jerk` of braking is needed."""
    speed, acceleration = state.speed, state.acceleration
    comfort = RESERVE * config.max_jerk
    if acceleration < 0:
        # Ease off before the car stands, or the stop would be a jolt.
        easing = clip(max(EASING * acceleration**2, urgent_jerk), release, config.emergency_jerk)
        if speed + acceleration * dt < acceleration**2 / (2 * easing):
            return min(acceleration**2 / (2 * max(speed, 1e-9)), config.emergency_jerk)
    if urgent_jerk > comfort and wanted < acceleration:
        jerk = max(-min(urgent_jerk, config.emergency_jerk), (wanted - acceleration) / dt)
    else:
        response = min(RESPONSE * math.sqrt(release / comfort), 1 / dt)
        jerk = clip(response * (wanted - acceleration), -comfort, release)
    run_out = acceleration * (dt + acceleration / (2 * comfort))
    if acceleration > 0 and speed + run_out > config.max_speed:
        return min(jerk, -min(comfort, acceleration / dt))
    return jerk
