"""The one model of the ego car's body: a rectangle whose rear axle trails its centre.

A plan is the path of the footprint's centre, and its heading is that path's direction. The rear
wheels do not steer, so in a turn the body points outside that direction by the *slip angle*. The
nose then swings wide, and the inner flank cuts in at the axle.
"""

import math

from bphto_planner.core.compute.kernel import Array, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.types.motion import WorldState

MIN_AXLE_OFFSET = 1e-3  # m. It keeps the model finite for a body that turns about its centre.
MAX_SLIP_SINE = 0.9  # A bend whose radius is near the axle's offset is a turn on the spot.


@kernel
def axle_offset(config: PlannerConfig) -> float:
    """How far the rear axle is behind the footprint's centre."""
    return max(config.rear_axle_share * config.length, MIN_AXLE_OFFSET)


@kernel
def slip_after(slip: float, turn: float, path_length: float, offset: float) -> float:
    """The slip angle once the centre's course has turned by `turn` over `path_length`.

    `offset` is the rear axle's. This solves slip' = curvature - slip / offset for a constant
    curvature.
    """
    decay = path_length / offset
    kept = math.exp(-decay)
    share_of_turn = (1 - kept) / decay if decay > 1e-6 else 1.0
    return slip * kept + turn * share_of_turn


@kernel
def set_slips(
    config: PlannerConfig, slip: float, heading: Array, speed: Array, slips: Array
) -> None:
    """Write the slip angle at each step of a motion that starts with `slip`."""
    offset = axle_offset(config)
    slips[0] = slip
    for k in range(1, len(slips)):
        # An unconverged candidate may run backwards, where the model would grow without bound.
        path_length = abs(speed[k - 1] + speed[k]) / 2 * config.period
        turn = heading[k] - heading[k - 1]
        slips[k] = slip_after(slips[k - 1], turn, path_length, offset)


@kernel
def bend_swing(config: PlannerConfig, curvature: float) -> tuple[float, float]:
    """How much wider a steady bend makes the body, to the right and to the left.

    `curvature` is that of the centre's path. The outer front corner swings out, and the axle in.
    """
    offset = axle_offset(config)
    tightness = min(abs(curvature), MAX_SLIP_SINE / offset)
    if tightness < 1e-9:
        return 0.0, 0.0
    radius = 1 / tightness
    axle_radius = math.sqrt(radius**2 - offset**2)
    half_width = config.width / 2
    corner_radius = math.sqrt((axle_radius + half_width) ** 2 + (offset + config.length / 2) ** 2)
    outwards = corner_radius - (radius + half_width)
    inwards = radius - axle_radius
    return (outwards, inwards) if curvature > 0 else (inwards, outwards)


@kernel
def swept_length(config: PlannerConfig) -> float:
    """The length of a body with no slip, whose corners swing out of a bend as far as this one's."""
    return math.sqrt(config.length * (config.length + 4 * axle_offset(config)))


class SlipEstimator:
    """Follows the slip angle from one cycle's start state to the next."""

    def __init__(self) -> None:
        self._last: WorldState | None = None
        self._slip = 0.0

    def update(self, config: PlannerConfig, state: WorldState) -> float:
        offset = axle_offset(config)
        slip = offset * state.curvature  # as in a steady turn
        if last := self._last:
            turn = math.remainder(state.heading - last.heading, math.tau)
            moved = math.hypot(state.x - last.x, state.y - last.y)
            slip = slip_after(self._slip, turn, moved, offset)
        at_full_lock = offset * config.max_curvature
        self._slip = clip(slip, -at_full_lock, at_full_lock)
        self._last = state
        return self._slip
