"""The sideways profile: steer for a lane centre within the comfort and steering limits."""

import math

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.frame import State
from bphto_planner.core.kernel import clip, kernel

CRAWL = 2.0
"""m/s. Below this a lane change keeps its shape on the road and takes longer."""
PULL_OUT_GAP = 6.0
"""Metres that the car needs to pull out from rest round something that stands."""
MAX_HEADING = 0.6
MAX_STEERING_RATE = 0.14
"""1/(m s): about 0.4 rad/s at a car's front wheels."""

# A brisk lane change. `briskness` slows its clock to fit lower limits.
SIDEWAYS_SPEED, SIDEWAYS_ACCELERATION, SIDEWAYS_JERK = 1.5, 1.0, 1.275
OFFSET_GAIN, SPEED_GAIN, ACCELERATION_GAIN = 0.62, 1.6, 4.0


@kernel
def briskness(config: PlannerConfig, bend_acceleration: float) -> float:
    """The pace of a lane change that the lateral limits allow beside a bend's own share."""
    spare = max(config.max_lateral_acceleration - bend_acceleration, 0.1)
    by_jerk = (config.max_lateral_jerk / 1.5) ** (1 / 3)
    return min(by_jerk, math.sqrt(spare / SIDEWAYS_ACCELERATION), 1.3)


@kernel
def steer(config: PlannerConfig, state: State, goal_y: float, rate: float, dt: float) -> float:
    """The curvature one step later. `rate` is the briskness."""
    if state.speed <= 0:
        return state.curvature
    pace = max(state.speed, CRAWL)
    gaining = state.acceleration if state.speed > CRAWL else 0.0
    most = min(SIDEWAYS_SPEED * rate, MAX_HEADING * pace)
    speed = clip(OFFSET_GAIN * rate * (goal_y - state.y), -most, most)

    drift = pace * state.heading
    most = SIDEWAYS_ACCELERATION * rate**2 * max(abs(drift) / SIDEWAYS_SPEED, 1.0)
    wanted = clip(SPEED_GAIN * rate * (speed - drift), -most, most)

    acceleration = pace**2 * state.curvature + gaining * state.heading
    most = SIDEWAYS_JERK * rate**3 * max(abs(acceleration), abs(drift) / SIDEWAYS_SPEED, 1.0)
    jerk = clip(min(ACCELERATION_GAIN * rate, 1 / dt) * (wanted - acceleration), -most, most)

    change = (jerk - 3 * pace * gaining * state.curvature) / pace**2
    curvature = state.curvature + clip(change, -MAX_STEERING_RATE, MAX_STEERING_RATE) * dt
    most = max(0.85 * config.max_curvature, abs(state.curvature) - MAX_STEERING_RATE * dt)
    return clip(curvature, -most, most)


@kernel
def time_to_clear(
    config: PlannerConfig, state: State, clear_y: float, goal_y: float
) -> tuple[float, float]:
    """About how long steering for `goal_y` takes to reach `clear_y`, and at what forward speed."""
    side = 1.0 if goal_y > clear_y else -1.0
    pace = max(state.speed, CRAWL)
    need = max(side * (clear_y - state.y), 0.0)
    drift = side * pace * (state.heading + 0.4 * pace * state.curvature)
    acceleration = 0.55 * briskness(config, 0.0) ** 2
    seconds = (math.sqrt(drift**2 + 2 * acceleration * need) - drift) / acceleration
    return seconds, pace
