"""What lies ahead on a candidate's way."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.occupancy import RANGE, Occupancy, blocks_all
from bphto_planner.core.goals.shift import Shift
from bphto_planner.core.records.scene import Ceiling, Scene, Task

SHORTEST_HORIZON = 3.0
"""Seconds. In less, a comfortable change of speed would not fit."""
SAMPLES = 21
"""Moments at which a profile is checked. Between two, a gap can dip by about 0.1 m."""
LEAST_GAP = 0.5
"""Standstill gaps. Of whatever gap there is beyond this, half may always be used."""
SLOW, REACTION = 8.0, 0.33
"""But none of these seconds at the speed above SLOW (m/s): the leader may be about to brake."""
FAST = 2 * SLOW
"""m/s at which even a glancing contact is dangerous, and no threat is waited on."""
DARTING = 1.2
"""m/s sideways. A car that moves over faster than an ordinary lane change will not turn back."""
RESERVE_TIME = 0.75
"""Time gaps that a reserve lasts, at the speed above SLOW. The rest absorbs a leader's wobbles."""
DIP = 0.5
"""Standstill gaps by which a reserve that is short already may dip, while the brakes come on."""


@dataclass(slots=True)
class Leader:
    body: int = 0
    gap: float = 0.0
    """Now."""
    least_gap: float = 0.0
    """The margin that will do, for a leader that is already within the usual one."""
    passed: bool = False
    """Whether the car is on its way out from behind it."""
    optional: bool = False
    """Whether it is worth only comfortable braking: it moves, and leaves half a side margin, or
    is only in the way of the onward move, which can be called off."""
    urgent: bool = False
    """Whether it is worth full braking. A car that only may come in, in slow traffic, is not."""
    cleared: bool = False
    """Whether the last profile that was tried followed it with room to spare."""
    skipped: bool = False
    """While only slower profiles are tried."""
    least_reserve: float = 0.0
    """See `reserve`."""
    gate: float = 0.0
    """For a car in another lane, the speed at which it may be passed; else NaN."""


@dataclass(slots=True)
class Sample:
    """One moment of a profile."""

    x: float = 0.0
    speed: float = 0.0
    y: float = 0.0
    """Of the car's nose, which is what must clear a leader."""
    gap: float = 0.0
    """With the next two, of the leader that is being looked at."""
    aside: float = 0.0
    its_speed: float = 0.0


new_leaders, new_samples = table_maker(Leader), table_maker(Sample)


class Way(NamedTuple):
    """A candidate's move across the road, and the next one that its route foresees."""

    shift: Shift
    delay: float
    onward: Shift
    """From where the first ends. It may be no move at all."""
    onward_at: float
    """The x at which it begins; infinite for none."""
    onward_time: float
    crawl: float
    stop_gap: float
    end_gap: float
    """The same, where no lane goes on: with room to move over to the preferred lane, after all."""
    release: float
    """The most jerk with which the present braking or acceleration is let go of."""
    merging: bool
    """Whether the car waits for a gap, and so should not slow early for the end of its lane."""
    ceiling: Ceiling
    leaders: int
    """How many of the workspace's leaders are on it."""


class Workspace(NamedTuple):
    leaders: list[Leader]
    samples: list[Sample]


@kernel
def horizon(config: PlannerConfig) -> float:
    """How far ahead goals lie."""
    return max(config.steps * config.period, SHORTEST_HORIZON)


@kernel
def find_leaders(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    occupancy: Occupancy,
    lane: int,
    way: Way,
    work: Workspace,
) -> int:
    """List in `work` all that may come to be ahead on a way that opens into `lane`."""
    traffic, start, count = scene.traffic, scene.start, 0
    first, last = way.shift.goal, way.onward.goal
    stray = start.y + way.shift.drift
    right, left = min(start.y, stray, first, last), max(start.y, stray, first, last)
    fastest = max(start.speed, task.speed, config.length)
    for i in range(len(traffic.bodies)):
        body, x, y = traffic.bodies[i], float(traffic.x[i, 0]), float(traffic.y[i, 0])
        reach, gap = body.reach_y + body.margin, x - body.reach_x
        if body.left + reach < right or body.right - reach > left or occupancy.passable[lane, i]:
            continue
        in_line, settles = abs(y - start.y) < body.reach_y, traffic.y[i, -1]
        edged = occupancy.passable[task.lane, i] and (first - y) * (start.y - y) > 0
        behind = x < 0 and (in_line or traffic.speed[i, 0] <= 0)
        if behind or edged or gap > RANGE * (fastest - min(traffic.speed[i, 0], 0.0)):
            continue
        leader = work.leaders[count]
        leader.body, leader.gap, leader.gate = i, gap, math.nan
        leader.passed = bool(max(abs(settles - first), abs(settles - last)) >= reach)
        aside = max(body.right - max(start.y, stray, first), min(start.y, stray, first) - body.left)
        leader.optional = bool(aside > reach - config.side_margin / 2 and not body.standing)
        closing = start.speed - traffic.speed[i, 0]
        coming = in_line or math.copysign(1.0, start.y - y) * body.drift > DARTING
        coming = coming or start.speed > FAST
        leader.urgent = bool((coming and gap > 0) or closing > SLOW or body.vulnerable)
        _set_least(config, scene, way, leader)
        count += 1
    gates = occupancy.gates
    for n in range(gates.counts[lane]):
        leader = work.leaders[count]
        leader.body, leader.gate = int(gates.bodies[lane, n]), float(gates.speeds[lane, n])
        count += 1
    return count


@kernel
def _set_least(config: PlannerConfig, scene: Scene, way: Way, leader: Leader) -> None:
    """The gap and the reserve that will do, given what there is of them now."""
    traffic, start, i, gap = scene.traffic, scene.start, leader.body, leader.gap
    body, least = traffic.bodies[i], LEAST_GAP * config.standstill_gap
    beside, halfway = abs(traffic.y[i, 0] - start.y) - body.reach_y, (gap + least) / 2
    leader.least_gap, leader.least_reserve = max(halfway, least), -math.inf
    if beside < 0:
        reacting = min(gap - least / 5, least + REACTION * (start.speed - SLOW))
        leader.least_gap = max(min(halfway, gap - max(gap, least) / 5), reacting)
    elif beside < body.margin and gap < least:  # brushing past: get no nearer than now
        leader.least_gap = gap - least
    if beside < 0 and not (leader.passed and body.standing):
        now = reserve(config, scene, gap, start.speed, float(traffic.speed[i, 0]))
        at_rest = way.stop_gap if body.closure and way.merging else config.standstill_gap
        at_rest = way.end_gap if body.closure and blocks_all(scene, i) else at_rest
        wanted = at_rest if body.standing else least
        leader.least_reserve = min(now - DIP * config.standstill_gap, wanted)


@kernel
def reserve(
    config: PlannerConfig, scene: Scene, gap: float, speed: float, its_speed: float
) -> float:
    """The gap that would be left if a leader braked in full now, and the car a moment later."""
    waiting = RESERVE_TIME * config.time_gap * max(speed - SLOW, 0.0) + scene.lag * speed
    braking = (speed**2 - clip(its_speed, 0.0, speed) ** 2) / (2 * config.emergency_deceleration)
    return gap - waiting - braking
