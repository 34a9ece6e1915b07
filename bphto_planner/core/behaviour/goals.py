"""The default method's goals, from top to bottom.

1. `free_space/` gives each lane's ST graph.
2. The search finds a homotopy class for each lane, with its cost to go.
3. Each class gets a lateral path, the ST boundaries on it, a speed profile and a goal.
4. Classes that would drive alike are merged, and lanes with no gap are shown as such.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.behaviour.distinct import SKETCH_SAMPLES, are_copies, distinct_rows
from bphto_planner.core.behaviour.end_state import set_goal
from bphto_planner.core.behaviour.gaps import GapRequest, is_open
from bphto_planner.core.behaviour.lateral_plan import LateralPlan, lateral_plan, sample_path
from bphto_planner.core.behaviour.lattice import (
    Lattice,
    discount,
    later_timing,
    new_lattice,
    speed_loss_at,
)
from bphto_planner.core.behaviour.manoeuvres import Manoeuvre
from bphto_planner.core.behaviour.reference_speed import desired_speed
from bphto_planner.core.behaviour.search import HomotopyClass, refuse_gap, search
from bphto_planner.core.behaviour.speed_profile import speed_problem_for, speeds_up_to_overtake
from bphto_planner.core.behaviour.yield_or_overtake import decide, has_choice_to_yield
from bphto_planner.core.compute.kernel import (
    Array,
    Indices,
    array_kernel,
    copy_values,
    extent,
    kernel,
    large_kernel,
)
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import YIELD, STBoundary, STPoint, new_boundaries
from bphto_planner.core.free_space.fail_safe import LANE_ENTRY_TIME
from bphto_planner.core.free_space.lane_graphs import FreeSpace, find_free_space
from bphto_planner.core.free_space.lane_queries import leader_at
from bphto_planner.core.free_space.path_boundaries import MAX_PATH_SAMPLES, find_path_boundaries
from bphto_planner.core.free_space.st_graph import (
    SAMPLE_SHARES,
    ST_ROWS,
    ST_SAMPLES,
    record_comfort_bound,
    st_graph_of,
)
from bphto_planner.core.kinematics.lateral import MAX_LANES_PER_MOVE, offset_at
from bphto_planner.core.optimiser.bezier import POINTS
from bphto_planner.core.optimiser.speed import solver_loops  # noqa: F401 (the compiled twins)
from bphto_planner.core.optimiser.speed.problem import new_problem_table
from bphto_planner.core.optimiser.speed.solver import FREE, solve_speed
from bphto_planner.core.road.turning import longitudinal_state
from bphto_planner.core.selection.costs import estimated_cost
from bphto_planner.core.types.goal import (
    Goals,
    SearchResult,
    TrajectoryGoal,
    new_goals,
    new_search_results,
)
from bphto_planner.core.types.scene import Scene, Task

HELD_UP_SHARE = 0.97  # Of the desired speed. Below it, the car grows keener to change lane.
DODGE_EXCESS_JERK = 0.5  # From which getting round a moving vehicle is a dodge, not a lane change.
SPEEDING_EXCESS_JERK = 1.0  # What exceeding the cruise speed counts as, so that mild braking wins.
MIN_SHOWN_TIME = 1.0  # s of a later lane change that must lie within the horizon for it to show.


class Workspace(NamedTuple):
    """What the classes of one cycle are shaped in, one after another."""

    boundaries: list[STBoundary]
    path_offsets: Array
    curve: Array
    """The speed profile's s and three derivatives, at the ST graph's samples."""
    sketches: Array
    """For each class, its s and d at a few times."""
    warm_starts: Array
    cold_start: Array
    """In place of a warm start, for a class that has none."""
    problem_table: Array


@array_kernel
def find_goals(
    config: PlannerConfig, scene: Scene, task: Task, manoeuvres: list[Manoeuvre], warm_starts: Array
) -> Goals:
    free = find_free_space(config, scene, task)
    lattice = new_lattice(config, scene, task, desired_speed(config, scene, task))
    classes = search(config, scene, task, free, lattice, manoeuvres)

    shaped = _new_batch(len(classes))
    work = Workspace(
        new_boundaries(2 * free.relation.shape[1]),  # an obstacle may come onto a path twice
        np.empty(MAX_PATH_SAMPLES),
        np.empty((4, ST_SAMPLES)),
        np.empty((len(classes), 2, SKETCH_SAMPLES)),
        warm_starts,
        np.empty(FREE),
        new_problem_table(),
    )
    costs = np.full(len(classes), math.inf)
    rows = np.empty(len(classes), np.int64)
    count = 0
    may_yield = False
    for row in range(len(classes)):
        homotopy = classes[row]
        is_needless = homotopy.decision == YIELD and not may_yield
        if homotopy.is_routine and row > 0 and (is_needless or not homotopy.has_gap):
            continue
        has_choice = _shape(config, scene, task, free, lattice, homotopy, row, work, shaped)
        may_yield |= has_choice and homotopy.intended_lane == task.lane
        if homotopy.has_gap:
            goal, found = shaped.goals[row], shaped.search_results[row]
            costs[row] = homotopy.choice_cost + estimated_cost(config, scene, goal, found)
        rows[count] = row
        count += 1

    if classes[0].is_routine:
        protected = 1 if task.intended_lane == task.lane else 2
        count = distinct_rows(config, work.sketches, costs, protected, rows[:count])
        for row in range(len(classes)):
            if count < config.candidates and _is_left_out(task, classes, row, rows[:count]):
                refuse_gap(classes[row])
                _shape(config, scene, task, free, lattice, classes[row], row, work, shaped)
                if not _copies_another(work.sketches, row, rows[:count]):
                    rows[count] = row
                    count += 1
    return _select(shaped, rows[:count])


@large_kernel
def _shape(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    homotopy: HomotopyClass,
    row: int,
    work: Workspace,
    out: Goals,
) -> bool:
    """Fill in one row of `out`. Returns whether the class overtakes what it could yield to."""
    goal = out.goals[row]
    found = out.search_results[row]
    graph = st_graph_of(out.st_graphs[row])

    plan = lateral_plan(config, scene, task, free, homotopy, lattice.nominal_speed)
    count = 0
    if homotopy.has_gap:
        path = sample_path(config, scene, plan, work.path_offsets)
        is_cautious = homotopy.decision == YIELD
        count = find_path_boundaries(config, scene, task, free, path, is_cautious, work.boundaries)
    boundaries = work.boundaries[:count]
    decide(config, scene, task, plan, homotopy.decision, boundaries)

    goal.warm_start_key = 0
    warm_start = work.cold_start
    for n in range(FREE):
        warm_start[n] = 0.0
    if homotopy.is_routine and homotopy.decision != YIELD:
        goal.warm_start_key = 1 + homotopy.intended_lane
        if homotopy.has_gap:
            warm_start = work.warm_starts[goal.warm_start_key % len(work.warm_starts)]
    problem = speed_problem_for(
        config, scene, task, free, homotopy, plan, boundaries, graph, work.problem_table
    )
    start = longitudinal_state(scene.ego)
    points = out.speed_profiles[row]
    found.speed_iterations = solve_speed(config, problem, start, warm_start, points, work.curve)
    record_comfort_bound(graph, problem.gap_models[0], work.curve[1])

    goal.lane = homotopy.intended_lane
    goal.no_gap = not homotopy.has_gap
    goal.duration = problem.duration
    enters_gap = _enters_gap(config, scene, task, free, lattice, homotopy, plan, work.curve, goal)
    set_goal(config, scene, task, free, plan, boundaries, work.curve, enters_gap, goal)
    found.excess_jerk = _excess_jerk(config, homotopy, plan, boundaries, work.curve, goal)
    _assess(config, scene, task, free, lattice, homotopy, plan, goal, found)
    _sketch(config, plan, work.curve, goal, work.sketches[row])
    return has_choice_to_yield(scene, plan, boundaries)


@kernel
def _enters_gap(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    homotopy: HomotopyClass,
    plan: LateralPlan,
    curve: Array,
    goal: TrajectoryGoal,
) -> bool:
    """Whether a class that lines up is level with its gap in time to move in within the horizon."""
    t = homotopy.change_t
    if not homotopy.lines_up or t > goal.duration - MIN_SHOWN_TIME:
        return False
    if abs(plan.first.goal_d - plan.first.d) > config.side_margin:  # it is still settling in lane
        return False
    change = later_timing(lattice, homotopy.change_lane - task.lane)
    crawl = lattice.crawl_speed
    request = GapRequest(task.lane, change, homotopy.gap_share, crawl, lattice.desired_speed, False)
    return is_open(scene, free, request, _point_on(curve, goal.duration, t))


@kernel
def _excess_jerk(
    config: PlannerConfig,
    homotopy: HomotopyClass,
    plan: LateralPlan,
    boundaries: list[STBoundary],
    curve: Array,
    goal: TrajectoryGoal,
) -> float:
    """How harsh a class is, in multiples of the comfortable jerk beyond the first.

    Letting go of hard braking does not count, or a false alarm would be braked for to its end.
    """
    jerk = goal.max_jerk
    if curve[2, 0] < -config.max_deceleration:
        jerk = min(jerk, -extent(curve[3])[0])
    longitudinal = max(jerk / config.max_jerk - 1, 0.0)
    lateral = plan.limits.time_scale**3 - 1
    speeding = SPEEDING_EXCESS_JERK if speeds_up_to_overtake(homotopy, boundaries) else 0.0
    return speeding + longitudinal + lateral


@kernel
def _assess(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    lattice: Lattice,
    homotopy: HomotopyClass,
    plan: LateralPlan,
    goal: TrajectoryGoal,
    found: SearchResult,
) -> None:
    """Add to what the search found what the speed profile and the lateral plan show."""
    horizon = config.steps * config.period
    loss_in_horizon = speed_loss_at(task, goal.s / horizon) * (1 - discount(horizon))
    found.steered_lane = plan.lane
    found.cost_to_go = homotopy.speed_loss + loss_in_horizon / 2  # the rollout has counted some
    found.later_change_cost = homotopy.later_change_cost
    found.is_held_up = max(scene.ego.speed, goal.speed) < HELD_UP_SHARE * lattice.desired_speed

    begins_change = plan.lane not in (task.lane, task.steered_lane)
    found.is_dodge = begins_change and homotopy.is_prescribed
    if begins_change and plan.lane != task.intended_lane and found.excess_jerk > DODGE_EXCESS_JERK:
        leader = leader_at(scene, free, task.lane, STPoint(LANE_ENTRY_TIME, 0.0, 0.0))
        found.is_dodge |= leader.speed != 0


@kernel
def _sketch(
    config: PlannerConfig, plan: LateralPlan, curve: Array, goal: TrajectoryGoal, out: Array
) -> None:
    """Write the s and d that the candidate is expected to have at even times, to compare it by."""
    crawl = plan.limits.crawl_speed
    for k in range(SKETCH_SAMPLES):
        t = config.steps * config.period * (k + 1) / SKETCH_SAMPLES
        s = _point_on(curve, goal.duration, t).s
        d = offset_at(plan.first, min(t, s / crawl))
        if goal.via_s:
            progress = (s - goal.via_s) / max(goal.lateral_length - goal.via_s, 1e-9)
            d += offset_at(plan.later, progress * plan.later.duration) - plan.later.d
        out[0, k] = s
        out[1, k] = d


@kernel
def _point_on(curve: Array, duration: float, t: float) -> STPoint:
    """Interpolated between the samples. Past its end, the curve stays where it ends."""
    share = min(t / duration, 1.0)
    k = 1
    while SAMPLE_SHARES[k] < share and k < ST_SAMPLES - 1:
        k += 1
    weight = (share - SAMPLE_SHARES[k - 1]) / (SAMPLE_SHARES[k] - SAMPLE_SHARES[k - 1])
    s = curve[0, k - 1] + weight * (curve[0, k] - curve[0, k - 1])
    speed = curve[1, k - 1] + weight * (curve[1, k] - curve[1, k - 1])
    return STPoint(t, float(s), float(speed))


@kernel
def _is_left_out(task: Task, classes: list[HomotopyClass], row: int, kept: Indices) -> bool:
    """Whether the class is for another lane within reach, and no candidate stands for that lane.

    That lane then has no gap that the car could make for within the horizon.
    """
    homotopy = classes[row]
    is_within_reach = 0 < abs(homotopy.intended_lane - task.lane) <= MAX_LANES_PER_MOVE
    steers_into_gap = homotopy.has_gap and homotopy.steered_lane == homotopy.intended_lane
    return is_within_reach and not steers_into_gap and row not in kept


@kernel
def _copies_another(sketches: Array, row: int, kept: Indices) -> bool:
    for other in kept:  # noqa: SIM110 (Numba cannot compile `any` over a generator)
        if are_copies(sketches[row], sketches[other]):
            return True
    return False


@array_kernel
def _new_batch(count: int) -> Goals:
    return Goals(
        new_goals(count),
        new_search_results(count),
        np.empty((count, POINTS)),
        np.empty((count, ST_ROWS, ST_SAMPLES)),
    )


@array_kernel
def _select(batch: Goals, rows: Indices) -> Goals:
    """A new batch of these rows."""
    selected = _new_batch(len(rows))
    for n in range(len(rows)):
        selected.goals[n] = batch.goals[rows[n]]
        selected.search_results[n] = batch.search_results[rows[n]]
        copy_values(batch.speed_profiles[rows[n]], selected.speed_profiles[n])
        copy_values(batch.st_graphs[rows[n]], selected.st_graphs[n])
    return selected
