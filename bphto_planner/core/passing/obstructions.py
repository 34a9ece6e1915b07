"""What is in the car's own lane, and which of it may be passed: never a queue."""

from collections.abc import Hashable
from typing import NamedTuple

from bphto_planner.core.free_space.clearance import COMFORT, lateral_clearance
from bphto_planner.core.free_space.overlap import STATIONARY_PASSING_MARGINS
from bphto_planner.core.passing.street import Street
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.road.frenet import s_at_distance

TIGHT_CLEARANCE = 0.55  # m beside a vehicle, where a wider berth would hold up oncoming traffic.
MIN_SPEED_GAIN = 2.5  # m/s. A cyclist who is less slow than this takes too long to pass.
IN_LINE_SHARE = 0.25  # Of the lane's width. A vehicle so near its line may be waiting in traffic,
KERB_GAP = 0.3  # m, unless its flank is this near the kerb, and nearer than it is off that line.
QUEUE_GAP = 20.0  # m. Such a vehicle is in a queue if another is this near ahead of it,
LINE_REACH = 20.0  # m, or a stop line is this near,
RED_LIGHT_REACH = 100.0  # m, or a light that is not green, since those before it may be hidden.
BROKEN_DOWN_TIME = 60.0  # s after which only a red light explains why a vehicle stands at a line.
PARKED_TIME = 10.0  # s for which it must have stood, if it was seen to move.


class Obstruction(NamedTuple):
    row: int
    s_rear: float
    """With `s_front`, where the car's centre would touch it, or a person's extra gap."""
    s_front: float
    speed: float
    offset: float
    """At which the car passes it in comfort."""
    tight_offset: float
    least_offset: float
    """At which the car can just squeeze by."""
    is_in_line: bool
    """Whether it stands where traffic does, and so may be queuing."""
    may_be_passed: bool


class ObstructionFinder:
    """Remembers when each vehicle last moved."""

    def __init__(self) -> None:
        self._moved_at: dict[Hashable, float] = {}

    def find(self, street: Street, now: float, speed: float) -> list[Obstruction]:
        """All that the car has not yet passed, the nearest first. It would pass at `speed`."""
        speeds = street.scene.predictions.speed[:, 0].tolist()
        self._moved_at = {
            name: now
            if abs(v) >= STATIONARY_SPEED
            else self._moved_at.get(name, -PARKED_TIME + now)
            for name, v in zip(street.ids, speeds, strict=False)
        }
        found = [_describe(street, row, speed) for row in range(len(street.obstacles))]
        ahead = sorted(filter(None, found), key=lambda one: one.s_rear)
        return [
            one._replace(may_be_passed=False) if self._is_queuing(street, now, one, ahead) else one
            for one in ahead
        ]

    def _is_queuing(
        self, street: Street, now: float, one: Obstruction, everything: list[Obstruction]
    ) -> bool:
        obstacle = street.obstacles[one.row]
        if obstacle.is_closure or not one.may_be_passed:
            return False
        time_standing = now - self._moved_at[street.ids[one.row]]
        for line in street.stop_lines:
            is_red = line.rule in ("red", "amber")
            if line.rule == "no_stopping" or (time_standing > BROKEN_DOWN_TIME and not is_red):
                continue
            to_line = s_at_distance(street.scene.frame, float(line.distance)) - one.s_rear
            reach = RED_LIGHT_REACH if is_red else LINE_REACH
            # At a crossing, whatever stands may have stopped for someone, or be crossing itself.
            is_held = one.is_in_line or (line.rule == "crossing" and obstacle.is_vulnerable)
            if is_held and -line.junction < to_line < one.s_front - one.s_rear + reach:
                return True
        if not one.is_in_line:
            return False
        has_just_stopped = time_standing < PARKED_TIME - 1e-6
        return (obstacle.is_stationary and has_just_stopped) or any(
            other.is_in_line
            and street.obstacles[other.row].track not in (obstacle.track, -1)
            and not (obstacle.is_vulnerable and street.obstacles[other.row].is_vulnerable)
            and one.s_rear < other.s_rear < one.s_front + QUEUE_GAP
            for other in everything
        )


def _describe(street: Street, row: int, passing_speed: float) -> Obstruction | None:
    """None if obstacle `row` is not in the car's lane, or is behind the car."""
    config = street.config
    obstacle = street.obstacles[row]
    s = float(street.scene.predictions.s[row, 0])
    speed = float(street.scene.predictions.speed[row, 0])
    offset = float(street.offsets[row, 0])
    reach = obstacle.inflated_half_length + obstacle.lateral_margin - config.side_margin
    half_width = obstacle.inflated_half_width - config.width / 2
    is_in_lane = -street.half_lane < offset + half_width and offset - half_width < config.width / 2
    is_follower = s < 0 and speed >= street.scene.ego.speed
    if not is_in_lane or s + reach < 0 or speed < -STATIONARY_SPEED or is_follower:
        return None

    touching = offset + obstacle.inflated_half_width
    comfortable = lateral_clearance(config, COMFORT, obstacle, passing_speed)
    least = STATIONARY_PASSING_MARGINS * config.side_margin
    tight = max(TIGHT_CLEARANCE, least)
    if obstacle.is_vulnerable:
        least = tight = obstacle.lateral_margin
    is_slow_rider = obstacle.is_vulnerable and speed < passing_speed - MIN_SPEED_GAIN
    is_at_kerb = street.half_lane + offset - obstacle.width / 2 < min(KERB_GAP, -offset)
    is_by_the_way = not (obstacle.is_crossing or obstacle.is_stop_line)
    return Obstruction(
        row,
        s - reach,
        s + reach,
        0.0 if obstacle.is_stationary else speed,
        touching + max(comfortable, tight),
        touching + tight,
        touching + least,
        abs(offset) < IN_LINE_SHARE * 2 * street.half_lane and not is_at_kerb,
        is_by_the_way and (obstacle.is_stationary or is_slow_rider),
    )
