"""Trajectory stitching: a plan starts on the last one for as long as the ego car tracks that.

Once the tracking error is too large, the plan starts from the measured state instead.
"""

import math

from bphto_planner.core.compute.kernel import clip
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.braking_lag import BrakingLag
from bphto_planner.core.types.inputs import EgoState
from bphto_planner.core.types.motion import WorldState
from bphto_planner.core.types.trajectory import SAME_TIME_TOLERANCE, Trajectory

MAX_HEADING_ERROR = 0.1  # rad. A lane change turns the car by about this much.
LONGITUDINAL_ERROR_FACTOR = 2  # Along the plan, this multiple of `max_position_error` is allowed.
LONE_ERROR_FACTOR = 1.5  # An error in a single cycle is noise up to this multiple of its limit.

# m/s^2. A car that gains more against a braking plan has a driver's foot on its accelerator.
OVERRIDE_ACCELERATION = 0.5
# m/s^2. Harder braking is for a danger, and is kept up whatever the driver does.
URGENT_DECELERATION = 3.0
ACCELERATION_FILTER_TIME = 0.4  # s. The time constant of an acceleration that is estimated.

MAX_SPEED_READING_AT_REST = 0.1  # m/s. A speedometer may read this much in a car that stands.
MAX_LAUNCH_LEAD_TIME = 0.85  # s that plans may lead a car at rest: more than a drivetrain lags.
MAX_LAUNCH_LEAD_SHARE = 0.5  # The share of `max_speed_error` by which they may lead it.

MIN_SPEED_FOR_PLANNED_YAW_RATE = 1.0  # m/s. Below it, a plan's yaw rate does not give its steering.
MIN_YAW_RATE_DIVISOR = 0.5  # m/s. The least speed that a yaw rate is divided by, for a curvature.


class Continuity:
    """Remembers the last plan, and chooses the state from which the next one starts."""

    def __init__(self) -> None:
        self.trajectory: Trajectory | None = None
        self.time = 0.0  # When `trajectory` was planned.
        # When the car was last found to the side of its plan, as it is when a person steers.
        self.steered_at = -math.inf
        self.braking_lag = BrakingLag()
        self._last_speed = 0.0  # As measured, and extrapolated to the time of the last cycle.
        self._last_stamp_and_speed: tuple[float, float] | None = None
        self._estimated_acceleration = 0.0
        self._was_over_limit = False  # Whether the last cycle's tracking error was.
        self._launch_lead_time = 0.0  # How long the plans have been setting off without the car.

    def remember(self, now: float, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
        self.time = now

    def start(self, config: PlannerConfig, now: float, ego: EgoState) -> WorldState:
        """The state in the world frame from which to plan at `now`."""
        stamp = now if ego.stamp is None else ego.stamp
        acceleration = ego.acceleration
        if acceleration is None:
            acceleration = self._estimate_acceleration(stamp, ego.speed)
        measured = _extrapolate(_feasible_state(config, ego, acceleration), now - stamp)
        measured_change = measured.speed - self._last_speed
        self._last_speed = measured.speed

        planned = self.planned(config, now)
        if planned is None or self.trajectory is None:
            return measured

        planned_change = planned.speed - self.trajectory.speed.item(0)
        dt = max(now - self.time, 0.0)
        self.braking_lag.compare(dt, planned_change, measured_change, measured.speed)
        if planned.speed == 0:
            self.braking_lag.check_for_overrun(measured.speed)

        stitching_is_off = config.max_position_error == 0 or config.max_speed_error == 0
        if stitching_is_off:
            if ego.acceleration is None and planned.acceleration < 0:  # the estimate lags
                return _restart_state(measured, planned.acceleration)
            return measured

        if self._waits_for_launch(config, now, self.trajectory, planned, measured):
            planned = WorldState._make(self.trajectory.point(0))
        return self._stitch(config, now, planned, measured)

    def planned(self, config: PlannerConfig, now: float) -> WorldState | None:
        """The state that the last plan has for `now`, or None if there is no such plan."""
        trajectory = self.trajectory
        if trajectory is None:
            return None
        age = now - self.time
        k = min(round(age / trajectory.t.item(1)), len(trajectory) - 1)
        nearest = WorldState._make(trajectory.point(k))
        if abs(age - trajectory.t.item(k)) < SAME_TIME_TOLERANCE:
            return nearest
        interpolated = trajectory.state_at(age)
        state = _feasible_state(config, interpolated, interpolated.acceleration or 0.0)
        if interpolated.speed < MIN_SPEED_FOR_PLANNED_YAW_RATE:
            state = state._replace(curvature=nearest.curvature)
        time_past_end = max(age - trajectory.t.item(-1), 0.0)
        return _extrapolate(state, time_past_end)

    def _stitch(
        self, config: PlannerConfig, now: float, planned: WorldState, measured: WorldState
    ) -> WorldState:
        """The planned state if the tracking error is within its limits, or else a restart."""
        longitudinal_error, lateral_error = _tracking_errors(config, planned, measured)
        error = max(longitudinal_error, lateral_error)
        gate = 1 if self._was_over_limit else LONE_ERROR_FACTOR
        self._was_over_limit = error >= 1
        if lateral_error >= gate:
            self.steered_at = now
        if error < gate:
            return planned
        self._launch_lead_time = 0.0
        return _restart_state(measured, planned.acceleration)

    def _waits_for_launch(
        self,
        config: PlannerConfig,
        now: float,
        last_plan: Trajectory,
        planned: WorldState,
        measured: WorldState,
    ) -> bool:
        """Whether the plans have set off so far without the car that they must wait where they are.

        If they restarted from rest instead, they would never ask enough of a car that answers late.
        """
        car_lags_launch = (
            measured.speed < MAX_SPEED_READING_AT_REST < last_plan.speed[-1]
            and planned.speed > last_plan.speed[0]
        )
        if not car_lags_launch:
            self._launch_lead_time = 0.0
            return False
        self._launch_lead_time = self._launch_lead_time + now - self.time
        lead_is_used_up = (
            self._launch_lead_time > MAX_LAUNCH_LEAD_TIME
            or planned.speed > MAX_LAUNCH_LEAD_SHARE * config.max_speed_error
        )
        return bool(lead_is_used_up and planned.speed > measured.speed)

    def _estimate_acceleration(self, stamp: float, speed: float) -> float:
        """Update and return the derivative of the measured speed, through a low-pass filter."""
        if self._last_stamp_and_speed is not None:
            last_stamp, last_speed = self._last_stamp_and_speed
            if stamp > last_stamp:
                dt = stamp - last_stamp
                innovation = speed - last_speed - self._estimated_acceleration * dt
                self._estimated_acceleration += innovation / (dt + ACCELERATION_FILTER_TIME)
        self._last_stamp_and_speed = stamp, speed
        return self._estimated_acceleration


def _tracking_errors(
    config: PlannerConfig, planned: WorldState, measured: WorldState
) -> tuple[float, float]:
    """The longitudinal and the lateral tracking error, as multiples of their limits.

    The first is the larger of the errors in position and speed, the second in position and heading.
    """
    dx, dy = measured.x - planned.x, measured.y - planned.y
    cos, sin = math.cos(planned.heading), math.sin(planned.heading)
    longitudinal = abs(dx * cos + dy * sin) / LONGITUDINAL_ERROR_FACTOR / config.max_position_error
    lateral = abs(dy * cos - dx * sin) / config.max_position_error
    speed = abs(measured.speed - planned.speed) / config.max_speed_error
    heading = abs(math.remainder(measured.heading - planned.heading, math.tau)) / MAX_HEADING_ERROR
    return max(longitudinal, speed), max(lateral, heading)


def _restart_state(measured: WorldState, planned_acceleration: float) -> WorldState:
    """The measured state, with an acceleration between 0 and that of the last plan.

    Any more comes from a driver's foot or the slope. A plan that brakes goes on from its own
    deceleration, so that brakes which give too little are not released.
    """
    keeps_braking = planned_acceleration < 0 and measured.acceleration < OVERRIDE_ACCELERATION
    if keeps_braking or planned_acceleration < -URGENT_DECELERATION:
        acceleration = planned_acceleration if measured.speed else 0.0
    else:
        acceleration = clip(
            measured.acceleration, min(planned_acceleration, 0.0), max(planned_acceleration, 0.0)
        )
    return measured._replace(acceleration=acceleration)


def _feasible_state(config: PlannerConfig, ego: EgoState, acceleration: float) -> WorldState:
    """`ego` as a world state, with acceleration and curvature clipped to what a car can do."""
    grip = config.emergency_deceleration
    min_acceleration = -grip if ego.speed > 0 else 0.0
    acceleration = clip(acceleration, min_acceleration, grip)
    max_curvature = min(config.max_curvature, grip / max(ego.speed**2, 1e-9))
    curvature = ego.yaw_rate / max(ego.speed, MIN_YAW_RATE_DIVISOR)
    curvature = clip(curvature, -max_curvature, max_curvature)
    return WorldState(ego.x, ego.y, ego.heading, ego.speed, acceleration, curvature)


def _extrapolate(state: WorldState, dt: float) -> WorldState:
    """The state `dt` later, at constant acceleration and curvature. The car does not reverse."""
    if dt == 0:
        return state
    speed = state.speed + state.acceleration * dt
    path_length = (state.speed + speed) / 2 * dt
    if speed < 0:
        speed = 0.0
        path_length = -(state.speed**2) / (2 * state.acceleration)
    turn = state.curvature * path_length
    return WorldState(
        state.x + path_length * math.cos(state.heading + turn / 2),
        state.y + path_length * math.sin(state.heading + turn / 2),
        state.heading + turn,
        speed,
        state.acceleration if speed > 0 else max(state.acceleration, 0.0),
        state.curvature,
    )
