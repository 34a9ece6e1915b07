"""The check that every trajectory passes before it is published. It trusts no earlier stage."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, array_kernel, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.goal import Check, new_checks
from bphto_planner.core.records.motion import Motion, motion_of
from bphto_planner.core.records.plan import Verdict
from bphto_planner.core.records.scene import Scene
from bphto_planner.core.road.centerline import project
from bphto_planner.core.road.drawn import STEERING_ROOM, corridor_at, is_drawn, past_the_edge
from bphto_planner.core.road.frame import distance_at, to_world
from bphto_planner.core.road.lanes import overhang
from bphto_planner.core.safety.contacts import (
    blame,
    can_stop_behind,
    closing_speed,
    crowding,
    enters_closure,
    first_contact,
    headway,
    responds_to,
    swing,
)

TAIL_SWING = 0.065
"""Car lengths further out that a car which starts off the road may go, to turn back on."""
LEAVING = 0.2
"""Radians outwards past which turning back brings the nose in faster than the tail goes out."""
SLACK = 1.01
"""Allows for the solver's tolerance, in a limit that a curve rides."""


@array_kernel
def verify(
    config: PlannerConfig, scene: Scene, motions: Array, drawn: Flags
) -> tuple[list[Check], Array]:
    """The check on each of `(n, 6, steps + 1)` motions, and the same motions in the world frame.

    Those that are only `drawn` are refused unseen.
    """
    checks, worlds = new_checks(len(motions)), np.empty(motions.shape)
    crowded_by = crowding(config, scene)
    for j in range(len(motions)):
        check, motion, world = checks[j], motion_of(motions[j]), motion_of(worlds[j])
        to_world(scene.frame, motion, world)
        check.crowding = crowded_by
        if drawn[j]:
            check.verdict, check.culprit = Verdict.NO_GAP.value, -1
            continue
        verdict = _among_bodies(config, scene, motion, check)
        check.overhang = max(_overhang(config, scene, motion, world, 0), 0.0)
        on_road = _stays_on_road(config, scene, motion, world, check.overhang)
        check.drivable = on_road and _within_limits(config, world)
        if not check.drivable and (verdict == Verdict.ACCEPTED or verdict == Verdict.STRUCK):
            verdict = Verdict.LIMITS if on_road else Verdict.OFF_ROAD
        check.verdict = verdict.value
        for k in range(1, len(world.x)):
            change = abs(world.acceleration[k] - world.acceleration[k - 1])
            sideways = world.speed[k] ** 2 * abs(world.curvature[k])
            check.braking = max(check.braking, -world.acceleration[k])
            check.jerk = max(check.jerk, change / config.period)
            check.lateral_acceleration = max(check.lateral_acceleration, sideways)
    return checks, worlds


@kernel
def _among_bodies(config: PlannerConfig, scene: Scene, motion: Motion, check: Check) -> Verdict:
    """Also sets the check's culprit, headway and impact."""
    traffic, verdict, (right, left) = scene.traffic, Verdict.ACCEPTED, extent(motion.y)
    check.culprit, check.headway, check.impact_time, extra = -1, math.inf, math.inf, swing(config)
    for i in range(len(traffic.bodies)):
        body, fault = traffic.bodies[i], Verdict.CLOSURE
        if body.right - body.reach_y - extra > left or body.left + body.reach_y + extra < right:
            continue
        if body.closure:
            k = enters_closure(config, traffic, i, motion)
        else:
            k = first_contact(config, scene.frame, traffic, i, motion)
            fault = blame(config, traffic, i, k, motion) if k >= 0 else fault
        if k < 0:
            check.headway = min(check.headway, headway(traffic, i, motion))
            if can_stop_behind(config, scene, i, motion) and responds_to(
                config, traffic, i, motion
            ):
                continue
            fault = Verdict.NO_ROOM_TO_STOP
        elif fault != Verdict.ACCEPTED:
            check.contacts += not _is_touched_already(config, scene, i, motion)
            if k * config.period < check.impact_time:
                check.impact = closing_speed(traffic, i, k, motion)
                check.impact_time = k * config.period
        ours = fault != Verdict.ACCEPTED and fault != Verdict.STRUCK
        if verdict == Verdict.ACCEPTED or (verdict == Verdict.STRUCK and ours):
            verdict, check.culprit = fault, i
    return verdict


@kernel
def _is_touched_already(config: PlannerConfig, scene: Scene, i: int, motion: Motion) -> bool:
    """Whether the motion also touches the first prediction of the same obstacle."""
    first = scene.traffic.bodies[i].track
    return 0 <= first < i and first_contact(config, scene.frame, scene.traffic, first, motion) >= 0


@kernel
def _stays_on_road(
    config: PlannerConfig, scene: Scene, motion: Motion, world: Motion, allowed: float
) -> bool:
    lanes, y, heading = scene.lanes, float(motion.y[0]), float(motion.heading[0])
    outwards = heading if 2 * y > lanes.centres[0] + lanes.centres[-1] else -heading
    if allowed > 0 and outwards < LEAVING:
        allowed += TAIL_SWING * config.length
    near, slack = is_drawn(scene), 2 * max(lanes.swing)
    for k in range(len(motion.y)):
        near |= overhang(config, lanes, motion.y[k], motion.heading[k]) + slack > allowed
    for k in range(len(motion.y) if near else 0):
        if _overhang(config, scene, motion, world, k) > allowed:
            return False
    return True


@kernel
def _overhang(config: PlannerConfig, scene: Scene, motion: Motion, world: Motion, k: int) -> float:
    """Near the edge of a bend, from the corners' places in the world."""
    lanes, line = scene.lanes, scene.frame.centerline
    past, swung = overhang(config, lanes, motion.y[k], motion.heading[k]), max(lanes.swing)
    if is_drawn(scene):
        return _drawn_overhang(config, scene, motion, world, k)
    if swung == 0 or past + 2 * swung < 0:
        return past
    cos, sin = math.cos(world.heading[k]), math.sin(world.heading[k])
    past, s = overhang(config, lanes, motion.y[k], 0.0), distance_at(scene.frame, motion.x[k])
    for ahead in (-config.length / 2, config.length / 2):
        for aside in (-config.width / 2, config.width / 2):
            x, y = world.x[k] + ahead * cos - aside * sin, world.y[k] + ahead * sin + aside * cos
            offset = project(line, x, y, s + ahead)[1]
            past = max(past, overhang(config, lanes, offset, 0.0) - config.width / 2)
    return past


@kernel
def _drawn_overhang(
    config: PlannerConfig, scene: Scene, motion: Motion, world: Motion, k: int
) -> float:
    """From the corners, and the middle of each flank, where the lanes leave any doubt."""
    right, left = corridor_at(config, scene, 0, len(scene.lanes.centres) - 1, motion.x[k])
    past = max(right - motion.y[k], motion.y[k] - left) + abs(motion.heading[k]) * config.length / 2
    if past < -2 * STEERING_ROOM * config.width:
        return float(past)
    cos, sin = math.cos(world.heading[k]), math.sin(world.heading[k])
    past, s = -math.inf, distance_at(scene.frame, motion.x[k])
    for ahead in (-config.length / 2, 0.0, config.length / 2):
        for aside in (-config.width / 2, config.width / 2):
            x, y = world.x[k] + ahead * cos - aside * sin, world.y[k] + ahead * sin + aside * cos
            there, offset = project(scene.frame.centerline, x, y, s + ahead)
            past = max(past, past_the_edge(scene, there, offset))
    return past


@kernel
def _within_limits(config: PlannerConfig, world: Motion) -> bool:
    """Every limit of the vehicle, in the world frame. A limit that the start is past is eased."""
    gaining = max(world.acceleration[0], 0.0)
    top_speed = max(config.max_speed, world.speed[0] + gaining**2 / config.max_jerk) * SLACK
    for k in range(1, len(world.x)):
        speed, acceleration = float(world.speed[k]), float(world.acceleration[k])
        curvature = abs(float(world.curvature[k]))
        jerk = (acceleration - world.acceleration[k - 1]) / config.period
        if not (
            0 <= speed <= top_speed
            and -config.emergency_deceleration * SLACK <= acceleration
            and acceleration <= max(config.max_acceleration, gaining) * SLACK
            and (abs(jerk) <= config.emergency_jerk * SLACK or speed == 0)
            and curvature <= config.max_curvature + 1e-9
            and speed**2 * curvature <= config.emergency_deceleration * SLACK
        ):
            return False
    return True
