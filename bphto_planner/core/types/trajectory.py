"""A timed path in the world frame."""

import math
from dataclasses import dataclass

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.types.inputs import EgoState

SAME_TIME_TOLERANCE = 1e-9  # s. A time that is this near to a point's is that point's.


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
        k = min(int(self.t.searchsorted(t - SAME_TIME_TOLERANCE)), len(self.t) - 1)
        if k == 0 or t > self.t[k] - SAME_TIME_TOLERANCE:
            return EgoState(*self._ego_fields(k))
        step = float(self.t[k] - self.t[k - 1])
        share = float(t - self.t[k - 1]) / step
        return _interpolate(self._ego_fields(k - 1), self._ego_fields(k), step, share)

    def _ego_fields(self, k: int) -> tuple[float, float, float, float, float, float]:
        """x, y, heading, speed, acceleration and yaw rate at index `k`."""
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


def _interpolate(
    before: tuple[float, ...], after: tuple[float, ...], step: float, share: float
) -> EgoState:
    """The state at a `share` of the time between two points, which are `step` seconds apart."""
    _, _, heading_0, speed_0, acceleration_0, yaw_rate_0 = before
    _, _, heading_1, speed_1, acceleration_1, yaw_rate_1 = after
    position = _quintic_hermite(_derivatives(before, step), _derivatives(after, step), share)
    acceleration = acceleration_0 + share * (acceleration_1 - acceleration_0)
    yaw_rate = yaw_rate_0 + share * (yaw_rate_1 - yaw_rate_0)

    # These rates change linearly, so speed and heading are parabolas: a chord, and a bulge on it.
    speed_bulge = (acceleration_0 - acceleration_1) * step * share * (1 - share) / 2
    speed = max(speed_0 + share * (speed_1 - speed_0) + speed_bulge, 0.0)
    heading_bulge = (yaw_rate_0 - yaw_rate_1) * step * share * (1 - share) / 2
    turn = math.remainder(heading_1 - heading_0, math.tau)
    heading = heading_0 + share * turn + heading_bulge
    return EgoState(position.real, position.imag, heading, speed, acceleration, yaw_rate)


def _derivatives(point: tuple[float, ...], step: float) -> tuple[complex, complex, complex]:
    """Position, velocity and acceleration as complex numbers, with `step` as the unit of time."""
    x, y, heading, speed, acceleration, yaw_rate = point
    forward = complex(math.cos(heading), math.sin(heading))
    return (
        complex(x, y),
        forward * speed * step,
        forward * complex(acceleration, speed * yaw_rate) * step**2,
    )


def _quintic_hermite(start: tuple[complex, ...], end: tuple[complex, ...], u: float) -> complex:
    """The value at `u` of the quintic with this position, velocity and acceleration at 0 and 1."""
    p0, v0, a0 = start
    p1, v1, a1 = end
    # What the parabola from the start misses the end by, which the higher powers make up.
    dp = p1 - p0 - v0 - a0 / 2
    dv = v1 - v0 - a0
    da = a1 - a0
    c3 = 10 * dp - 4 * dv + da / 2
    c4 = 7 * dv - 15 * dp - da
    c5 = 6 * dp - 3 * dv + da / 2
    return p0 + u * (v0 + u * (a0 / 2 + u * (c3 + u * (c4 + u * c5))))
