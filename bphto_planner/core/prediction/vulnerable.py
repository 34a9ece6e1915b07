"""Pedestrians, cyclists and motorbikes: how they are recognised, and the clearance they get."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import Box
from bphto_planner.core.prediction.motion_models import MotionProfile, is_crossing
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.types.intake import is_person_sized

CROSSING_HEAD_START = 2.0  # s of their path that belong to someone who crosses, beyond the margin.


@kernel
def is_vulnerable(track: Track) -> bool:
    """Return whether a track is a vulnerable road user: by its kind, or else by its size."""
    if track.vulnerable:
        return track.vulnerable > 0
    return is_person_sized(track.length, track.width) and not track.is_fragment


@kernel
def vulnerable_margin(config: PlannerConfig) -> float:
    return max(config.person_margin, config.side_margin)


@kernel
def with_head_start(box: Box, profile: MotionProfile) -> Box:
    """Return the box of someone who crosses, extended over the next part of their path.

    The ego car then passes behind them, or well before them.
    """
    extension = 0.0
    if is_crossing(profile.speed, profile.lateral_velocity):
        extension = CROSSING_HEAD_START * profile.lateral_velocity
    return Box(box.rear, box.front, box.right + min(extension, 0.0), box.left + max(extension, 0.0))
