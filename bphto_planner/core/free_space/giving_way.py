"""Stop lines that hold the car only if it can stop in comfort: for amber, traffic or a queue."""

import math
from collections.abc import Sequence

from bphto_planner.core.backend import Backend
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.free_space.clearance import (
    CROSSING_TIME_MARGIN,
)
from bphto_planner.core.free_space.holds import (
    ALL_LANES,
    APPROACHED_CAUSES,
    STOP_SHORT_BY,
    Cause,
    Hold,
    easy_stop,
    nose_to_line,
)
from bphto_planner.core.free_space.junctions import (
    NO_OBSTACLE,
    Junction,
    blocked_exit,
    cross_traffic,
    vehicles_ahead,
)
from bphto_planner.core.free_space.lane_graphs import find_free_space
from bphto_planner.core.free_space.route import RouteLane
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import Scene, Task

# Crossing time margins that a waiting car needs, since it may start late.
SETTING_OFF_MARGIN = 1.75
ROLLING_MARGIN = 1.25  # The same for a car that is moving. The difference is hysteresis.


class GivingWay:
    """Judges one cycle's lines, against the lanes' ST graphs as they are without any hold."""

    def __init__(self, backend: Backend, scene: Scene, task: Task) -> None:
        self._backend = backend
        self._scene = scene
        self._task = task
        self._free = free = backend.run(find_free_space, scene, task)
        self._easy_stop = backend.run(easy_stop, scene)
        self._route = as_list(RouteLane, free.route)
        self._vehicles = [
            vehicles_ahead(backend.config, scene, free.boundaries_on(lane))
            for lane in range(len(self._route))
        ]

    def holds_at(
        self, line: StopLine, held_lanes: set[int], holds_beyond: Sequence[Hold], person: int | None
    ) -> list[Hold]:
        """`held_lanes` are those that it held a cycle ago. A stop that has begun is kept to.

        `person` is the row of someone who wants to cross there.
        """
        scene = self._scene
        was_held = ALL_LANES in held_lanes or self._task.lane in held_lanes
        may_stop = self._easy_stop <= nose_to_line(self._backend.config, scene, line.distance)
        if not (was_held or may_stop):
            return []
        if line.rule == "amber":
            return [Hold(line.distance, Cause.AMBER)]
        if person is not None:
            return [Hold(line.distance, Cause.PERSON, person)]

        junction = Junction(
            s_at_distance(scene.frame, float(line.distance)),
            s_at_distance(scene.frame, float(line.distance + line.junction)),
        )
        holds = self._exit_holds(line, junction, holds_beyond)
        if line.rule not in ("give_way", "stop") or (holds and holds[0].lane == ALL_LANES):
            return holds
        margin = CROSSING_TIME_MARGIN * (SETTING_OFF_MARGIN if was_held else ROLLING_MARGIN)
        obstacle = self._backend.run(cross_traffic, scene, self._task, self._free, junction, margin)
        if obstacle == NO_OBSTACLE:
            return holds
        return [Hold(line.distance, Cause.CROSS_TRAFFIC, obstacle)]

    def _exit_holds(
        self, line: StopLine, junction: Junction, holds_beyond: Sequence[Hold]
    ) -> list[Hold]:
        """The line holds each lane in which the car could not leave the junction."""
        holds = []
        has_free_lane = False
        for lane, leg in enumerate(self._route):
            if leg.s_open > junction.s_start or leg.s_end < junction.s_start:
                continue
            # With no junction, there is nothing to keep clear of a later line.
            s_next_stop = self._next_stop(lane, holds_beyond) if line.junction else math.inf
            blockage = blocked_exit(
                self._backend.config, self._vehicles[lane], junction, s_next_stop
            )
            if blockage:
                cause = Cause.NEXT_LINE if blockage.obstacle is None else Cause.QUEUE
                holds.append(Hold(line.distance, cause, blockage.obstacle, lane))
            elif leg.s_end > junction.s_end:
                has_free_lane = True
        if holds and not has_free_lane:
            return [holds[0]._replace(lane=ALL_LANES)]
        return holds

    def _next_stop(self, lane: int, holds: Sequence[Hold]) -> float:
        """The s at which the nose would stand for the first of these `holds` that blocks `lane`."""
        for hold in holds:
            if hold.lane in (lane, ALL_LANES) and hold.cause not in APPROACHED_CAUSES:
                return s_at_distance(self._scene.frame, float(hold.distance)) - STOP_SHORT_BY
        return math.inf
