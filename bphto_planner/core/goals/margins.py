"""What the car owes one leader, from the margin that it must keep to mere manners."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.leaders import SAMPLES, Leader, Sample, reserve
from bphto_planner.core.goals.manners import MATCHING, hanging_back, slowing_distance
from bphto_planner.core.goals.occupancy import LEAST_ROOM_MOVING
from bphto_planner.core.records.scene import Body, Scene

MARGIN, MARGIN_TIME = 0.65, 0.3
"""The gap that comfort gives way to keep: shares of the standstill gap and of the time gap."""
PASSING_TIME, PASSING_GAP = 2.0, 0.4
"""Seconds at the closing and at its own speed that the car keeps to one that it steers round, and
half as many at the last. It has then time to brake, if that one moves the same way."""


@kernel
def keeps_margin(
    config: PlannerConfig, body: Body, leader: Leader, samples: list[Sample]
) -> tuple[bool, bool]:
    """Whether the car keeps its margin to a leader, and whether it ends up behind it."""
    overlap = gap = -1.0
    halved = leader.passed and body.standing and not body.vulnerable
    reach = body.reach_y + body.margin / (2 if halved else 1)
    for k in range(SAMPLES):
        overlap_before, gap_before = overlap, gap
        overlap, gap = reach - samples[k].aside, samples[k].gap
        if overlap > 0 >= overlap_before:
            # What the car has passed by then, or is not behind even now, must yield to it.
            alongside = leader.gap < -body.reach_x / 2 and gap < 0
            on_entering = (
                gap + (gap_before - gap) * overlap / (overlap - overlap_before) if k else gap
            )
            if alongside or on_entering < -body.reach_x:
                return True, False
        if overlap > 0 and k > 0:
            usual = (
                MARGIN * config.standstill_gap + MARGIN_TIME * config.time_gap * samples[k].speed
            )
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
def keeps_reserve(
    config: PlannerConfig, scene: Scene, leader: Leader, samples: list[Sample]
) -> bool:
    """For as long as the car is behind it, or may yet have to turn back behind it."""
    reach = scene.traffic.bodies[leader.body].reach_y / (2 if leader.passed else 1)
    for k in range(1, SAMPLES if leader.least_reserve > -math.inf else 0):
        at = samples[k]
        if at.aside > reach:
            break
        if reserve(config, scene, at.gap, at.speed, at.its_speed) < leader.least_reserve:
            return False
    return True


@kernel
def cutting_fine(config: PlannerConfig, body: Body, leader: Leader, samples: list[Sample]) -> float:
    """0..1: how much of its room the car gives up, as it steers round a moving leader."""
    worst = 0.0
    if not leader.passed or leader.optional or body.standing or leader.gap < 0:
        return worst
    widest = max(samples[-1].aside - config.side_margin, body.reach_y)
    reach = min(body.reach_y + LEAST_ROOM_MOVING * config.side_margin, widest)
    for k in range(1, SAMPLES):
        at = samples[k]
        if at.gap < -body.reach_x:
            break
        if at.aside < reach:
            wanted = PASSING_TIME * max(at.speed - at.its_speed, 0.0) + PASSING_GAP * at.speed
            wanted *= min((1 + (reach - at.aside) / body.reach_y) / 2, 1.0)
            depth = min(2 * (reach - at.aside) / config.side_margin, 1.0)
            worst = max(worst, depth * clip(1 - at.gap / (wanted + 1e-9), 0.0, 1.0))
    return worst


@kernel
def heeds_gate(
    config: PlannerConfig, body: Body, limit: float, samples: list[Sample]
) -> tuple[bool, bool]:
    """Whether a profile keeps to a gate; and whether it leaves room to, if it ends short of it."""
    gap = excess = 0.0
    for k in range(SAMPLES):
        gap_before, excess_before = gap, excess
        gap, excess = samples[k].gap, samples[k].speed - max(limit, samples[k].its_speed)
        if k and gap < 0:
            share = gap / (gap - gap_before) if gap_before > 0 else 0.0
            if excess + share * (excess_before - excess) > 1e-3:
                return False, False
            if gap < -body.reach_x:
                return True, True
    speed, its_speed = samples[-1].speed, samples[-1].its_speed
    if speed < limit:
        return True, True
    behind = min(hanging_back(config, limit, its_speed), samples[0].gap + MATCHING)
    return True, gap >= behind + slowing_distance(config, speed, max(limit, its_speed), its_speed)
