"""Pedestrian crossings: who is to be given way to, and for how long."""

import math
from collections.abc import Hashable, Sequence

from bphto_planner.core.compute.tables import column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.holds import nose_to_line
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.road.road import Road
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import Scene

KERB_DEPTH = 2.0  # m from a crossing's end within which someone who stands is waiting to cross.
APPROACH_TIME = 2.0  # s. Someone who walks towards it counts from this much further off.
CROSSING_SLACK = 1.0  # m before and after the crossing. People do not keep to the paint.
MIN_WALKING_SPEED = 0.4  # m/s. Someone slower is only shifting their feet.
PATIENCE = 4.0  # s that the car stands for someone who does not set off: time to see it, and step.
AT_THE_CROSSING = 5.0  # m from the line within which a car that stands is seen to be waiting.


class CrossingKeeper:
    """Remembers who has had their chance to cross."""

    def __init__(self) -> None:
        self._waited_since: dict[Hashable, float] = {}

    def keep_only(self, ids: Sequence[Hashable]) -> None:
        if self._waited_since:
            self._waited_since = {
                name: since for name, since in self._waited_since.items() if name in ids
            }

    def person_to_wait_for(
        self,
        config: PlannerConfig,
        now: float,
        scene: Scene,
        ids: Sequence[Hashable],
        line: StopLine,
        road: Road,
    ) -> int | None:
        """The row of someone who is crossing at `line`, or is about to."""
        rights, lefts = road.lane_edges(line.distance)
        ends = line.ends or (float(rights.min()), float(lefts.max()))
        predictions = scene.predictions
        s_start = s_at_distance(scene.frame, float(line.distance)) - CROSSING_SLACK
        s_end = s_at_distance(scene.frame, float(line.distance + line.junction)) + CROSSING_SLACK
        is_car_waiting = (
            scene.ego.speed < STATIONARY_SPEED
            and nose_to_line(config, scene, line.distance) < AT_THE_CROSSING
        )
        found = None
        for row, is_person in enumerate(column(predictions.obstacles, "is_vulnerable")):
            if not (is_person and s_start < predictions.s[row, 0] < s_end):
                continue
            v_s = float(predictions.speed[row, 0])
            v_d = float(predictions.d[row, 1] - predictions.d[row, 0]) / predictions.period
            d = float(predictions.d[row, 0] - column(predictions.obstacles, "box_offset_d")[row])
            if math.hypot(v_s, v_d) >= MIN_WALKING_SPEED:
                self._waited_since.pop(ids[row], None)
                wants_to_cross = _walks_towards_lanes(scene, d, v_s, v_d, ends)
            else:
                wants_to_cross = ends[0] - KERB_DEPTH < d < ends[1] + KERB_DEPTH
                if wants_to_cross and is_car_waiting:
                    self._waited_since.setdefault(ids[row], now)
                wants_to_cross &= now - self._waited_since.get(ids[row], now) < PATIENCE
            if wants_to_cross:
                found = row
        return found


def _walks_towards_lanes(
    scene: Scene, d: float, v_s: float, v_d: float, ends: tuple[float, float]
) -> bool:
    """Whether someone walks across the road, is near enough, and has not left the car's lanes."""
    if abs(v_d) < abs(v_s):
        return False
    lanes = scene.lanes
    reach = KERB_DEPTH + APPROACH_TIME * abs(v_d)
    if v_d > 0:
        return bool(ends[0] - reach < d < lanes.centres[-1] + lanes.widths[-1] / 2)
    return bool(lanes.centres[0] - lanes.widths[0] / 2 < d < ends[1] + reach)
