"""A timed path in the world frame."""

import math
from dataclasses import dataclass

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.inputs import EgoState


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Arrays of equal length. `t` starts at 0, at the state that the plan starts from.

    `heading` is continuous along the trajectory, so it may leave -pi..pi.
    """

    t: Array
    x: Array
    y: Array
    heading: Array
    speed: Array
    acceleration: Array
    yaw_rate: Array
    curvature: Array

    def __len__(self) -> int:
        return len(self.t)

    def state_at(self, t: float) -> EgoState:
        """The state at time `t`, which is held to the trajectory's span.

        Between points the position is the quintic that meets both neighbours' velocity and
        acceleration, so that a car that follows it at another rate feels no extra jerk.
        """
        k = min(int(self.t.searchsorted(t - 1e-9)), len(self.t) - 1)
        if k == 0 or t > self.t[k] - 1e-9:
            return EgoState(*self._point(k))
        before, after = self._point(k - 1), self._point(k)
        step = float(self.t[k] - self.t[k - 1])
        share = float(t - self.t[k - 1]) / step
        position = _quintic(_derivatives(before, step), _derivatives(after, step), share)
        turn = math.remainder(after[2] - before[2], math.tau)
        acceleration = before[4] + share * (after[4] - before[4])
        bulge = (before[4] - after[4]) * step * share * (1 - share) / 2
        speed = max(before[3] + share * (after[3] - before[3]) + bulge, 0.0)
        yaw_rate = before[5] + share * (after[5] - before[5])
        heading = before[2] + share * turn + (before[5] - after[5]) * step * share * (1 - share) / 2
        return EgoState(position.real, position.imag, heading, speed, acceleration, yaw_rate)

    def _point(self, k: int) -> tuple[float, float, float, float, float, float]:
        return (*self.point(k)[:5], self.yaw_rate.item(k))

    def point(self, k: int) -> tuple[float, float, float, float, float, float]:
        """x, y, heading, speed, acceleration and curvature at index `k`."""
        return (
            self.x.item(k),
            self.y.item(k),
            self.heading.item(k),
            self.speed.item(k),
            self.acceleration.item(k),
            self.curvature.item(k),
        )


def _derivatives(point: tuple[float, ...], step: float) -> tuple[complex, complex, complex]:
    """Position, velocity and acceleration as complex numbers, with `step` as the unit of time."""
    x, y, heading, speed, acceleration, yaw_rate = point
    forward = complex(math.cos(heading), math.sin(heading))
    return (
        complex(x, y),
        forward * speed * step,
        forward * complex(acceleration, speed * yaw_rate) * step**2,
    )


def _quintic(start: tuple[complex, ...], end: tuple[complex, ...], u: float) -> complex:
    (p0, v0, a0), (p1, v1, a1) = start, end
    dp, dv, da = p1 - p0 - v0 - a0 / 2, v1 - v0 - a0, a1 - a0
    c3, c4, c5 = 10 * dp - 4 * dv + da / 2, 7 * dv - 15 * dp - da, 6 * dp - 3 * dv + da / 2
    return p0 + u * (v0 + u * (a0 / 2 + u * (c3 + u * (c4 + u * c5))))
