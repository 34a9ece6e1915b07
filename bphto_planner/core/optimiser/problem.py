"""One candidate's optimisation problem (the paper's section V-A, equation 33).

    minimise    the roughness of the curves s, d and heading       (34 to 36)
    subject to  the start and the goal                             (27, 28)
                the bounds on speed, acceleration, jerk and offset (23, 29)
                the nonholonomic constraint                        (24)
                the barrier                                        (14)

The paper's x and y are the Frenet coordinates `s` and `d` here, and its barrier variable d is
`scale`. K is the number of samples of a curve, and M the most obstacles in a barrier.

In the paper all three curves are functions of time. Here d and the heading are functions of s
instead if the ego car is slow, or if its lateral move must end before or after its s curve does.
As functions of time, they would turn a car that stands.

`formulation.py` poses the problem, `limits.py` and `zones.py` fill in its constraints, and
`admm.py` solves it.
"""

from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, clip, kernel, twin_of
from bphto_planner.core.optimiser.barrier import Barrier

S_AXIS, D_AXIS, HEADING_AXIS = range(3)  # The three curves, as rows of the control points.

BOUND_ROWS = 8  # Constraint rows that bound a quantity. One row for each zone follows them.
# Those rows: the blocks of the paper's G, with the nonholonomic constraint.
(
    SPEED_ROW,
    ACCELERATION_ROW,
    JERK_ROW,
    FRONT_OFFSET_ROW,
    REAR_OFFSET_ROW,
    NONHOLONOMIC_ROW,
    LATERAL_ACCELERATION_ROW,
    LATERAL_JERK_ROW,
) = range(BOUND_ROWS)
ROW_AXIS = (S_AXIS,) * 3 + (D_AXIS,) * 5  # The curve that each of those rows bounds.
ROW_DERIVATIVE = (1, 2, 3, 0, 0, 1, 2, 3)  # The derivative that each is mostly made of.


class Problem(NamedTuple):
    """All that the solver needs to know of one candidate."""

    points: Array
    """`(2, 11)`: the control points of s and d that are optimal under the boundary conditions
    alone. They are the initial guess, and the roughness is that of the departure from them."""
    free_end: bool
    """Whether the final speed and acceleration are free."""
    duration: float
    lateral_length: float
    """The metres of s that the d and heading curves span, or 0 if they span the duration."""
    weights: tuple[float, float]
    """The weights of the roughness of s and of d."""
    gains: Array
    """`(BOUND_ROWS, 4, K)`: each bounded quantity, as a weighted sum of its curve's derivatives."""
    lower: Array
    """`(BOUND_ROWS, K)`: the bounds on those quantities."""
    upper: Array
    penalties: Array
    """`(BOUND_ROWS + 1,)`: the initial rho of each bound, and last that of the barrier."""
    barrier: Barrier
    max_iterations: int


def resample_lateral(lateral_length: float, s: Array, lateral: Array, out: Array) -> None:
    """Interpolate values at the d curve's own samples to the samples of the s curve."""
    if lateral_length:
        out[:] = np.interp(s / lateral_length, np.linspace(0.0, 1.0, len(lateral)), lateral)
    else:
        out[:] = lateral


@twin_of(resample_lateral)
@kernel
def _resample_lateral(lateral_length: float, s: Array, lateral: Array, out: Array) -> None:
    for k in range(len(s)):
        before, fraction = lateral_sample_at(lateral_length, s, k)
        out[k] = lateral[before] + fraction * (lateral[before + 1] - lateral[before])


@kernel
def lateral_sample_at(lateral_length: float, s: Array, k: int) -> tuple[int, float]:
    """Return the d curve's last sample before `s[k]`, and the fraction of a step past it."""
    index = clip(s[k] / lateral_length, 0.0, 1.0) * (len(s) - 1) if lateral_length else float(k)
    before = min(int(index), len(s) - 2)
    return before, index - before
