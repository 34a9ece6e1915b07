"""Where a plan starts: on the last plan while the car keeps to it, else at the measured state."""

import math

from bphto_planner.core.compute.kernel import clip
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.braking_lag import BrakingLag
from bphto_planner.core.types.inputs import EgoState
from bphto_planner.core.types.motion import WorldState
from bphto_planner.core.types.trajectory import Trajectory

MAX_HEADING_ERROR = 0.1
"""Radians: as much as a lane change turns the car."""
OUTLIER = 1.5
"""A lone error up to this multiple of its limit is taken for noise."""
PEDAL = 0.5
"""m/s^2. A car that gains more against a braking plan has a foot on its pedal."""
HARD = 3.0
"""m/s^2. Such braking is for a danger, and is asked for whatever the pedal says."""
ACCELERATION_LAG = 0.4
"""Seconds over which an estimated acceleration is smoothed."""
AT_REST = 0.1
"""m/s. A speedometer may read this much in a car that stands."""
SETTING_OFF = 0.85
"""Seconds for which plans run ahead of a car at rest: more than a drive lags. Then they wait."""


class Continuity:
    def __init__(self) -> None:
        self.trajectory: Trajectory | None = None
        self.time = 0.0
        """When `trajectory` was planned."""
        self.steered_at = -math.inf
        """When the car was last found to the side of its plan, as when a person steers."""
        self.braking_lag = BrakingLag()
        self._speed = 0.0
        self._measured: tuple[float, float] | None = None
        self._acceleration = 0.0
        self._doubted = False
        self._ahead = 0.0
        """Seconds for which the plans have been setting off without the car."""

    def remember(self, now: float, trajectory: Trajectory) -> None:
        self.trajectory, self.time = trajectory, now

    def start(self, config: PlannerConfig, now: float, ego: EgoState) -> WorldState:
        """The state in the world frame from which to plan at `now`."""
        stamp = now if ego.stamp is None else ego.stamp
        acceleration = self._estimate(stamp, ego) if ego.acceleration is None else ego.acceleration
        measured = _carry(_state(config, ego, acceleration), now - stamp)
        planned, before, self._speed = self.planned(config, now), self._speed, measured.speed
        if planned is None or self.trajectory is None:
            return measured
        asked = planned.speed - self.trajectory.speed.item(0)
        self.braking_lag.compare(
            max(now - self.time, 0.0), asked, measured.speed - before, measured.speed
        )
        if planned.speed == 0:
            self.braking_lag.rolls_on(measured.speed)
        if config.max_position_error == 0 or config.max_speed_error == 0:
            lagging = ego.acceleration is None and planned.acceleration < 0
            return _going_on(measured, planned.acceleration) if lagging else measured
        if self._is_held(config, now, self.trajectory, planned, measured):
            planned = WorldState._make(self.trajectory.point(0))
        (along, across), limit = _errors(config, planned, measured), 1 if self._doubted else OUTLIER
        self._doubted = max(along, across) >= 1
        if across >= limit:
            self.steered_at = now
        if max(along, across) < limit:
            return planned
        self._ahead = 0.0
        return _going_on(measured, planned.acceleration)

    def planned(self, config: PlannerConfig, now: float) -> WorldState | None:
        """Where the last plan has the car at `now`."""
        if self.trajectory is None:
            return None
        trajectory, age = self.trajectory, now - self.time
        k = min(round(age / trajectory.t.item(1)), len(trajectory) - 1)
        point = WorldState._make(trajectory.point(k))
        if abs(age - trajectory.t.item(k)) < 1e-9:
            return point
        ego = trajectory.state_at(age)
        state = _state(config, ego, ego.acceleration or 0.0)
        if ego.speed < 1.0:  # too slow to read the steering from the yaw rate
            state = state._replace(curvature=point.curvature)
        return _carry(state, max(age - trajectory.t.item(-1), 0.0))

    def _is_held(
        self,
        config: PlannerConfig,
        now: float,
        last: Trajectory,
        planned: WorldState,
        measured: WorldState,
    ) -> bool:
        """Whether the car stays at rest, though its plans set off. They then wait where they are.

        Begun from rest each time, they would never ask enough of a car that answers late.
        """
        waiting = measured.speed < AT_REST < last.speed[-1] and planned.speed > last.speed[0]
        self._ahead = self._ahead + now - self.time if waiting else 0.0
        far = self._ahead > SETTING_OFF or planned.speed > config.max_speed_error / 2
        return bool(waiting and far and planned.speed > measured.speed)

    def _estimate(self, stamp: float, ego: EgoState) -> float:
        if self._measured is not None and stamp > self._measured[0]:
            dt = stamp - self._measured[0]
            change = ego.speed - self._measured[1] - self._acceleration * dt
            self._acceleration += change / (dt + ACCELERATION_LAG)
        self._measured = stamp, ego.speed
        return self._acceleration


def _errors(
    config: PlannerConfig, planned: WorldState, measured: WorldState
) -> tuple[float, float]:
    """The largest errors along the plan and across it, as multiples of their limits."""
    dx, dy = measured.x - planned.x, measured.y - planned.y
    cos, sin = math.cos(planned.heading), math.sin(planned.heading)
    speed = abs(measured.speed - planned.speed) / config.max_speed_error
    heading = abs(math.remainder(measured.heading - planned.heading, math.tau)) / MAX_HEADING_ERROR
    return (
        max(abs(dx * cos + dy * sin) / 2 / config.max_position_error, speed),
        max(abs(dy * cos - dx * sin) / config.max_position_error, heading),
    )


def _going_on(measured: WorldState, asked: float) -> WorldState:
    """The measured state, with no more acceleration either way than the last plan `asked` for.

    The rest is a person's foot or the slope. But brakes that give too little are not let go of.
    """
    acceleration = clip(measured.acceleration, min(asked, 0.0), max(asked, 0.0))
    if (asked < 0 and measured.acceleration < PEDAL) or asked < -HARD:
        acceleration = asked if measured.speed else 0.0
    return measured._replace(acceleration=acceleration)


def _state(config: PlannerConfig, ego: EgoState, acceleration: float) -> WorldState:
    """With acceleration and curvature held to what a car can do."""
    hardest = config.emergency_deceleration
    acceleration = clip(acceleration, -hardest if ego.speed > 0 else 0.0, hardest)
    most = min(config.max_curvature, hardest / max(ego.speed**2, 1e-9))
    curvature = clip(ego.yaw_rate / max(ego.speed, 0.5), -most, most)
    return WorldState(ego.x, ego.y, ego.heading, ego.speed, acceleration, curvature)


def _carry(state: WorldState, dt: float) -> WorldState:
    """The state `dt` later, at constant acceleration and curvature."""
    if dt == 0:
        return state
    speed = state.speed + state.acceleration * dt
    run = (state.speed + speed) / 2 * dt
    if speed < 0:
        speed, run = 0.0, -(state.speed**2) / (2 * state.acceleration)
    turn = state.curvature * run
    return WorldState(
        state.x + run * math.cos(state.heading + turn / 2),
        state.y + run * math.sin(state.heading + turn / 2),
        state.heading + turn,
        speed,
        state.acceleration if speed > 0 else max(state.acceleration, 0.0),
        state.curvature,
    )
