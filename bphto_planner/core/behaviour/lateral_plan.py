"""A homotopy class's moves across the road, sketched as quintics before they are optimised."""

import math
from typing import NamedTuple

from bphto_planner.core.behaviour.corridor import catching_time_scale
from bphto_planner.core.behaviour.lattice import LaterChange
from bphto_planner.core.behaviour.search import HomotopyClass
from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import STPoint
from bphto_planner.core.free_space.lane_graphs import FreeSpace
from bphto_planner.core.free_space.lane_queries import leader_at
from bphto_planner.core.free_space.path_boundaries import PATH_STEP, LateralPath
from bphto_planner.core.free_space.standstill import EASY_PULL_OUT
from bphto_planner.core.kinematics.lateral import (
    LateralLimits,
    LateralQuintic,
    lateral_limits,
    max_time_scale,
    offset_at,
    quintic_from_rest,
    quintic_to,
)
from bphto_planner.core.road.lane_edges import edge_shift
from bphto_planner.core.road.turning import QUINTIC_PEAK
from bphto_planner.core.types.edges import DRIVING_LINE
from bphto_planner.core.types.motion import with_curvature
from bphto_planner.core.types.scene import NO_LANE, Scene, Task

NOSE_LEAD = 0.35  # Car lengths ahead of its centre where a turning car's flank is as far out.
PRE_STEER_SHARE = 0.9  # Of a move's tightest curvature, to which a boxed-in car turns at rest.
TIGHT_BEND = 0.04  # 1/m. In a tighter one, a car that set off on straight wheels may run wide.
ALONG_THE_ROAD = 1e-9  # 1/m in the Frenet frame. Exactly 0 would leave the wheels as they are.
MIN_CLOCK_RATE = 0.1  # At a creep, a move is sketched for at most ten times its duration.


class LateralPlan(NamedTuple):
    """A move that begins now, and the next one that is foreseen. Either may be no move at all."""

    lane: int
    """The lane that the first move ends in."""
    first: LateralQuintic
    later_change: LaterChange
    later: LateralQuintic
    limits: LateralLimits
    nominal_speed: float
    initial_curvature: float
    """See `TrajectoryGoal`."""


@kernel
def lateral_plan(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    homotopy: HomotopyClass,
    nominal_speed: float,
) -> LateralPlan:
    lane = homotopy.steered_lane
    lines = scene.lanes.driving_lines
    time_scale = max(homotopy.time_scale, catching_time_scale(config, scene, task, lane))
    limits = lateral_limits(config, scene, task.lane, min(time_scale, max_time_scale(config)))
    curvature = _pre_steer(scene, task, free, lane, limits)
    first = quintic_to(with_curvature(scene.ego, curvature), float(lines[lane]), limits)
    change = LaterChange(homotopy.change_lane, homotopy.change_t, homotopy.change_s)
    last_lane = lane if change.lane == NO_LANE else change.lane
    later = quintic_from_rest(first.goal_d, float(lines[last_lane]), limits)
    return LateralPlan(lane, first, change, later, limits, nominal_speed, curvature)


@kernel
def sample_path(
    config: PlannerConfig, scene: Scene, plan: LateralPlan, buffer: Array
) -> LateralPath:
    """The offsets of the car's nose, through the horizon and to the end of both moves."""
    crawl = plan.limits.crawl_speed
    clock_rate = min(plan.nominal_speed / crawl, 1.0)  # a move keeps its shape at a crawl
    nose_lead = NOSE_LEAD * config.length / max(plan.nominal_speed, crawl)
    duration = max(
        config.steps * config.period, plan.first.duration / max(clock_rate, MIN_CLOCK_RATE)
    )
    if plan.later_change.lane != NO_LANE:
        duration = max(duration, plan.later_change.t + plan.later.duration)

    offsets = buffer[: min(int(duration / PATH_STEP) + 1, len(buffer))]
    d_min = math.inf
    d_max = -math.inf
    for n in range(len(offsets)):
        t = n * PATH_STEP
        d = offset_at(plan.first, clock_rate * t + nose_lead)
        if t > plan.later_change.t and clock_rate > 0:
            t_later = clock_rate * (t - plan.later_change.t)
            d += offset_at(plan.later, t_later + nose_lead) - plan.later.d
        d += edge_shift(scene.edges, scene.frame, plan.lane, DRIVING_LINE, plan.nominal_speed * t)
        offsets[n] = d
        d_min = min(d_min, d)
        d_max = max(d_max, d)
    return LateralPath(offsets, d_min, d_max, plan.lane, plan.first.goal_d, plan.later_change.t)


@kernel
def _pre_steer(
    scene: Scene, task: Task, free: FreeSpace, lane: int, limits: LateralLimits
) -> float:
    """The curvature to steer to at rest: in a tight bend, or close behind a leader to pull out."""
    if scene.ego.speed > 0:
        return 0.0
    if lane == task.lane:  # only once the wheels as they stand have not done
        is_needed = limits.time_scale > 1 and abs(scene.frame.curvature) > TIGHT_BEND
        return ALONG_THE_ROAD if is_needed else 0.0
    length = limits.lane_change_length
    if leader_at(scene, free, task.lane, STPoint(0.0, 0.0, 0.0)).gap >= EASY_PULL_OUT * length:
        return 0.0
    peak = QUINTIC_PEAK * scene.lanes.widths[task.lane] / length**2
    curvature = PRE_STEER_SHARE * math.copysign(peak, lane - task.lane)
    if scene.frame.curvature * curvature > 0:  # the bend takes some of the steering
        curvature -= scene.frame.curvature
    return curvature
