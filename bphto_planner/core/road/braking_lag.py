"""Notices when the car slows less than its plans ask."""

import math

from bphto_planner.core.records.trajectory import Trajectory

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


class BrakingLag:
    """Late brakes and weak brakes both leave a surplus of speed, which is counted as a delay."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._surplus = self._asked = self._hardest = 0.0

    def compare(self, dt: float, asked: float, got: float, speed: float) -> None:
        """Take in the change of speed that was planned over `dt`, and the one that was measured."""
        self.seconds *= math.exp(-dt / FORGETTING) if speed > CREEPING else 1.0
        if asked >= -SLOWING * dt:
            self._surplus = self._asked = self._hardest = 0.0
            return
        self._surplus, self._asked = self._surplus + got - asked, self._asked - asked
        self._hardest = max(self._hardest, -asked / dt, FIRM)
        # Weak brakes will leave the same share of the speed that is still to go, half on average.
        surplus = (self._surplus - NOISE) * (1 + speed / 2 / max(self._asked, FIRM))
        self.seconds = max(self.seconds, min(surplus / self._hardest, LONGEST))

    def rolls_on(self, speed: float) -> None:
        """Take in the speed of a car whose plan stands."""
        if speed > CREEPING:
            self.seconds = max(self.seconds, 2 * OVERRUNNING)

    def hold_brake(self, trajectory: Trajectory) -> Trajectory:
        """For such a car, go on asking for braking where `trajectory` all but stands."""
        if self.seconds > OVERRUNNING and trajectory.speed[-1] == 0:
            hardest = min(trajectory.acceleration.min(), -FIRM)
            trajectory.acceleration[1:][trajectory.speed[1:] < CREEPING] = hardest
        return trajectory
