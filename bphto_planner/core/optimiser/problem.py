"""One candidate's problem (the paper's section V-A, equation 33), posed from its goal.

    minimise    the roughness of the curves x, y and heading       (34 to 36)
    subject to  the start and the goal                             (27, 28)
                the bounds on speed, acceleration, jerk and offset (23, 29)
                rolling along the heading                          (24)
                the barrier                                        (14)

In the paper all three curves run over time. A car that is slow, or that must be across before or
after its x curve ends, has y and heading run over distance instead: over time, they would turn a
car that stands.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, extent, kernel, twin_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser.barrier import Barrier
from bphto_planner.core.optimiser.bezier import POINTS, Basis, multiply, pin, sample
from bphto_planner.core.optimiser.zones import build_barrier
from bphto_planner.core.road.lane_edges import corridor_at, has_map_edges
from bphto_planner.core.road.lanes import EDGE_MARGIN
from bphto_planner.core.road.turning import (
    USABLE_STEERING,
    crawl_speed,
    longitudinal_state,
    min_path_length,
    path_derivatives,
)
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.motion import FrenetState
from bphto_planner.core.types.scene import Scene

Q_HEADING, Q_POSITION = 200.0, 100.0
"""The paper's smoothness weights. Only their ratio moves the optimum."""

SPEED, ACCELERATION, JERK, NOSE, TAIL, ROLLING, LATERAL_ACCELERATION, LATERAL_JERK = range(8)
"""The bounded quantities: the blocks of the paper's G, with the nonholonomic constraint."""
BOUNDS = 8
AXIS, DERIVATIVE = (0, 0, 0, 1, 1, 1, 1, 1), (1, 2, 3, 0, 0, 1, 2, 3)
"""For each of them: the curve that it belongs to, and the derivative that it is mostly made of."""

STIFFNESS = 9.0
"""Radians per duration of a curve's softest free mode. Scales each penalty to the cost."""
FOLLOWING = 1 / 12
"""Times the jerk and the cube of the time: how far aside the car gets at half of its jerk."""
UNWINDING = 0.62
"""Times a^2 / jerk: the speed gained while acceleration is given up. A ramp needs only 0.5."""


class Problem(NamedTuple):
    points: Array
    """`(2, 11)`: the optimum of x and y under the boundary conditions alone."""
    free_end: bool
    """Whether the final speed and acceleration are free."""
    duration: float
    run: float
    """The distance that y and heading run over, or 0 if they run over the duration."""
    weights: tuple[float, float]
    """Of the roughness of x and y."""
    gains: Array
    """`(BOUNDS, 4, K)`: each bounded quantity, as a sum of its curve's derivatives."""
    lower: Array
    """`(BOUNDS, K)`."""
    upper: Array
    penalties: Array
    """`(BOUNDS + 1,)`: rho for each bound, and for the barrier."""
    barrier: Barrier
    max_iterations: int


@array_kernel
def pose(
    config: PlannerConfig,
    basis: Basis,
    start: FrenetState,
    scene: Scene,
    target: TrajectoryGoal,
    along: Array,
) -> Problem:
    """`along` is empty, or the control points that x is to stay near in place of the smoothest."""
    samples, duration, free_end = basis.values.shape[2], target.duration, math.isnan(target.speed)
    ends, points, guess = np.zeros(POINTS), np.empty((2, POINTS)), np.empty((4, samples))
    x, speeds, y, level = guess[0], guess[1], guess[2], guess[3]

    speed, acceleration = longitudinal_state(start)
    pin(ends, 0, start.s, speed * duration, acceleration * duration**2)
    final = 0.0 if free_end else target.speed
    pin(ends, 1, target.s, final * duration, target.acceleration * duration**2)
    multiply(basis.smoothest[int(free_end)], ends, points[0])
    for n in range(len(along)):
        points[0, n] = along[n]
    sample(basis.values[0], points[0], x)
    sample(basis.values[1], points[0], speeds)

    run, (slope, bend) = target.lateral_length, path_derivatives(start)
    if not run and extent(speeds)[0] < 2 * crawl_speed(config) * duration:
        sharpest = min_path_length(target.d - start.d, USABLE_STEERING * config.max_curvature)
        run = max(target.s, sharpest, crawl_speed(config) * duration)
    pace, gain = (run, 0.0) if run else (speed * duration, acceleration * duration**2)
    pin(ends, 0, start.d, slope * pace, bend * pace**2 + slope * gain)
    pin(ends, 1, target.d, 0.0, 0.0)
    multiply(basis.smoothest[0], ends, points[1])
    sample(basis.values[0], points[1], y)
    offsets_at(run, x, y, level)
    if target.via_s:
        _through_via(target, start.d, run, x, level)
    barrier = build_barrier(config, scene.predictions, target, x, level)

    # The heading's roughness is, to first order, y's over the squared speed.
    mean_speed = _pace_at_samples(config, duration, run, x, speeds, y)
    rate = mean_speed / run if run else 1 / duration
    weights = 1 / duration**6, rate**6 * (1 + Q_HEADING / Q_POSITION / mean_speed**2)
    gains, limits = np.zeros((BOUNDS, 4, samples)), np.empty((2, BOUNDS, samples))
    penalties = np.empty(BOUNDS + 1)
    for row in range(BOUNDS):
        frequency = STIFFNESS * (rate if AXIS[row] else 1 / duration)
        penalties[row] = config.penalty * frequency ** (6 - 2 * DERIVATIVE[row])
    penalties[BOUNDS] = penalties[NOSE]
    problem = Problem(
        points,
        free_end,
        duration,
        run,
        weights,
        gains,
        limits[0],
        limits[1],
        penalties,
        barrier,
        1 if target.no_gap else config.max_iterations,
    )
    _bound_x(target, speed, acceleration, problem)
    _bound_y(config, start, target, y, problem)
    if has_map_edges(scene):
        _follow_edges(config, scene, target, x, problem)
    return problem


@kernel
def _through_via(target: TrajectoryGoal, start_y: float, run: float, x: Array, out: Array) -> None:
    """A sketch of the way, in two smooth steps."""
    for k in range(len(x)):
        first = clip(x[k] / target.via_s, 0.0, 1.0)
        second = clip((x[k] - target.via_s) / max(run - target.via_s, 1e-9), 0.0, 1.0)
        out[k] = start_y + (target.via_d - start_y) * first * first * (3 - 2 * first)
        out[k] += (target.d - target.via_d) * second * second * (3 - 2 * second)


def offsets_at(run: float, x: Array, y: Array, out: Array) -> None:
    """The offset at each of x's samples, from y's own samples."""
    out[:] = np.interp(x / run, np.linspace(0.0, 1.0, len(y)), y) if run else y


@twin_of(offsets_at)
@kernel
def _offsets_at(run: float, x: Array, y: Array, out: Array) -> None:
    for k in range(len(x)):
        before, share = place_on_y(run, x, k)
        out[k] = y[before] + share * (y[before + 1] - y[before])


@kernel
def place_on_y(run: float, x: Array, k: int) -> tuple[int, float]:
    """Where x's sample `k` lies among y's: the one before it, and the share of the way on."""
    place = clip(x[k] / run, 0.0, 1.0) * (len(x) - 1) if run else float(k)
    before = min(int(place), len(x) - 2)
    return before, place - before


@kernel
def _pace_at_samples(
    config: PlannerConfig, duration: float, run: float, x: Array, speeds: Array, out: Array
) -> float:
    """The speed at each of y's samples, but at least a crawl. Returns a typical one."""
    least, last, at, total = crawl_speed(config), len(x) - 1, 0, 0.0
    for k in range(len(x)):
        speed = speeds[k]
        if run:
            while at < last - 1 and x[at + 1] < run * k / last:
                at += 1
            share = clip((run * k / last - x[at]) / max(x[at + 1] - x[at], 1e-9), 0.0, 1.0)
            speed = speeds[at] + share * (speeds[at + 1] - speeds[at])
        out[k] = max(speed / duration, least)
        total += out[k]
    return float(min(total / len(x), out[0]))


@kernel
def _bound_x(target: TrajectoryGoal, speed: float, acceleration: float, problem: Problem) -> None:
    """A limit that the car starts past is eased, for as long as it takes to get back."""
    gains, lower, upper, duration = problem.gains, problem.lower, problem.upper, problem.duration
    top = max(target.max_speed, speed + UNWINDING * max(acceleration, 0.0) ** 2 / target.max_jerk)
    for k in range(lower.shape[1]):
        eased = target.max_jerk / 2 * duration * k / (lower.shape[1] - 1)
        gains[SPEED, 1, k], lower[SPEED, k], upper[SPEED, k] = 1 / duration, 0.0, top
        gains[ACCELERATION, 2, k] = 1 / duration**2
        lower[ACCELERATION, k] = min(-target.max_deceleration, acceleration + eased)
        upper[ACCELERATION, k] = max(target.max_acceleration, acceleration - eased)
        gains[JERK, 3, k] = 1 / duration**3
        lower[JERK, k], upper[JERK, k] = -target.max_jerk, target.max_jerk


@kernel
def _bound_y(
    config: PlannerConfig,
    start: FrenetState,
    target: TrajectoryGoal,
    paces: Array,
    problem: Problem,
) -> None:
    gains, lower, upper, last = problem.gains, problem.lower, problem.upper, len(paces) - 1
    slope, bend = path_derivatives(start)
    swing, turning = abs(slope) * config.length / 2, abs(bend) * paces[0] ** 2
    lock = USABLE_STEERING * config.max_curvature
    right_lock, left_lock = (
        clip(lock + target.road_curvature, 0.0, lock),
        clip(lock - target.road_curvature, 0.0, lock),
    )
    # A limit that the car starts past is eased, but never into more lock than the bend leaves.
    to_right = (
        turning
        if target.road_curvature >= 0 or bend < 0
        else min(turning, right_lock * paces[0] ** 2)
    )
    to_left = (
        turning
        if target.road_curvature <= 0 or bend > 0
        else min(turning, left_lock * paces[0] ** 2)
    )
    for k in range(len(paces)):
        pace = paces[k]
        rate = pace / problem.run if problem.run else 1 / problem.duration
        early = problem.run * k / last < target.wait_length
        right = min(target.wait_d_min if early else target.d_min, start.d - swing)
        left = max(target.wait_d_max if early else target.d_max, start.d + swing)
        lever = config.length / 2 * rate / pace
        for end, arm in ((NOSE, lever), (TAIL, -lever)):
            gains[end, 0, k], gains[end, 1, k], lower[end, k], upper[end, k] = 1.0, arm, right, left
        gains[ROLLING, 1, k] = rate
        lower[ROLLING, k], upper[ROLLING, k] = -config.tolerance, config.tolerance

        most, eased = target.max_lateral_acceleration, target.max_lateral_jerk / 2 * k / last / rate
        gains[LATERAL_ACCELERATION, 2, k] = rate**2
        lower[LATERAL_ACCELERATION, k] = -max(min(most, right_lock * pace**2), to_right - eased)
        upper[LATERAL_ACCELERATION, k] = max(min(most, left_lock * pace**2), to_left - eased)
        gains[LATERAL_JERK, 3, k] = rate**3
        lower[LATERAL_JERK, k] = -target.max_lateral_jerk
        upper[LATERAL_JERK, k] = target.max_lateral_jerk


@kernel
def _follow_edges(
    config: PlannerConfig, scene: Scene, target: TrajectoryGoal, x: Array, problem: Problem
) -> None:
    """Move the corridor with its lanes' edges. What it has beyond them at the start, it keeps,
    and it closes in no faster than the car can follow, from its start or back from its goal."""
    lower, upper, last = problem.lower, problem.upper, len(x) - 1
    first_right, first_left = corridor_at(config, scene, target.right_lane, target.left_lane, 0.0)
    seconds = (
        problem.run / max(target.s / problem.duration, crawl_speed(config)) or problem.duration
    )
    span = FOLLOWING * target.max_lateral_jerk * seconds**3
    for k in range(len(x)):
        place = problem.run * k / last if problem.run else float(x[k])
        right, left = corridor_at(config, scene, target.right_lane, target.left_lane, place)
        least, most = float(lower[NOSE, k]), float(upper[NOSE, k])
        limit_right, limit_left = (
            right - max(first_right - least, 0.0),
            left + max(most - first_left, 0.0),
        )
        least = clip(
            least + min(right - first_right, 0.0),
            limit_right,
            limit_left - EDGE_MARGIN * config.width,
        )
        most = clip(
            most + max(left - first_left, 0.0), least + EDGE_MARGIN * config.width, limit_left
        )
        reach, back = span * (k / last) ** 3, span * (1 - k / last) ** 3
        least = min(least, lower[NOSE, 0] + reach, target.d + back)
        most = max(most, upper[NOSE, 0] - reach, target.d - back)
        for end in (NOSE, TAIL):
            lower[end, k], upper[end, k] = least, most
