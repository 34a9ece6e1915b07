"""Messages to the planner's records. Only fields are read, so a bag's messages serve too."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bphto_planner import EgoState, InputError, Trajectory
from bphto_planner.ros.messages.quaternions import yaw_of

SLIP_SPEED_FLOOR = 1.0  # m/s; below it, yaw rate over speed is mostly noise


def seconds(time: Any) -> float:
    """A builtin_interfaces Time or Duration."""
    return time.sec + time.nanosec * 1e-9


def stamp_of(message: Any) -> float | None:
    """The header's stamp, or None where the publisher left it unset."""
    return seconds(message.header.stamp) or None


def rotate(x: Any, y: Any, angle: float) -> tuple[Any, Any]:
    """Turn a vector, or arrays of them, counter-clockwise."""
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y


def slip_angle(speed: float, yaw_rate: float, centre_offset: float) -> float:
    """How far inside the body's heading a point ahead of the rear axle travels in a turn."""
    return math.atan2(centre_offset * yaw_rate, max(speed, SLIP_SPEED_FLOOR))


def ego_from_odometry(message: Any, centre_offset: float = 0.0) -> EgoState:
    """The state of the footprint's centre, `centre_offset` ahead of the odometry's child frame."""
    pose, twist = message.pose.pose, message.twist.twist
    yaw = yaw_of(pose.orientation)
    ahead_x, ahead_y = rotate(centre_offset, 0.0, yaw)
    slip = slip_angle(twist.linear.x, twist.angular.z, centre_offset)
    speed = twist.linear.x
    if not centre_offset:  # the child frame is the centre, and its own velocity shows the slip
        slip = math.atan2(twist.linear.y, max(speed, SLIP_SPEED_FLOOR))
    return EgoState(
        x=pose.position.x + ahead_x,
        y=pose.position.y + ahead_y,
        heading=yaw + slip,
        speed=speed,
        acceleration=None,
        yaw_rate=twist.angular.z,
        stamp=stamp_of(message),
    )


def carried(ego: EgoState, stamp: float | None) -> EgoState:
    """The state at `stamp`, a moment before or after its own, at a steady speed and yaw rate."""
    dt = stamp - ego.stamp if stamp and ego.stamp else 0.0
    dx, dy = rotate(ego.speed * dt, 0.0, ego.heading + ego.yaw_rate * dt / 2)
    return replace(ego, x=ego.x + dx, y=ego.y + dy, heading=ego.heading + ego.yaw_rate * dt)


def positions(poses: Any) -> NDArray[np.float64]:
    """The (n, 2) positions of geometry_msgs/Poses."""
    return np.array([(pose.position.x, pose.position.y) for pose in poses]).reshape(-1, 2)


def trajectory_from_message(message: Any) -> Trajectory:
    """A bphto_planner/Trajectory; `t` counts from the header's stamp."""
    rows = [
        (
            seconds(point.time_from_start),
            point.pose.position.x,
            point.pose.position.y,
            yaw_of(point.pose.orientation),
            point.speed,
            point.acceleration,
            point.yaw_rate,
            point.curvature,
        )
        for point in message.points
    ]
    if not rows or not np.isfinite(rows).all():
        raise InputError("it is empty, or holds a number that is not finite")
    t, x, y, heading, *motion = np.array(rows).T.copy()
    return Trajectory(t, x, y, np.unwrap(heading), *motion)
