"""What a cycle foresaw, for people to look at. Nothing here runs until a plan's caller asks."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.options import Choice, Option
from bphto_planner.core.records.motion import Frame
from bphto_planner.core.records.plan import MOMENTS, RIM, Insight
from bphto_planner.core.records.scene import Body, Scene
from bphto_planner.core.road.centerline import bend_at, project
from bphto_planner.core.road.frame import points_in_world
from bphto_planner.core.room.clearance import COMFORT, gap, level_of

_ANGLES = (np.arange(RIM) + 0.5) * math.tau / RIM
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
        bodies = as_list(Body, self.scene.traffic.bodies)
        sizes = [
            (one.reach_x, one.reach_y, one.shift_x, one.shift_y, one.heading, one.length, one.width)
            for one in bodies
        ]
        reach, shift, footprint = np.split(np.array(sizes).reshape(-1, 7).T[..., None], [2, 4])
        return Insight(self._predictions(shift, footprint), self._zones(reach), self._bounds(reach))

    def _predictions(self, shift: Array, footprint: Array) -> Array:
        traffic, count = self.scene.traffic, self.tracks
        steps = np.arange(MOMENTS) * (self.points - 1) // (MOMENTS - 1)
        x, y = (traffic.x[:count, steps], traffic.y[:count, steps]) - shift[:, :count]
        rows = np.empty((6, count, MOMENTS))
        rows[0], rows[3:] = steps * traffic.period, footprint[:, :count]
        rows[1], rows[2], road_heading = points_in_world(self.scene.frame, x, y)
        rows[3] += road_heading
        return rows.transpose(1, 2, 0)

    def _zones(self, reach: Array) -> Array:
        """See `optimiser/ellipses.py` for the straight sides, and `barrier.py` for the power."""
        if self.choice.place is None:
            return np.empty((0, RIM, 2))
        config, traffic = self.config, self.scene.traffic
        zones = self.options[self.choice.place].zones(self.tracks)
        rows, corner = zones[:, 0].astype(int), np.array([[[config.length]], [[config.width]]])
        straight, circle = np.maximum(reach[:, rows] - corner, 0.0), _CIRCLE[:, None]
        rounded = (zones.T[1:, :, None] - straight) * abs(circle) ** (1.0 if config.paper else 0.5)
        x, y = np.sign(circle) * (straight + rounded)
        rim = points_in_world(self.scene.frame, x + traffic.x[rows, :1], y + traffic.y[rows, :1])
        return np.stack(rim[:2], axis=-1)

    def _bounds(self, reach: Array) -> Array:
        """A body stays on the side where it first comes into line, so a contact is a crossing."""
        traffic, world = self.scene.traffic, self.choice.world[:, : self.points]
        x, y = _in_frame(self.scene.frame, world[0], world[1])
        its_x, its_y, its_speed = (rows[:, : len(x)] for rows in traffic[1:4])
        in_line = abs(its_y - y) < reach[1]
        first = in_line.argmax(axis=1)
        leads = (its_x[np.arange(len(first)), first] > x[first])[:, None]
        rears = np.where(in_line & leads, its_x - reach[0], math.inf)
        fronts = np.where(in_line & ~leads, its_x + reach[0], -math.inf)
        wanted = rears - gap(level_of(self.config, self.scene, COMFORT), world[3], its_speed)
        rows = (
            np.arange(len(x)) * traffic.period,
            x,
            fronts.max(axis=0, initial=-math.inf),
            rears.min(axis=0, initial=math.inf),
            wanted.min(axis=0, initial=math.inf),
        )
        return np.array(rows).T


def _in_frame(frame: Frame, x: Array, y: Array) -> tuple[Array, Array]:
    """The frame's x and y along a path that starts at the car."""
    if frame.centerline.shape[1] == 1:
        return x - frame.distance, y
    driven = np.append(0.0, np.hypot(np.diff(x), np.diff(y)).cumsum())
    s, d = project(frame.centerline, x, y, frame.distance + driven)
    return s - frame.distance - frame.offset * (bend_at(frame.centerline, s)[0] - frame.heading), d
