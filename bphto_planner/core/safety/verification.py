"""The check that every trajectory passes before it is published. It trusts no earlier stage."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, Flags, array_kernel, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.motion_models import OTHERS_RESPONSE_TIME, STATIONARY_SPEED
from bphto_planner.core.road.body import axle_offset, set_slips
from bphto_planner.core.road.frenet import to_world
from bphto_planner.core.road.lane_edges import driving_line_at
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.safety.contacts import (
    blame,
    broad_phase_margin,
    closing_speed,
    first_contact,
    first_step_in_closure,
)
from bphto_planner.core.safety.drivability import overhang_at, stays_on_road, within_limits
from bphto_planner.core.safety.measurements import min_gap_ahead, record_peaks, too_close_obstacle
from bphto_planner.core.safety.stopping import can_stop_behind, responds_properly
from bphto_planner.core.types.goal import Verification, new_verifications
from bphto_planner.core.types.motion import (
    FrenetMotion,
    WorldMotion,
    frenet_motion_of,
    world_motion_of,
)
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.scene import Scene


@array_kernel
def verify(
    config: PlannerConfig, scene: Scene, motions: Array, skipped: Flags
) -> tuple[list[Verification], Array]:
    """Return a check of each of `(n, 6, steps + 1)` motions, and the motions in the world frame.

    Those that the optimiser `skipped` are rejected without a check.
    """
    checks = new_verifications(len(motions))
    worlds = np.empty(motions.shape)
    too_close_to = too_close_obstacle(config, scene)
    yaws = np.empty((3, motions.shape[2]))
    for j in range(len(motions)):
        motion = frenet_motion_of(motions[j])
        world = world_motion_of(worlds[j])
        to_world(scene.frame, motion, world)
        check = checks[j]
        check.too_close_to = too_close_to
        check.culprit = -1
        if skipped[j]:
            check.verdict = Verdict.NO_GAP.value
            continue

        # The same motions with the body's yaw as their heading, which is how the footprint lies.
        _set_yaws(config, scene, motion, world, yaws)
        body = FrenetMotion(motion.s, motion.d, yaws[0], *motion[3:])
        body_in_world = WorldMotion(world.x, world.y, yaws[1], *world[3:])
        body_for_closures = FrenetMotion(motion.s, motion.d, yaws[2], *motion[3:])
        verdict = _check_obstacles(config, scene, body, body_for_closures, check)
        check.overhang = max(overhang_at(config, scene, body, body_in_world, 0), 0.0)
        on_road = stays_on_road(config, scene, body, body_in_world, check.overhang)
        check.drivable = on_road and within_limits(config, world)
        if not check.drivable and not _is_ego_fault(verdict):
            verdict = Verdict.LIMITS if on_road else Verdict.OFF_ROAD
        check.verdict = verdict.value
        check.stands_in_time = _stands_in_time(config, motion, check.impact_time)
        record_peaks(config, world, check)
    return checks, worlds


@kernel
def _set_yaws(
    config: PlannerConfig, scene: Scene, motion: FrenetMotion, world: WorldMotion, yaws: Array
) -> None:
    """Write the body's yaw at each step: relative to the road, in the world, and for closures.

    The last leaves out the slip of the road's own bends, by which closures are widened already.
    """
    road_slip = axle_offset(config) * scene.frame.curvature
    set_slips(config, scene.slip, world.heading, world.speed, yaws[0])
    set_slips(config, scene.slip - road_slip, motion.heading, motion.speed, yaws[2])
    for k in range(yaws.shape[1]):
        slip = yaws[0, k]
        yaws[0, k] = motion.heading[k] - slip
        yaws[1, k] = world.heading[k] - slip
        yaws[2, k] = motion.heading[k] - yaws[2, k]


@kernel
def _check_obstacles(
    config: PlannerConfig,
    scene: Scene,
    motion: FrenetMotion,
    for_closures: FrenetMotion,
    check: Verification,
) -> Verdict:
    """Return the verdict against all obstacles, and set the check's culprit, gap and impact.

    The verdict is the first that is the ego car's fault, or else the first STRUCK.
    """
    predictions = scene.predictions
    d_min, d_max = extent(motion.d)
    margin = broad_phase_margin(config)
    check.min_gap = math.inf
    check.impact_time = math.inf
    verdict = Verdict.ACCEPTED
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        stays_left = obstacle.d_min - obstacle.inflated_half_width - margin > d_max
        stays_right = obstacle.d_max + obstacle.inflated_half_width + margin < d_min
        if stays_left or stays_right:
            continue
        if obstacle.is_closure:
            k = first_step_in_closure(config, predictions, i, for_closures)
        else:
            k = first_contact(config, scene.frame, predictions, i, motion)

        if k < 0:
            check.min_gap = min(check.min_gap, min_gap_ahead(predictions, i, motion))
            can_stop = can_stop_behind(config, scene, i, motion)
            if can_stop and responds_properly(config, predictions, i, motion):
                continue
            finding = Verdict.NO_ROOM_TO_STOP
        elif obstacle.is_closure:
            finding = Verdict.CLOSURE
        else:
            line = driving_line_at(scene, lane_at(scene.lanes, scene.ego.d), motion.s[k])
            finding = blame(config, predictions, i, k, motion, line)

        if k >= 0 and finding != Verdict.ACCEPTED:
            _record_contact(config, scene, i, k, motion, check)
        if verdict == Verdict.ACCEPTED or (verdict == Verdict.STRUCK and _is_ego_fault(finding)):
            verdict = finding
            check.culprit = i
    return verdict


@kernel
def _stands_in_time(config: PlannerConfig, motion: FrenetMotion, impact_time: float) -> bool:
    """Whoever comes at a car that stands has the time to see it, and to stop or to steer."""
    if impact_time == math.inf:
        return False
    k = int((impact_time - OTHERS_RESPONSE_TIME) / config.period)
    return bool(k >= 0 and extent(motion.speed[k:])[1] < STATIONARY_SPEED)


@kernel
def _is_ego_fault(verdict: Verdict) -> bool:
    return verdict != Verdict.ACCEPTED and verdict != Verdict.STRUCK


@kernel
def _record_contact(
    config: PlannerConfig, scene: Scene, i: int, k: int, motion: FrenetMotion, check: Verification
) -> None:
    """Count a contact with obstacle `i` at step `k`, and keep its impact if it is the earliest.

    A further prediction of an obstacle is not counted if the motion also touches its first one.
    """
    predictions = scene.predictions
    first = predictions.obstacles[i].track
    if 0 <= first < i:
        is_new = first_contact(config, scene.frame, predictions, first, motion) < 0
    else:
        is_new = True
    if is_new:
        check.contacts += 1
    t = k * config.period
    if t < check.impact_time:
        check.impact_time = t
        check.stands_at_impact = bool(motion.speed[k] < STATIONARY_SPEED)
        check.impact_speed = closing_speed(predictions, i, k, motion)
