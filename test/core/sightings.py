"""The tracker, fed frame by frame."""

from bphto_planner import PlannerConfig
from bphto_planner.core.tracking.tracker import Tracker, update_tracks
from bphto_planner.core.types.intake import checked_obstacles
from bphto_planner.core.types.motion import WorldState


def tracked(frames):
    """The tracker after each list of cars, a tenth of a second apart."""
    tracker, aside = Tracker(), WorldState(0.0, 50.0, 0.0, 0.0, 0.0, 0.0)
    for step, cars in enumerate(frames):
        seen = checked_obstacles(0.1 * step, cars)
        tracker.update(update_tracks, PlannerConfig(), 0.1 * step, aside, seen)
        yield tracker
