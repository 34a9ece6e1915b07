"""Which stop lines hold the car. Each of those becomes a closure, and so an ST boundary."""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace

import numpy as np

from bphto_planner.core.backend import Backend
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.crossings import CrossingKeeper
from bphto_planner.core.free_space.giving_way import GivingWay
from bphto_planner.core.free_space.holds import (
    ALL_LANES,
    STOP_SHORT_BY,
    Cause,
    Hold,
    hardest_stop,
    nose_to_line,
    with_holds,
)
from bphto_planner.core.road.road import Road
from bphto_planner.core.road.stop_lines import SAME_LINE_DISTANCE
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import Scene, Task

AT_THE_LINE = 3.0  # m within which a car that stands has stopped at a sign, even with late brakes.
STANDSTILL_SPEED = 0.1  # m/s. A speedometer may read this much in a car that stands.
FULL_STOP_TIME = 1.0  # s for which the car stands at a sign.


class StopLineKeeper:
    """Decides at the stop lines ahead, and remembers what it has decided."""

    def __init__(self) -> None:
        self.holds: list[Hold] = []
        self.overrun: Cause | None = None
        """A light or sign that the car cannot stop for, or has not."""
        self._sign_stood_at = math.nan
        self._standing_since = math.inf
        self._last_colours: dict[str, str] = {}
        self._crossings = CrossingKeeper()

    def move_to(self, new_distance: Callable[[float], float | None]) -> None:
        """Keep what is remembered at its place in the world, when the route is replaced."""
        moved = [(hold, new_distance(hold.distance)) for hold in self.holds]
        self.holds = [hold._replace(distance=new) for hold, new in moved if new is not None]
        if not math.isnan(self._sign_stood_at):
            distance = new_distance(self._sign_stood_at)
            self._sign_stood_at = math.nan if distance is None else distance

    def decide(
        self,
        backend: Backend,
        now: float,
        scene: Scene,
        task: Task,
        lines: Sequence[StopLine],
        lights_seen: Collection[str],
        ids: Sequence[Hashable],
        road: Road,
    ) -> None:
        """`lines` are those within sight, in order, and `lights_seen` the names told this cycle.

        `ids` are those of the scene's predictions, and `road` has the oncoming lanes too.
        """
        previous = self.holds
        self.holds = []
        self.overrun = None
        if not lines or not any(_is_same(line, self._sign_stood_at) for line in lines):
            self._sign_stood_at = math.nan  # the sign is left behind, and holds anew the next time
        for light in lights_seen:
            self._last_colours.pop(light, None)
        if not lines:
            return

        lines = self._with_last_colours(lines, lights_seen)
        config = backend.config
        giving_way = GivingWay(backend, scene, task)
        self._crossings.keep_only(ids)
        for line in reversed(lines):  # a junction's exit depends on the lines beyond it
            if nose_to_line(config, scene, line.distance) < -config.length:
                self._last_colours.pop(line.light, None)  # it is passed
                continue
            held_lanes = {hold.lane for hold in previous if _is_same(line, hold.distance)}
            if cause := self._compulsory_cause(config, now, scene, line, lights_seen):
                holds = self._stop_if_possible(config, scene, line, cause, bool(held_lanes))
            else:
                person = None
                if line.rule == "crossing":
                    person = self._crossings.person_to_wait_for(config, now, scene, ids, line, road)
                holds = giving_way.holds_at(line, held_lanes, self.holds, person)
                if holds and holds[0].lane == ALL_LANES:
                    self.overrun = None
                if holds and line.light in self._last_colours and line.light not in lights_seen:
                    holds = [holds[0]._replace(cause=Cause.UNSEEN_AMBER)]
            if holds and holds[0].lane == ALL_LANES:
                self.holds = holds
            else:
                self.holds = holds + self.holds

    def hold_at(self, config: PlannerConfig, scene: Scene, distance: float) -> None:
        """Add a stop that the caller asks for, with the car's centre at `distance`.

        A car that cannot stop there does so as soon as it can, unless it is past already.
        """
        line = distance + config.length / 2 + STOP_SHORT_BY
        if nose_to_line(config, scene, line) < -config.length:
            return
        nearer = [hold for hold in self.holds if hold.distance < line]
        if not any(hold.lane == ALL_LANES for hold in nearer):
            self.holds = [*nearer, Hold(line, Cause.REQUESTED)]

    def add_to(self, backend: Backend, scene: Scene) -> Scene:
        """The scene with a closure for each hold. They are its last obstacles, in order."""
        if not self.holds:
            return scene
        holds = np.array([(hold.distance, hold.lane) for hold in self.holds], float)
        return scene._replace(predictions=backend.run(with_holds, scene, holds))

    def hold_of(self, scene: Scene, obstacle: int) -> Hold | None:
        """The hold that one of the scene's obstacles stands for, if it does."""
        place = obstacle - (len(scene.predictions.obstacles) - len(self.holds))
        return self.holds[place] if place >= 0 else None

    def _with_last_colours(
        self, lines: Sequence[StopLine], lights_seen: Collection[str]
    ) -> list[StopLine]:
        """Silence never opens a line: a red or an amber stays until another colour is seen."""
        known = [
            replace(line, rule=self._last_colours[line.light])
            if line.light in self._last_colours
            else line
            for line in lines
        ]
        for line in lines:
            if line.light in lights_seen and line.rule in ("red", "amber"):
                self._last_colours[line.light] = line.rule
        return known

    def _compulsory_cause(
        self,
        config: PlannerConfig,
        now: float,
        scene: Scene,
        line: StopLine,
        lights_seen: Collection[str],
    ) -> Cause | None:
        """What demands a stop at `line`, however hard."""
        if line.rule == "red":
            is_unseen = line.light in self._last_colours and line.light not in lights_seen
            return Cause.UNSEEN_RED if is_unseen else Cause.RED
        if line.rule != "stop" or _is_same(line, self._sign_stood_at):
            return None
        if nose_to_line(config, scene, line.distance) < AT_THE_LINE:
            stands = scene.ego.speed < STANDSTILL_SPEED
            self._standing_since = min(self._standing_since, now) if stands else math.inf
            if now - self._standing_since >= FULL_STOP_TIME:
                self._sign_stood_at = line.distance
                self._standing_since = math.inf
        return Cause.SIGN

    def _stop_if_possible(
        self, config: PlannerConfig, scene: Scene, line: StopLine, cause: Cause, was_held: bool
    ) -> list[Hold]:
        distance = nose_to_line(config, scene, line.distance)
        can_stop = hardest_stop(config, scene) <= distance
        stands_at_it = scene.ego.speed < STANDSTILL_SPEED and distance > -config.length / 2
        if can_stop or stands_at_it or was_held:
            self.overrun = cause if distance < 0 else None
            return [Hold(line.distance, cause)]
        if distance >= 0:
            self.overrun = cause
        return []


def _is_same(line: StopLine, distance: float) -> bool:
    return abs(line.distance - distance) < SAME_LINE_DISTANCE
