"""Each obstacle's futures: the predictions that a plan avoids, and their alternatives."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bphto_planner.core.backend import Backend
from bphto_planner.core.compute.kernel import Array, array_kernel
from bphto_planner.core.compute.tables import column, joined, set_field, take
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.doubt import DoubtKeeper
from bphto_planner.core.free_space.fail_safe import apply_alternatives
from bphto_planner.core.prediction.alternatives import measured_alternatives
from bphto_planner.core.prediction.motion_models import PredictionModel
from bphto_planner.core.prediction.occlusion import phantoms
from bphto_planner.core.prediction.oncoming import brake_oncoming
from bphto_planner.core.prediction.other_passes import on_other_passes
from bphto_planner.core.prediction.paths import SAME_PASS, follow_path
from bphto_planner.core.prediction.world_paths import predict_in_world, turning_junctions
from bphto_planner.core.road.overlaps import SelfCrossings
from bphto_planner.core.road.stop_lines import junction_table
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.hypotheses import GIVEN
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.intake import Measurements
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import FailSafeLimit, Predictions, Scene


class Sight(NamedTuple):
    """What a cycle knows of the obstacles, and of the road that they are on."""

    tracked: TrackedObstacles
    ids: list[Hashable]
    """Of the tracks."""
    measurements: Measurements | None
    stop_lines: Sequence[StopLine]
    crossings: SelfCrossings | None

    @property
    def crosses_itself(self) -> bool:
        return self.crossings is not None and len(self.crossings.places) > 0


class Futures:
    """Completes a scene that has one prediction for each track, along the road."""

    def __init__(self) -> None:
        self.ids: list[Hashable] = []
        """The id of the obstacle behind each of the scene's predictions."""
        self.track_ids: list[Hashable] = []
        """The id of each track, which is what an alternative names."""
        self.alternatives: list[Predictions] = []
        self._doubts = DoubtKeeper()
        self._all_predictions: Predictions
        """Before any was left out, which is how the alternatives count their rows."""

    def foresee(
        self, backend: Backend, model: PredictionModel, scene: Scene, sight: Sight
    ) -> Scene:
        self.ids = self.track_ids = sight.ids
        seen = sight.measurements
        given_alternatives = []
        if seen and seen.paths:
            given_alternatives = [_given_alternatives(backend, scene, sight, seen)]
            scene = self._with_likeliest_paths(backend, scene, sight, seen)

        junctions = junction_table(sight.stop_lines)
        measured, limits = backend.run(
            from_measured_motion, model, scene, junctions, sight.tracked, sight.crosses_itself
        )
        self.alternatives = []
        if model.classifies_obstacles:  # the published method has no alternatives
            self.alternatives = [measured, *given_alternatives]
            if backend.config.occlusion:
                self.alternatives.append(backend.run(phantoms, scene, junctions))
            for table in self.alternatives[1:]:
                if len(table.s):
                    limits = joined(limits, backend.run(apply_alternatives, scene, table))
            if len(limits):
                scene = scene._replace(fail_safe_limits=limits)

        self._all_predictions = scene.predictions
        if seen and (rows := self._doubts.rows_to_leave_out(backend.config, scene, self.ids, seen)):
            scene = self._without(scene, rows)
        if sight.crossings is not None and sight.crosses_itself:
            scene = self._on_every_pass(backend, scene, sight.crossings)
        return scene

    def with_limits_anew(self, backend: Backend, scene: Scene) -> Scene:
        """The scene with the fail-safe's limits for its lanes, when those have been changed."""
        foreseen = scene._replace(predictions=self._all_predictions)
        limits = scene.fail_safe_limits[:0]
        for table in self.alternatives:
            limits = joined(limits, backend.run(apply_alternatives, foreseen, table))
        return scene._replace(fail_safe_limits=limits)

    def _with_likeliest_paths(
        self, backend: Backend, scene: Scene, sight: Sight, seen: Measurements
    ) -> Scene:
        """The caller's likeliest path takes an obstacle's row. Its measured motion gets another."""
        predictions = scene.predictions.with_copies(list(seen.paths), len(self.ids))
        self.ids = self.ids + [self.ids[row] for row in seen.paths]
        for row, (stamp, paths) in seen.paths.items():
            _follow(backend, scene.frame, sight, predictions, row, paths[0].points, stamp)
        return scene._replace(predictions=predictions)

    def _without(self, scene: Scene, rows: Sequence[int]) -> Scene:
        """Where an obstacle's first prediction is left out, all of its others must be too."""
        kept = np.delete(np.arange(len(scene.predictions.s)), rows).tolist()
        predictions = scene.predictions.reordered(kept)
        if min(rows) < len(self.track_ids):
            new_rows = {old: new for new, old in enumerate(kept)}
            for row, track in enumerate(column(predictions.obstacles, "track")):
                set_field(predictions.obstacles, row, "track", new_rows.get(int(track), -1))
        self.ids = [self.ids[row] for row in kept if row < len(self.ids)]
        # A caller's alternatives have allowed for the doubt, and the others have not.
        limits = scene.fail_safe_limits
        causes = zip(column(limits, "track"), column(limits, "hypothesis"), strict=True)
        stay = [n for n, (track, kind) in enumerate(causes) if kind == GIVEN or track not in rows]
        return scene._replace(predictions=predictions, fail_safe_limits=take(limits, stay))

    def _on_every_pass(self, backend: Backend, scene: Scene, crossings: SelfCrossings) -> Scene:
        """Add a prediction for each other pass of the route that an obstacle meets."""
        count = len(self.ids)
        passes = list(on_other_passes(scene.frame, scene.predictions, count, crossings))
        predictions = scene.predictions.with_copies([other.row for other in passes], count)
        for row, (_, path, stations) in enumerate(passes, start=count):
            age, keeps_pass = 0.0, True
            backend.run(follow_path, scene.frame, predictions, row, path, age, keeps_pass, stations)
        self.ids = self.ids + [self.ids[other.row] for other in passes]
        return scene._replace(predictions=predictions)


@array_kernel
def from_measured_motion(
    config: PlannerConfig,
    model: PredictionModel,
    scene: Scene,
    junctions: Array,
    tracked: TrackedObstacles,
    keeps_pass: bool,
) -> tuple[Predictions, list[FailSafeLimit]]:
    """Mend the predictions that cannot just follow the road.

    Returns their alternatives, and the fail-safe's limits for those.
    """
    predictions = scene.predictions
    turns = turning_junctions(scene.frame, junctions)
    predict_in_world(config, scene.frame, scene.lanes, turns, tracked, keeps_pass, predictions)
    alternatives = measured_alternatives(config, model, scene.lanes, tracked, predictions)
    if model.infers_manoeuvres:
        brake_oncoming(config, scene.lanes, scene.ego.speed, predictions)
    return alternatives, apply_alternatives(config, scene, alternatives)


def _given_alternatives(
    backend: Backend, scene: Scene, sight: Sight, seen: Measurements
) -> Predictions:
    """The caller's plausible paths, other than each obstacle's likeliest."""
    plausible = [
        (row, stamp, path, probability)
        for row, (stamp, paths) in seen.paths.items()
        for path in paths[1:]
        if (probability := path.probability * seen.existence.get(row, 1.0))
        >= backend.config.plausible_probability
    ]
    alternatives = scene.predictions.reordered([row for row, *_ in plausible])
    for n, (row, stamp, path, probability) in enumerate(plausible):
        _follow(backend, scene.frame, sight, alternatives, n, path.points, stamp)
        set_field(alternatives.obstacles, n, "alternative_to", row)
        set_field(alternatives.obstacles, n, "probability", probability)
    return alternatives


def _follow(
    backend: Backend,
    frame: FrenetFrame,
    sight: Sight,
    table: Predictions,
    row: int,
    points: Array,
    stamp: float,
) -> None:
    age = sight.tracked.now - stamp
    backend.run(follow_path, frame, table, row, points, age, sight.crosses_itself, SAME_PASS)
    set_field(table.obstacles, row, "hypothesis", GIVEN)
