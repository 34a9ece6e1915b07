"""Whether a motion touches a body, by their footprints, and whose doing that is."""

import math

from bphto_planner.core.compute.kernel import Array, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records import scene as body_index
from bphto_planner.core.records.plan import Verdict
from bphto_planner.core.records.scene import (
    LENGTH,
    REACH_X,
    REACH_Y,
    WIDTH,
    Traffic,
)
from bphto_planner.core.road.frame import ACCELERATION, HEADING, SPEED, X, Y
from bphto_planner.core.solver.problem import (
    follows,
)

ACCEPTED, COLLISION, STRUCK = map(int, (Verdict.ACCEPTED, Verdict.COLLISION, Verdict.STRUCK))
CLEARANCE = 0.1
"""Metres by which footprints must stay apart."""
HOLDING = 0.5
"""Metres sideways within which the car holds its line."""
OVERTAKING = 2.0
"""m/s. A car that brushes past this much faster is not avoided by braking."""


@kernel
def blame(config: PlannerConfig, traffic: Traffic, i: int, k: int, motion: Array) -> int:
    """The verdict on a contact with body `i` at step `k`.

    Predictions do not react. Whoever comes from behind must yield, unless the car cuts in on it.
    """
    path, start_y = traffic.paths[i], float(motion[Y, 0])
    if follows(config, traffic, i, k, start_y):
        return ACCEPTED
    side = 1.0 if path[Y, 0] > start_y else -1.0
    holds_its_line = side * (motion[Y, k] - start_y) < HOLDING
    moves_in = side * (path[Y, k] - path[Y, 0]) < 0
    if holds_its_line and moves_in and path[X, k] < motion[X, k] + config.length / 4:
        if path[X, 0] < -traffic.bodies[i, REACH_X]:
            return ACCEPTED
        if path[X, 0] < 0:
            return STRUCK
    beside = abs(path[Y, k] - motion[Y, k]) > 0.75 * traffic.bodies[i, REACH_Y]
    overtakes = path[body_index.SPEED, k] > motion[SPEED, k] + OVERTAKING
    return STRUCK if holds_its_line and beside and overtakes else COLLISION


@kernel
def first_contact(
    config: PlannerConfig, traffic: Traffic, i: int, motion: Array, swing: float
) -> int:
    """The first step at which the footprints touch, or have passed through each other; or -1."""
    path, body = traffic.paths[i], traffic.bodies[i]
    reach_x, reach_y = float(body[REACH_X]), float(body[REACH_Y])
    before = float(path[X, 0] - motion[X, 0])
    for k in range(motion.shape[1]):
        dx = float(path[X, k] - motion[X, k])
        if abs(dx) < reach_x + swing or dx * before < 0:
            dy = float(path[Y, k] - motion[Y, k])
            if abs(dy) < reach_y + swing:
                nearest = 0.0 if dx * before < 0 else dx
                if _overlap(config, motion[HEADING, k], body, nearest, dy):
                    return k
        before = dx
    return -1


@kernel
def _overlap(config: PlannerConfig, heading: float, body: Array, dx: float, dy: float) -> bool:
    """Two rectangles overlap unless one of their four axes separates them."""
    other = float(body[body_index.HEADING])
    cos, sin = abs(math.cos(other - heading)), abs(math.sin(other - heading))
    own_length, own_width = config.length / 2 + CLEARANCE, config.width / 2 + CLEARANCE
    # The frame bends a long body; its reach across the road allows for that.
    box = abs(math.sin(other)) * body[LENGTH] + abs(math.cos(other)) * body[WIDTH]
    length, width = body[LENGTH] / 2, body[WIDTH] / 2 + body[REACH_Y] - (config.width + box) / 2
    own_cos, own_sin = math.cos(heading), math.sin(heading)
    its_cos, its_sin = math.cos(other), math.sin(other)
    return bool(
        abs(dx * own_cos + dy * own_sin) < own_length + length * cos + width * sin
        and abs(dy * own_cos - dx * own_sin) < own_width + length * sin + width * cos
        and abs(dx * its_cos + dy * its_sin) < length + own_length * cos + own_width * sin
        and abs(dy * its_cos - dx * its_sin) < width + own_length * sin + own_width * cos
    )


@kernel
def enters_closure(config: PlannerConfig, traffic: Traffic, i: int, motion: Array) -> bool:
    """A car that starts inside a closure may drive on, if it is on its way out sideways."""
    path, body, last = traffic.paths[i], traffic.bodies[i], motion.shape[1] - 1
    leaving = True
    for k in range(last + 1):
        dx, dy = float(path[X, 0] - motion[X, k]), float(path[Y, 0] - motion[Y, k])
        near = abs(dx) < body[REACH_X] + config.width and abs(dy) < body[REACH_Y] + config.length
        inside = near and _overlap(config, motion[HEADING, k], body, dx, dy)
        if inside and not leaving:
            return True
        leaving = inside
    return leaving and abs(motion[Y, last] - motion[Y, 0]) < 0.5


@kernel
def can_stop_behind(config: PlannerConfig, traffic: Traffic, i: int, motion: Array) -> bool:
    """Whether the car could stop after the horizon, were body `i` ahead to stop as hard."""
    path, body, k = traffic.paths[i], traffic.bodies[i], motion.shape[1] - 1
    gap = path[X, k] - motion[X, k] - body[REACH_X]
    aside = motion[Y, k] - path[Y, k]
    nose = aside + (gap + config.length / 2) * motion[HEADING, k]  # as it draws level
    if gap < 0 or max(abs(aside), abs(nose)) > body[REACH_Y]:
        return True
    speed, lead_speed = motion[SPEED, k], max(path[body_index.SPEED, k], 0.0)
    braking = config.emergency_deceleration
    ramp = max(braking + motion[ACCELERATION, k], 0.0) / config.emergency_jerk / 2
    return bool(speed * ramp + (speed**2 - lead_speed**2) / (2 * braking) <= gap)
