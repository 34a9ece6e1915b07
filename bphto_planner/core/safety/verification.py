"""The check that every trajectory passes before it is published. It trusts no earlier stage."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import (
    Array,
    Flags,
    Indices,
    array_kernel,
    copy_rows,
    extent,
    kernel,
)
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records import scene as body_index
from bphto_planner.core.records.plan import Verdict
from bphto_planner.core.records.scene import (
    CENTRE,
    NO_TRACK,
    REACH_X,
    REACH_Y,
    TRACK,
    Scene,
    overhang,
)
from bphto_planner.core.road.frame import ACCELERATION, CURVATURE, HEADING, SPEED, X, Y, to_world
from bphto_planner.core.safety.contacts import (
    CLEARANCE,
    blame,
    can_stop_behind,
    enters_closure,
    first_contact,
)
from bphto_planner.core.sampling.goals import Goals
from bphto_planner.core.solver.problem import (
    TOKEN_ITERATIONS,
    Solution,
    read_motion,
    semi_axes,
)

ACCEPTED, LIMITS, OFF_ROAD, CLOSURE, COLLISION, NO_ROOM_TO_STOP, NO_GAP, STRUCK = map(int, Verdict)
TAIL_SWING = 0.3
"""Metres further out that a car which starts off the road may go."""
SLACK = 1.01
"""Allows for rounding, in a limit that a profile meets exactly."""


class Checked(NamedTuple):
    """One row per candidate."""

    motions: Array
    world_motions: Array
    optimised: Flags
    """Whether the motion is the solver's curve, and not the sampled profile."""
    verdicts: Indices
    culprits: Indices
    """The body behind a rejection; for an accepted motion, one that may run into it; or -1."""
    strains: Array
    """`(n, 5)`: what `_strains` returns."""


@array_kernel
def verify_all(config: PlannerConfig, scene: Scene, goals: Goals, solution: Solution) -> Checked:
    """Verify each candidate's curve. Where there is none, or it fails, verify its profile."""
    count = len(goals.lanes)
    checked = Checked(
        np.empty(goals.profiles.shape),
        np.empty(goals.profiles.shape),
        np.zeros(count, np.bool_),
        np.full(count, NO_GAP),
        np.full(count, -1),
        np.zeros((count, 5)),
    )
    for j in range(count):
        motion, world = checked.motions[j], checked.world_motions[j]
        verdict, culprit = NO_GAP, -1
        iterations, converged = solution.iterations[j], solution.residual[j] < config.tolerance
        if iterations > 0 and (converged or iterations <= TOKEN_ITERATIONS):
            read_motion(solution.curves[j], motion)
            to_world(scene.frame, motion, world)
            verdict, culprit = verify(config, scene, motion, world)
            checked.optimised[j] = verdict == ACCEPTED
        if not checked.optimised[j]:
            copy_rows(goals.profiles[j], motion)
            to_world(scene.frame, motion, world)
            if not goals.no_gap[j]:
                verdict, culprit = verify(config, scene, motion, world)
        checked.verdicts[j], checked.culprits[j] = verdict, culprit
        if not goals.no_gap[j]:
            for column, strain in enumerate(_strains(config, scene, world)):
                checked.strains[j, column] = strain
    return checked


@kernel
def _strains(config: PlannerConfig, scene: Scene, world: Array) -> tuple[float, ...]:
    """Peak braking, jerk and swerve; the start's overhang; a body whose margin it is in, or -1."""
    braking = jerk = swerve = 0.0
    for k in range(1, world.shape[1]):
        braking = max(braking, -world[ACCELERATION, k])
        jerk = max(jerk, abs(world[ACCELERATION, k] - world[ACCELERATION, k - 1]) / config.period)
        swerve = max(swerve, world[SPEED, k] ** 2 * abs(world[CURVATURE, k]))
    paths, bodies, start, crowding = scene.traffic.paths, scene.traffic.bodies, scene.start, -1.0
    for i in range(len(bodies)):
        dx, dy = paths[i, X, 0], paths[i, Y, 0] - start.y
        if abs(dy) < bodies[i, REACH_Y] + config.barrier_margin:
            gap, in_line = abs(dx) - bodies[i, REACH_X], abs(dy) < bodies[i, REACH_Y]
            inside = in_line and gap < (config.time_gap / 2 * start.speed if dx > 0 else 0.0)
            if bodies[i, TRACK] != NO_TRACK:
                along, across = semi_axes(config, bodies[i])
                inside = inside or (dx / along) ** 2 + (dy / across) ** 2 < 1
            if inside:
                crowding = float(i)
    return braking, jerk, swerve, overhang(config, scene.lanes, start.y, start.heading), crowding


@kernel
def verify(config: PlannerConfig, scene: Scene, motion: Array, world: Array) -> tuple[int, int]:
    """The verdict on one motion, given in both frames, and the body that it concerns or -1."""
    traffic, verdict, follower = scene.traffic, ACCEPTED, -1
    right, left = extent(motion[Y])
    swing = (math.hypot(config.length, config.width) - config.width) / 2 + CLEARANCE
    for i in range(len(traffic.bodies)):
        body = traffic.bodies[i]
        reach = body[REACH_Y] + swing
        if body[body_index.Y_MIN] - reach > left or body[body_index.Y_MAX] + reach < right:
            continue
        if body[TRACK] == NO_TRACK:
            if enters_closure(config, traffic, i, motion):
                return CLOSURE, i
        else:
            k = first_contact(config, traffic, i, motion, swing)
            if k >= 0:
                fault = blame(config, traffic, i, k, motion)
                if fault == COLLISION:
                    return COLLISION, i
                if verdict == ACCEPTED:
                    verdict, follower = fault, i
                continue
        if not can_stop_behind(config, traffic, i, motion):
            return NO_ROOM_TO_STOP, i
    if not _stays_on_road(config, scene, motion):
        return OFF_ROAD, -1
    if not _within_limits(config, world):
        return LIMITS, -1
    return verdict, follower


@kernel
def _stays_on_road(config: PlannerConfig, scene: Scene, motion: Array) -> bool:
    """A car that starts off the road may swing its tail a little further, to turn back on."""
    y, heading, lanes = float(motion[Y, 0]), float(motion[HEADING, 0]), scene.lanes
    allowed = max(overhang(config, scene.lanes, y, heading), 0.0)
    outwards = heading if 2 * y > lanes[0, CENTRE] + lanes[-1, CENTRE] else -heading
    if allowed > 0 and outwards < 0.2:
        allowed += TAIL_SWING
    off = False
    for k in range(motion.shape[1]):
        off |= overhang(config, scene.lanes, motion[Y, k], motion[HEADING, k]) > allowed
    return not off


@kernel
def _within_limits(config: PlannerConfig, world: Array) -> bool:
    """Every limit of the vehicle, in the world frame. A limit that the start is past is eased."""
    gaining = max(world[ACCELERATION, 0], 0.0)
    top_speed = max(config.max_speed, world[SPEED, 0] + gaining**2 / config.max_jerk) * SLACK
    for k in range(1, world.shape[1]):
        speed, acceleration = float(world[SPEED, k]), float(world[ACCELERATION, k])
        curvature = abs(float(world[CURVATURE, k]))
        jerk = (acceleration - world[ACCELERATION, k - 1]) / config.period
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
