"""The tracker, fed frame by frame."""

from bphto_planner import PlannerConfig
from bphto_planner.core.records.intake import checked_obstacles
from bphto_planner.core.records.motion import State
from bphto_planner.core.traffic.tracking import Tracker, update_tracks


def tracked(frames):
    """The tracker after each list of cars, a tenth of a second apart."""
    tracker, aside = Tracker(), State(0.0, 50.0, 0.0, 0.0, 0.0, 0.0)
    for step, cars in enumerate(frames):
        seen = checked_obstacles(0.1 * step, cars)
        tracker.update(update_tracks, PlannerConfig(), 0.1 * step, aside, seen)
        yield tracker
