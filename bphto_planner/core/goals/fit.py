"""Whether a speed profile keeps clear of the leaders, with something in hand."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.double_s import DoubleS, reached
from bphto_planner.core.goals.leaders import SAMPLES, Leader, Way, Workspace, horizon, reserve
from bphto_planner.core.goals.manners import heeds, slowing_distance
from bphto_planner.core.goals.occupancy import LEAST_ROOM_MOVING
from bphto_planner.core.goals.shift import offset_at
from bphto_planner.core.records.scene import Scene, Traffic, predicted

NOSE_LEAD = 0.35
"""Car lengths ahead of its centre at which a turning car's flank is as far out as its path."""
CLEAR = 0.65
"""The share of a lane change after which the car is out of the lane that it left."""
MARGIN, MARGIN_TIME = 0.65, 0.3
"""The gap that comfort gives way to keep: shares of the standstill gap and of the time gap."""
LAST_OF_A_STOP = 3.0
"""m/s that count twice for late brakes, which lose the most as the plan eases off."""
PASSING_TIME, PASSING_GAP = 2.0, 0.25
"""Seconds at the closing and at its own speed that the car keeps to one that it steers round, and
half as many at the last. It has then time to brake, if that one moves the same way."""
TOLERATED = 0.3
"""The share of that room which may go before comfort does."""
REGAINING = 1.2
"""m/s at which a gap that a cut-in has shortened is won back: by coasting, not braking."""
SURE, UNSURE = 2.0, 7.0
"""A lane change foreseen within these seconds is counted on in full, and after these not at all."""
WOBBLE = 2.0
"""m/s of a leader's foreseen slowing that the time gap ignores, with half of any gain. Most small
changes are soon undone."""
SQUEEZE = 0.5
"""The share of the time gap that is given up to a car that presses from behind."""


class Fit(NamedTuple):
    safe: bool
    """Whether every margin is kept, with room for an emergency stop after the horizon."""
    prudent: bool
    """Whether it keeps a reserve to each leader, and passes nobody too fast."""
    roomy: bool
    """Whether it also ends at the time gap, with room to slow in comfort."""
    slowest: float
    """The least speed among the leaders that it does not fit behind."""
    blocked: bool
    """Whether one of them stands, and will not be passed."""
    steering: bool
    """Whether the car is on its way round every one of them."""
    urgent: bool
    """Whether it loses its margin to an urgent leader."""
    risk: float
    """0..1: how fine it cuts a pass."""


@kernel
def fit(config: PlannerConfig, scene: Scene, way: Way, work: Workspace, profile: DoubleS) -> Fit:
    safe, prudent, roomy, slowest, blocked, steering = True, True, True, math.inf, False, True
    urgent, risk = False, 0.0
    if way.leaders == 0:
        return Fit(safe, prudent, roomy, slowest, blocked, steering, urgent, risk)
    traffic, far = scene.traffic, max(horizon(config), profile.duration)
    turns = way.onward_time < math.inf
    seconds = max(far, way.onward_time + way.onward.duration * CLEAR) if turns else far
    dt = seconds / (SAMPLES - 1)
    _sample(config, scene, way, profile, dt, work.samples)
    for leader in work.leaders[: way.leaders]:
        if not math.isnan(leader.gate):
            heeded, room = heeds(config, traffic, leader.body, leader.gate, dt, work.samples)
            if not room:
                prudent, roomy = prudent and heeded, False
                slowest = min(slowest, max(leader.gate, predicted(traffic, leader.body, far)[2]))
            continue
        clear, follows = _keeps_margin(config, traffic, leader, dt, work.samples)
        beside = abs(traffic.y[leader.body, -1] - way.shift.goal)
        waits = turns and beside < traffic.bodies[leader.body].reach_y
        room, kept = True, turns or _keeps_reserve(config, scene, leader, dt, work.samples)
        if follows and not (leader.passed and profile.final_speed >= way.crawl / 2):
            clear = clear and _can_stop(config, traffic, leader, profile)
            merging = way.merging and traffic.bodies[leader.body].closure
            doubt = 0.0 if merging or (turns and not leader.passed) else 1.0
            room = _has_room(config, scene, way, leader, profile, far, doubt)
        elif waits and leader.gap > 0 and traffic.bodies[leader.body].standing:
            spare = leader.gap - reached(profile, min(way.onward_time, SURE))[0]
            room = spare >= min(way.stop_gap, leader.gap) - 1e-6
        elif waits and leader.gap > 0:
            doubt = clip((way.onward_time - SURE) / (UNSURE - SURE), 0.0, 1.0)
            room = _has_room(
                config, scene, way, leader, profile, min(way.onward_time + 1, far), doubt
            )
        fine = _cutting_fine(config, traffic, leader, dt, work.samples)
        if leader.optional:
            clear, fine, room = True, 0.0, room and clear
        risk, kept = max(risk, fine), kept and fine < TOLERATED
        if not (clear and kept and room and fine == 0):
            last = predicted(traffic, leader.body, far)[2]
            safe, prudent, roomy = safe and clear, prudent and kept, False
            slowest = min(slowest, last, float(traffic.speed[leader.body, 0]))
            steering &= leader.passed
            urgent |= leader.urgent and not clear
            blocked |= traffic.bodies[leader.body].standing and not leader.passed
    return Fit(safe, prudent, roomy, slowest, blocked, steering, urgent, risk)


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
            and math.isnan(leader.gate)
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
        if (
            on_it
            and math.isnan(leader.gate)
            and not _can_stop(config, scene.traffic, leader, profile)
        ):
            return False
    return True


@kernel
def _sample(
    config: PlannerConfig, scene: Scene, way: Way, profile: DoubleS, dt: float, samples: Array
) -> None:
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
        samples[0, k], samples[1, k], samples[2, k], before = (
            x + _overrun(scene, speed),
            speed,
            y,
            x,
        )


@kernel
def _keeps_margin(
    config: PlannerConfig, traffic: Traffic, leader: Leader, dt: float, samples: Array
) -> tuple[bool, bool]:
    """Whether the car keeps its margin to a leader, and whether it ends up behind it."""
    body = traffic.bodies[leader.body]
    overlap = gap = -1.0
    aside = body.margin / (2 if leader.passed and body.standing and not body.vulnerable else 1)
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
def _keeps_reserve(
    config: PlannerConfig, scene: Scene, leader: Leader, dt: float, samples: Array
) -> bool:
    """For as long as the car is behind it, or may yet have to turn back behind it."""
    body = scene.traffic.bodies[leader.body]
    for k in range(1, SAMPLES if leader.least_reserve > -math.inf else 0):
        x, y, its_speed = predicted(scene.traffic, leader.body, k * dt)
        if abs(y - samples[2, k]) > body.reach_y / (2 if leader.passed else 1):
            break
        gap = x - body.reach_x - float(samples[0, k])
        if reserve(config, scene, gap, float(samples[1, k]), its_speed) < leader.least_reserve:
            return False
    return True


@kernel
def _cutting_fine(
    config: PlannerConfig, traffic: Traffic, leader: Leader, dt: float, samples: Array
) -> float:
    """0..1: how much of its room the car gives up, as it steers round a moving leader."""
    body, worst = traffic.bodies[leader.body], 0.0
    if not leader.passed or body.standing or leader.gap < 0:
        return worst
    widest = abs(traffic.y[leader.body, -1] - samples[2, -1]) - config.side_margin
    reach = min(body.reach_y + LEAST_ROOM_MOVING * config.side_margin, max(widest, body.reach_y))
    for k in range(1, SAMPLES):
        x, y, its_speed = predicted(traffic, leader.body, k * dt)
        gap, overlap = x - body.reach_x - samples[0, k], reach - abs(y - samples[2, k])
        if gap < -body.reach_x:
            break
        if overlap > 0:
            wanted = (
                PASSING_TIME * max(samples[1, k] - its_speed, 0.0) + PASSING_GAP * samples[1, k]
            )
            wanted *= min((1 + overlap / body.reach_y) / 2, 1.0)
            depth = min(2 * overlap / config.side_margin, 1.0)
            worst = max(worst, depth * clip(1 - gap / (wanted + 1e-9), 0.0, 1.0))
    return worst


@kernel
def _overrun(scene: Scene, speed: float) -> float:
    """How far past its plan a car with late brakes is, once it has slowed to `speed`."""
    slowed = max(scene.start.speed - speed, 0.0)
    return scene.lag * (slowed + min(slowed, LAST_OF_A_STOP))


@kernel
def _can_stop(config: PlannerConfig, traffic: Traffic, leader: Leader, profile: DoubleS) -> bool:
    """After the horizon, as verification will ask."""
    x, speed, _ = reached(profile, horizon(config))
    its_x, _, its_speed = predicted(traffic, leader.body, horizon(config))
    braking, gap = config.emergency_deceleration, its_x - traffic.bodies[leader.body].reach_x - x
    needed = speed * (braking / config.emergency_jerk + config.actuator_delay)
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
    slowing = slowing_distance(config, speed, its_speed, its_speed)
    return its_x - body.reach_x - x - _overrun(scene, speed) >= wanted + doubt * slowing
