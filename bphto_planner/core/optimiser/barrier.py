"""The spatiotemporal control barrier (the paper's section III-B).

Around each obstacle lies a safety zone. A position's scale d (equation 10) is 1 on its rim, and
h = d - 1 is the barrier function (11). From one step to the next, h may fall by no more than the
share alpha (12, 13):

    h[k] >= (1 - alpha[k]) h[k - 1]
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, kernel, twin_of
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig


@dataclass(slots=True)
class Zone:
    """One obstacle's safety zone, for the centre of the ego car."""

    body: int = 0
    along: float = 0.0
    """The semi-axes (l_x and l_y)."""
    across: float = 0.0
    straight_x: float = 0.0
    """Half the length of the zone's straight sides, for a body that is longer than the car."""
    straight_y: float = 0.0
    core_x: float = 0.0
    """Half the sides of the box within it that is never entered, whatever force that takes."""
    core_y: float = 0.0
    side_x: float = 0.0
    """1 or -1 if the car stays ahead or behind, else 0. With `side_y`, the homotopy class."""
    side_y: float = 0.0
    """1 or -1 if it passes on the left or right, else 0."""
    urgency: float = 0.0
    """The multiple of the barrier's force that it pushes with."""


new_zones = table_maker(Zone)


class Barrier(NamedTuple):
    zones: list[Zone]
    x: Array
    """`(zones, K)`: their centres at the curve's samples (O_x)."""
    y: Array
    decay: Array
    """`(K,)`: 1 - alpha."""
    force: Array
    """`(K,)`: the most that it pushes with, outside a zone's core."""
    boxy: bool
    """Whether zones are of the fourth power, which fits two rectangles closely. Else ellipses."""


class Tangents(NamedTuple):
    """The barrier, made linear about a curve. Each is `(zones, K)`."""

    scale: Array
    """d."""
    normal_x: Array
    """The way out of the zone, at the polar angle omega."""
    normal_y: Array
    spare: Array
    """Metres along that normal by which the curve keeps to the barrier; negative if it does not."""
    floor: Array
    """The value of `spare` at which the curve leaves the zone's core."""


@array_kernel
def decays(config: PlannerConfig, duration: float, samples: int) -> Array:
    """1 - alpha at each sample. Alpha rises along the horizon, and is a share per period."""
    decay, periods = np.empty(samples), duration / (samples - 1) / config.period
    rise = (config.barrier_end - config.barrier_start) / max(config.steps - 1, 1)
    for k in range(samples):
        alpha = config.barrier_start + rise * min(max(k * periods - 1, 0.0), config.steps - 1.0)
        decay[k] = max(1 - alpha, 0.0)
        if abs(periods - 1) > 1e-9:
            decay[k] **= periods
    return decay


def linearise(barrier: Barrier, x: Array, y: Array, out: Tangents) -> None:
    """The updates of omega (equation 15) and d, for the positions `x, y`.

    Inside a zone the angle is turned to the side that the car is to keep, so that a first guess
    that runs through an obstacle is pushed out one way.
    """
    for i, zone in enumerate(barrier.zones):
        dx, dy = x - barrier.x[i], y - barrier.y[i]
        ex = (dx - np.clip(dx, -zone.straight_x, zone.straight_x)) / zone.along
        ey = (dy - np.clip(dy, -zone.straight_y, zone.straight_y)) / zone.across
        if zone.side_x:
            ox, oy = zone.side_x * np.maximum(zone.side_x * ex, 1 - ey * ey), ey
        else:
            ox, oy = ex, zone.side_y * np.maximum(zone.side_y * ey, 1 - ex * ex)
        gx, gy = (ox * ox * ox, oy * oy * oy) if barrier.boxy else (ox, oy)
        power = gx * ox + gy * oy
        per_unit = (np.sqrt(np.sqrt(power)) if barrier.boxy else np.sqrt(power)) / power
        scale = (gx * ex + gy * ey) * per_unit
        length = np.hypot(gx / zone.along, gy / zone.across)
        nx, ny = gx / zone.along / length, gy / zone.across / length
        h = scale - 1
        spare = (h - barrier.decay * np.append(0.0, h[:-1])) / (length * per_unit)
        inside = np.minimum(
            (zone.core_x - np.sign(nx) * dx) / (np.abs(nx) + 1e-9),
            (zone.core_y - np.sign(ny) * dy) / (np.abs(ny) + 1e-9),
        )
        out.scale[i], out.normal_x[i], out.normal_y[i] = scale, nx, ny
        out.spare[i], out.floor[i] = spare, spare + inside


@twin_of(linearise)
@kernel
def _linearise(barrier: Barrier, x: Array, y: Array, out: Tangents) -> None:
    for i in range(len(barrier.zones)):
        zone, boxy = barrier.zones[i], barrier.boxy
        per_along, per_across = 1 / zone.along, 1 / zone.across
        side_x, side_y, core_x, core_y = zone.side_x, zone.side_y, zone.core_x, zone.core_y
        straight_x, straight_y = zone.straight_x, zone.straight_y
        centre_x, centre_y = barrier.x[i], barrier.y[i]
        scale, spare, floor = out.scale[i], out.spare[i], out.floor[i]
        normal_x, normal_y = out.normal_x[i], out.normal_y[i]
        for k in range(len(x)):
            dx, dy = x[k] - centre_x[k], y[k] - centre_y[k]
            ex = (dx - min(max(dx, -straight_x), straight_x)) * per_along
            ey = (dy - min(max(dy, -straight_y), straight_y)) * per_across
            ox = side_x * max(side_x * ex, 1 - ey * ey) if side_x else ex
            oy = ey if side_x else side_y * max(side_y * ey, 1 - ex * ex)
            gx, gy = (ox * ox * ox, oy * oy * oy) if boxy else (ox, oy)
            power = gx * ox + gy * oy
            per_unit = (math.sqrt(math.sqrt(power)) if boxy else math.sqrt(power)) / power
            per_length = 1 / math.sqrt((gx * per_along) ** 2 + (gy * per_across) ** 2)
            scale[k], spare[k] = (gx * ex + gy * ey) * per_unit, per_length / per_unit
            normal_x[k], normal_y[k] = gx * per_along * per_length, gy * per_across * per_length
        for k in range(len(x)):
            dx, dy, nx, ny = x[k] - centre_x[k], y[k] - centre_y[k], normal_x[k], normal_y[k]
            floor[k] = min(
                (core_x - (dx if nx > 0 else -dx if nx < 0 else 0.0)) / (abs(nx) + 1e-9),
                (core_y - (dy if ny > 0 else -dy if ny < 0 else 0.0)) / (abs(ny) + 1e-9),
            )
        spare[0] *= scale[0] - 1
        for k in range(1, len(x)):
            spare[k] *= scale[k] - 1 - barrier.decay[k] * (scale[k - 1] - 1)
        for k in range(len(x)):
            floor[k] += spare[k]
