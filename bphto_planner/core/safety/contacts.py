"""Whether a motion touches a body, by their footprints, and whose doing that is."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.motion import Motion
from bphto_planner.core.records.plan import Verdict
from bphto_planner.core.records.scene import Body, Traffic
from bphto_planner.core.traffic.berth import follows

CLEARANCE = 0.1
"""Metres by which footprints must stay apart: about what a car misses its plan by."""
HOLDING = 0.27
"""Car widths sideways within which the car holds its line: half a metre."""
FLANK = 0.75
"""Past this share of the offset at which two cars just touch, they meet side to side."""
OVERTAKING = 2.0
"""m/s. A car that brushes past this much faster is not avoided by braking."""
ONCOMING_TIME = 3.0
"""Seconds after a stop for which a car that is coming this way must still not have arrived."""


@kernel
def blame(config: PlannerConfig, traffic: Traffic, i: int, k: int, motion: Motion) -> Verdict:
    """The verdict on a contact with body `i` at step `k`.

    Predictions do not react. Whoever comes from behind must yield, unless the car cuts in on it.
    """
    body, x, y, start_y = traffic.bodies[i], traffic.x[i], traffic.y[i], float(motion.y[0])
    if follows(config, traffic, i, k, start_y):
        return Verdict.ACCEPTED
    side = 1.0 if y[0] > start_y else -1.0
    holds_its_line = side * (motion.y[k] - start_y) < HOLDING * config.width
    if holds_its_line and side * (y[k] - y[0]) < 0 and x[k] < motion.x[k] + config.length / 4:
        if x[0] < -body.reach_x:
            return Verdict.ACCEPTED
        if x[0] < 0:
            return Verdict.STRUCK
    beside = abs(y[k] - motion.y[k]) > FLANK * body.reach_y
    overtakes = traffic.speed[i, k] > motion.speed[k] + OVERTAKING
    return Verdict.STRUCK if holds_its_line and beside and overtakes else Verdict.COLLISION


@kernel
def swing(config: PlannerConfig) -> float:
    """The most by which a turned car, with its clearance, reaches further than a straight one."""
    return (math.hypot(config.length, config.width) - config.width) / 2 + CLEARANCE


@kernel
def first_contact(config: PlannerConfig, traffic: Traffic, i: int, motion: Motion) -> int:
    """The first step at which the footprints touch, or have passed through each other; or -1."""
    body, x, y = traffic.bodies[i], traffic.x[i], traffic.y[i]
    reach_x, reach_y, before = body.reach_x + swing(config), body.reach_y + swing(config), x[0]
    for k in range(len(motion.x)):
        dx = x[k] - motion.x[k]
        if (abs(dx) < reach_x or dx * before < 0) and abs(y[k] - motion.y[k]) < reach_y:
            nearest = 0.0 if dx * before < 0 else dx
            if _overlap(config, motion.heading[k], body, nearest, y[k] - motion.y[k]):
                return k
        before = dx
    return -1


@kernel
def _overlap(config: PlannerConfig, heading: float, body: Body, dx: float, dy: float) -> bool:
    """Two rectangles overlap unless one of their four axes separates them."""
    own_cos, own_sin = math.cos(heading), math.sin(heading)
    its_cos, its_sin = math.cos(body.heading), math.sin(body.heading)
    cos = abs(own_cos * its_cos + own_sin * its_sin)
    sin = abs(own_cos * its_sin - own_sin * its_cos)
    own_length, own_width = config.length / 2 + CLEARANCE, config.width / 2 + CLEARANCE
    # The frame bends a long body; its reach across the road allows for that.
    box = abs(its_sin) * body.length + abs(its_cos) * body.width
    length, width = body.length / 2, body.width / 2 + body.reach_y - (config.width + box) / 2
    return bool(
        abs(dx * own_cos + dy * own_sin) < own_length + length * cos + width * sin
        and abs(dy * own_cos - dx * own_sin) < own_width + length * sin + width * cos
        and abs(dx * its_cos + dy * its_sin) < length + own_length * cos + own_width * sin
        and abs(dy * its_cos - dx * its_sin) < width + own_length * sin + own_width * cos
    )


@kernel
def enters_closure(config: PlannerConfig, traffic: Traffic, i: int, motion: Motion) -> bool:
    """A car that starts inside a closure may drive on, if it is on its way out sideways."""
    body, leaving, extra = traffic.bodies[i], True, swing(config)
    for k in range(len(motion.x)):
        dx, dy = traffic.x[i, 0] - motion.x[k], traffic.y[i, 0] - motion.y[k]
        near = abs(dx) < body.reach_x + extra and abs(dy) < body.reach_y + extra
        inside = near and _overlap(config, motion.heading[k], body, dx, dy)
        if inside and not leaving:
            return True
        leaving = inside
    return bool(leaving and abs(motion.y[-1] - motion.y[0]) < HOLDING * config.width)


@kernel
def can_stop_behind(config: PlannerConfig, traffic: Traffic, i: int, motion: Motion) -> bool:
    """Whether the car could stop after the horizon, were body `i` ahead to stop as hard."""
    body, k = traffic.bodies[i], len(motion.x) - 1
    gap, aside = traffic.x[i, k] - motion.x[k] - body.reach_x, motion.y[k] - traffic.y[i, k]
    nose = aside + (gap + config.length / 2) * motion.heading[k]  # as it draws level
    if gap < 0 or max(abs(aside), abs(nose)) > body.reach_y:
        return True
    speed, lead_speed, braking = motion.speed[k], traffic.speed[i, k], config.emergency_deceleration
    ramp = max(braking + motion.acceleration[k], 0.0) / config.emergency_jerk / 2
    needed = speed * ramp + (speed**2 - max(lead_speed, 0.0) ** 2) / (2 * braking)
    return bool(needed + max(-lead_speed, 0.0) * (speed / braking + ONCOMING_TIME) <= gap)


@kernel
def headway(traffic: Traffic, i: int, motion: Motion) -> float:
    """The least gap to body `i`, while it is ahead and in line."""
    body, least = traffic.bodies[i], math.inf
    for k in range(len(motion.x) if traffic.x[i, 0] > 0 else 0):
        if abs(traffic.y[i, k] - motion.y[k]) < body.reach_y and traffic.x[i, k] > motion.x[k]:
            least = min(least, traffic.x[i, k] - motion.x[k] - body.reach_x)
    return least
