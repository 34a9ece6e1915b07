"""One homotopy class's speed profile: build its ST graph, and solve within it."""

import math

from bphto_planner.core.behaviour.gaps import speed_to_line_up
from bphto_planner.core.behaviour.lateral_plan import LateralPlan
from bphto_planner.core.behaviour.manoeuvres import FIRMER_TIME_SCALE
from bphto_planner.core.behaviour.reference_speed import free_road_speed
from bphto_planner.core.behaviour.search import HomotopyClass
from bphto_planner.core.behaviour.speed_bounds import (
    SAME_SPEED,
    SPEED_SLACK,
    SpeedTargets,
    dynamic_limits,
    keep_to_road_limits,
    profile_to_limit,
    set_speeds,
    set_stopping_speeds,
)
from bphto_planner.core.behaviour.stopping import Stop, plan_stop
from bphto_planner.core.behaviour.yield_or_overtake import overtakes_a_newcomer
from bphto_planner.core.compute.kernel import Array, clip, kernel, large_kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import OVERTAKE, YIELD, STBoundary, STPoint, boundary_at
from bphto_planner.core.free_space.clearance import CROSSING_TIME_MARGIN, GapModel
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.st_bounds import (
    BoundSettings,
    LeaderSpeeds,
    add_deadline,
    add_envelope,
    add_follower,
    add_leader,
)
from bphto_planner.core.free_space.st_graph import STOP_POINT, STGraph, clear_graph
from bphto_planner.core.free_space.standstill import (
    is_first_at_stop_point,
    standstill_gaps,
    stop_distances,
)
from bphto_planner.core.kinematics.double_s import PROFILE_JERK_SHARE, DoubleS, double_s
from bphto_planner.core.optimiser.speed.problem import (
    HARD_LIMIT_SHARE,
    SpeedProblem,
    pose_speed_problem,
)
from bphto_planner.core.road.turning import MAX_EVASIVE_SPEED_GAIN, longitudinal_state
from bphto_planner.core.types.scene import Scene, Task

REFERENCE_GAIN = 1.7  # Lost speed is asked back this many times over, or its last would take long.
STOP_POINT_BRAKING_SHARE = 0.5  # Of the comfort limit. A stop that is known well ahead is gentle.


@large_kernel
def speed_problem_for(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    homotopy: HomotopyClass,
    plan: LateralPlan,
    boundaries: list[STBoundary],
    graph: STGraph,
    table: Array,
) -> SpeedProblem:
    """Fill in `graph` from the decided `boundaries`, and pose the problem within it in `table`."""
    speed, acceleration = longitudinal_state(scene.ego)
    horizon = config.steps * config.period

    # 1. The speed to aim for on a free road, and the way down to any limit.
    reference, max_speed = _free_speeds(config, scene, task, homotopy, boundaries)
    to_limit = profile_to_limit(
        config, scene, task, free, plan.lane, max_speed if reference else 0.0
    )
    reference = min(reference, to_limit.final_speed)

    # 2. The duration: the horizon, or less for a curve that ends at rest.
    max_deceleration = _max_deceleration(config, plan)
    stop = _stop(config, scene, task, free, plan, boundaries, to_limit, max_deceleration)
    ends_at_rest = stop.duration < horizon
    clear_graph(graph, clip(stop.duration, config.period / 2, horizon))
    if ends_at_rest and stop.s_stop_point and reference:
        graph.s_min[STOP_POINT, -1] = stop.s_stop_point

    # 3. The bounds on s.
    comfort = free.comfort
    if is_first_at_stop_point(scene, boundaries):  # it cannot brake by surprise: no time gap
        deceleration = STOP_POINT_BRAKING_SHARE * config.max_deceleration
        comfort = GapModel(comfort.min_gap, 0.0, deceleration)
    settings = BoundSettings(
        comfort,
        free.firm,
        ends_at_rest,
        homotopy.decision == YIELD,
        plan.nominal_speed,
        plan.limits.crawl_speed,
        plan.later_change.t,
    )
    leaders = _add_boundaries(config, scene, task, free, plan, settings, boundaries, graph)

    # 4. The bounds on the speed.
    eager = max(reference, speed + REFERENCE_GAIN * (reference - speed))
    targets = SpeedTargets(
        min(eager, leaders.max_reference),
        min(speed + SPEED_SLACK / 2, reference - SAME_SPEED, leaders.lowest_needed),
        max(task.cruise_speed, max_speed, speed),
        to_limit,
    )
    if ends_at_rest:
        set_stopping_speeds(speed, acceleration, graph)
    else:
        set_speeds(config, targets, graph)
    if max(len(scene.curve_speed_limits), len(scene.posted_speed_limits)) > 1:
        keep_to_road_limits(config, scene, plan, to_limit, graph)

    # 5. Deadlines come last, since they ask for no more than the other bounds allow.
    if not ends_at_rest:
        _add_deadlines(config, scene, task, settings, boundaries, graph)

    limits = dynamic_limits(config, scene, task, targets, max_deceleration, ends_at_rest)
    start = speed, acceleration
    return pose_speed_problem(
        config, graph, (comfort, free.firm), limits, start, ends_at_rest, table
    )


@kernel
def speeds_up_to_overtake(homotopy: HomotopyClass, boundaries: list[STBoundary]) -> bool:
    """Whether the class exceeds the cruise speed, to get ahead of a vehicle that is moving in."""
    return homotopy.decision == OVERTAKE and overtakes_a_newcomer(boundaries)


@kernel
def _free_speeds(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    homotopy: HomotopyClass,
    boundaries: list[STBoundary],
) -> tuple[float, float]:
    """The reference speed and the most speed, before the lane has had its say."""
    cruise = free_road_speed(config, scene, task)
    max_speed = config.max_speed if task.arrival.latest > 0 else cruise
    if homotopy.lines_up:
        gap = STPoint(homotopy.change_t, homotopy.change_s, homotopy.gap_speed)
        return speed_to_line_up(scene, gap), max_speed
    if speeds_up_to_overtake(homotopy, boundaries):
        speed = min(max(cruise, scene.ego.speed + MAX_EVASIVE_SPEED_GAIN), config.max_speed)
        return speed, max(speed, max_speed)
    return homotopy.speed_share * cruise, max_speed


@kernel
def _max_deceleration(config: PlannerConfig, plan: LateralPlan) -> float:
    """What a swerve leaves of the friction circle."""
    is_swerve = plan.limits.time_scale > FIRMER_TIME_SCALE
    lateral = plan.limits.acceleration if is_swerve else 0.0
    return HARD_LIMIT_SHARE * math.sqrt(config.emergency_deceleration**2 - lateral**2)


@kernel
def _stop(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    plan: LateralPlan,
    boundaries: list[STBoundary],
    to_limit: DoubleS,
    max_deceleration: float,
) -> Stop:
    """The stop behind what stands on the path, or for a speed of 0, as far as the brakes allow."""
    speed = to_limit.speed
    acceleration = to_limit.acceleration
    length = plan.limits.lane_change_length
    distances = stop_distances(config, scene, task, free, plan.lane, length, boundaries, speed)
    duration, s_stop_point = plan_stop(config, distances, speed, acceleration)
    if to_limit.final_speed == 0:
        duration = min(duration, to_limit.duration)
    jerk = PROFILE_JERK_SHARE * config.emergency_jerk
    hardest = double_s(speed, acceleration, 0.0, jerk, HARD_LIMIT_SHARE * max_deceleration)
    duration = max(duration, hardest.duration)
    if acceleration < 0 and duration < config.steps * config.period:
        duration = min(duration, 3 * speed / -acceleration)  # a longer curve would roll back
    return Stop(duration, s_stop_point)


@kernel
def _add_boundaries(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    plan: LateralPlan,
    settings: BoundSettings,
    boundaries: list[STBoundary],
    graph: STGraph,
) -> LeaderSpeeds:
    """Bound s by each boundary. Returns what the leaders together mean for the speed."""
    max_reference = lowest_needed = math.inf
    length = plan.limits.lane_change_length
    for boundary in boundaries:
        if boundary.t_enter >= graph.t[-1]:
            continue
        add_envelope(scene, boundary, graph)
        if boundary.decision == YIELD:
            at_rest = standstill_gaps(config, scene, task, free, plan.lane, length, boundary)
            speeds = add_leader(config, scene, settings, boundary, at_rest, graph)
            max_reference = min(max_reference, speeds.max_reference)
            lowest_needed = min(lowest_needed, speeds.lowest_needed)
        elif not (settings.ends_at_rest or boundary.is_stationary):
            add_follower(scene, settings.firm, boundary, graph)
    return LeaderSpeeds(max_reference, lowest_needed)


@kernel
def _add_deadlines(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    settings: BoundSettings,
    boundaries: list[STBoundary],
    graph: STGraph,
) -> None:
    """The car is to be at an arrival by the end of its window, and past a crossing vehicle that it
    overtakes before that comes onto the path."""
    if task.arrival.latest > 0:
        add_deadline(config, scene, settings, task.arrival.latest, task.arrival.s, graph)
    for boundary in boundaries:
        if boundary.is_crossing and boundary.t_enter > 0 and boundary.decision == OVERTAKE:
            s_front = boundary_at(scene, boundary, boundary.t_enter).s_front
            s_clear = s_front + CROSSING_TIME_MARGIN * scene.ego.speed
            add_deadline(config, scene, settings, boundary.t_enter, s_clear, graph)
