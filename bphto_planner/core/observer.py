"""From a cycle's input to its scene: where the plan starts, the frame, and the predictions."""

from collections.abc import Hashable, Sequence

from bphto_planner.core.behaviour.stop_lines import lines_near
from bphto_planner.core.compute.tables import as_list, column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.junctions import straight_on
from bphto_planner.core.prediction.other_passes import on_other_passes
from bphto_planner.core.prediction.paths import SAME_PASS
from bphto_planner.core.road.continuity import Continuity
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.speed_limits import posted_speed_limits
from bphto_planner.core.stages import Backend
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.tracking.tracker import TrackedObstacles, Tracker
from bphto_planner.core.types.edges import NO_EDGES
from bphto_planner.core.types.inputs import EgoState, StopLine
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.scene import NO_LIMIT, Predictions, Scene


class Observer:
    def __init__(self) -> None:
        self.continuity = Continuity()
        self._tracker = Tracker()
        self._copied: list[int] = []
        """The track of each prediction that is not an obstacle's first."""
        self._form = "numpy"
        """The back end whose form the tracks have."""

    @property
    def ids(self) -> list[Hashable]:
        """The name of the obstacle behind each of the scene's predictions."""
        names = self._tracker.ids
        return names + [names[track] for track in self._copied] if self._copied else names

    def observe(
        self,
        config: PlannerConfig,
        backend: Backend,
        placement: Placement,
        t: float,
        ego: EgoState,
        seen: Measurements | None,
        speed: float,
        lines: Sequence[StopLine] = (),
    ) -> tuple[Scene, list[StopLine]]:
        """The scene, and the stop lines within sight. With nothing `seen`, the last tracks run on.
        Bends are looked at for up to `speed`."""
        (name, stages, settings), tracker = backend, self._tracker
        if name != self._form:
            self._form, tracker.tracks = name, backend.table(Track, as_list(Track, tracker.tracks))
        in_world = self.continuity.start(config, t, ego)
        frame, start, lanes, blocked = placement.enter(stages.enter_frame, in_world)
        if seen is not None:
            tracker.update(stages.update_tracks, settings, t, in_world, seen)
        sighting = TrackedObstacles(tracker.tracks, tracker.noise, t)
        edges = NO_EDGES if placement.lost else placement.edges
        predictions, around, lanes = stages.predict(
            settings, frame, start, lanes, edges, blocked, sighting
        )
        paths = seen.paths if seen else {}
        loops = len(placement.crossings.places) > 0 and not placement.lost
        self._copied = list(paths)
        if paths:  # what is measured of an obstacle stays, beside the path that the caller gives
            predictions = predictions.with_copies(self._copied, len(tracker.ids))
        for row, (stamp, path) in paths.items():
            stages.follow_path(settings, frame, predictions, row, path, t - stamp, loops, SAME_PASS)
        bends = signs = NO_LIMIT
        if len(limits := placement.road.speed_limits) and not placement.lost:
            signs = posted_speed_limits(config, limits, frame, max(speed, start.speed))
        if frame.centerline.shape[1] > 1:
            bends = stages.bend_speeds(settings, frame, max(speed, start.speed))
        lag = max(config.actuator_delay, self.continuity.braking_lag.seconds)
        scene = Scene(frame, start, predictions, around, lanes, bends, lag, edges, signs)
        near = []
        if not placement.lost and (lines or placement.road.stop_lines):
            near = lines_near(config, scene, placement.road.stop_lines, lines)
        for row, path in straight_on(scene, sighting, near, paths):
            stages.follow_path(settings, frame, predictions, row, path, 0.0, loops, SAME_PASS)
        if loops:
            scene = scene._replace(predictions=self._on_every_pass(backend, placement, scene))
        return scene, near

    def _on_every_pass(self, backend: Backend, placement: Placement, scene: Scene) -> Predictions:
        """With a further prediction for each obstacle that comes onto another pass of the route."""
        count, tracks = len(self.ids), column(scene.predictions.obstacles, "track")
        found = list(on_other_passes(scene.frame, scene.predictions, count, placement.crossings))
        predictions = scene.predictions.with_copies([one.row for one in found], count)
        for row, one in enumerate(found, start=count):
            backend.stages.follow_path(
                backend.settings, scene.frame, predictions, row, one.path, 0.0, True, one.stations
            )
            self._copied.append(int(tracks[one.row]))
        return predictions
