"""Autoware: PredictedObjects in, Trajectory out. Bags may hold tracks, and the older types."""

import math
from typing import Any

import numpy as np

from bphto_planner import EgoState, Obstacle, Prediction
from bphto_planner.core.types.uncertainty import MAX_PREDICTIONS
from bphto_planner.ros.adapters._adapter import Adapter, Output
from bphto_planner.ros.adapters._autoware_path import follower_path
from bphto_planner.ros.conversion import positions, rotate, seconds, stamp_of
from bphto_planner.ros.messages.filling import resized, set_pose, set_time
from bphto_planner.ros.messages.quaternions import yaw_of

BOUNDING_BOX, CYLINDER, POLYGON = 0, 1, 2
KINDS = dict(
    enumerate(("car", "truck", "bus", "trailer", "motorbike", "cyclist", "pedestrian", "animal"), 1)
)
HARMLESS_LABELS = (10, 11)  # OVER_DRIVABLE, UNDER_DRIVABLE
MIN_SIZE = 0.1  # m; a cluster of lidar points can be a line


def read_objects(message: Any, ego: EgoState) -> list[Obstacle]:
    stamp = stamp_of(message)
    return [_obstacle(one, stamp) for one in message.objects if _label(one) not in HARMLESS_LABELS]


def _label(item: Any) -> int:
    likeliest = max(item.classification, key=lambda one: one.probability, default=None)
    return 0 if likeliest is None else int(likeliest.label)


def _obstacle(item: Any, stamp: float | None) -> Obstacle:
    name = bytes(item.object_id.uuid).hex()
    paths = getattr(item.kinematics, "predicted_paths", None)  # a track has none
    prefix = "" if paths is None else "initial_"
    pose = getattr(item.kinematics, f"{prefix}pose_with_covariance").pose
    # In its own frame.
    velocity = getattr(item.kinematics, f"{prefix}twist_with_covariance").twist.linear
    heading = yaw_of(pose.orientation)
    centre, (length, width) = _box(item.shape)
    shift = rotate(*centre, heading)
    if not math.isfinite(sum(shift)):
        shift, length = (0.0, 0.0), length + 2 * math.hypot(*centre)
    vx, vy = rotate(velocity.x, velocity.y, heading)
    return Obstacle(
        id=name,
        x=pose.position.x + shift[0],
        y=pose.position.y + shift[1],
        heading=heading,
        vx=vx,
        vy=vy,
        length=max(length, MIN_SIZE),
        width=max(width, MIN_SIZE),
        predictions=_predictions(() if paths is None else paths, shift),
        stamp=stamp,
        kind=KINDS.get(_label(item)),
    )


def _box(shape: Any) -> tuple[tuple[float, float], tuple[float, float]]:
    """The centre and size of the rectangle around a shape, in the object's frame; or NaN."""
    if shape.type == BOUNDING_BOX:
        return (0.0, 0.0), (shape.dimensions.x, shape.dimensions.y)
    if shape.type == CYLINDER:
        return (0.0, 0.0), (shape.dimensions.x, shape.dimensions.x)
    if shape.type == POLYGON and len(shape.footprint.points) > 0:
        corners = np.array([(point.x, point.y) for point in shape.footprint.points], dtype=float)
        low, high = corners.min(axis=0), corners.max(axis=0)
        return tuple((low + high) / 2), tuple(high - low)
    return (0.0, 0.0), (math.nan, math.nan)


def _predictions(paths: Any, shift: tuple[float, float]) -> tuple[Prediction, ...]:
    """The most confident first. Where the confidences are unset, all count alike."""
    usable = [one for one in paths if len(one.path) >= 2 and seconds(one.time_step) > 0.0]
    has_confidences = any(one.confidence > 0 for one in usable)
    predictions = []
    for one in sorted(usable, key=lambda one: -one.confidence)[:MAX_PREDICTIONS]:
        times = np.arange(len(one.path)) * seconds(one.time_step)
        points = np.column_stack([times, positions(one.path) + shift])
        predictions.append(Prediction(points, one.confidence if has_confidences else 1.0))
    return tuple(predictions)


def write_trajectory(message: Any, output: Output) -> None:
    """The rear axle's path, on the car's present slope: the follower can take pitch from z."""
    steps = follower_path(output.plan.trajectory, output.road, output.centre_offset)
    points = resized(message.points, "autoware_planning_msgs/msg/TrajectoryPoint", len(steps))
    height, pitch = output.anchor.height, output.anchor.pitch
    for point, step in zip(points, steps, strict=True):
        set_time(point.time_from_start, step.t)
        z = height - step.distance * math.tan(pitch)
        set_pose(point.pose, step.x, step.y, step.yaw, z, pitch)
        point.longitudinal_velocity_mps = float(step.speed)
        point.acceleration_mps2 = float(step.acceleration)
        point.heading_rate_rps = float(step.speed * step.curvature)
        point.front_wheel_angle_rad = math.atan(output.wheelbase * step.curvature)


ADAPTER = Adapter(
    objects_type="autoware_perception_msgs/msg/PredictedObjects",
    read_objects=read_objects,
    trajectory_type="autoware_planning_msgs/msg/Trajectory",
    write_trajectory=write_trajectory,
    from_rear_axle=True,
    other_types=(
        "autoware_perception_msgs/msg/TrackedObjects",
        "autoware_auto_perception_msgs/msg/PredictedObjects",
        "autoware_auto_perception_msgs/msg/TrackedObjects",
    ),
)
