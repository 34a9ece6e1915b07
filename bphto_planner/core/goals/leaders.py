"""What lies ahead on a candidate's way, and whether a speed profile keeps clear of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, clip, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.double_s import DoubleS, reached
from bphto_planner.core.goals.occupancy import RANGE, Occupancy
from bphto_planner.core.goals.shift import Shift, offset_at
from bphto_planner.core.records.scene import Scene, Task, Traffic, predicted

SHORTEST_HORIZON = 3.0
"""Seconds. In less, a comfortable change of speed would not fit."""
NOSE_LEAD = 0.35
"""Car lengths ahead of its centre at which a turning car's flank is as far out as its path."""
CLEAR = 0.65
"""The share of a lane change after which the car is out of the lane that it left."""
SAMPLES = 21
"""Moments at which a profile is checked. Between two, a gap can dip by about 0.1 m."""
MARGIN, MARGIN_TIME = 0.65, 0.3
"""The gap that comfort gives way to keep: shares of the standstill gap and of the time gap."""
LEAST_GAP = 0.5
"""Standstill gaps. Of whatever gap there is beyond this, half may always be used."""
SLOW, REACTION = 8.0, 0.33
"""But none of these seconds at the speed above SLOW (m/s): the leader may be about to brake."""
REGAINING = 1.2
"""m/s at which a gap that a cut-in has shortened is won back: by coasting, not braking."""
APPROACH_JERK = 0.6
"""The share of the jerk limit for which a goal leaves room to slow behind a leader."""
SURE, UNSURE = 2.0, 7.0
"""A lane change foreseen within these seconds is counted on in full, and after these not at all."""
WOBBLE = 2.0
"""m/s of a leader's foreseen slowing that the time gap ignores, with half of any gain. Most small
changes are soon undone."""
SQUEEZE = 0.5
"""The share of the time gap that is given up to a car that presses from behind."""


@dataclass(slots=True)
class Leader:
    body: int = 0
    gap: float = 0.0
    """Now."""
    least_gap: float = 0.0
    """The margin that will do, for a leader that is already within the usual one."""
    passed: bool = False
    """Whether the car is on its way out from behind it."""


new_leaders = table_maker(Leader)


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
    release: float
    """The most jerk with which the present braking is let go of."""
    leaders: int
    """How many of the workspace's leaders are on it."""


class Workspace(NamedTuple):
    leaders: list[Leader]
    samples: Array
    """`(3, SAMPLES)`: the car's x, speed and offset along a profile."""


class Fit(NamedTuple):
    safe: bool
    """Whether every margin is kept, with room for an emergency stop after the horizon."""
    roomy: bool
    """Whether it also ends at the time gap, with room to slow in comfort."""
    slowest: float
    """The least speed among the leaders that it does not fit behind."""
    blocked: bool
    """Whether one of them stands, and will not be passed."""
    steering: bool
    """Whether the car is on its way round every one of them."""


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
    fastest, least = max(start.speed, task.speed, config.length), LEAST_GAP * config.standstill_gap
    for i in range(len(traffic.bodies)):
        body, x, y = traffic.bodies[i], float(traffic.x[i, 0]), float(traffic.y[i, 0])
        reach, gap = body.reach_y + config.side_margin, x - body.reach_x
        if body.left + reach < right or body.right - reach > left or occupancy.passable[lane, i]:
            continue
        in_line, settles = abs(y - start.y) < body.reach_y, traffic.y[i, -1]
        edged = occupancy.passable[task.lane, i] and (first - y) * (start.y - y) > 0
        behind = x < 0 and (in_line or traffic.speed[i, 0] <= 0)
        if behind or edged or gap > RANGE * (fastest - min(traffic.speed[i, 0], 0.0)):
            continue
        leader = work.leaders[count]
        leader.body, leader.gap, leader.least_gap = i, gap, (gap + least) / 2
        leader.passed = bool(max(abs(settles - first), abs(settles - last)) >= reach)
        if in_line:
            reacting = min(gap - least / 5, least + REACTION * (start.speed - SLOW))
            leader.least_gap = max(min(leader.least_gap, gap - max(gap, least) / 5), reacting)
        elif abs(y - start.y) < reach and gap < least:  # brushing past: get no nearer than now
            leader.least_gap = gap - least
        else:
            leader.least_gap = max(leader.least_gap, least)
        count += 1
    return count


@kernel
def fit(config: PlannerConfig, scene: Scene, way: Way, work: Workspace, profile: DoubleS) -> Fit:
    safe, roomy, slowest, blocked, steering = True, True, math.inf, False, True
    if way.leaders == 0:
        return Fit(safe, roomy, slowest, blocked, steering)
    traffic, far = scene.traffic, max(horizon(config), profile.duration)
    turns = way.onward_time < math.inf
    seconds = max(far, way.onward_time + way.onward.duration * CLEAR) if turns else far
    dt = seconds / (SAMPLES - 1)
    _sample(config, way, profile, dt, work.samples)
    for leader in work.leaders[: way.leaders]:
        clear, follows = _keeps_margin(config, traffic, leader, dt, work.samples)
        beside = abs(traffic.y[leader.body, -1] - way.shift.goal)
        waits = turns and beside < traffic.bodies[leader.body].reach_y
        room = True
        if follows and not (leader.passed and profile.final_speed >= way.crawl / 2):
            clear = clear and _can_stop(config, traffic, leader, profile)
            doubt = 0.0 if turns and not leader.passed else 1.0
            room = _has_room(config, scene, way, leader, profile, far, doubt)
        elif waits and leader.gap > 0 and traffic.bodies[leader.body].standing:
            spare = leader.gap - reached(profile, min(way.onward_time, SURE))[0]
            room = spare >= min(way.stop_gap, leader.gap) - 1e-6
        elif waits and leader.gap > 0:
            doubt = clip((way.onward_time - SURE) / (UNSURE - SURE), 0.0, 1.0)
            room = _has_room(
                config, scene, way, leader, profile, min(way.onward_time + 1, far), doubt
            )
        if not (clear and room):
            last = predicted(traffic, leader.body, far)[2]
            safe, roomy = safe and clear, False
            slowest = min(slowest, last, float(traffic.speed[leader.body, 0]))
            steering &= leader.passed
            blocked |= traffic.bodies[leader.body].standing and not leader.passed
    return Fit(safe, roomy, slowest, blocked, steering)


@kernel
def must_turn(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, profile: DoubleS
) -> bool:
    """Whether the onward move belongs to the goal, since the lane does not last the horizon."""
    for leader in work.leaders[: way.leaders if way.onward_time < math.inf else 0]:
        body = scene.traffic.bodies[leader.body]
        in_lane = abs(scene.traffic.y[leader.body, -1] - way.shift.goal) < body.reach_y
        ahead = predicted(scene.traffic, leader.body, way.onward_time)[0] > way.onward_at
        if (
            in_lane
            and ahead
            and leader.gap > 0
            and not _can_stop(config, scene.traffic, leader, profile)
        ):
            return True
    return False


@kernel
def can_stop_behind_all(
    config: PlannerConfig, scene: Scene, way: Way, work: Workspace, profile: DoubleS
) -> bool:
    """Whether the car could stop after the horizon for each leader on its first move."""
    right, left = min(way.shift.y, way.shift.goal), max(way.shift.y, way.shift.goal)
    for leader in work.leaders[: way.leaders]:
        body = scene.traffic.bodies[leader.body]
        on_it = body.right - body.reach_y < left and body.left + body.reach_y > right
        if on_it and not _can_stop(config, scene.traffic, leader, profile):
            return False
    return True


@kernel
def _sample(config: PlannerConfig, way: Way, profile: DoubleS, dt: float, samples: Array) -> None:
    """The offset is that of the car's nose, which is what must clear a leader."""
    first, second, before = -way.delay, 0.0, 0.0
    for k in range(SAMPLES):
        x, speed, _ = reached(profile, k * dt)
        progress = min(dt, (x - before) / way.crawl)
        first += progress
        if x > way.onward_at:
            second += progress * min((x - way.onward_at) / max(x - before, 1e-9), 1.0)
        nose = NOSE_LEAD * config.length / max(speed, way.crawl)
        y = offset_at(way.shift, first + nose if first >= 0 else 0.0)
        if second:
            y += offset_at(way.onward, second + nose) - way.onward.y
        samples[0, k], samples[1, k], samples[2, k], before = x, speed, y, x


@kernel
def _keeps_margin(
    config: PlannerConfig, traffic: Traffic, leader: Leader, dt: float, samples: Array
) -> tuple[bool, bool]:
    """Whether the car keeps its margin to a leader, and whether it ends up behind it."""
    body = traffic.bodies[leader.body]
    overlap = gap = -1.0
    aside = config.side_margin / 2 if leader.passed and body.standing else config.side_margin
    for k in range(SAMPLES):
        x, y, _ = predicted(traffic, leader.body, k * dt)
        overlap_before, gap_before = overlap, gap
        overlap = body.reach_y + aside - abs(y - float(samples[2, k]))
        gap = x - body.reach_x - float(samples[0, k])
        if overlap > 0 >= overlap_before:
            # What the car has passed by then, or is not behind even now, must yield to it.
            alongside = leader.gap < -body.reach_x / 2 and gap < 0
            on_entering = (
                gap + (gap_before - gap) * overlap / (overlap - overlap_before) if k else gap
            )
            if alongside or on_entering < -body.reach_x:
                return True, False
        if overlap > 0 and k > 0:
            usual = MARGIN * config.standstill_gap + MARGIN_TIME * config.time_gap * samples[1, k]
            margin = min(usual, leader.least_gap)
            if leader.passed and margin > 0:
                margin *= min(overlap / body.reach_y, 1.0)
            if gap < margin:
                return False, True
        elif overlap_before > 0 >= overlap:
            on_leaving = gap + (gap_before - gap) * overlap / (overlap - overlap_before)
            if on_leaving < min(leader.least_gap, 0.0):
                return False, False
    return True, overlap > 0


@kernel
def _can_stop(config: PlannerConfig, traffic: Traffic, leader: Leader, profile: DoubleS) -> bool:
    """After the horizon, as verification will ask."""
    x, speed, _ = reached(profile, horizon(config))
    its_x, _, its_speed = predicted(traffic, leader.body, horizon(config))
    braking, gap = config.emergency_deceleration, its_x - traffic.bodies[leader.body].reach_x - x
    needed = speed * braking / config.emergency_jerk
    needed += (speed**2 - max(its_speed, 0.0) ** 2) / (2 * braking)
    return gap >= needed or speed <= its_speed


@kernel
def _has_room(
    config: PlannerConfig,
    scene: Scene,
    way: Way,
    leader: Leader,
    profile: DoubleS,
    t: float,
    doubt: float,
) -> bool:
    x, speed, _ = reached(profile, t)
    its_x, _, its_speed = predicted(scene.traffic, leader.body, t)
    body = scene.traffic.bodies[leader.body]
    slowed = float(scene.traffic.speed[leader.body, 0]) - its_speed
    wobble = clip(slowed, slowed / 2 if slowed < 0 else 0.0, WOBBLE)
    its_x, its_speed = its_x + wobble * max(t - 1, 0.0), its_speed + wobble
    wanted = config.standstill_gap + config.time_gap * (1 - SQUEEZE * scene.around.pressure) * speed
    if body.standing:
        centres, y = scene.lanes.centres, scene.traffic.y[leader.body, 0]
        no_way_round = max(y - centres[0], centres[-1] - y) < body.reach_y
        wanted = config.standstill_gap if no_way_round else way.stop_gap
    wanted = min(wanted, max(leader.gap, 0.0) + min(REGAINING, max(its_speed, 0.0)) * t)
    closing = max(speed - its_speed, 0.0)
    slowing = closing * math.sqrt(closing / (APPROACH_JERK * config.max_jerk))
    return its_x - body.reach_x - x >= wanted + doubt * slowing
