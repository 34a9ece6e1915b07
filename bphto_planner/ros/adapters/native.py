"""This package's own messages."""

from typing import Any

import numpy as np

from bphto_planner import EgoState, Obstacle
from bphto_planner.ros.adapters._adapter import Adapter, Output
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.messages.filling import resized, sendable, set_pose, set_time
from bphto_planner.ros.messages.quaternions import yaw_of


def read_objects(message: Any, ego: EgoState) -> list[Obstacle]:
    stamp = stamp_of(message)
    return [
        Obstacle(
            id=car.id,
            x=car.pose.position.x,
            y=car.pose.position.y,
            heading=yaw_of(car.pose.orientation),
            vx=car.velocity.x,
            vy=car.velocity.y,
            length=car.length,
            width=car.width,
            stamp=stamp,
        )
        for car in message.obstacles
    ]


def write_trajectory(message: Any, output: Output) -> None:
    plan, path = output.plan, output.plan.trajectory
    message.status = int(plan.status)
    message.reason = sendable(plan.reason)
    message.target_lane = int(plan.intended_lane)
    points = resized(message.points, "bphto_planner/msg/TrajectoryPoint", len(path))
    motion = (path.speed, path.acceleration, path.yaw_rate, path.curvature)
    rows = np.column_stack([path.t, path.x, path.y, path.heading, *motion]).tolist()
    for point, (t, x, y, heading, *rest) in zip(points, rows, strict=True):
        set_time(point.time_from_start, t)
        set_pose(point.pose, x, y, heading, output.anchor.height)
        point.speed, point.acceleration, point.yaw_rate, point.curvature = rest


ADAPTER = Adapter(
    objects_type="bphto_planner/msg/ObstacleArray",
    read_objects=read_objects,
    trajectory_type="bphto_planner/msg/Trajectory",
    write_trajectory=write_trajectory,
)
