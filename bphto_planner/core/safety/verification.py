"""The check that every trajectory passes before it is published. It trusts no earlier stage."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.goal import Check, new_checks
from bphto_planner.core.records.motion import Motion, motion_of
from bphto_planner.core.records.plan import Verdict
from bphto_planner.core.records.scene import Lanes, Scene
from bphto_planner.core.road.frame import to_world
from bphto_planner.core.road.lanes import overhang
from bphto_planner.core.safety.contacts import (
    blame,
    can_stop_behind,
    enters_closure,
    first_contact,
    headway,
    swing,
)

TAIL_SWING = 0.065
"""Car lengths further out that a car which starts off the road may go, to turn back on."""
LEAVING = 0.2
"""Radians outwards past which turning back brings the nose in faster than the tail goes out."""
SLACK = 1.01
"""Allows for the solver's tolerance, in a limit that a curve rides."""


@array_kernel
def verify(config: PlannerConfig, scene: Scene, motions: Array) -> tuple[list[Check], Array]:
    """The check on each of `(n, 6, steps + 1)` motions, and the same motions in the world frame."""
    checks, worlds = new_checks(len(motions)), np.empty(motions.shape)
    for j in range(len(motions)):
        check, motion, world = checks[j], motion_of(motions[j]), motion_of(worlds[j])
        to_world(scene.frame, motion, world)
        verdict = _among_bodies(config, scene, motion, check)
        if verdict == Verdict.ACCEPTED or verdict == Verdict.STRUCK:
            if not _stays_on_road(config, scene.lanes, motion):
                verdict = Verdict.OFF_ROAD
            elif not _within_limits(config, world):
                verdict = Verdict.LIMITS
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
    """Also sets the check's culprit and headway."""
    traffic, verdict, (right, left) = scene.traffic, Verdict.ACCEPTED, extent(motion.y)
    check.culprit, check.headway, extra = -1, math.inf, swing(config)
    for i in range(len(traffic.bodies)):
        body, fault = traffic.bodies[i], Verdict.ACCEPTED
        if body.right - body.reach_y - extra > left or body.left + body.reach_y + extra < right:
            continue
        k = -1 if body.closure else first_contact(config, traffic, i, motion)
        if k >= 0:
            fault = blame(config, traffic, i, k, motion)
            if fault != Verdict.COLLISION:
                if verdict == Verdict.ACCEPTED:
                    verdict, check.culprit = fault, i
                continue
        elif body.closure and enters_closure(config, traffic, i, motion):
            fault = Verdict.CLOSURE
        elif not can_stop_behind(config, traffic, i, motion):
            fault = Verdict.NO_ROOM_TO_STOP
        if fault != Verdict.ACCEPTED:
            check.culprit = i
            return fault
        check.headway = min(check.headway, headway(traffic, i, motion))
    return verdict


@kernel
def _stays_on_road(config: PlannerConfig, lanes: Lanes, motion: Motion) -> bool:
    y, heading = float(motion.y[0]), float(motion.heading[0])
    allowed = max(overhang(config, lanes, y, heading), 0.0)
    outwards = heading if 2 * y > lanes.centres[0] + lanes.centres[-1] else -heading
    if allowed > 0 and outwards < LEAVING:
        allowed += TAIL_SWING * config.length
    off = False
    for k in range(len(motion.y)):
        off |= overhang(config, lanes, motion.y[k], motion.heading[k]) > allowed
    return not off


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
