"""Where the car stops behind something, and how long that takes."""

import math

from bphto_planner.core.behaviour.double_s import COMFORT_JERK, HASTIEST, double_s
from bphto_planner.core.behaviour.passage import Encounter, Passage
from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import PULL_OUT, PULL_OUT_TIGHTLY, RUN_UP
from bphto_planner.core.free_space.survey import Room, blocks_all
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.road.turning import longitudinal_state
from bphto_planner.core.types.scene import Scene, Task, predicted_state

DOUBT = 0.5
"""The share of a leader's foreseen change of speed that comfort ignores. Most are soon undone, and
a car that answered them in full would pass each on, larger, to the one behind."""
AT_REST = 0.85
"""The share of the standstill gap that is firm, to something that stands already."""
MOVE_UP, MOVE_UP_TO_A_MARK = 1.8, 0.15
"""Car lengths of spare room for which a car that stands does not set off again: in a queue, and at
a stop line or the end of the road."""
CREEPING, LAST_OF_A_STOP = 0.3, 3.0
"""m/s at which a stop is not drawn out; and that count twice for late brakes, which lose the most
as the plan eases off."""


@kernel
def way_out(
    config: PlannerConfig, scene: Scene, task: Task, room: Room, passage: Passage, i: int
) -> tuple[float, float]:
    """The comfortable and the firm gap at rest behind body `i`, with the room to get out again."""
    obstacle, run, lane = scene.predictions.obstacles[i], passage.steering.run, passage.lane
    easy, firm = (
        room.comfort.min_gap,
        max(room.firm.min_gap, AT_REST * room.comfort.min_gap * obstacle.is_stationary),
    )
    if blocks_all(scene, i):  # only the changes to a preferred lane are still to come
        changes = abs(lane - task.preferred_lane) * (
            task.preferred_lane >= 0 and not obstacle.is_stop_line
        )
        return easy + RUN_UP / 2 * run * changes, firm
    if obstacle.is_closure and room.legs[lane].changes:
        return max(easy, RUN_UP * run), max(firm, PULL_OUT * run)
    arrives = lane == task.preferred_lane and task.arrival.s > 0
    if arrives or config.candidates == 1 or len(room.legs) == 1:
        return easy, firm
    return max(easy, PULL_OUT * run), max(firm, PULL_OUT_TIGHTLY * run)


@kernel
def is_first_at_a_mark(scene: Scene, met: list[Encounter]) -> bool:
    """Whether nothing is followed on the way to a stop line, or to the end of the road."""
    mark = leader = math.inf
    for one in met:
        obstacle = scene.predictions.obstacles[one.body]
        rear = scene.predictions.s[one.body, 0] - obstacle.inflated_half_length
        if one.ahead and _is_mark(scene, one.body):
            mark = min(mark, rear)
        elif one.ahead and not (obstacle.is_crossing and one.enters > 0):
            leader = min(leader, rear)
    return mark < leader


@kernel
def _is_mark(scene: Scene, i: int) -> bool:
    return bool(scene.predictions.obstacles[i].is_closure and blocks_all(scene, i))


@kernel
def stopping_time(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    room: Room,
    passage: Passage,
    met: list[Encounter],
) -> tuple[float, float]:
    """Seconds of the smoothest stop behind whatever stands, or soon will; infinite for none.

    The comfortable gap gives way to a gentle stop, and the room to pull out to a hasty one. A
    mark is driven up to without dawdling: the metres to it are returned too, or else 0.
    """
    (speed, acceleration), horizon = longitudinal_state(scene.ego), config.steps * config.period
    predictions, easy, out, firm = scene.predictions, math.inf, math.inf, math.inf
    queues = False
    for one in met:
        obstacle, (x, _, its_speed) = (
            predictions.obstacles[one.body],
            predicted_state(predictions, one.body, horizon),
        )
        in_line = one.enters == 0 or (obstacle.is_stationary and one.enters < horizon)
        if (
            one.ahead
            and one.blocks
            and in_line
            and one.leaves > 2 * horizon
            and its_speed < STATIONARY_SPEED
        ):
            unbraked = predictions.s[one.body, 0] + predictions.speed[one.body, 0] * horizon
            gaps = way_out(config, scene, task, room, passage, one.body)
            mark = _is_mark(scene, one.body)
            short = obstacle.inflated_half_length + scene.brake_lag * (
                speed + min(speed if mark else math.inf, LAST_OF_A_STOP)
            )
            easy = min(easy, x + DOUBT * (unbraked - x) - short - gaps[0])
            queues = not mark if x - short - room.firm.min_gap < firm else queues
            out, firm = min(out, x - short - gaps[1]), min(firm, x - short - room.firm.min_gap)
    slack = (MOVE_UP if queues else MOVE_UP_TO_A_MARK) * config.length
    if easy == math.inf or (speed == 0 and acceleration <= 0):
        return 0.0 if easy < slack else math.inf, 0.0
    if speed < CREEPING and acceleration <= 0 and easy < slack / 4:
        easy = 0.0
    gentle = double_s(speed, acceleration, 0.0, config.max_jerk * 2 / 3, config.max_deceleration)
    seconds = max(gentle.duration, _time_to_cover(easy, speed, acceleration))
    hasty = double_s(speed, acceleration, 0.0, HASTIEST * config.max_jerk, config.max_deceleration)
    seconds = min(seconds, max(hasty.duration, _time_to_cover(out, speed, acceleration)))
    seconds = min(seconds, _time_to_cover(firm, speed, acceleration))
    sooner = math.inf if queues or easy <= 0 else _time_to_arrive(config, easy, speed, acceleration)
    return (sooner, easy) if sooner < seconds else (seconds, 0.0)


@kernel
def _time_to_arrive(config: PlannerConfig, way: float, speed: float, acceleration: float) -> float:
    """The first duration whose quintic comes to rest after `way` within the comfortable jerk."""
    for step in range(1, config.steps):
        t = step * config.period
        jerk = (60 * way - (24 * speed + 3 * acceleration * t) * t) / t**3
        if jerk < COMFORT_JERK * config.max_jerk:
            return t
    return math.inf


@kernel
def _time_to_cover(way: float, speed: float, acceleration: float) -> float:
    """The duration of the stop whose speed is a cubic in time."""
    root = math.sqrt(max(speed * speed + 4 / 3 * acceleration * max(way, 0.0), 0.0))
    return 4 * max(way, 0.0) / (speed + root + 1e-9)
