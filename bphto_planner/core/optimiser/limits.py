"""The bounded rows of a `Problem`: the vehicle's limits and the corridor (equations 23, 24, 29).

A limit that the ego car starts beyond is relaxed, for as long as it takes to get back within it.
"""

from bphto_planner.core.compute.kernel import Array, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.optimiser.problem import (
    ACCELERATION_ROW,
    FRONT_OFFSET_ROW,
    JERK_ROW,
    LATERAL_ACCELERATION_ROW,
    LATERAL_JERK_ROW,
    NONHOLONOMIC_ROW,
    REAR_OFFSET_ROW,
    SPEED_ROW,
    Problem,
)
from bphto_planner.core.road.body import axle_offset
from bphto_planner.core.road.lane_edges import corridor_at, has_map_edges
from bphto_planner.core.road.lanes import EDGE_MARGIN
from bphto_planner.core.road.turning import (
    USABLE_STEERING,
    crawl_speed,
    longitudinal_state,
    path_derivatives,
)
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.motion import FrenetState
from bphto_planner.core.types.scene import Scene

# Times acceleration^2 / jerk: the speed gained while the acceleration falls to zero. A ramp would
# need only 0.5.
SPEED_OVERSHOOT_FACTOR = 0.62
RECOVERY_JERK_SHARE = 0.5  # Of the jerk limit. A relaxed acceleration limit returns at this rate.
# Times jerk * time^3: how far the ego car moves sideways at half of its lateral jerk limit.
LATERAL_TRAVEL_FACTOR = 1 / 12
STRAIGHTENING_LENGTHS = 2.0  # Car lengths in which a car at an angle comes into line with the road.


@kernel
def set_limits(
    config: PlannerConfig,
    start: FrenetState,
    scene: Scene,
    goal: TrajectoryGoal,
    s: Array,
    speeds: Array,
    problem: Problem,
) -> None:
    """Fill in the problem's gains and bounds.

    `s` holds the samples of the initial guess, and `speeds` its speed at the d curve's samples.
    """
    _set_longitudinal_limits(start, goal, problem)
    _set_lateral_limits(config, start, goal, speeds, problem)
    _set_corridor(config, start, goal, speeds, problem)
    if has_map_edges(scene):
        _follow_map_edges(config, scene, goal, s, problem)
    _set_bumpers(config, start, goal, speeds, problem)


@kernel
def _set_longitudinal_limits(start: FrenetState, goal: TrajectoryGoal, problem: Problem) -> None:
    """Bound the speed, acceleration and jerk along the road."""
    gains, lower, upper = problem.gains, problem.lower, problem.upper
    duration = problem.duration
    samples = lower.shape[1]
    speed, acceleration = longitudinal_state(start)
    overshoot = SPEED_OVERSHOOT_FACTOR * max(acceleration, 0.0) ** 2 / goal.max_jerk
    max_speed = max(goal.max_speed, speed + overshoot)
    for k in range(samples):
        gains[SPEED_ROW, 1, k] = 1 / duration
        lower[SPEED_ROW, k] = 0.0
        upper[SPEED_ROW, k] = max_speed

        recovered = RECOVERY_JERK_SHARE * goal.max_jerk * duration * k / (samples - 1)
        gains[ACCELERATION_ROW, 2, k] = 1 / duration**2
        lower[ACCELERATION_ROW, k] = min(-goal.max_deceleration, acceleration + recovered)
        upper[ACCELERATION_ROW, k] = max(goal.max_acceleration, acceleration - recovered)

        gains[JERK_ROW, 3, k] = 1 / duration**3
        lower[JERK_ROW, k] = -goal.max_jerk
        upper[JERK_ROW, k] = goal.max_jerk


@kernel
def _set_lateral_limits(
    config: PlannerConfig, start: FrenetState, goal: TrajectoryGoal, speeds: Array, problem: Problem
) -> None:
    """Set the nonholonomic constraint, and bound the lateral acceleration and jerk.

    The steering limit enters as the lateral acceleration that it allows at each sample's speed.
    """
    gains, lower, upper = problem.gains, problem.lower, problem.upper
    last = len(speeds) - 1
    max_curvature = USABLE_STEERING * config.max_curvature
    max_right_curvature = clip(max_curvature + goal.road_curvature, 0.0, max_curvature)
    max_left_curvature = clip(max_curvature - goal.road_curvature, 0.0, max_curvature)

    # The limits are relaxed to the initial lateral acceleration. Into a bend, that must not ask
    # for more steering than the road leaves, unless the ego car is steering so already.
    slope_rate = path_derivatives(start)[1]
    initial_right = initial_left = abs(slope_rate) * speeds[0] ** 2
    if goal.road_curvature < 0 and slope_rate >= 0:
        initial_right = min(initial_right, max_right_curvature * speeds[0] ** 2)
    if goal.road_curvature > 0 and slope_rate <= 0:
        initial_left = min(initial_left, max_left_curvature * speeds[0] ** 2)

    for k in range(len(speeds)):
        speed = speeds[k]
        du_dt = _lateral_du_dt(problem, speed)
        gains[NONHOLONOMIC_ROW, 1, k] = du_dt
        lower[NONHOLONOMIC_ROW, k] = -config.tolerance
        upper[NONHOLONOMIC_ROW, k] = config.tolerance

        max_right = min(goal.max_lateral_acceleration, max_right_curvature * speed**2)
        max_left = min(goal.max_lateral_acceleration, max_left_curvature * speed**2)
        recovered = RECOVERY_JERK_SHARE * goal.max_lateral_jerk * k / last / du_dt
        gains[LATERAL_ACCELERATION_ROW, 2, k] = du_dt**2
        lower[LATERAL_ACCELERATION_ROW, k] = -max(max_right, initial_right - recovered)
        upper[LATERAL_ACCELERATION_ROW, k] = max(max_left, initial_left - recovered)

        gains[LATERAL_JERK_ROW, 3, k] = du_dt**3
        lower[LATERAL_JERK_ROW, k] = -goal.max_lateral_jerk
        upper[LATERAL_JERK_ROW, k] = goal.max_lateral_jerk


@kernel
def _set_corridor(
    config: PlannerConfig, start: FrenetState, goal: TrajectoryGoal, speeds: Array, problem: Problem
) -> None:
    """Keep the middle of the front and of the rear bumper within the goal's corridor."""
    last = len(speeds) - 1
    half_length = config.length / 2
    initial_swing = abs(path_derivatives(start)[0] - goal.initial_slip) * half_length
    for k in range(len(speeds)):
        waiting = problem.lateral_length * k / last < goal.wait_length
        d_min = min(goal.wait_d_min if waiting else goal.d_min, start.d - initial_swing)
        d_max = max(goal.wait_d_max if waiting else goal.d_max, start.d + initial_swing)
        for row in (FRONT_OFFSET_ROW, REAR_OFFSET_ROW):
            problem.lower[row, k] = d_min
            problem.upper[row, k] = d_max


@kernel
def _set_bumpers(
    config: PlannerConfig, start: FrenetState, goal: TrajectoryGoal, speeds: Array, problem: Problem
) -> None:
    """Make the corridor's two rows the offsets of the bumpers, which are d +- yaw * length / 2.

    The yaw is the path's slope less the slip angle. That goes over from its initial value, which
    moves the bounds, to the axle's offset times the curvature.
    """
    last = len(speeds) - 1
    half_length = config.length / 2
    axle = axle_offset(config)
    initial_share = 1.0
    # A body that starts at an angle to the road goes on outwards until its yaw has followed.
    overshoot = abs(start.heading - goal.initial_slip) * half_length
    straightening = overshoot / (STRAIGHTENING_LENGTHS * config.length)
    for k in range(len(speeds)):
        du_ds = _lateral_du_dt(problem, speeds[k]) / speeds[k]
        for row, lever in ((FRONT_OFFSET_ROW, half_length), (REAR_OFFSET_ROW, -half_length)):
            problem.gains[row, 0, k] = 1.0
            problem.gains[row, 1, k] = lever * du_ds
            problem.gains[row, 2, k] = -lever * (1 - initial_share) * axle * du_ds**2
            problem.lower[row, k] += lever * initial_share * goal.initial_slip - overshoot
            problem.upper[row, k] += lever * initial_share * goal.initial_slip + overshoot
        step = 1 / (last * du_ds)
        initial_share /= 1 + step / axle
        overshoot = max(overshoot - straightening * step, 0.0)


@kernel
def _lateral_du_dt(problem: Problem, speed: float) -> float:
    """Return how fast the d curve's parameter advances at this speed, in 1/s."""
    return speed / problem.lateral_length if problem.lateral_length else 1 / problem.duration


@kernel
def _follow_map_edges(
    config: PlannerConfig, scene: Scene, goal: TrajectoryGoal, s: Array, problem: Problem
) -> None:
    """Move the corridor with the edges of its lanes, where those vary along the road.

    A corridor that starts beyond the edges keeps that excess. It narrows no faster than the ego
    car can follow, counting forwards from the start and backwards from the goal.
    """
    lower, upper = problem.lower, problem.upper
    last = len(s) - 1
    min_width = EDGE_MARGIN * config.width
    start_right, start_left = corridor_at(config, scene, goal.right_lane, goal.left_lane, 0.0)
    lateral_duration = problem.duration
    if problem.lateral_length:
        mean_speed = max(goal.s / problem.duration, crawl_speed(config))
        lateral_duration = problem.lateral_length / mean_speed
    max_travel = LATERAL_TRAVEL_FACTOR * goal.max_lateral_jerk * lateral_duration**3

    for k in range(len(s)):
        sample_s = problem.lateral_length * k / last if problem.lateral_length else float(s[k])
        right, left = corridor_at(config, scene, goal.right_lane, goal.left_lane, sample_s)
        d_min = float(lower[FRONT_OFFSET_ROW, k])
        d_max = float(upper[FRONT_OFFSET_ROW, k])
        right_limit = right - max(start_right - d_min, 0.0)
        left_limit = left + max(d_max - start_left, 0.0)
        d_min = clip(d_min + min(right - start_right, 0.0), right_limit, left_limit - min_width)
        d_max = clip(d_max + max(left - start_left, 0.0), d_min + min_width, left_limit)

        travel_from_start = max_travel * (k / last) ** 3
        travel_to_goal = max_travel * (1 - k / last) ** 3
        d_min = min(d_min, lower[FRONT_OFFSET_ROW, 0] + travel_from_start, goal.d + travel_to_goal)
        d_max = max(d_max, upper[FRONT_OFFSET_ROW, 0] - travel_from_start, goal.d - travel_to_goal)
        for row in (FRONT_OFFSET_ROW, REAR_OFFSET_ROW):
            lower[row, k] = d_min
            upper[row, k] = d_max
