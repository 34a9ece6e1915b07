"""Which stop line the car must stay behind. That line is then a bound like the road's end."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from bphto_planner.core.behaviour.cruise import free_run
from bphto_planner.core.behaviour.double_s import COMFORT_BRAKING, HASTIEST, double_s, reached
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import EMERGENCY, FIRM, gap_model, safe_gap
from bphto_planner.core.free_space.crossing import crosser, queue_beyond
from bphto_planner.core.prediction.predictor import CLOSURE_RANGE_AROUND
from bphto_planner.core.road.centerline import lap_of
from bphto_planner.core.road.frenet import s_at_distance
from bphto_planner.core.types.inputs import StopLine
from bphto_planner.core.types.scene import PredictedObstacle, Scene, Task

SAME_LINE = 1.0
"""Metres within which two lines are one."""
SIGHT, LEAST_SIGHT = 15.0, 60.0
"""Seconds ahead within which lines count, as far as the look-ahead goes; and the least metres."""
SHORT_BY, AT_THE_LINE = 1.0, 3.0
"""Metres before a line at which the nose is to stop; and within which it has stopped at it."""
AT_REST, FULL_STOP = 0.1, 1.0
"""m/s below which the car stands, and seconds for which it does so at a sign."""
KNOTS = 30
"""Moments at which the car's run through a junction is worked out."""
WAITING, GOING = 1.75, 1.25
"""Multiples of the crossing time that it takes to set off, and to go on. The rest is for error."""


class Cause(Enum):
    RED = "at a red light"
    AMBER = "at an amber light"
    SIGN = "at a stop sign"
    TRAFFIC = "to give way to {}"
    QUEUE = "for room beyond the junction, behind {}"


class Halt(NamedTuple):
    distance: float
    cause: Cause
    body: int = -1


def lines_near(
    config: PlannerConfig, scene: Scene, mapped: Sequence[StopLine], given: Sequence[StopLine]
) -> list[StopLine]:
    """In order, from the junction that the car is in. A `given` line replaces a `mapped` one."""
    here, lap = scene.frame.distance, lap_of(scene.frame.centerline)
    sight = max(SIGHT * scene.ego.speed, LEAST_SIGHT)

    def near(lines: Sequence[StopLine]) -> list[StopLine]:
        if lap:
            laps = [math.ceil((here - one.distance - one.junction) / lap) for one in lines]
            lines = [
                replace(o, distance=o.distance + n * lap) for o, n in zip(lines, laps, strict=True)
            ]
        return [one for one in lines if -one.junction - config.length < one.distance - here < sight]

    lines = near(given)
    kept = [one for one in near(mapped) if not any(_is_same(one, o.distance) for o in lines)]
    return sorted(lines + kept, key=lambda one: one.distance)


class Approach:
    """What has been decided at the lines ahead."""

    def __init__(self) -> None:
        self.halt: Halt | None = None
        self.overrun: Cause | None = None
        """A light or sign that the car cannot stop for, or has not."""
        self._stood_at, self._stood_since = math.nan, math.inf

    def move_to(self, new_distance: Callable[[float], float | None]) -> None:
        """Keep what is remembered at its place in the world, when the route is replaced."""
        if self.halt:
            moved = new_distance(self.halt.distance)
            self.halt = None if moved is None else self.halt._replace(distance=moved)
        if not math.isnan(self._stood_at):
            moved = new_distance(self._stood_at)
            self._stood_at = math.nan if moved is None else moved

    def decide(
        self, config: PlannerConfig, now: float, scene: Scene, task: Task, lines: list[StopLine]
    ) -> None:
        held, self.halt, self.overrun = self.halt, None, None
        if not any(_is_same(line, self._stood_at) for line in lines):
            self._stood_at = math.nan  # the sign is left behind, and holds anew the next time
        for line in lines:
            room = _room(config, scene, line.distance)
            if room < -config.length:
                continue
            holding = held is not None and _is_same(line, held.distance)
            if cause := self._order(now, scene, line, room):
                possible = _hardest_stop(config, scene) <= room
                waits = scene.ego.speed < AT_REST and room > -config.length / 2
                self.halt = Halt(line.distance, cause) if possible or waits or holding else None
                self.overrun = cause if (room < 0) == bool(self.halt) else self.overrun
            elif holding or _easy_stop(config, scene) <= room:
                self.halt = _courtesy(config, scene, task, line, holding)
            if self.halt:
                return

    def _order(self, now: float, scene: Scene, line: StopLine, room: float) -> Cause | None:
        """What demands a stop, however hard."""
        if line.rule != "stop":
            return Cause.RED if line.rule == "red" else None
        if _is_same(line, self._stood_at):
            return None
        stands = scene.ego.speed < AT_REST and room < AT_THE_LINE
        self._stood_since = min(self._stood_since, now) if stands else math.inf
        if now - self._stood_since >= FULL_STOP:
            self._stood_at, self._stood_since = line.distance, math.inf
        return Cause.SIGN


def line_as_body(
    config: PlannerConfig, scene: Scene, halt: Halt
) -> tuple[PredictedObstacle, float]:
    """A closure across the road, and its x. It lies beyond the line by most of the gap that the
    car keeps to a closure, and never nearer than the car can stop."""
    room, firm = _room(config, scene, halt.distance), gap_model(config, scene, FIRM).min_gap
    spare = max(room - _easy_stop(config, scene), 0.0)
    beyond = min(config.standstill_gap - SHORT_BY, firm - SHORT_BY / 10 + spare)
    obstacle = PredictedObstacle(
        is_closure=True,
        is_stop_line=True,
        is_stationary=True,
        lateral_margin=config.side_margin,
        track=-1,
    )
    obstacle.length, obstacle.width = config.length, 2 * CLOSURE_RANGE_AROUND
    obstacle.inflated_half_length, obstacle.inflated_half_width = (
        config.length,
        CLOSURE_RANGE_AROUND,
    )
    obstacle.d_min = obstacle.d_max = scene.ego.d
    return obstacle, max(
        room + beyond, _hardest_stop(config, scene) + firm / 2
    ) + obstacle.inflated_half_length


def _courtesy(
    config: PlannerConfig, scene: Scene, task: Task, line: StopLine, holding: bool
) -> Halt | None:
    """What is stopped for only in comfort."""
    if line.rule == "amber":
        return Halt(line.distance, Cause.AMBER)
    span = tuple(
        s_at_distance(scene.frame, float(line.distance + more)) for more in (0, line.junction)
    )
    if (obstacle := queue_beyond(config, scene, (span[0], span[1]))) >= 0:
        return Halt(line.distance, Cause.QUEUE, obstacle)
    if line.rule == "green":
        return None
    profile, times = free_run(config, scene, task, span[1]), np.arange(scene.predictions.s.shape[1])
    knots = np.linspace(0, len(times), KNOTS).tolist()
    run = np.interp(times, knots, [reached(profile, k * config.period)[0] for k in knots])
    obstacle = crosser(config, scene, (span[0], span[1]), run, WAITING if holding else GOING)
    return Halt(line.distance, Cause.TRAFFIC, obstacle) if obstacle >= 0 else None


def _is_same(line: StopLine, distance: float) -> bool:
    return abs(line.distance - distance) < SAME_LINE


def _room(config: PlannerConfig, scene: Scene, distance: float) -> float:
    """From the car's nose to a line."""
    return s_at_distance(scene.frame, float(distance)) - config.length / 2


def _easy_stop(config: PlannerConfig, scene: Scene) -> float:
    """Metres, braking as people do when they are not alarmed."""
    start, most = scene.ego, COMFORT_BRAKING * config.max_deceleration
    stop = double_s(start.speed, start.acceleration, 0.0, HASTIEST * config.max_jerk, most)
    return reached(stop, stop.duration)[0] + scene.brake_lag * start.speed


def _hardest_stop(config: PlannerConfig, scene: Scene) -> float:
    level, start = gap_model(config, scene, EMERGENCY), scene.ego
    bitten = start.speed * start.acceleration / config.emergency_jerk / 2
    return float(safe_gap(level, start.speed, 0.0) + bitten)
