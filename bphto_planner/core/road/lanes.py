"""A road's lanes, counted from right to left, and the lateral space that they give the ego car."""

import math

import numpy as np

from bphto_planner.core.compute.angles import cos_sin
from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.road import Road
from bphto_planner.core.types.scene import Lanes, Scene, Task

LANE_END_NOTICE = 12.0  # s before a lane ends at which to leave it: two lane changes, and a wait.
WORTHWHILE_EXTRA_LENGTH = 5.5  # car lengths that another lane must last longer, to be worth a move.
EDGE_MARGIN = 0.03  # car widths that are kept inside a lane's edge, for the solver's tolerance.


def sorted_lanes(road: Road) -> tuple[Lanes, list[int]]:
    """The road's lanes from right to left, and the road's own index of each."""
    order: list[int] = np.argsort(road.lane_centers).tolist()
    return lanes_in(road, order), order


def lanes_in(road: Road, order: list[int]) -> Lanes:
    centres = np.array(road.lane_centers)[order]
    widths = np.array(road.lane_widths)[order]
    return Lanes(centres, widths, driving_lines=centres, s_end=np.full(len(order), math.inf))


@kernel
def lane_at(lanes: Lanes, d: float) -> int:
    """The lane that holds the lateral offset `d`, or is nearest to it."""
    nearest = 0
    least_outside = math.inf
    for lane in range(len(lanes.centres)):
        outside = abs(d - lanes.centres[lane]) - lanes.widths[lane] / 2
        if outside < least_outside:
            nearest = lane
            least_outside = outside
    return nearest


@kernel
def lateral_slack(config: PlannerConfig, lanes: Lanes, lane: int) -> float:
    """How far from a lane's centre the ego car may be, and still be wholly in the lane."""
    return max(float(lanes.widths[lane] - config.width) / 2 - EDGE_MARGIN * config.width, 0.0)


@kernel
def lane_corridor(
    config: PlannerConfig, lanes: Lanes, lane: int, other_lane: int
) -> tuple[float, float]:
    """The least and the greatest `d` that keep the ego car in two lanes and those between them.

    If the bends swing its corners out too far for that, both are the best compromise.
    """
    right, left = min(lane, other_lane), max(lane, other_lane)
    right_swing, left_swing = lanes.corner_swing
    d_min = float(lanes.centres[right]) - lateral_slack(config, lanes, right) + right_swing
    d_max = float(lanes.centres[left]) + lateral_slack(config, lanes, left) - left_swing
    middle = (d_min + d_max) / 2
    return min(d_min, middle), max(d_max, middle)


@kernel
def overhang(config: PlannerConfig, lanes: Lanes, d: float, heading: float) -> float:
    """How far the ego car's footprint extends past the road's edge. It is negative within it."""
    cos, sin = cos_sin(heading)
    half_extent = (config.width * abs(cos) + config.length * abs(sin)) / 2
    right_edge = lanes.centres[0] - lanes.widths[0] / 2
    left_edge = lanes.centres[-1] + lanes.widths[-1] / 2
    return float(max(right_edge - d, d - left_edge) + half_extent)


@kernel
def closes_sooner(
    config: PlannerConfig, scene: Scene, task: Task, lane: int, other_lane: int
) -> bool:
    """Whether `lane` ends soon, and `other_lane` stays open for long enough to be worth a move.

    An `other_lane` of -1 stands for any lane.
    """
    s_end = scene.lanes.s_end
    speed = max(task.cruise_speed, scene.ego.speed, config.length)  # at least a length a second
    if s_end[lane] < LANE_END_NOTICE * speed:
        s_worthwhile = s_end[lane] + WORTHWHILE_EXTRA_LENGTH * config.length
        for i in range(len(s_end)):
            if (other_lane < 0 or i == other_lane) and s_end[i] > s_worthwhile:
                return True
    return False
