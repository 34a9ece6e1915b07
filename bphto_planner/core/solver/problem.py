"""Poses each candidate's problem from its sampled profile, and reads motions off the solution."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.angles import cos_sin, direction
from bphto_planner.core.compute.kernel import Array, Indices, array_kernel, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records import scene as traffic_index
from bphto_planner.core.records.scene import (
    CENTRE,
    LANE_WIDTH,
    NO_TRACK,
    REACH_X,
    REACH_Y,
    TRACK,
    Y_MAX,
    Y_MIN,
    Scene,
    Traffic,
)
from bphto_planner.core.road.frame import (
    ACCELERATION,
    CURVATURE,
    HEADING,
    SPEED,
    State,
    X,
    Y,
    state_of,
)
from bphto_planner.core.sampling.goals import Goals

WALKING_PACE = 1.0
"""m/s. A polynomial cannot come to rest and stay there, so slower profiles are driven as is."""
SHARPEST = 4.0
"""m/s^3. Nor can it brake as abruptly as this at one moment and hold steady at the next."""
TOKEN_ITERATIONS = 2
"""The budget of a candidate that cannot win. Its curve is taken as it then stands."""
JERK_SHARE = 0.93
"""Of the limit, for the jerk along the road. Along a slanted path it is a little more."""
HEADROOM = 1.06
"""A jerk bound that the profile needs widened is widened to this multiple of the need."""
FAR = 1e4
"""Metres off the road, where unused obstacle slots are parked."""


class Problem(NamedTuple):
    """C candidates, M obstacles each, K = steps + 1 samples. A 2 is the axis, x or y."""

    budgets: Indices
    """`(C,)`: the most iterations for each candidate; 0 for one that is left alone."""
    anchors: Array
    """`(C, 2, K + 6)`: the profile, then position, velocity and acceleration at both ends."""
    heading_ends: Array
    """`(C, 4)`: heading and yaw rate at both ends."""
    lower: Array
    """`(C, 2, 4)`: bounds on position, velocity, acceleration and jerk."""
    upper: Array
    centres: Array
    """`(C, M, 2, K)`: the obstacles' predicted positions (O)."""
    semi_axes: Array
    """`(C, M, 2)`: their safety ellipses (L)."""
    obstacles: Indices
    """`(C, M)`: their rows in the traffic, or -1 for an unused slot."""


class Solution(NamedTuple):
    control_points: Array
    """`(C, 3, 11)`: for x, y and heading."""
    curves: Array
    """`(C, 2, 4, K)`: x and y, and their derivatives, at each sample."""
    residual: Array
    """The largest miss of any constraint."""
    intrusion: Array
    """Metres by which the curve misses the barrier, which yields where the limits do not."""
    iterations: Indices


@array_kernel
def pose(config: PlannerConfig, scene: Scene, goals: Goals, budgets: Indices) -> Problem:
    """Sets to 0 the budget of a candidate that no Bezier curve can follow."""
    count, samples, slots = len(goals.lanes), config.steps + 1, config.optimised_obstacles
    problem = Problem(
        budgets,
        np.zeros((count, 2, samples + 6)),
        np.zeros((count, 4)),
        np.zeros((count, 2, 4)),
        np.zeros((count, 2, 4)),
        np.full((count, slots, 2, samples), FAR),
        np.ones((count, slots, 2)),
        np.full((count, slots), -1),
    )
    for j in range(count):
        if goals.no_gap[j]:
            continue
        profile = goals.profiles[j]
        _set_obstacles(config, scene.traffic, profile, problem, j)
        for k in range(samples):
            problem.anchors[j, X, k], problem.anchors[j, Y, k] = profile[X, k], profile[Y, k]
        _set_end(problem.anchors[j], problem.heading_ends[j], 0, state_of(profile, 0))
        _set_end(problem.anchors[j], problem.heading_ends[j], 1, state_of(profile, config.steps))
        _set_bounds(config, scene, profile, problem.lower[j], problem.upper[j])
        too_sharp = problem.lower[j, X, 3] < -max(SHARPEST, config.max_jerk)
        if too_sharp or extent(profile[SPEED])[0] < WALKING_PACE:
            budgets[j] = 0
    return problem


@kernel
def _derivatives(state: State) -> tuple[float, float, float, float]:
    """Velocity along and across the road, then acceleration along and across it."""
    cos, sin = cos_sin(state.heading)
    turning = state.speed**2 * state.curvature
    return (
        state.speed * cos,
        state.speed * sin,
        state.acceleration * cos - turning * sin,
        state.acceleration * sin + turning * cos,
    )


@kernel
def _set_end(anchors: Array, headings: Array, end: int, state: State) -> None:
    x, y, at = anchors[X], anchors[Y], 3 * end - 6
    x[at], y[at] = state.x, state.y
    x[at + 1], y[at + 1], x[at + 2], y[at + 2] = _derivatives(state)
    headings[2 * end], headings[2 * end + 1] = state.heading, state.speed * state.curvature


@kernel
def _set_bounds(
    config: PlannerConfig, scene: Scene, profile: Array, lower: Array, upper: Array
) -> None:
    """The comfort limits, widened to whatever the profile needs."""
    right = scene.lanes[0, CENTRE] - (scene.lanes[0, LANE_WIDTH] - config.width) / 2
    left = scene.lanes[-1, CENTRE] + (scene.lanes[-1, LANE_WIDTH] - config.width) / 2
    braking, forward = config.max_deceleration, config.max_acceleration
    sideways, side_jerk = config.max_lateral_acceleration, config.max_lateral_jerk
    press = release = JERK_SHARE * config.max_jerk
    fastest = config.max_speed
    ax_before = ay_before = 0.0
    for k in range(profile.shape[1]):
        state = state_of(profile, k)
        _vx, _vy, ax, ay = _derivatives(state)
        right, left, fastest = min(right, state.y), max(left, state.y), max(fastest, state.speed)
        braking, forward, sideways = max(braking, -ax), max(forward, ax), max(sideways, abs(ay))
        if k > 0:
            # What steering adds to the jerk along the road is for the solver to smooth away.
            jerk = HEADROOM * (ax - ax_before) / config.period
            own = HEADROOM * abs(state.acceleration - profile[ACCELERATION, k - 1]) / config.period
            most = max(own, config.max_jerk)
            press, release = max(press, min(-jerk, most)), max(release, min(jerk, most))
            side_jerk = max(side_jerk, HEADROOM * abs(ay - ay_before) / config.period)
        ax_before, ay_before = ax, ay
    lows = (-FAR, 0.0, -braking, -press, right, -fastest, -sideways, -side_jerk)
    highs = (FAR, fastest, forward, release, left, fastest, sideways, side_jerk)
    for row in range(8):
        lower[row // 4, row % 4], upper[row // 4, row % 4] = lows[row], highs[row]


@kernel
def semi_axes(config: PlannerConfig, body: Array) -> tuple[float, float]:
    """The safety ellipse: it holds every position at which the two footprints would touch."""
    across = float(body[REACH_Y]) + config.barrier_margin
    return float(body[REACH_X]) / math.sqrt(1 - (body[REACH_Y] / across) ** 2), across


@array_kernel
def _set_obstacles(
    config: PlannerConfig, traffic: Traffic, profile: Array, problem: Problem, j: int
) -> None:
    """Choose by threat: the obstacles whose ellipses the profile comes nearest to."""
    threats = np.full(config.optimised_obstacles + 1, math.inf)
    rows = np.full(config.optimised_obstacles + 1, -1)
    right, left = extent(profile[Y])
    for i in range(len(traffic.bodies)):
        body, path = traffic.bodies[i], traffic.paths[i]
        if body[TRACK] == NO_TRACK or follows(config, traffic, i, 0, profile[Y, 0]):
            continue
        along, across = semi_axes(config, body)
        aside = max(body[Y_MIN] - left, right - body[Y_MAX], 0.0) / across
        if aside**2 >= threats[max(len(rows) - 2, 0)]:
            continue
        nearest, per_along, per_across = math.inf, 1 / along, 1 / across
        for k in range(0, profile.shape[1], 3):
            dx = (path[traffic_index.X, k] - profile[X, k]) * per_along
            dy = (path[traffic_index.Y, k] - profile[Y, k]) * per_across
            nearest = min(nearest, dx * dx + dy * dy)
        slot = len(rows) - 1
        while slot > 0 and nearest < threats[slot - 1]:
            threats[slot], rows[slot] = threats[slot - 1], rows[slot - 1]
            slot -= 1
        threats[slot], rows[slot] = nearest, i
    for slot in range(config.optimised_obstacles):
        i = rows[slot]
        if i >= 0:
            problem.obstacles[j, slot] = i
            axes = semi_axes(config, traffic.bodies[i])
            for axis in range(2):
                problem.semi_axes[j, slot, axis] = axes[axis]
                for k in range(profile.shape[1]):
                    problem.centres[j, slot, axis, k] = traffic.paths[i, axis, k]


@kernel
def follows(config: PlannerConfig, traffic: Traffic, i: int, k: int, y: float) -> bool:
    """Whether body `i` starts behind the car and is in line with the offset `y` at step `k`."""
    in_line = abs(traffic.paths[i, traffic_index.Y, k] - y) < traffic.bodies[i, REACH_Y] + 0.1
    return bool(in_line and traffic.paths[i, traffic_index.X, 0] < -config.length / 2)


@kernel
def read_motion(curve: Array, motion: Array) -> None:
    """Write the states along one candidate's `(2, 4, K)` curve to `motion`."""
    for k in range(curve.shape[2]):
        vx, vy, ax, ay = curve[X, 1, k], curve[Y, 1, k], curve[X, 2, k], curve[Y, 2, k]
        speed = max(math.sqrt(vx * vx + vy * vy), 1e-6)
        motion[X, k], motion[Y, k] = curve[X, 0, k], curve[Y, 0, k]
        motion[HEADING, k], motion[SPEED, k] = direction(vx, vy), speed
        motion[ACCELERATION, k] = (vx * ax + vy * ay) / speed
        motion[CURVATURE, k] = (vx * ay - vy * ax) / speed**3
