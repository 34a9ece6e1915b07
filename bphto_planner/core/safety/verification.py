"""The check that every trajectory passes before it is published. It trusts no earlier stage."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, array_kernel, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.centerline import project
from bphto_planner.core.road.frenet import distance_at_s, to_world
from bphto_planner.core.road.lane_edges import (
    STEERING_ROOM,
    corridor_at,
    has_map_edges,
    past_the_edge,
)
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
from bphto_planner.core.types.goal import Verification, new_verifications
from bphto_planner.core.types.motion import (
    FrenetMotion,
    WorldMotion,
    frenet_motion_of,
    world_motion_of,
)
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.scene import Scene

TAIL_SWING = 0.065
"""Car lengths further out that a car which starts off the road may go, to turn back on."""
LEAVING = 0.2
"""Radians outwards past which turning back brings the nose in faster than the tail goes out."""
SLACK = 1.01
"""Allows for the solver's tolerance, in a limit that a curve rides."""


@array_kernel
def verify(
    config: PlannerConfig, scene: Scene, motions: Array, drawn: Flags
) -> tuple[list[Verification], Array]:
    """The check on each of `(n, 6, steps + 1)` motions, and the same motions in the world frame.

    Those that are only `drawn` are refused unseen.
    """
    checks, worlds = new_verifications(len(motions)), np.empty(motions.shape)
    crowded_by = crowding(config, scene)
    for j in range(len(motions)):
        check, motion, world = checks[j], frenet_motion_of(motions[j]), world_motion_of(worlds[j])
        to_world(scene.frame, motion, world)
        check.too_close_to = crowded_by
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
            check.peak_deceleration = max(check.peak_deceleration, -world.acceleration[k])
            check.peak_jerk = max(check.peak_jerk, change / config.period)
            check.peak_lateral_acceleration = max(check.peak_lateral_acceleration, sideways)
    return checks, worlds


@kernel
def _among_bodies(
    config: PlannerConfig, scene: Scene, motion: FrenetMotion, check: Verification
) -> Verdict:
    """Also sets the check's culprit, headway and impact."""
    predictions, verdict, (right, left) = scene.predictions, Verdict.ACCEPTED, extent(motion.d)
    check.culprit, check.min_gap, check.impact_time, extra = -1, math.inf, math.inf, swing(config)
    for i in range(len(predictions.obstacles)):
        obstacle, fault = predictions.obstacles[i], Verdict.CLOSURE
        if (
            obstacle.d_min - obstacle.inflated_half_width - extra > left
            or obstacle.d_max + obstacle.inflated_half_width + extra < right
        ):
            continue
        if obstacle.is_closure:
            k = enters_closure(config, predictions, i, motion)
        else:
            k = first_contact(config, scene.frame, predictions, i, motion)
            fault = blame(config, predictions, i, k, motion) if k >= 0 else fault
        if k < 0:
            check.min_gap = min(check.min_gap, headway(predictions, i, motion))
            if can_stop_behind(config, scene, i, motion) and responds_to(
                config, predictions, i, motion
            ):
                continue
            fault = Verdict.NO_ROOM_TO_STOP
        elif fault != Verdict.ACCEPTED:
            check.contacts += not _is_touched_already(config, scene, i, motion)
            if k * config.period < check.impact_time:
                check.impact_speed = closing_speed(predictions, i, k, motion)
                check.impact_time = k * config.period
        ours = fault != Verdict.ACCEPTED and fault != Verdict.STRUCK
        if verdict == Verdict.ACCEPTED or (verdict == Verdict.STRUCK and ours):
            verdict, check.culprit = fault, i
    return verdict


@kernel
def _is_touched_already(config: PlannerConfig, scene: Scene, i: int, motion: FrenetMotion) -> bool:
    """Whether the motion also touches the first prediction of the same obstacle."""
    first = scene.predictions.obstacles[i].track
    return (
        0 <= first < i and first_contact(config, scene.frame, scene.predictions, first, motion) >= 0
    )


@kernel
def _stays_on_road(
    config: PlannerConfig, scene: Scene, motion: FrenetMotion, world: WorldMotion, allowed: float
) -> bool:
    lanes, y, heading = scene.lanes, float(motion.d[0]), float(motion.heading[0])
    outwards = heading if 2 * y > lanes.centres[0] + lanes.centres[-1] else -heading
    if allowed > 0 and outwards < LEAVING:
        allowed += TAIL_SWING * config.length
    near, slack = has_map_edges(scene), 2 * max(lanes.corner_swing)
    for k in range(len(motion.d)):
        near |= overhang(config, lanes, motion.d[k], motion.heading[k]) + slack > allowed
    for k in range(len(motion.d) if near else 0):
        if _overhang(config, scene, motion, world, k) > allowed:
            return False
    return True


@kernel
def _overhang(
    config: PlannerConfig, scene: Scene, motion: FrenetMotion, world: WorldMotion, k: int
) -> float:
    """Near the edge of a bend, from the corners' places in the world."""
    lanes, line = scene.lanes, scene.frame.centerline
    past, swung = overhang(config, lanes, motion.d[k], motion.heading[k]), max(lanes.corner_swing)
    if has_map_edges(scene):
        return _drawn_overhang(config, scene, motion, world, k)
    if swung == 0 or past + 2 * swung < 0:
        return past
    cos, sin = math.cos(world.heading[k]), math.sin(world.heading[k])
    past, s = overhang(config, lanes, motion.d[k], 0.0), distance_at_s(scene.frame, motion.s[k])
    for ahead in (-config.length / 2, config.length / 2):
        for aside in (-config.width / 2, config.width / 2):
            x, y = world.x[k] + ahead * cos - aside * sin, world.y[k] + ahead * sin + aside * cos
            offset = project(line, x, y, s + ahead)[1]
            past = max(past, overhang(config, lanes, offset, 0.0) - config.width / 2)
    return past


@kernel
def _drawn_overhang(
    config: PlannerConfig, scene: Scene, motion: FrenetMotion, world: WorldMotion, k: int
) -> float:
    """From the corners, and the middle of each flank, where the lanes leave any doubt."""
    right, left = corridor_at(config, scene, 0, len(scene.lanes.centres) - 1, motion.s[k])
    past = max(right - motion.d[k], motion.d[k] - left) + abs(motion.heading[k]) * config.length / 2
    if past < -2 * STEERING_ROOM * config.width:
        return float(past)
    cos, sin = math.cos(world.heading[k]), math.sin(world.heading[k])
    past, s = -math.inf, distance_at_s(scene.frame, motion.s[k])
    for ahead in (-config.length / 2, 0.0, config.length / 2):
        for aside in (-config.width / 2, config.width / 2):
            x, y = world.x[k] + ahead * cos - aside * sin, world.y[k] + ahead * sin + aside * cos
            there, offset = project(scene.frame.centerline, x, y, s + ahead)
            past = max(past, past_the_edge(scene, there, offset))
    return past


@kernel
def _within_limits(config: PlannerConfig, world: WorldMotion) -> bool:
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
