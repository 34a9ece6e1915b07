"""The speed problem, as a table of soft constraints.

Each constraint is a derivative of s that should lie in an interval at each sample, with a weight on
the square of its violation. The weights run from soft to hard, so that speed gives way to headway,
headway to comfort, and comfort to the distance to brake.
"""

from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, copy_values, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import COMFORT, FIRM, GapModel
from bphto_planner.core.free_space.road_speed import agility
from bphto_planner.core.free_space.st_graph import (
    CONTACT,
    DEADLINE,
    FOLLOWER,
    ST_SAMPLES,
    STOP_POINT,
    UNBOUNDED,
    STGraph,
)

TABLE = np.array(
    [  # The derivative of s, and the weight.
        (0, 40.0),  # COMFORT_GAP: the time gap to a leader.
        (0, 600.0),  # FIRM_GAP: the distance to brake behind it.
        (0, 3e4),  # NO_CONTACT
        (0, 0.6),  # FOLLOWER_GAP: the lightest bound, since a follower can brake.
        (0, 20.0),  # ON_TIME: above the effort, and below the comfort limits.
        (0, 600.0),  # UP_TO_STOP_POINT: as firm as the gap to it.
        (1, 0.2),  # REFERENCE_SPEED
        (1, 2.0),  # SLOWING_PROFILE: the same speed again, while the car slows for a limit.
        (1, 60.0),  # SPEED_RANGE: no faster than allowed, and no slower than is called for.
        (1, 1e5),  # NO_REVERSING
        (2, 0.3),  # EFFORT
        (2, 200.0),  # COMFORT_ACCELERATION
        (2, 1e6),  # EMERGENCY_ACCELERATION
        (3, 1.0),  # ROUGHNESS: the paper's cost.
        (3, 30.0),  # COMFORT_JERK
        (3, 1e4),  # EMERGENCY_JERK
    ]
)
COMFORT_GAP, FIRM_GAP, NO_CONTACT, FOLLOWER_GAP, ON_TIME, UP_TO_STOP_POINT = range(6)
REFERENCE_SPEED, SLOWING_PROFILE, SPEED_RANGE, NO_REVERSING = range(6, 10)
EFFORT, COMFORT_ACCELERATION, EMERGENCY_ACCELERATION = range(10, 13)
ROUGHNESS, COMFORT_JERK, EMERGENCY_JERK = range(13, 16)
CONSTRAINTS = len(TABLE)
GAP_CONSTRAINTS = 2  # The first ones bound s plus a gap, which depends on the speed.
DERIVATIVE = TABLE[:, 0].astype(np.int64)
WEIGHTS = TABLE[:, 1].copy()

GAP_WEIGHT_SPEED = 5.0  # m/s. Gap weights fall with the speed plus this: a metre matters less fast.
COMFORT_LIMIT_SHARE = 0.85  # Of a comfort limit, from which a curve pays. A soft bound is overrun.
# The same for speeding up, which is seldom urgent. By default a car then stays under the 2.4 m/s^2
# that nuPlan takes from human drivers as the bound of comfort.
PULL_AWAY_SHARE = 0.75
HARD_LIMIT_SHARE = 0.97  # For a limit with a heavy weight, which is overrun far less.
LIMIT_RECOVERY_SHARE = 0.25  # Of the emergency jerk, at which braking past the limit is eased.


class DynamicLimits(NamedTuple):
    """One candidate's limits on acceleration and jerk. All are magnitudes."""

    comfort_deceleration: float
    max_deceleration: float
    braking_jerk: float
    """The comfortable jerk towards more braking."""
    release_jerk: float
    """The comfortable jerk towards less."""
    follows_slowing_profile: bool
    """Whether the reference speed is the way down to a speed limit."""


class SpeedProblem(NamedTuple):
    duration: float
    ends_at_rest: bool
    lower: Array
    """`(CONSTRAINTS, ST_SAMPLES)`."""
    upper: Array
    weights: Array
    """0 for a constraint that bounds nothing, so that the solver can skip it."""
    gap_models: tuple[GapModel, GapModel]
    gap_share: Array
    """With `leader_speed`, the graph's."""
    leader_speed: Array


@array_kernel
def new_problem_table() -> Array:
    """Room for one problem: its lower bounds, its upper bounds, and a row for its weights."""
    return np.empty((2 * CONSTRAINTS + 1, ST_SAMPLES))


@kernel
def pose_speed_problem(
    config: PlannerConfig,
    graph: STGraph,
    gap_models: tuple[GapModel, GapModel],
    limits: DynamicLimits,
    start: tuple[float, float],
    ends_at_rest: bool,
    table: Array,
) -> SpeedProblem:
    """`start` is the car's longitudinal speed and acceleration. The problem lives in `table`."""
    speed, acceleration = start
    problem = SpeedProblem(
        float(graph.t[-1]),
        ends_at_rest,
        table[:CONSTRAINTS],
        table[CONSTRAINTS:-1],
        table[-1, :CONSTRAINTS],
        gap_models,
        graph.gap_share,
        graph.leader_speed,
    )
    _set_bounds(config, graph, limits, acceleration, problem)
    copy_values(WEIGHTS, problem.weights)
    problem.weights[COMFORT_GAP] /= (speed + GAP_WEIGHT_SPEED) ** 2
    problem.weights[FIRM_GAP] /= speed + GAP_WEIGHT_SPEED
    problem.weights[EFFORT] /= agility(config)
    problem.weights[ROUGHNESS] /= agility(config) ** 2
    for row in range(CONSTRAINTS):
        if _bounds_nothing(problem.lower[row], problem.upper[row]):
            problem.weights[row] = 0.0
    return problem


@kernel
def _set_bounds(
    config: PlannerConfig,
    graph: STGraph,
    limits: DynamicLimits,
    acceleration: float,
    problem: SpeedProblem,
) -> None:
    """A limit that the car starts past is eased, for as long as it takes to get back."""
    lower = problem.lower
    upper = problem.upper
    for row in range(CONSTRAINTS):
        for k in range(ST_SAMPLES):
            lower[row, k] = -UNBOUNDED
            upper[row, k] = UNBOUNDED
    max_acceleration = HARD_LIMIT_SHARE * config.max_acceleration
    max_jerk = HARD_LIMIT_SHARE * config.emergency_jerk
    for k in range(ST_SAMPLES):
        upper[COMFORT_GAP, k] = graph.s_max[COMFORT, k]
        upper[FIRM_GAP, k] = graph.s_max[FIRM, k]
        upper[NO_CONTACT, k] = graph.s_max[CONTACT, k]
        lower[FOLLOWER_GAP, k] = graph.s_min[FOLLOWER, k]
        lower[ON_TIME, k] = graph.s_min[DEADLINE, k]
        lower[UP_TO_STOP_POINT, k] = graph.s_min[STOP_POINT, k]

        lower[REFERENCE_SPEED, k] = upper[REFERENCE_SPEED, k] = graph.v_reference[k]
        if limits.follows_slowing_profile:
            lower[SLOWING_PROFILE, k] = upper[SLOWING_PROFILE, k] = graph.v_reference[k]
        lower[SPEED_RANGE, k] = graph.v_min[k]
        upper[SPEED_RANGE, k] = graph.v_max[k]
        lower[NO_REVERSING, k] = 0.0

        lower[EFFORT, k] = upper[EFFORT, k] = 0.0
        lower[COMFORT_ACCELERATION, k] = -limits.comfort_deceleration
        upper[COMFORT_ACCELERATION, k] = PULL_AWAY_SHARE * config.max_acceleration
        eased_braking = acceleration + LIMIT_RECOVERY_SHARE * config.emergency_jerk * graph.t[k]
        eased_gaining = acceleration - limits.braking_jerk * graph.t[k]
        lower[EMERGENCY_ACCELERATION, k] = min(-limits.max_deceleration, eased_braking)
        upper[EMERGENCY_ACCELERATION, k] = max(max_acceleration, eased_gaining)

        lower[ROUGHNESS, k] = upper[ROUGHNESS, k] = 0.0
        lower[COMFORT_JERK, k] = -limits.braking_jerk
        upper[COMFORT_JERK, k] = limits.release_jerk
        lower[EMERGENCY_JERK, k] = -max_jerk
        upper[EMERGENCY_JERK, k] = max_jerk


@kernel
def _bounds_nothing(lower: Array, upper: Array) -> bool:
    bounds = 0
    for k in range(len(lower)):  # with no early exit, this vectorises
        bounds += (lower[k] > -UNBOUNDED) | (upper[k] < UNBOUNDED)
    return bounds == 0
