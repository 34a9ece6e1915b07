"""Each lane's ST graph: the boundaries on it, and the speed limits for passing what is beside it.

The search, the stop lines and every candidate's own graph start from these.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Indices, array_kernel, kernel
from bphto_planner.core.compute.tables import as_list, table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STBoundary, describe_obstacle, new_boundaries
from bphto_planner.core.free_space.clearance import (
    COMFORT,
    FIRM,
    GapModel,
    gap_model,
    passing_speed,
)
from bphto_planner.core.free_space.manners import courtesy_speed_limit
from bphto_planner.core.free_space.overlap import (
    RELEVANT_TIME,
    free_width_in_lane,
    greatest_overlap,
    lateral_overlap,
    plausible_overlap,
    width_needed_to_pass,
)
from bphto_planner.core.free_space.route import RouteLane, plan_route
from bphto_planner.core.road.lane_edges import driving_line_at, nearest_s
from bphto_planner.core.types.scene import STEP_ROUNDING, Scene, Task

# What an obstacle means for a lane: nothing, something to steer round within it, or a boundary.
CLEAR, NUDGE, BLOCKS = range(3)


@dataclass(slots=True)
class PassingLimit:
    """A speed limit that moves with an obstacle. The car may always keep up with that obstacle."""

    obstacle: int = 0
    speed: float = 0.0


new_passing_limits = table_maker(PassingLimit)


class FreeSpace(NamedTuple):
    """The lanes' ST graphs, and the gaps to keep in them."""

    relation: Indices
    """`(lanes, obstacles)`: CLEAR, NUDGE or BLOCKS."""
    boundaries: list[STBoundary]
    first_boundary: Indices
    """A lane's boundaries run from its own entry up to the next lane's."""
    passing_limits: list[PassingLimit]
    first_passing_limit: Indices
    route: list[RouteLane]
    comfort: GapModel
    firm: GapModel

    def boundaries_on(self, lane: int) -> list[STBoundary]:
        """For plain code."""
        first, end = self.first_boundary[lane : lane + 2]
        return as_list(STBoundary, self.boundaries[first:end])


@array_kernel
def find_free_space(config: PlannerConfig, scene: Scene, task: Task) -> FreeSpace:
    lanes = len(scene.lanes.centres)
    obstacles = len(scene.predictions.obstacles)
    route = plan_route(config, scene, task)
    top_speed = max(task.cruise_speed, scene.ego.speed, config.length)

    relation = np.zeros((lanes, obstacles), np.int64)
    limits = np.empty((lanes, obstacles))
    first_boundary = np.zeros(lanes + 1, np.int64)
    first_limit = np.zeros(lanes + 1, np.int64)
    for lane in range(lanes):
        first_boundary[lane + 1] = first_boundary[lane]
        first_limit[lane + 1] = first_limit[lane]
        for i in range(obstacles):
            kind, limit = _relation(config, scene, task, route[lane], lane, i, top_speed)
            relation[lane, i] = kind
            limits[lane, i] = limit
            first_boundary[lane + 1] += kind == BLOCKS
            first_limit[lane + 1] += limit < top_speed

    boundaries = new_boundaries(first_boundary[lanes])
    passing_limits = new_passing_limits(first_limit[lanes])
    next_boundary = next_limit = 0
    for lane in range(lanes):
        for i in range(obstacles):
            if relation[lane, i] == BLOCKS:
                _describe_on_lane(config, scene, lane, i, boundaries[next_boundary])
                next_boundary += 1
            if limits[lane, i] < top_speed:
                passing_limits[next_limit].obstacle = i
                passing_limits[next_limit].speed = float(limits[lane, i])
                next_limit += 1

    comfort = gap_model(config, scene, COMFORT)
    firm = gap_model(config, scene, FIRM)
    return FreeSpace(
        relation, boundaries, first_boundary, passing_limits, first_limit, route, comfort, firm
    )


@kernel
def _relation(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    leg: RouteLane,
    lane: int,
    i: int,
    top_speed: float,
) -> tuple[int, float]:
    """What obstacle `i` means for `lane`, and the speed limit for passing it there."""
    predictions = scene.predictions
    obstacle = predictions.obstacles[i]
    s = float(predictions.s[i, 0])
    speed = float(predictions.speed[i, 0])
    if abs(s) - obstacle.inflated_half_length > RELEVANT_TIME * (top_speed + abs(speed) / 2):
        return CLEAR, math.inf

    kind = CLEAR
    limit = math.inf
    line = driving_line_at(scene, lane, nearest_s(predictions, i))
    if greatest_overlap(obstacle, line, line) > 0:
        free_width = free_width_in_lane(config, scene, lane, i)
        if free_width < width_needed_to_pass(config, scene, lane, i):
            return BLOCKS, math.inf
        kind = NUDGE
        limit = passing_speed(config, obstacle, speed, free_width)
    elif lane != task.lane and plausible_overlap(obstacle, predictions.d[i, -1] - line, 1.0) > 0:
        return BLOCKS, math.inf

    if s <= -obstacle.inflated_half_length:  # it has been passed
        return kind, math.inf
    return kind, min(limit, courtesy_speed_limit(config, scene, leg, lane, i, top_speed))


@kernel
def _describe_on_lane(
    config: PlannerConfig, scene: Scene, lane: int, i: int, boundary: STBoundary
) -> None:
    """It is on the lane from the first step at which it overlaps the driving line to the last."""
    predictions = scene.predictions
    obstacle = predictions.obstacles[i]
    describe_obstacle(scene, i, config.side_margin, boundary)
    line = driving_line_at(scene, lane, nearest_s(predictions, i))
    boundary.may_come_in = plausible_overlap(obstacle, predictions.d[i, -1] - line, 1.0) > 0
    steps = predictions.d.shape[1]
    first = 0
    while first < steps and lateral_overlap(obstacle, predictions.d[i, first] - line) <= 0:
        first += 1
    end = steps
    while end > first and lateral_overlap(obstacle, predictions.d[i, end - 1] - line) <= 0:
        end -= 1
    boundary.t_enter = math.inf
    boundary.t_exit = math.inf
    if first < steps:
        boundary.t_enter = max(first - STEP_ROUNDING, 0.0) * predictions.period
    if end < steps:
        boundary.t_exit = (end - STEP_ROUNDING) * predictions.period
