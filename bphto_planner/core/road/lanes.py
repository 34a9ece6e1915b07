"""A road's lanes as the stages count them, and the room that they leave the car."""

import math

import numpy as np

from bphto_planner.core.compute.angles import cos_sin
from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.road import Road
from bphto_planner.core.types.scene import Lanes, Scene, Task

LANE_END_NOTICE = 12.0
"""Seconds before a lane closes at which it is time to leave: two lane changes, and a wait."""
WORTHWHILE_EXTRA_LENGTH = 5.5
"""Car lengths by which another lane must outlast it, to be worth moving to."""
EDGE_MARGIN = 0.03
"""The share of the car's width that it keeps inside a lane's edge. It covers the tolerance."""


def sorted_lanes(road: Road) -> tuple[Lanes, list[int]]:
    """The road's lanes from right to left, and the road's own index of each."""
    order = np.argsort(road.lane_centers)
    centres, widths = np.array(road.lane_centers)[order], np.array(road.lane_widths)[order]
    return Lanes(centres, widths, centres, np.full(len(order), math.inf)), order.tolist()


@kernel
def lane_at(lanes: Lanes, y: float) -> int:
    """The lane that holds the offset `y`, or is nearest to it."""
    nearest, least = 0, math.inf
    for lane in range(len(lanes.centres)):
        outside = abs(y - lanes.centres[lane]) - lanes.widths[lane] / 2
        if outside < least:
            nearest, least = lane, outside
    return nearest


@kernel
def lateral_slack(config: PlannerConfig, lanes: Lanes, lane: int) -> float:
    """How far from a lane's centre the car may be, and still be wholly in it."""
    return max(float(lanes.widths[lane] - config.width) / 2 - EDGE_MARGIN * config.width, 0.0)


@kernel
def lane_corridor(config: PlannerConfig, lanes: Lanes, one: int, other: int) -> tuple[float, float]:
    """The least and the greatest offset within these two lanes and those between them."""
    right, left = min(one, other), max(one, other)
    least = (
        float(lanes.centres[right]) - lateral_slack(config, lanes, right) + lanes.corner_swing[0]
    )
    most = float(lanes.centres[left]) + lateral_slack(config, lanes, left) - lanes.corner_swing[1]
    return min(least, (least + most) / 2), max(most, (least + most) / 2)


@kernel
def overhang(config: PlannerConfig, lanes: Lanes, y: float, heading: float) -> float:
    """Metres by which the footprint reaches past the road's edge; negative within it."""
    cos, sin = cos_sin(heading)
    half = (config.width * abs(cos) + config.length * abs(sin)) / 2
    right, left = lanes.centres[0] - lanes.widths[0] / 2, lanes.centres[-1] + lanes.widths[-1] / 2
    return float(max(right - y, y - left) + half)


@kernel
def closes_sooner(config: PlannerConfig, scene: Scene, task: Task, lane: int, other: int) -> bool:
    """Whether it is time to leave `lane`, since `other` (-1: any other) stays open for longer."""
    ends = scene.lanes.s_end
    if ends[lane] < LANE_END_NOTICE * max(task.cruise_speed, scene.ego.speed, config.length):
        for i in range(len(ends)):
            if (other < 0 or i == other) and ends[i] > ends[
                lane
            ] + WORTHWHILE_EXTRA_LENGTH * config.length:
                return True
    return False
