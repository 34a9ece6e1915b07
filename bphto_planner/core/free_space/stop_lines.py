"""Which stop lines hold the car. Each of those becomes a closure, and so an ST boundary."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

from bphto_planner.core.backend import Backend
from bphto_planner.core.compute.tables import as_list, row_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import (
    CROSSING_TIME_MARGIN,
    FIRM,
    emergency_gap_model,
    gap_model,
    safe_gap,
)
from bphto_planner.core.free_space.junctions import Junction, blocked_exit, cross_traffic
from bphto_planner.core.free_space.lane_graphs import FreeSpace, find_free_space
from bphto_planner.core.free_space.route import RouteLane
from bphto_planner.core.kinematics.double_s import (
    HASTY_JERK_FACTOR,
    PROFILE_DECELERATION_SHARE,
    double_s,
    profile_at,
)
from bphto_planner.core.prediction.predictor import CLOSURE_RANGE_AROUND
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.road.lane_edges import driving_line_at
from bphto_planner.core.road.stop_lines import SAME_LINE_DISTANCE
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import PredictedObstacle, Scene, Task

STOP_SHORT_BY = 1.0  # m before a line at which the nose is to stop: the middle of what is legal.
LATE_STOP_SHORT_BY = 0.1  # m before it, for a stop that is too near to be comfortable.
AT_THE_LINE = 3.0  # m within which a car that stands has stopped at a sign, even with late brakes.
STANDSTILL_SPEED = 0.1  # m/s. A speedometer may read this much in a car that stands.
FULL_STOP_TIME = 1.0  # s for which the car stands at a sign.
# Crossing time margins that a waiting car needs, since it may start late.
SETTING_OFF_MARGIN = 1.75
ROLLING_MARGIN = 1.25  # The same for a car that is moving. Being less, it keeps to its decision.
ALL_LANES = -1


class Cause(Enum):
    """Why a line holds the car, in words that follow "waiting"."""

    RED = "at a red light"
    UNSEEN_RED = "at a light that was red when it was last seen"
    UNSEEN_AMBER = "at a light that was amber when it was last seen"
    AMBER = "at an amber light"
    SIGN = "at a stop sign"
    CROSS_TRAFFIC = "to give way to {}"
    QUEUE = "for room beyond the junction, behind {}"
    NEXT_LINE = "for room beyond the junction, before the next stop line"


# The car must drive up to such a line to be released, so it blocks no junction before it.
APPROACHED_CAUSES = (Cause.SIGN, Cause.CROSS_TRAFFIC)


class Hold(NamedTuple):
    """A stop line that the car must stay behind."""

    distance: float
    cause: Cause
    obstacle: int | None = None
    lane: int = ALL_LANES


class StopLineKeeper:
    """Decides at the stop lines ahead, and remembers what it has decided."""

    def __init__(self) -> None:
        self.holds: list[Hold] = []
        self.overrun: Cause | None = None
        """A light or sign that the car cannot stop for, or has not."""
        self._sign_stood_at = math.nan
        self._standing_since = math.inf
        self._last_colours: dict[str, str] = {}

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
    ) -> None:
        """`lines` are those within sight, in order, and `lights_seen` the names told this cycle."""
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
        free = backend.run(find_free_space, scene, task)
        for line in reversed(lines):  # a junction's exit depends on the lines beyond it
            if _nose_to_line(config, scene, line.distance) < -config.length:
                self._last_colours.pop(line.light, None)  # it is passed
                continue
            held_lanes = {hold.lane for hold in previous if _is_same(line, hold.distance)}
            if cause := self._compulsory_cause(config, now, scene, line, lights_seen):
                holds = self._stop_if_possible(config, scene, line, cause, bool(held_lanes))
            else:
                holds = _courtesy_holds(config, scene, task, free, line, held_lanes, self.holds)
                if holds and holds[0].lane == ALL_LANES:
                    self.overrun = None
                if holds and line.light in self._last_colours and line.light not in lights_seen:
                    holds = [holds[0]._replace(cause=Cause.UNSEEN_AMBER)]
            if holds and holds[0].lane == ALL_LANES:
                self.holds = holds
            else:
                self.holds = holds + self.holds

    def add_to(self, backend: Backend, scene: Scene) -> Scene:
        """The scene with a closure for each hold. They are its last obstacles, in order."""
        if not self.holds:
            return scene
        closures = [_as_closure(backend.config, scene, hold) for hold in self.holds]
        obstacles = as_list(PredictedObstacle, scene.predictions.obstacles)
        table = backend.table(PredictedObstacle, [*obstacles, *closures])
        s = [_closure_centre(backend.config, scene, hold) for hold in self.holds]
        d = [closure.d_min for closure in closures]
        return scene._replace(predictions=scene.predictions.with_stationary(table, s, d))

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
        if _nose_to_line(config, scene, line.distance) < AT_THE_LINE:
            stands = scene.ego.speed < STANDSTILL_SPEED
            self._standing_since = min(self._standing_since, now) if stands else math.inf
            if now - self._standing_since >= FULL_STOP_TIME:
                self._sign_stood_at = line.distance
                self._standing_since = math.inf
        return Cause.SIGN

    def _stop_if_possible(
        self, config: PlannerConfig, scene: Scene, line: StopLine, cause: Cause, was_held: bool
    ) -> list[Hold]:
        distance = _nose_to_line(config, scene, line.distance)
        can_stop = _hardest_stop(config, scene) <= distance
        stands_at_it = scene.ego.speed < STANDSTILL_SPEED and distance > -config.length / 2
        if can_stop or stands_at_it or was_held:
            self.overrun = cause if distance < 0 else None
            return [Hold(line.distance, cause)]
        if distance >= 0:
            self.overrun = cause
        return []


def _courtesy_holds(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    free: FreeSpace,
    line: StopLine,
    held_lanes: set[int],
    holds_beyond: Sequence[Hold],
) -> list[Hold]:
    """What is stopped for only in comfort, or because the car has begun to."""
    was_held = bool(held_lanes & {ALL_LANES, task.lane})
    may_stop = _easy_stop(config, scene) <= _nose_to_line(config, scene, line.distance)
    if not (was_held or may_stop):
        return []
    if line.rule == "amber":
        return [Hold(line.distance, Cause.AMBER)]

    junction = Junction(
        s_at_distance(scene.frame, float(line.distance)),
        s_at_distance(scene.frame, float(line.distance + line.junction)),
    )
    holds = _exit_holds(config, scene, free, line, junction, holds_beyond)
    if line.rule != "green" and not (holds and holds[0].lane == ALL_LANES):
        margin = CROSSING_TIME_MARGIN * (SETTING_OFF_MARGIN if was_held else ROLLING_MARGIN)
        lanes = {task.lane, task.steered_lane}
        boundaries = [boundary for lane in lanes for boundary in free.boundaries_on(lane)]
        obstacle = cross_traffic(config, scene, task, boundaries, junction, margin)
        if obstacle is not None:
            return [Hold(line.distance, Cause.CROSS_TRAFFIC, obstacle)]
    return holds


def _exit_holds(
    config: PlannerConfig,
    scene: Scene,
    free: FreeSpace,
    line: StopLine,
    junction: Junction,
    holds_beyond: Sequence[Hold],
) -> list[Hold]:
    """The line holds each lane in which the car could not leave the junction."""
    holds = []
    has_free_lane = False
    for lane in range(len(free.route)):
        leg = row_of(RouteLane, free.route, lane)
        if leg.s_open > junction.s_start or leg.s_end < junction.s_start:
            continue
        next_stops = [
            s_at_distance(scene.frame, float(hold.distance))
            for hold in holds_beyond
            if hold.lane in (lane, ALL_LANES) and hold.cause not in APPROACHED_CAUSES
        ]
        s_next_stop = min(next_stops, default=math.inf) - STOP_SHORT_BY
        if not line.junction:  # with no junction, there is nothing to keep clear of a later line
            s_next_stop = math.inf
        blockage = blocked_exit(config, scene, free.boundaries_on(lane), junction, s_next_stop)
        if blockage:
            cause = Cause.NEXT_LINE if blockage.obstacle is None else Cause.QUEUE
            holds.append(Hold(line.distance, cause, blockage.obstacle, lane))
        elif leg.s_end > junction.s_end:
            has_free_lane = True
    if holds and not has_free_lane:
        return [holds[0]._replace(lane=ALL_LANES)]
    return holds


def _as_closure(config: PlannerConfig, scene: Scene, hold: Hold) -> PredictedObstacle:
    """A hold on all lanes lies across the road. One on a single lane is as wide as a car."""
    if hold.lane == ALL_LANES:
        d = scene.ego.d
        width = 2 * CLOSURE_RANGE_AROUND
    else:
        d = driving_line_at(scene, hold.lane, s_at_distance(scene.frame, float(hold.distance)))
        width = config.width
    return PredictedObstacle(
        is_closure=True,
        is_stop_line=True,
        is_stationary=True,
        track=-1,
        length=config.length,
        width=width,
        inflated_half_length=config.length,
        inflated_half_width=(width + config.width) / 2,
        d_min=d,
        d_max=d,
        lateral_margin=config.side_margin,
    )


def _closure_centre(config: PlannerConfig, scene: Scene, hold: Hold) -> float:
    """The closure lies beyond its line by most of the gap that the car keeps to a closure, and
    never nearer than the car can stop."""
    to_line = _nose_to_line(config, scene, hold.distance)
    firm_gap = gap_model(config, scene, FIRM).min_gap
    spare = max(to_line - _easy_stop(config, scene), 0.0)
    beyond = min(config.standstill_gap - STOP_SHORT_BY, firm_gap - LATE_STOP_SHORT_BY + spare)
    return max(to_line + beyond, _hardest_stop(config, scene) + firm_gap / 2) + config.length


def _is_same(line: StopLine, distance: float) -> bool:
    return abs(line.distance - distance) < SAME_LINE_DISTANCE


def _nose_to_line(config: PlannerConfig, scene: Scene, distance: float) -> float:
    return s_at_distance(scene.frame, float(distance)) - config.length / 2


def _easy_stop(config: PlannerConfig, scene: Scene) -> float:
    """The stopping distance, braking as people do when they are not alarmed."""
    ego = scene.ego
    jerk = HASTY_JERK_FACTOR * config.max_jerk
    deceleration = PROFILE_DECELERATION_SHARE * config.max_deceleration
    stop = double_s(ego.speed, ego.acceleration, 0.0, jerk, deceleration)
    return profile_at(stop, stop.duration).s + scene.brake_lag * ego.speed


def _hardest_stop(config: PlannerConfig, scene: Scene) -> float:
    """The stopping distance at the emergency limits. Brakes that are on already shorten it."""
    ego = scene.ego
    head_start = ego.speed * ego.acceleration / config.emergency_jerk / 2
    return float(safe_gap(emergency_gap_model(config), ego.speed, 0.0) + head_start)
