"""The ST boundaries on one candidate's lateral path."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STBoundary, describe_obstacle
from bphto_planner.core.free_space.fail_safe import LANE_ENTRY_TIME
from bphto_planner.core.free_space.lane_graphs import NUDGE, FreeSpace
from bphto_planner.core.free_space.overlap import (
    RELEVANT_TIME,
    greatest_overlap,
    lateral_overlap,
    plausible_overlap,
)
from bphto_planner.core.types.scene import Scene, Task, predicted_state

PATH_STEP = 0.25  # s between the samples of a path. A lane change moves 0.4 m in it at most.
MAX_PATH_SAMPLES = 64  # 16 s, which holds a lane change that begins late in the look-ahead.
LANE_CHANGE_SHIFT = 0.25  # Car widths from its goal at which the car is still changing lane.
FIRM_OVERLAP_MARGINS = 0.5  # Side margins of certain overlap that the barrier alone cannot clear.
UNSURE_OVERLAP_MARGINS = 1.3  # The same for a moving vehicle, which as a rule keeps to itself.
NEGLIGIBLE_MARGINS = 0.1  # Side margins of lateral motion below which one sample tells all.


class LateralPath(NamedTuple):
    """The offsets that a candidate is expected to drive at, before it is optimised."""

    d: Array
    """At times PATH_STEP apart."""
    d_min: float
    d_max: float
    lane: int
    """The lane that its first move ends in."""
    lane_d: float
    """The offset at which that move ends."""
    t_later_change: float
    """When a further lane change is foreseen to begin; infinite if none is."""


@kernel
def find_path_boundaries(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    path: LateralPath,
    is_cautious: bool,
    found: list[STBoundary],
) -> int:
    """List the boundaries in `found`, still undecided, and return how many there are.

    If it `is_cautious`, a moving vehicle's predicted overlap is taken as certain.
    """
    predictions = scene.predictions
    top_speed = max(scene.ego.speed, task.cruise_speed, config.length)
    count = 0
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        s, d, speed = predicted_state(predictions, i, 0.0)
        stays_on_its_side = (path.lane_d - d) * (scene.ego.d - d) > 0
        is_steered_round = free.relation[path.lane, i] == NUDGE or (
            free.relation[task.lane, i] == NUDGE and stays_on_its_side
        )
        max_gap = RELEVANT_TIME / 2 * (top_speed + abs(speed))
        if is_steered_round or abs(s) - obstacle.inflated_half_length > max_gap:
            continue

        spread = _plausible_spread(config, scene, path, i)
        if greatest_overlap(obstacle, path.d_min, path.d_max) + spread >= 0:
            count = _add_boundaries(config, scene, path, i, spread, is_cautious, found, count)
    return count


@kernel
def _plausible_spread(config: PlannerConfig, scene: Scene, path: LateralPath, i: int) -> float:
    """How far from its prediction obstacle `i` may be. Only a lane change allows for that."""
    if abs(path.lane_d - scene.ego.d) <= LANE_CHANGE_SHIFT * config.width:
        return 0.0
    obstacle = scene.predictions.obstacles[i]
    return obstacle.plausible_shift + max(obstacle.plausible_left, obstacle.plausible_right)


@kernel
def _add_boundaries(
    config: PlannerConfig,
    scene: Scene,
    path: LateralPath,
    i: int,
    spread: float,
    is_cautious: bool,
    found: list[STBoundary],
    count: int,
) -> int:
    """Add one boundary for each time that obstacle `i` comes onto the path. Returns the new count.

    With a `spread`, its plausible alternatives make a boundary too. That is firm only for where
    the obstacle may be already.
    """
    predictions = scene.predictions
    obstacle = predictions.obstacles[i]
    # What stands does not wander, so the barrier alone can clear the outer half of the margin.
    tolerated = 0.0
    if obstacle.is_stationary and not obstacle.is_vulnerable:
        tolerated = obstacle.lateral_margin / 2
    is_certain = obstacle.is_stationary or obstacle.is_vulnerable or is_cautious
    firm_margins = FIRM_OVERLAP_MARGINS if is_certain else UNSURE_OVERLAP_MARGINS
    # A lane change that is only foreseen is not counted on to escape a vehicle that cuts in.
    half_width = obstacle.inflated_half_width
    is_in_lane_now = abs(predictions.d[i, 0] - path.lane_d) <= half_width
    is_in_lane_later = abs(predictions.d[i, -1] - path.lane_d) < half_width
    cuts_in = predictions.s[i, 0] > 0 and is_in_lane_later and not is_in_lane_now

    shift = obstacle.plausible_shift if spread else 0.0
    previous_depth = 0.0
    for n in range(_samples_needed(config, scene, path, i, spread)):
        t = n * PATH_STEP
        is_committed = t <= path.t_later_change
        ego_d = path.lane_d if cuts_in and not is_committed else path.d[n]
        apart = predicted_state(predictions, i, t)[1] - ego_d
        predicted = lateral_overlap(obstacle, apart) + shift
        share = min(t / LANE_ENTRY_TIME, 1.0) if spread else 0.0
        depth = plausible_overlap(obstacle, apart, share) + shift - tolerated

        if (depth > 0) != (previous_depth > 0):
            t_edge = t - PATH_STEP * depth / (depth - previous_depth) if n else 0.0
            if depth <= 0:
                found[count - 1].t_exit = t_edge
            elif count == len(found):
                break
            else:
                _begin_boundary(config, scene, i, t_edge, found[count])
                count += 1
        if depth > 0 and (is_committed or cuts_in):
            boundary = found[count - 1]
            boundary.overlap = max(boundary.overlap, depth + tolerated)
            boundary.is_firm |= predicted > firm_margins * config.side_margin
        previous_depth = depth
    return count


@kernel
def _samples_needed(
    config: PlannerConfig, scene: Scene, path: LateralPath, i: int, spread: float
) -> int:
    """One sample will do if neither moves across the road, or if they stay well in line."""
    obstacle = scene.predictions.obstacles[i]
    lateral_motion = obstacle.d_max - obstacle.d_min + spread + path.d_max - path.d_min
    furthest_apart = max(obstacle.d_max - path.d_min, path.d_max - obstacle.d_min)
    if lateral_motion < NEGLIGIBLE_MARGINS * config.side_margin:
        return 1
    return 1 if furthest_apart < obstacle.inflated_half_width / 2 else len(path.d)


@kernel
def _begin_boundary(
    config: PlannerConfig, scene: Scene, i: int, t_enter: float, boundary: STBoundary
) -> None:
    describe_obstacle(scene, i, config.side_margin, boundary)
    boundary.t_enter = t_enter
    boundary.t_exit = math.inf
    boundary.overlap = 0.0
    boundary.is_firm = False
