"""The sideways profile: steer for a lane centre within the comfort and steering limits."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.frame import State
from bphto_planner.core.sampling.speed import RESERVE

CRAWL = 2.0
"""m/s. Below this a lane change keeps its shape on the road and takes longer."""
MAX_HEADING = 0.55
MAX_STEERING_RATE = 0.14
"""1/(m s): about 0.4 rad/s at a car's front wheels."""

# A lane change at the default limits. `briskness` runs its clock slower or faster to fit others.
SIDEWAYS_SPEED, SIDEWAYS_ACCELERATION, SIDEWAYS_JERK = 1.5, 1.0, 1.275
OFFSET_GAIN, SPEED_GAIN, ACCELERATION_GAIN = 0.62, 1.6, 4.0
MAX_BRISKNESS = 1.3
MEAN_ACCELERATION = 0.55
"""m/s^2 sideways, over the first half of that lane change."""
STRAIGHTENING = 0.4
"""A slanted car begins to straighten early, by this share of radius times heading squared."""
LAG = 0.2
"""Metres. The car nears its line as fast as it is meant to from this much further off."""
CATCH = 4.0
"""How much more firmly the car is steered when it is swerving away from its line."""


@kernel
def briskness(config: PlannerConfig) -> float:
    """The pace of a lane change that the lateral limits allow on a straight road."""
    by_jerk = (RESERVE * config.max_lateral_jerk / SIDEWAYS_JERK) ** (1 / 3)
    by_acceleration = math.sqrt(config.max_lateral_acceleration / SIDEWAYS_ACCELERATION)
    return min(by_jerk, by_acceleration, MAX_BRISKNESS)


@kernel
def steer(
    config: PlannerConfig, state: State, goal_y: float, rate: float, spare: float, dt: float
) -> float:
    """The rate at which to change curvature, at briskness `rate` and with `spare` grip."""
    if state.speed <= 0:
        return 0.0
    pace = max(state.speed, CRAWL)
    gaining = state.acceleration if state.speed > CRAWL else 0.0
    unwinding = pace * state.curvature * abs(state.curvature) / (2 * MAX_STEERING_RATE)
    drift = pace * (state.heading + unwinding)
    acceleration = pace**2 * state.curvature + gaining * state.heading

    slowed = min(rate, math.sqrt(spare / SIDEWAYS_ACCELERATION))
    slant = MAX_HEADING / max(-state.acceleration - 2.0, 1.0)  # a hard stop ends along the road
    most = min(SIDEWAYS_SPEED * slowed, slant * pace)
    straightening = state.heading * abs(state.heading) * STRAIGHTENING / config.max_curvature
    wanted_drift = clip(OFFSET_GAIN * slowed * (goal_y - state.y - straightening), -most, most)

    # A drift that no lane change explains is caught, whatever that takes.
    stray = abs(drift) - (1.2 * abs(wanted_drift) if drift * wanted_drift > 0 else 0.0)
    most = max(SIDEWAYS_ACCELERATION * slowed**2, SPEED_GAIN * stray)
    wanted = clip(SPEED_GAIN * rate * (wanted_drift - drift), -most, most)

    swerve = abs(acceleration) if acceleration * (goal_y - state.y - drift) <= 0 else 0.0
    most = SIDEWAYS_JERK * rate**3 * max(1.0, CATCH * (swerve - 0.5), CATCH * stray)
    jerk = clip(min(ACCELERATION_GAIN * rate, 1 / dt) * (wanted - acceleration), -most, most)

    change = (jerk - 3 * pace * gaining * state.curvature) / pace**2
    curvature = state.curvature + clip(change, -MAX_STEERING_RATE, MAX_STEERING_RATE) * dt
    most = max(RESERVE * config.max_curvature, abs(state.curvature) - MAX_STEERING_RATE * dt)
    return (clip(curvature, -most, most) - state.curvature) / dt


@kernel
def acceleration_while_slanted(state: State) -> float:
    """The most acceleration that does not carry a slanted car across the road too fast."""
    fastest = SIDEWAYS_SPEED * MAX_BRISKNESS / max(abs(state.heading + 2 * state.curvature), 1e-6)
    return max(fastest - state.speed - state.acceleration, 0.0)


@kernel
def time_to_clear(state: State, clear_y: float, goal_y: float, rate: float) -> float:
    """About how long steering for `goal_y` takes to reach `clear_y`, at a crawl or faster."""
    side = 1.0 if goal_y > clear_y else -1.0
    pace = max(state.speed, CRAWL)
    need = max(side * (clear_y - state.y), 0.0)
    drift = side * pace * (state.heading + 0.4 * pace * state.curvature)
    acceleration = MEAN_ACCELERATION * rate**2
    seconds = (math.sqrt(drift**2 + 2 * acceleration * need) - drift) / acceleration
    halfway = OFFSET_GAIN * (abs(goal_y - clear_y) + need / 2 + LAG)
    return max(seconds, need / min(min(SIDEWAYS_SPEED, halfway) * rate, MAX_HEADING * pace))
