"""A cycle's scene as a two-way street. Offsets count from the car's own line towards the other."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.lanes import lateral_slack
from bphto_planner.core.road.oncoming_lane import OncomingLane
from bphto_planner.core.types.edges import DRIVING_LINE
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import Lanes, PredictedObstacle, Scene


class Street(NamedTuple):
    config: PlannerConfig
    scene: Scene
    """With the car's own lanes only."""
    oncoming: OncomingLane
    lanes: Lanes
    """The car's own lanes and the oncoming one, beside the car."""
    obstacles: list[PredictedObstacle]
    ids: Sequence[Hashable]
    stop_lines: Sequence[StopLine]
    offsets: Array
    """`(obstacles, steps)`: those of the predictions."""

    @classmethod
    def of(
        cls,
        config: PlannerConfig,
        scene: Scene,
        oncoming: OncomingLane,
        ids: Sequence[Hashable],
        stop_lines: Sequence[StopLine],
    ) -> "Street":
        lanes = oncoming.lanes_beside(scene)
        line = own_line_at(scene, oncoming, scene.predictions.s)
        offsets = oncoming.side * (scene.predictions.d - line)
        obstacles = as_list(PredictedObstacle, scene.predictions.obstacles)
        return cls(config, scene, oncoming, lanes, obstacles, ids, stop_lines, offsets)

    def name_of(self, row: int) -> Hashable:
        """What tells an obstacle from one cycle to the next. Closures have no ids of their own."""
        return self.ids[row] if row < len(self.ids) else "closure"

    def offset_of(self, d: float) -> float:
        """For a d beside the car."""
        return self.oncoming.side * float(d - self.lanes.driving_lines[self.oncoming.own])

    @property
    def ego_offset(self) -> float:
        return self.offset_of(self.scene.ego.d)

    @property
    def half_lane(self) -> float:
        return float(self.lanes.widths[self.oncoming.own]) / 2

    @property
    def oncoming_line(self) -> float:
        """The offset at which oncoming traffic is expected."""
        return self.offset_of(self.lanes.centres[self.oncoming.lane])

    def furthest_within(self, lane: int) -> float:
        """The greatest offset at which the car is still within one of the `lanes`."""
        slack = lateral_slack(self.config, self.lanes, lane)
        return self.offset_of(self.lanes.centres[lane]) + slack


def own_line_at(scene: Scene, oncoming: OncomingLane, s: Array) -> Array | float:
    """The d of the driving line of the car's own lane, at each `s`."""
    lane = oncoming.own_among_forward
    line = float(scene.lanes.driving_lines[lane])
    if not len(scene.edges.offsets):
        return line
    distances, lines = scene.edges.distances, scene.edges.offsets[:, lane, DRIVING_LINE]
    here = oncoming.in_first_lap(scene.frame.distance)
    shift = np.interp(oncoming.in_first_lap(here + s), distances, lines)
    return np.asarray(line + shift - np.interp(here, distances, lines))
