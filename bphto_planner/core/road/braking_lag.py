"""Estimates how late the brakes act, from how much less the ego car slows than its plans ask."""

import math

from bphto_planner.core.types.trajectory import Trajectory

BRAKING_THRESHOLD = 0.5  # m/s^2. A plan brakes if it asks for more, which coasting does not give.
# m/s^2. Lighter braking counts as this much, or a small error would look like a long lag.
MIN_REFERENCE_DECELERATION = 1.5
MIN_REFERENCE_SPEED_DROP = 1.5  # m/s. Likewise, for the speed that the plans have asked to lose.
SPEED_ERROR_DEADBAND = 0.4  # m/s. This much is put down to the speedometer and the controller.
# s. In this time, even late and weak brakes take more than the deadband off the speed.
MAX_BRAKE_RESPONSE_TIME = 1.5
MAX_BRAKING_LAG = 2.0  # s. No longer lag is allowed for.
LAG_MEMORY_TIME = 60.0  # s of driving in which the lag fades by a factor e. A heavy load stays.

OVERRUN_LAG = 0.2  # s. With a longer lag, a car would roll on where its plan is at rest.
LAG_AFTER_OVERRUN = 2 * OVERRUN_LAG  # s. The least lag of a car that has been seen to do so.
RESIDUAL_SPEED = 0.3  # m/s. On a slope, a controller may never get rid of so little.
MIN_HOLDING_DECELERATION = 1.5  # m/s^2 that are asked for, to bring such a car to rest.


class _BrakingEpisode:
    """The evidence from one unbroken series of cycles in which the plans brake."""

    def __init__(self, initial_speed: float) -> None:
        self.lag = 0.0
        self.has_slowed = False
        self.was_overridden = False  # It once kept its speed for longer than any brakes would.
        self._excess_speed = 0.0
        self._planned_speed_drop = 0.0
        self._peak_deceleration = 0.0
        self._speed_when_last_slowed = initial_speed
        self._time_since_slowed = 0.0

    def update(
        self, dt: float, planned_change: float, measured_change: float, speed: float
    ) -> None:
        """Take in one cycle. The lag is the time that braking needs to remove the excess speed."""
        self._excess_speed = self._excess_speed + measured_change - planned_change
        self._planned_speed_drop -= planned_change
        self._peak_deceleration = max(
            self._peak_deceleration, -planned_change / dt, MIN_REFERENCE_DECELERATION
        )
        # Weak brakes will leave the same share of the speed that is still to go, half on average.
        growth = 1 + speed / 2 / max(self._planned_speed_drop, MIN_REFERENCE_SPEED_DROP)
        expected_excess = (self._excess_speed - SPEED_ERROR_DEADBAND) * growth
        self.lag = max(self.lag, min(expected_excess / self._peak_deceleration, MAX_BRAKING_LAG))

        self._time_since_slowed += dt
        if speed <= max(self._speed_when_last_slowed - SPEED_ERROR_DEADBAND, SPEED_ERROR_DEADBAND):
            self.has_slowed = True
            self._speed_when_last_slowed = speed
            self._time_since_slowed = 0.0
        if self._time_since_slowed > MAX_BRAKE_RESPONSE_TIME:
            self.was_overridden = True


class BrakingLag:
    """Late brakes and weak brakes both leave the car faster than planned, which counts as a delay.

    So does a driver's foot on the accelerator. But then the car does not slow at all, and nothing
    is learnt.
    """

    def __init__(self) -> None:
        self._learnt_lag = 0.0
        self._episode: _BrakingEpisode | None = None

    @property
    def seconds(self) -> float:
        """The lag that earlier braking has shown, or that of the present braking if longer."""
        return max(self._learnt_lag, self._episode.lag) if self._episode else self._learnt_lag

    def compare(
        self, dt: float, planned_change: float, measured_change: float, speed: float
    ) -> None:
        """Take in the change of speed that was planned over `dt`, and the one that was measured."""
        if speed > RESIDUAL_SPEED:
            self._learnt_lag *= math.exp(-dt / LAG_MEMORY_TIME)
        if planned_change < -BRAKING_THRESHOLD * dt:
            if self._episode is None:
                self._episode = _BrakingEpisode(speed - measured_change)
            self._episode.update(dt, planned_change, measured_change, speed)
        elif self._episode and dt:
            if self._episode.has_slowed and not self._episode.was_overridden:
                self._learnt_lag = self.seconds
            self._episode = None

    def check_for_overrun(self, speed: float) -> None:
        """Take in the measured speed at a time when the plan has the car at rest."""
        if speed > RESIDUAL_SPEED:
            self._learnt_lag = max(self._learnt_lag, LAG_AFTER_OVERRUN)

    def hold_brake(self, trajectory: Trajectory) -> Trajectory:
        """Make a stop go on asking for braking at its end, if the car would otherwise roll on.

        `trajectory` is changed in place, and returned.
        """
        if self.seconds > OVERRUN_LAG and trajectory.speed[-1] == 0:
            acceleration = min(trajectory.acceleration.min(), -MIN_HOLDING_DECELERATION)
            nearly_at_rest = trajectory.speed[1:] < RESIDUAL_SPEED
            trajectory.acceleration[1:][nearly_at_rest] = acceleration
        return trajectory
