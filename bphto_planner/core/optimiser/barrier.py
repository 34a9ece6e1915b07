"""The spatiotemporal control barrier (the paper's section III-B).

Around each obstacle lies a safety zone. A position's scale (equation 10) is 1 on the zone's
boundary, and h = scale - 1 is the barrier function (11). From one step to the next, h may fall by
no more than the share alpha (12, 13):

    h[k] >= (1 - alpha[k]) h[k - 1]

`problem.py` says how the paper's symbols map to the names here.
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
    """One obstacle's safety zone, which the centre of the ego car is to stay out of."""

    obstacle: int = 0
    """The obstacle's row in the predictions."""
    semi_axis_s: float = 0.0
    """The semi-axes of the zone's rounded part (l_x and l_y)."""
    semi_axis_d: float = 0.0
    straight_s: float = 0.0
    """Half the length of the zone's straight sides, for an obstacle larger than the ego car."""
    straight_d: float = 0.0
    core_s: float = 0.0
    """The half sizes of the core: a box in the zone that is a hard constraint."""
    core_d: float = 0.0
    side_s: float = 0.0
    """1 if the ego car stays ahead, -1 if behind, else 0. With `side_d`, the homotopy class."""
    side_d: float = 0.0
    """1 if the ego car passes on the left, -1 if on the right, else 0."""
    force_factor: float = 0.0
    """The multiple of `Barrier.max_force` that this zone may push with."""


new_zones = table_maker(Zone)


class Barrier(NamedTuple):
    """The obstacle constraints of one candidate."""

    zones: list[Zone]
    s: Array
    """`(zones, K)`: the zones' centres at the curve's samples (O_x and O_y)."""
    d: Array
    decay: Array
    """`(K,)`: 1 - alpha."""
    max_force: Array
    """`(K,)`: the limit on the dual variable outside a zone's core, which makes a zone soft."""
    fourth_power: bool
    """Whether the zones are superellipses, which fit two rectangles closely, or ellipses."""


class Tangents(NamedTuple):
    """The barrier, linearised about a curve. Each field is `(zones, K)`."""

    scale: Array
    normal_s: Array
    """The zone's outward unit normal, at the polar angle omega."""
    normal_d: Array
    slack: Array
    """Metres along that normal by which the curve satisfies the barrier; negative if violated."""
    min_slack: Array
    """The value of `slack` at which the curve is on the boundary of the zone's core."""


@array_kernel
def decay_factors(config: PlannerConfig, duration: float, samples: int) -> Array:
    """Return 1 - alpha at each sample.

    Alpha rises along the horizon. It is a share per control period, so it is compounded where the
    samples are not one period apart.
    """
    decay = np.empty(samples)
    periods_per_sample = duration / (samples - 1) / config.period
    rise_per_step = (config.barrier_end - config.barrier_start) / max(config.steps - 1, 1)
    for k in range(samples):
        step = min(max(k * periods_per_sample - 1, 0.0), config.steps - 1.0)
        alpha = config.barrier_start + rise_per_step * step
        decay[k] = max(1 - alpha, 0.0)
        if abs(periods_per_sample - 1) > 1e-9:
            decay[k] **= periods_per_sample
    return decay


def linearise(barrier: Barrier, s: Array, d: Array, out: Tangents) -> None:
    """Update omega (equation 15) and the scale, for the ego car's positions `s, d`.

    Inside a zone, omega is turned to the side that the ego car is to keep. So an initial guess
    that goes through an obstacle is pushed out to that side only.
    """
    for i, zone in enumerate(barrier.zones):
        # The position relative to the zone; then in semi-axes, without the straight sides.
        delta_s = s - barrier.s[i]
        delta_d = d - barrier.d[i]
        unit_s = (delta_s - np.clip(delta_s, -zone.straight_s, zone.straight_s)) / zone.semi_axis_s
        unit_d = (delta_d - np.clip(delta_d, -zone.straight_d, zone.straight_d)) / zone.semi_axis_d

        # The ray from the zone's centre at the angle omega.
        ray_s, ray_d = unit_s, unit_d
        if zone.side_s:
            ray_s = zone.side_s * np.maximum(zone.side_s * unit_s, 1 - unit_d * unit_d)
        else:
            ray_d = zone.side_d * np.maximum(zone.side_d * unit_d, 1 - unit_s * unit_s)

        # On that ray, the gradient of the 4-norm or the 2-norm is `normaliser * gradient`.
        gradient_s, gradient_d = ray_s, ray_d
        if barrier.fourth_power:
            gradient_s = ray_s * ray_s * ray_s
            gradient_d = ray_d * ray_d * ray_d
        power_sum = gradient_s * ray_s + gradient_d * ray_d
        norm = np.sqrt(np.sqrt(power_sum)) if barrier.fourth_power else np.sqrt(power_sum)
        normaliser = norm / power_sum
        scale = (gradient_s * unit_s + gradient_d * unit_d) * normaliser

        # Back in metres.
        length = np.hypot(gradient_s / zone.semi_axis_s, gradient_d / zone.semi_axis_d)
        normal_s = gradient_s / zone.semi_axis_s / length
        normal_d = gradient_d / zone.semi_axis_d / length
        h = scale - 1
        slack = (h - barrier.decay * np.append(0.0, h[:-1])) / (length * normaliser)
        depth_in_core = np.minimum(
            (zone.core_s - np.sign(normal_s) * delta_s) / (np.abs(normal_s) + 1e-9),
            (zone.core_d - np.sign(normal_d) * delta_d) / (np.abs(normal_d) + 1e-9),
        )

        out.scale[i] = scale
        out.normal_s[i] = normal_s
        out.normal_d[i] = normal_d
        out.slack[i] = slack
        out.min_slack[i] = slack + depth_in_core


@twin_of(linearise)
@kernel
def _linearise(barrier: Barrier, s: Array, d: Array, out: Tangents) -> None:
    fourth_power = barrier.fourth_power
    for i in range(len(barrier.zones)):
        # Fields are read once, outside the loops over the samples, so that those vectorise.
        zone = barrier.zones[i]
        per_axis_s, per_axis_d = 1 / zone.semi_axis_s, 1 / zone.semi_axis_d
        side_s, side_d = zone.side_s, zone.side_d
        core_s, core_d = zone.core_s, zone.core_d
        straight_s, straight_d = zone.straight_s, zone.straight_d
        centre_s, centre_d = barrier.s[i], barrier.d[i]
        normal_s, normal_d = out.normal_s[i], out.normal_d[i]
        scale = out.scale[i]
        slack = out.slack[i]
        min_slack = out.min_slack[i]

        for k in range(len(s)):
            delta_s = s[k] - centre_s[k]
            delta_d = d[k] - centre_d[k]
            unit_s = (delta_s - min(max(delta_s, -straight_s), straight_s)) * per_axis_s
            unit_d = (delta_d - min(max(delta_d, -straight_d), straight_d)) * per_axis_d
            ray_s = side_s * max(side_s * unit_s, 1 - unit_d * unit_d) if side_s else unit_s
            ray_d = unit_d if side_s else side_d * max(side_d * unit_d, 1 - unit_s * unit_s)
            gradient_s = ray_s * ray_s * ray_s if fourth_power else ray_s
            gradient_d = ray_d * ray_d * ray_d if fourth_power else ray_d
            power_sum = gradient_s * ray_s + gradient_d * ray_d
            norm = math.sqrt(math.sqrt(power_sum)) if fourth_power else math.sqrt(power_sum)
            normaliser = norm / power_sum
            squared_length = (gradient_s * per_axis_s) ** 2 + (gradient_d * per_axis_d) ** 2
            per_length = 1 / math.sqrt(squared_length)
            scale[k] = (gradient_s * unit_s + gradient_d * unit_d) * normaliser
            slack[k] = per_length / normaliser  # so far, the metres in one unit of h
            normal_s[k] = gradient_s * per_axis_s * per_length
            normal_d[k] = gradient_d * per_axis_d * per_length
        for k in range(len(s)):
            min_slack[k] = min(  # so far, the depth in the core
                _distance_to_side(core_s, s[k] - centre_s[k], normal_s[k]),
                _distance_to_side(core_d, d[k] - centre_d[k], normal_d[k]),
            )
        slack[0] *= scale[0] - 1
        for k in range(1, len(s)):
            slack[k] *= scale[k] - 1 - barrier.decay[k] * (scale[k - 1] - 1)
        for k in range(len(s)):
            min_slack[k] += slack[k]


@kernel
def _distance_to_side(half_size: float, position: float, normal: float) -> float:
    """Return how far along a normal a box's side lies. The arguments are those of one axis."""
    outwards = 0.0
    if normal > 0:
        outwards = position
    elif normal < 0:
        outwards = -position
    return (half_size - outwards) / (abs(normal) + 1e-9)
