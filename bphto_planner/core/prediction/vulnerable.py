"""Pedestrians, cyclists and motorbikes: how they are told, and what they are owed."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import Box
from bphto_planner.core.prediction.motion_models import Course, is_crossing
from bphto_planner.core.tracking.track import Track

NARROWEST_CAR, LONGEST_BIKE = 1.2, 3.0
"""Metres. Whatever has no kind, and is smaller than both, may be a person."""
WIDE_MARGIN = 1.5
"""Metres to pass at: room for a wobble or a fall."""
HEAD_START = 2.0
"""Seconds of their way that belong to someone who crosses, on top of the margin."""


@kernel
def is_vulnerable(track: Track) -> bool:
    if track.vulnerable:
        return track.vulnerable > 0
    short, long = min(track.length, track.width), max(track.length, track.width)
    return short < NARROWEST_CAR and long < LONGEST_BIKE and not track.fragment


@kernel
def wide_margin(config: PlannerConfig) -> float:
    return max(WIDE_MARGIN, config.side_margin)


@kernel
def with_head_start(box: Box, course: Course) -> Box:
    """So that the car passes behind someone who crosses, or well before them."""
    way = HEAD_START * course.drift if is_crossing(course.speed, course.drift) else 0.0
    return Box(box.rear, box.front, box.right + min(way, 0.0), box.left + max(way, 0.0))
