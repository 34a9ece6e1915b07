"""Gap acceptance: whether a lane change may begin or go on, and how to get beside a gap."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.double_s import COMFORT_JERK, double_s, reached
from bphto_planner.core.goals.manners import flow_speed
from bphto_planner.core.goals.occupancy import Occupancy, blocks_all, drifted_to
from bphto_planner.core.goals.shift import Crossing
from bphto_planner.core.records.scene import Scene, Task, predicted
from bphto_planner.core.road.lanes import closes_sooner

SIGNAL = 1.0
"""Seconds before the car enters a lane at which its drivers see it come, and need their margins."""
MERGING = 2.0
"""Seconds after that within which a car that is moving into the lane counts as being in it."""
LEAD_GAP, LEAD_SHARE, LEAD_CLOSING = 0.33, 0.3, 0.8
"""The margin ahead: car lengths, and shares of the time gap at its own and the closing speed."""
LEAST_BRAKING_SHARE = 0.6
"""Of the comfortable braking distance to a leader. Emergency braking needs half of it."""
PRESSING = 0.7
"""The share of the margins that will do as a lane runs out. Drivers make room at a merge."""
REAR_GAP, REAR_TIME, REAR_CLOSING_TIME = 0.22, 0.5, 3.0
"""The margin behind: car lengths, and seconds at the follower's own and at the closing speed."""
REAR_BRAKING = 2.0
"""m/s^2. The most that a lane change asks of the car behind: MOBIL's cautious value."""
SEARCH_STEP, SEARCH_TIME = 0.5, 8.0
"""Seconds between the moments at which a gap is sought, and as far as predictions are of use."""
CHANGES = (0.0, 1.0, -1.0, 2.5, -2.5, 5.0, -5.0, -8.0)
"""m/s. The changes of speed that are tried, to get beside a gap. Each about doubles the last."""
FLOW_RANGE = 22.0
"""Car lengths within which a lane's cars make up its flow: 100 m for a car."""
EFFORT, RACING = 0.3, 4.0
"""Seconds of waiting that weigh as much as 1 m/s of change, and as speeding up at all."""


class Moment(NamedTuple):
    """Where the car is foreseen to be."""

    t: float
    x: float
    speed: float


class Entry(NamedTuple):
    """Into a lane."""

    lane: int
    seconds: float
    """After the move begins."""
    passing: bool
    """Whether the car only crosses the lane."""


@kernel
def wait_for_gaps(
    config: PlannerConfig,
    scene: Scene,
    occupancy: Occupancy,
    lane: int,
    crossing: Crossing,
    begin: Moment,
    share: float,
) -> float:
    """Seconds until a change from `lane` has `share` of the usual margins in each new lane."""
    side, delay = 1 if crossing.lanes > 0 else -1, 0.0
    for n in range(abs(crossing.lanes)):
        entry = Entry(lane + side * (n + 1), crossing.entries[n], n + 1 < abs(crossing.lanes))
        delay = max(delay, _wait(config, scene, occupancy, entry, begin, share))
    return delay


@kernel
def _wait(
    config: PlannerConfig,
    scene: Scene,
    occupancy: Occupancy,
    entry: Entry,
    begin: Moment,
    share: float,
) -> float:
    """The car can wait until it is past what stands. For a moving car, the wait is infinite."""
    lane, entering, passing = entry
    traffic, line, speed, delay = scene.traffic, float(scene.lanes.lines[lane]), begin.speed, 0.0
    for n in range(occupancy.counts[lane]):
        i = occupancy.blockers[lane, n]
        body = traffic.bodies[i]
        if body.closure and blocks_all(scene, i):  # the road's end is as near in any lane
            continue
        seconds = entering if body.standing else max(entering - SIGNAL, SIGNAL)
        x, y, other = predicted(traffic, i, begin.t + seconds)
        later = predicted(traffic, i, begin.t + seconds + MERGING)[1]
        reach = body.reach_y + body.margin
        drifted = drifted_to(traffic, i) if begin.t == 0 else y
        if not min(y, later, drifted) - reach < line < max(y, later, drifted) + reach:
            continue
        ahead = x - begin.x - speed * seconds
        if ahead > 0:
            closing = speed - other
            following = config.time_gap * max(LEAD_SHARE * speed + LEAD_CLOSING * closing, 0.0)
            braking = max(closing, 0.0) ** 2 / (2 * config.max_deceleration)
            margin = share * (LEAD_GAP * config.length + following)
            margin += clip(share, LEAST_BRAKING_SHARE, 1.0) * braking
            if passing and body.standing:
                margin = speed * SIGNAL
        elif body.standing:
            margin = 0.0
        else:
            closing = other - speed
            following = max(REAR_TIME * other + REAR_CLOSING_TIME * closing, 0.0)
            braking = max(closing, 0.0) ** 2 / (2 * REAR_BRAKING)
            margin = share * (REAR_GAP * config.length + following + braking)
        if abs(ahead) - body.reach_x < margin + body.margin - config.side_margin:
            if not body.standing:
                return math.inf
            delay = max(delay, (ahead + body.reach_x) / max(speed, 1e-3))
    return delay


@kernel
def is_flanked(scene: Scene, occupancy: Occupancy, lane: int, move: Crossing, speed: float) -> bool:
    """Whether a car keeps abreast in the lane beyond a move. It might take the same gap, and
    neither could then get out of the way along the road."""
    beyond, entering = (
        lane + move.lanes + (1 if move.lanes > 0 else -1),
        move.entries[abs(move.lanes) - 1],
    )
    for n in range(occupancy.counts[beyond] if 0 <= beyond < len(occupancy.counts) else 0):
        i, abreast = occupancy.blockers[beyond, n], True
        for t in (entering, entering + SIGNAL):
            abreast &= (
                abs(predicted(scene.traffic, i, t)[0] - speed * t) < scene.traffic.bodies[i].reach_x
            )
        if abreast and not scene.traffic.bodies[i].standing:
            return True
    return False


@kernel
def line_up(
    config: PlannerConfig, scene: Scene, task: Task, occupancy: Occupancy, lane: int, usual: float
) -> float:
    """The speed that soonest brings the car beside a gap in `lane`; `usual` if none does.

    Without an arrival to meet, it prefers that lane's speed, and dropping back to racing ahead.
    """
    start, hurried = scene.start, task.arrival.latest > 0
    top = min(config.max_speed, task.ceiling.speed) if hurried else task.speed
    share = PRESSING if closes_sooner(config, scene, task, task.lane, lane) else 1.0
    best, least, flow = usual, SEARCH_TIME, flow_speed(scene, lane, FLOW_RANGE * config.length)
    flow = min(max(flow, start.speed), top) if flow > 0 else start.speed
    beside, own = Entry(lane, 2 * SIGNAL, False), Entry(task.lane, SIGNAL, False)
    jerk, most = COMFORT_JERK * config.max_jerk, config.max_acceleration / 2
    for change in (*CHANGES, flow - start.speed):
        final = clip(start.speed + change, min(start.speed / 3, top), top)
        penalty = EFFORT * abs(final - (usual if hurried else flow))
        penalty += RACING * (final > flow + 1e-6 and not hurried)
        profile = double_s(start.speed, start.acceleration, final, jerk, most)
        t = SEARCH_STEP
        while t + penalty < least:
            x, speed, _ = reached(profile, t)
            there = Moment(t, x, speed)
            if not _wait(config, scene, occupancy, beside, there, share) and (
                change <= 0 or not _wait(config, scene, occupancy, own, there, PRESSING)
            ):
                best, least = final, t + penalty
            t += SEARCH_STEP
    return best
