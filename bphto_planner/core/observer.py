"""From a cycle's input to its scene: the start state, the Frenet frame, and the predictions."""

from collections.abc import Hashable, Sequence

import numpy as np

from bphto_planner.core.backend import Backend
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list, column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.cross_traffic import can_wait
from bphto_planner.core.prediction.junctions import straight_paths
from bphto_planner.core.prediction.motion_models import PredictionModel
from bphto_planner.core.prediction.other_passes import on_other_passes
from bphto_planner.core.prediction.paths import SAME_PASS, follow_path
from bphto_planner.core.prediction.predictor import predict
from bphto_planner.core.road.bends import curve_speed_limits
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
from bphto_planner.core.types.scene import NO_LIMIT, Predictions, Scene

GivenPaths = dict[int, tuple[float, Array]]  # See `Measurements.paths`.


class Observer:
    """Builds each cycle's scene, and keeps the tracks and the last plan from one to the next."""

    def __init__(self) -> None:
        self.continuity = Continuity()
        self._tracker = Tracker()
        self._extra_tracks: list[int] = []
        """The track of each prediction that is not its obstacle's first."""
        self._backend_name = "numpy"
        """The back end in whose form the tracks are held."""

    @property
    def ids(self) -> list[Hashable]:
        """The id of the obstacle behind each of the scene's predictions."""
        ids = self._tracker.ids
        return ids + [ids[track] for track in self._extra_tracks] if self._extra_tracks else ids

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
        crosses_itself = len(placement.crossings.places) > 0 and not placement.lost

        tracked = self._track(backend, t, world_start, seen)
        predictions, context, lanes = backend.run(
            predict, model, frame, start, lanes, edges, closures, tracked
        )
        paths = {} if seen is None else seen.paths
        predictions = self._with_given_paths(backend, frame, predictions, paths, t, crosses_itself)

        top_speed = max(speed, start.speed)
        posted_limits = _posted_limits(config, placement, frame, top_speed)
        curve_limits = _curve_limits(backend, frame, top_speed)
        brake_lag = max(config.actuator_delay, self.continuity.braking_lag.seconds)
        scene = Scene(
            frame, start, predictions, context, lanes, curve_limits, brake_lag, edges, posted_limits
        )

        near_lines = _stop_lines_in_sight(config, placement, scene, lines)
        for row, path in straight_paths(scene, tracked, near_lines, paths):
            backend.run(follow_path, frame, predictions, row, path, 0.0, crosses_itself, SAME_PASS)
        if paths:
            scene = scene._replace(predictions=self._without_far_cross_traffic(config, scene))
        if crosses_itself:
            scene = scene._replace(predictions=self._on_every_pass(backend, placement, scene))
        return scene, near_lines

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

    def _with_given_paths(
        self,
        backend: Backend,
        frame: FrenetFrame,
        predictions: Predictions,
        paths: GivenPaths,
        t: float,
        keeps_pass: bool,
    ) -> Predictions:
        """Return the predictions, with the caller's paths in place of their obstacles' own.

        The prediction from such an obstacle's measured motion is kept as an extra one.
        """
        self._extra_tracks = list(paths)
        if paths:
            predictions = predictions.with_copies(self._extra_tracks, len(self._tracker.ids))
        for row, (stamp, path) in paths.items():
            backend.run(
                follow_path, frame, predictions, row, path, t - stamp, keeps_pass, SAME_PASS
            )
        return predictions

    def _without_far_cross_traffic(self, config: PlannerConfig, scene: Scene) -> Predictions:
        """Return the predictions, less the extra ones that need not be heeded yet."""
        given = np.array(self._extra_tracks)
        measured = len(self._tracker.ids) + np.arange(len(given))
        left_out = can_wait(config, scene, measured.tolist())
        self._extra_tracks = given[~left_out].tolist()
        rows = np.delete(np.arange(len(scene.predictions.s)), measured[left_out])
        return scene.predictions.reordered(rows.tolist())

    def _on_every_pass(self, backend: Backend, placement: Placement, scene: Scene) -> Predictions:
        """Return the predictions, with an extra one for each other pass that an obstacle meets."""
        count = len(self.ids)
        tracks = column(scene.predictions.obstacles, "track")
        passes = list(on_other_passes(scene.frame, scene.predictions, count, placement.crossings))
        predictions = scene.predictions.with_copies([other.row for other in passes], count)
        for row, (original_row, path, stations) in enumerate(passes, start=count):
            backend.run(follow_path, scene.frame, predictions, row, path, 0.0, True, stations)
            self._extra_tracks.append(int(tracks[original_row]))
        return predictions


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
    return lines_near(config, scene, placement.road.stop_lines, given)
