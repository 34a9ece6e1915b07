"""What a cycle foresaw, for people to look at. Nothing here runs until a plan's caller asks."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import COMFORT, gap_model, safe_gap
from bphto_planner.core.options import Choice, Option
from bphto_planner.core.road.centerline import heading_and_curvature, project
from bphto_planner.core.road.frenet import points_in_world
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.plan import PREDICTION_POINTS, ZONE_OUTLINE_POINTS, Insight
from bphto_planner.core.types.scene import PredictedObstacle, Scene

_ANGLES = (np.arange(ZONE_OUTLINE_POINTS) + 0.5) * math.tau / ZONE_OUTLINE_POINTS
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


class Foresight(NamedTuple):
    """What is left of a cycle."""

    config: PlannerConfig
    scene: Scene
    tracks: int
    """How many of the scene's bodies are obstacles. The rest are closures."""
    choice: Choice
    options: list[Option]
    points: int
    """Of the trajectory that is published."""

    def insight(self) -> Insight:
        obstacles = as_list(PredictedObstacle, self.scene.predictions.obstacles)
        sizes = [
            (
                one.inflated_half_length,
                one.inflated_half_width,
                one.box_offset_s,
                one.box_offset_d,
                one.heading,
                one.length,
                one.width,
            )
            for one in obstacles
        ]
        reach, shift, footprint = np.split(np.array(sizes).reshape(-1, 7).T[..., None], [2, 4])
        return Insight(self._predictions(shift, footprint), self._zones(reach), self._bounds(reach))

    def _predictions(self, shift: Array, footprint: Array) -> Array:
        predictions, count = self.scene.predictions, self.tracks
        steps = np.arange(PREDICTION_POINTS) * (self.points - 1) // (PREDICTION_POINTS - 1)
        x, y = (predictions.s[:count, steps], predictions.d[:count, steps]) - shift[:, :count]
        rows = np.empty((6, count, PREDICTION_POINTS))
        rows[0], rows[3:] = steps * predictions.period, footprint[:, :count]
        rows[1], rows[2], road_heading = points_in_world(self.scene.frame, x, y)
        rows[3] += road_heading
        return rows.transpose(1, 2, 0)

    def _zones(self, reach: Array) -> Array:
        """See `optimiser/ellipses.py` for the straight sides, and `barrier.py` for the power."""
        if self.choice.place is None:
            return np.empty((0, ZONE_OUTLINE_POINTS, 2))
        config, predictions = self.config, self.scene.predictions
        zones = self.options[self.choice.place].zones(self.tracks)
        rows, corner = zones[:, 0].astype(int), np.array([[[config.length]], [[config.width]]])
        straight, circle = np.maximum(reach[:, rows] - corner, 0.0), _CIRCLE[:, None]
        rounded = (zones.T[1:, :, None] - straight) * abs(circle) ** (1.0 if config.paper else 0.5)
        x, y = np.sign(circle) * (straight + rounded)
        rim = points_in_world(
            self.scene.frame, x + predictions.s[rows, :1], y + predictions.d[rows, :1]
        )
        return np.stack(rim[:2], axis=-1)

    def _bounds(self, reach: Array) -> Array:
        """A body stays on the side where it first comes into line, so a contact is a crossing."""
        predictions, world = self.scene.predictions, self.choice.world[:, : self.points]
        x, y = _in_frame(self.scene.frame, world[0], world[1])
        its_x, its_y, its_speed = (rows[:, : len(x)] for rows in predictions[1:4])
        in_line = abs(its_y - y) < reach[1]
        first = in_line.argmax(axis=1)
        leads = (its_x[np.arange(len(first)), first] > x[first])[:, None]
        rears = np.where(in_line & leads, its_x - reach[0], math.inf)
        fronts = np.where(in_line & ~leads, its_x + reach[0], -math.inf)
        wanted = rears - safe_gap(gap_model(self.config, self.scene, COMFORT), world[3], its_speed)
        rows = (
            np.arange(len(x)) * predictions.period,
            x,
            fronts.max(axis=0, initial=-math.inf),
            rears.min(axis=0, initial=math.inf),
            wanted.min(axis=0, initial=math.inf),
        )
        return np.array(rows).T


def _in_frame(frame: FrenetFrame, x: Array, y: Array) -> tuple[Array, Array]:
    """The frame's x and y along a path that starts at the car."""
    if frame.centerline.shape[1] == 1:
        return x - frame.distance, y
    driven = np.append(0.0, np.hypot(np.diff(x), np.diff(y)).cumsum())
    s, d = project(frame.centerline, x, y, frame.distance + driven)
    return s - frame.distance - frame.offset * (
        heading_and_curvature(frame.centerline, s)[0] - frame.heading
    ), d
