"""From a cycle's input to its scene: the start state, the Frenet frame, and the predictions."""

import functools
from collections.abc import Hashable, Sequence
from typing import Any

from bphto_planner.core.backend import Backend
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_array, as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.futures import Futures, Sight
from bphto_planner.core.prediction.motion_models import PredictionModel
from bphto_planner.core.prediction.predictor import predict
from bphto_planner.core.road.bends import curve_speed_limits
from bphto_planner.core.road.body import SlipEstimator
from bphto_planner.core.road.continuity import Continuity
from bphto_planner.core.road.frenet import enter_frenet_frame
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.speed_limits import posted_speed_limits
from bphto_planner.core.road.stop_lines import lines_near
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.tracking.tracker import TrackedObstacles, Tracker, update_tracks
from bphto_planner.core.types.edges import NO_EDGES
from bphto_planner.core.types.inputs import EgoState, StopLine
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.motion import FrenetFrame, WorldState
from bphto_planner.core.types.scene import NO_LIMIT, FailSafeLimit, Scene


class Observer:
    """Builds each cycle's scene, and keeps the tracks and the last plan from one to the next."""

    def __init__(self) -> None:
        self.continuity = Continuity()
        self._slip = SlipEstimator()
        self._tracker = Tracker()
        self.futures = Futures()
        self._backend_name = "numpy"
        """The back end in whose form the tracks are held."""

    @property
    def ids(self) -> list[Hashable]:
        """The id of the obstacle behind each of the scene's predictions."""
        return self.futures.ids

    def observe(
        self,
        backend: Backend,
        model: PredictionModel,
        placement: Placement,
        t: float,
        ego: EgoState,
        seen: Measurements | None,
        speed: float,
        lines: Sequence[StopLine] = (),
    ) -> tuple[Scene, list[StopLine]]:
        """Return the scene at time `t`, and the stop lines within sight.

        If `seen` is None, the last tracks are predicted on. Speed limits are looked for as far
        ahead as `speed` needs, or the ego car's own if that is higher.
        """
        config = backend.config
        world_start = self.continuity.start(config, t, ego)
        frame, start, lanes, closures = placement.enter(
            backend.stage(enter_frenet_frame), world_start
        )
        edges = NO_EDGES if placement.lost else placement.edges

        tracked = self._track(backend, t, world_start, seen)
        predictions, context, lanes = backend.run(
            predict, model, frame, start, lanes, edges, closures, tracked
        )
        top_speed = max(speed, start.speed)
        scene = Scene(
            frame,
            start,
            predictions,
            context,
            lanes,
            _curve_limits(backend, frame, top_speed),
            max(config.actuator_delay, self.continuity.braking_lag.seconds),
            _no_limits(backend.name),
            edges,
            _posted_limits(config, placement, frame, top_speed),
            self._slip.update(config, world_start),
        )
        near_lines = _stop_lines_in_sight(config, placement, scene, lines)
        crossings = None if placement.lost else placement.crossings
        sight = Sight(tracked, self._tracker.ids, seen, near_lines, crossings)
        return self.futures.foresee(backend, model, scene, sight), near_lines

    def _track(
        self, backend: Backend, t: float, ego: WorldState, seen: Measurements | None
    ) -> TrackedObstacles:
        """Return the tracks, in the form that `backend` takes, updated with what was `seen`."""
        tracker = self._tracker
        if backend.name != self._backend_name:
            tracker.tracks = backend.table(Track, as_list(Track, tracker.tracks))
            self._backend_name = backend.name
        if seen is not None:
            tracker.update(backend.stage(update_tracks), backend.settings, t, ego, seen)
        return TrackedObstacles(tracker.tracks, tracker.speed_noise, t)


@functools.cache
def _no_limits(backend_name: str) -> Any:
    return as_array(FailSafeLimit, []) if backend_name == "numba" else []


def _posted_limits(
    config: PlannerConfig, placement: Placement, frame: FrenetFrame, speed: float
) -> Array:
    limits = placement.road.speed_limits
    if placement.lost or not len(limits):
        return NO_LIMIT
    return posted_speed_limits(config, limits, frame, speed)


def _curve_limits(backend: Backend, frame: FrenetFrame, speed: float) -> Array:
    is_straight = frame.centerline.shape[1] == 1
    return NO_LIMIT if is_straight else backend.run(curve_speed_limits, frame, speed)


def _stop_lines_in_sight(
    config: PlannerConfig, placement: Placement, scene: Scene, given: Sequence[StopLine]
) -> list[StopLine]:
    if placement.lost or not (given or placement.road.stop_lines):
        return []
    given = [placement.fitted.stop_line(line) for line in given]
    return lines_near(config, scene, placement.road.stop_lines, given)
