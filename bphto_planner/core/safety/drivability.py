"""Whether a motion stays on the road and within the vehicle's limits, whatever it may hit."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.body import axle_offset
from bphto_planner.core.road.centerline import project
from bphto_planner.core.road.frenet import distance_at_s
from bphto_planner.core.road.lane_edges import (
    STEERING_ROOM,
    corridor_at,
    has_map_edges,
    past_the_edge,
)
from bphto_planner.core.road.lanes import overhang
from bphto_planner.core.types.motion import FrenetMotion, WorldMotion
from bphto_planner.core.types.scene import Scene

# Car lengths. A car that starts off the road may go this much further out as it turns back in: its
# tail swings, or its nose goes on until the yaw has followed the steering.
TURN_BACK_ALLOWANCE = 0.065
# Times the largest corner swing. Nearer to the road's edge, the corners are placed exactly.
CORNER_SWING_SAFETY_FACTOR = 2.0
LIMIT_TOLERANCE_FACTOR = 1.01  # Allows for the solver's tolerance, where a curve rides a limit.


@kernel
def stays_on_road(
    config: PlannerConfig,
    scene: Scene,
    motion: FrenetMotion,
    world: WorldMotion,
    initial_overhang: float,
) -> bool:
    """Return whether the footprint goes no further past the road's edge than it starts.

    A car that starts past the edge is allowed a little more, to turn back.
    """
    lanes = scene.lanes
    allowed = initial_overhang
    if initial_overhang > 0:
        allowed += TURN_BACK_ALLOWANCE * config.length

    # The Frenet frame alone clears most motions.
    near_edge = has_map_edges(scene)
    max_error = CORNER_SWING_SAFETY_FACTOR * max(lanes.corner_swing)
    for k in range(len(motion.d)):
        near_edge |= overhang(config, lanes, motion.d[k], motion.heading[k]) + max_error > allowed
    if near_edge:
        for k in range(len(motion.d)):
            if overhang_at(config, scene, motion, world, k) > allowed:
                return False
    return True


@kernel
def overhang_at(
    config: PlannerConfig, scene: Scene, motion: FrenetMotion, world: WorldMotion, k: int
) -> float:
    """Return the metres by which the footprint is past the road's edge at step `k`.

    It is negative on the road. Near the edge of a bend, the corners are placed in the world frame.
    """
    if has_map_edges(scene):
        return _overhang_past_map_edges(config, scene, motion, world, k)
    lanes = scene.lanes
    estimate = overhang(config, lanes, motion.d[k], motion.heading[k])
    max_error = CORNER_SWING_SAFETY_FACTOR * max(lanes.corner_swing)
    if max_error == 0 or estimate + max_error < 0:
        return estimate

    cos, sin = math.cos(world.heading[k]), math.sin(world.heading[k])
    distance = distance_at_s(scene.frame, motion.s[k])
    worst = -math.inf
    for forward in (-config.length / 2, -axle_offset(config), config.length / 2):
        for left in (-config.width / 2, config.width / 2):
            x = world.x[k] + forward * cos - left * sin
            y = world.y[k] + forward * sin + left * cos
            corner_d = project(scene.frame.centerline, x, y, distance + forward)[1]
            # `overhang` is for a whole car about that offset, and a corner has no width.
            worst = max(worst, overhang(config, lanes, corner_d, 0.0) - config.width / 2)
    return worst


@kernel
def _overhang_past_map_edges(
    config: PlannerConfig, scene: Scene, motion: FrenetMotion, world: WorldMotion, k: int
) -> float:
    """Return the overhang where the road's edges vary.

    Unless the ego car is well inside the corridor, its corners are placed in the world frame, and
    each flank at its middle and at the axle.
    """
    d_min, d_max = corridor_at(config, scene, 0, len(scene.lanes.centres) - 1, motion.s[k])
    bumper_swing = abs(motion.heading[k]) * config.length / 2
    estimate = max(d_min - motion.d[k], motion.d[k] - d_max) + bumper_swing
    if estimate < -2 * STEERING_ROOM * config.width:
        return float(estimate)

    cos, sin = math.cos(world.heading[k]), math.sin(world.heading[k])
    distance = distance_at_s(scene.frame, motion.s[k])
    worst = -math.inf
    for forward in (-config.length / 2, -axle_offset(config), 0.0, config.length / 2):
        for left in (-config.width / 2, config.width / 2):
            x = world.x[k] + forward * cos - left * sin
            y = world.y[k] + forward * sin + left * cos
            point_distance, point_d = project(scene.frame.centerline, x, y, distance + forward)
            worst = max(worst, past_the_edge(scene, point_distance, point_d))
    return worst


@kernel
def within_limits(config: PlannerConfig, world: WorldMotion) -> bool:
    """Return whether a motion keeps every limit of the vehicle, in the world frame.

    The limits on speed and acceleration are relaxed for a start that is beyond them.
    """
    initial_acceleration = max(world.acceleration[0], 0.0)
    unavoidable_speed = world.speed[0] + initial_acceleration**2 / config.max_jerk
    max_speed = max(config.max_speed, unavoidable_speed) * LIMIT_TOLERANCE_FACTOR
    max_acceleration = max(config.max_acceleration, initial_acceleration) * LIMIT_TOLERANCE_FACTOR
    max_grip = config.emergency_deceleration * LIMIT_TOLERANCE_FACTOR
    max_jerk = config.emergency_jerk * LIMIT_TOLERANCE_FACTOR
    for k in range(1, len(world.x)):
        speed = float(world.speed[k])
        acceleration = float(world.acceleration[k])
        curvature = abs(float(world.curvature[k]))
        jerk = (acceleration - world.acceleration[k - 1]) / config.period
        if not (  # in this form, NaN fails too
            0 <= speed <= max_speed
            and -max_grip <= acceleration <= max_acceleration
            and (abs(jerk) <= max_jerk or speed == 0)
            and curvature <= config.max_curvature + 1e-9
            and speed**2 * curvature <= max_grip
        ):
            return False
    return True
