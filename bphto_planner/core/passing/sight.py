"""How far down the oncoming lane the car can see, and whether that is far enough for a pass."""

import numpy as np

from bphto_planner.core.passing.manoeuvre import MEETING_CLEARANCE, Pass
from bphto_planner.core.passing.street import Street, own_line_at
from bphto_planner.core.prediction.blind_spots import HIDDEN_VEHICLE_WIDTH, MIN_OCCLUDER_LENGTH
from bphto_planner.core.prediction.footprint import footprint_poses
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.prediction.occlusion import HIDDEN_VEHICLE_SPEED
from bphto_planner.core.road.frenet import points_in_world, pose_in_world
from bphto_planner.core.types.intake import MAX_SPEED
from bphto_planner.core.types.scene import Task

SIGHT_SPACING = 5.0  # m between the places in the oncoming lane that are looked at.
SPEEDING_FACTOR = 1.2  # Times a posted limit: the speed of a hidden vehicle.
HIDDEN_TIME_MARGIN = 1.0  # s by which the car is back before a hidden vehicle could be there.
WATCHING_TIME = 4.0  # s at rest, in which what was in a short shadow has come out of it.
HIDDEN_RESPONSE_TIME = 1.5  # s that a driver takes to see a car in their lane, and to brake,
HIDDEN_BRAKING = 3.4  # m/s^2, as roads are designed for (AASHTO's stopping sight distance).


def sees_far_enough(street: Street, planned: Pass, eye_offset: float, task: Task) -> bool:
    """Whether a vehicle that is just out of sight would come too late to meet the car.

    The car looks from its nose, at `eye_offset`. Where there is never so much of a view, a car
    that has stood and looked makes do with one in which that vehicle has the room to stop.
    """
    config = street.config
    to_side = street.oncoming_line - planned.offset - (config.width + HIDDEN_VEHICLE_WIDTH) / 2
    if to_side >= MEETING_CLEARANCE:
        return True
    speed = float(street.scene.posted_speed_limits.max())
    fastest = SPEEDING_FACTOR * speed
    if speed >= MAX_SPEED:  # no limit is posted
        speed = fastest = max(HIDDEN_VEHICLE_SPEED, task.target_speed)
    its_travel = fastest * (planned.t_back + HIDDEN_TIME_MARGIN)
    if task.time_at_rest > WATCHING_TIME:
        its_travel = min(its_travel, speed * HIDDEN_RESPONSE_TIME + speed**2 / (2 * HIDDEN_BRAKING))
    needed = planned.s_back + config.length / 2 + its_travel
    return needed <= config.sensor_range and not _is_any_hidden(street, eye_offset, needed)


def _is_any_hidden(street: Street, eye_offset: float, reach: float) -> bool:
    """Whether an obstacle hides the far side of a vehicle in the oncoming lane, within `reach`."""
    scene, side = street.scene, street.oncoming.side
    s = np.append(street.config.length / 2, np.arange(reach, 0.0, -SIGHT_SPACING))
    offsets = np.full(len(s), street.oncoming_line + HIDDEN_VEHICLE_WIDTH / 2)
    offsets[0] = eye_offset
    d = own_line_at(scene, street.oncoming, s) + side * offsets
    x, y, _ = points_in_world(scene.frame, s, d)
    points = x + 1j * y
    poses = footprint_poses(scene.predictions, len(scene.predictions.poses), np.zeros(1, int))
    for row, obstacle in enumerate(street.obstacles):
        is_oncoming = scene.predictions.speed[row, 0] < -STATIONARY_SPEED
        if obstacle.is_closure or is_oncoming or obstacle.length < MIN_OCCLUDER_LENGTH:
            continue
        pose = pose_in_world(scene.frame, *poses[:, row, 0].tolist())
        own = (points - complex(pose.x, pose.y)) * np.exp(-1j * pose.heading)
        if _crosses_box(own[0], own[1:], obstacle.length / 2, obstacle.width / 2).any():
            return True
    return False


def _crosses_box(eye: complex, targets: np.ndarray, half_x: float, half_y: float) -> np.ndarray:
    """Whether each line of sight goes through a box about the origin, by the method of slabs."""
    rays = targets - eye
    enters, leaves = np.zeros(len(rays)), np.ones(len(rays))
    for start, way, half in ((eye.real, rays.real, half_x), (eye.imag, rays.imag, half_y)):
        way = np.where(way == 0, 1e-12, way)
        at_sides = np.array([-half - start, half - start])[:, None] / way
        enters = np.maximum(enters, at_sides.min(axis=0))
        leaves = np.minimum(leaves, at_sides.max(axis=0))
    return np.asarray(enters < leaves)
