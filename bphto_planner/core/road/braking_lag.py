"""Notices when the car slows less than its plans ask."""

import math

from bphto_planner.core.types.trajectory import Trajectory

SLOWING = 0.5
"""m/s^2 that a plan must ask for, to count as braking: more than coasting gives."""
FIRM = 1.5
"""m/s^2. Lighter braking counts as this much, or a small error would look like a long lag."""
NOISE = 0.4
"""m/s of surplus that is put down to the speedometer and the controller."""
OVERRUNNING = 0.2
"""Seconds of lag past which a car would roll on where its plan stands."""
CREEPING = 0.3
"""m/s. On a slope, a controller may never get rid of so little."""
LONGEST, FORGETTING = 2.0, 60.0
"""Seconds of lag that are allowed for at most, and over which one is forgotten: a load stays."""
LATEST = 1.5
"""Seconds in which even late and weak brakes take more than `NOISE` off the speed."""


class _Braking:
    """One spell of braking, which begins at `speed`."""

    def __init__(self, speed: float) -> None:
        self.lag = 0.0
        self.answered = self.overridden = False
        """Whether the car has slowed, and whether it ever failed to for longer than brakes take."""
        self._surplus = self._asked = self._hardest = self._waited = 0.0
        self._slowed_to = speed

    def compare(self, dt: float, asked: float, got: float, speed: float) -> None:
        self._surplus, self._asked = self._surplus + got - asked, self._asked - asked
        self._hardest = max(self._hardest, -asked / dt, FIRM)
        # Weak brakes will leave the same share of the speed that is still to go, half on average.
        surplus = (self._surplus - NOISE) * (1 + speed / 2 / max(self._asked, FIRM))
        self.lag = max(self.lag, min(surplus / self._hardest, LONGEST))
        self._waited += dt
        if speed <= max(self._slowed_to - NOISE, NOISE):
            self.answered, self._slowed_to, self._waited = True, speed, 0.0
        self.overridden |= self._waited > LATEST


class BrakingLag:
    """Late brakes and weak brakes both leave a surplus of speed, which is counted as a delay.

    So does a driver's foot. But then the car does not slow at all, and nothing is learnt.
    """

    def __init__(self) -> None:
        self._learnt = 0.0
        self._braking: _Braking | None = None

    @property
    def seconds(self) -> float:
        """What earlier braking has shown, or the present one suggests."""
        return max(self._learnt, self._braking.lag) if self._braking else self._learnt

    def compare(self, dt: float, asked: float, got: float, speed: float) -> None:
        """Take in the change of speed that was planned over `dt`, and the one that was measured."""
        self._learnt *= math.exp(-dt / FORGETTING) if speed > CREEPING else 1.0
        if asked < -SLOWING * dt:
            self._braking = self._braking or _Braking(speed - got)
            self._braking.compare(dt, asked, got, speed)
        elif self._braking and dt:
            if self._braking.answered and not self._braking.overridden:
                self._learnt = self.seconds
            self._braking = None

    def rolls_on(self, speed: float) -> None:
        """Take in the speed of a car whose plan stands."""
        if speed > CREEPING:
            self._learnt = max(self._learnt, 2 * OVERRUNNING)

    def hold_brake(self, trajectory: Trajectory) -> Trajectory:
        """For such a car, go on asking for braking where `trajectory` all but stands."""
        if self.seconds > OVERRUNNING and trajectory.speed[-1] == 0:
            hardest = min(trajectory.acceleration.min(), -FIRM)
            trajectory.acceleration[1:][trajectory.speed[1:] < CREEPING] = hardest
        return trajectory
