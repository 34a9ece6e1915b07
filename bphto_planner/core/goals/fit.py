"""Whether a speed profile keeps clear of the leaders, with something in hand."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.double_s import DoubleS, reached
from bphto_planner.core.goals.leaders import SAMPLES, Leader, Way, Workspace, horizon
from bphto_planner.core.goals.manners import slowing_distance
from bphto_planner.core.goals.margins import cutting_fine, heeds_gate, keeps_margin, keeps_reserve
from bphto_planner.core.goals.occupancy import blocks_all
from bphto_planner.core.goals.samples import overrun, sample_leader, sample_way
from bphto_planner.core.records.scene import Scene, Traffic, predicted

CLEAR = 0.65
"""The share of a lane change after which the car is out of the lane that it left."""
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
    sample_way(config, scene, way, profile, dt, work.samples)
    for leader in work.leaders[: way.leaders]:
        if leader.skipped:
            continue
        body, leader.cleared = traffic.bodies[leader.body], False
        sample_leader(traffic, leader.body, dt, work.samples)
        if not math.isnan(leader.gate):
            heeded, room = heeds_gate(config, body, leader.gate, work.samples)
            if not room:
                prudent, roomy = prudent and heeded, False
                slowest = min(slowest, max(leader.gate, work.samples[-1].its_speed))
            continue
        clear, follows = keeps_margin(config, body, leader, work.samples)
        if follows and not (leader.passed and profile.final_speed >= way.crawl / 2):
            clear = clear and _can_stop(config, traffic, leader, profile)
            ending = way.merging and body.closure and not blocks_all(scene, leader.body)
            leaving = ending or (turns and not leader.passed)
            room = _has_room(config, scene, way, leader, profile, far, 0.0 if leaving else 1.0)
        else:
            room = not turns or _can_wait(config, scene, way, leader, profile)
        kept = turns or keeps_reserve(config, scene, leader, work.samples)
        fine = cutting_fine(config, body, leader, work.samples)
        if leader.optional:
            clear, room = True, room and clear
        risk, kept = max(risk, fine), kept and fine < TOLERATED
        if clear and kept and room and fine == 0:
            leader.cleared = follows
        else:
            last = predicted(traffic, leader.body, far)[2]
            safe, prudent, roomy = safe and clear, prudent and kept, False
            slowest = min(slowest, last, float(traffic.speed[leader.body, 0]))
            steering &= leader.passed
            urgent |= leader.urgent and not clear
            blocked |= body.standing and not leader.passed
    return Fit(safe, prudent, roomy, slowest, blocked, steering, urgent, risk)


@kernel
def _can_wait(
    config: PlannerConfig, scene: Scene, way: Way, leader: Leader, profile: DoubleS
) -> bool:
    """Whether there is room behind a leader until the onward move takes the car round it."""
    body, beside = (
        scene.traffic.bodies[leader.body],
        scene.traffic.y[leader.body, -1] - way.shift.goal,
    )
    if abs(beside) >= body.reach_y or leader.gap <= 0:
        return True
    if body.standing:
        spare = leader.gap - reached(profile, min(way.onward_time, SURE))[0]
        return spare >= min(way.stop_gap, leader.gap) - 1e-6
    doubt = clip((way.onward_time - SURE) / (UNSURE - SURE), 0.0, 1.0)
    t = min(way.onward_time + 1, max(horizon(config), profile.duration))
    return _has_room(config, scene, way, leader, profile, t, doubt)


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
        wanted = way.end_gap if blocks_all(scene, leader.body) else way.stop_gap
    wanted = min(wanted, max(leader.gap, 0.0) + min(REGAINING, max(its_speed, 0.0)) * t)
    slowing = slowing_distance(config, speed, its_speed, its_speed)
    return its_x - body.reach_x - x - overrun(scene, speed) >= wanted + doubt * slowing
