"""CARLA's ROS bridge: derived_object_msgs in; it has no trajectory type, so ours goes out."""

import math
from dataclasses import replace
from typing import Any

from bphto_planner import EgoState, Obstacle
from bphto_planner.ros.adapters import native
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.messages.quaternions import yaw_of

BOX = 1  # shape_msgs/SolidPrimitive
KINDS = dict(
    enumerate(
        ("pedestrian", "cyclist", "car", "truck", "motorbike", "vehicle", "object", "object"), 4
    )
)
OWN_BODY = 0.75  # m; no other object's centre can be this near to ours


def read_objects(message: Any, ego: EgoState) -> list[Obstacle]:
    """Every object but the ego car, which the bridge's world-wide list includes."""
    stamp = stamp_of(message)
    cars = [_obstacle(item, stamp) for item in message.objects]
    return [car for car in cars if not _is_ego(car, ego)]


def _obstacle(item: Any, stamp: float | None) -> Obstacle:
    is_box = item.shape.type == BOX and len(item.shape.dimensions) >= 2
    length, width = item.shape.dimensions[:2] if is_box else (math.nan, math.nan)
    return Obstacle(
        id=item.id,
        x=item.pose.position.x,
        y=item.pose.position.y,
        heading=yaw_of(item.pose.orientation),
        vx=item.twist.linear.x,  # in the header's frame, unlike Autoware's
        vy=item.twist.linear.y,
        length=length,
        width=width,
        stamp=stamp,
        kind=KINDS.get(getattr(item, "classification", 0)),
    )


def _is_ego(car: Obstacle, ego: EgoState) -> bool:
    lag = ego.stamp - car.stamp if ego.stamp and car.stamp else 0.0
    return math.hypot(car.x + car.vx * lag - ego.x, car.y + car.vy * lag - ego.y) < OWN_BODY


ADAPTER = replace(
    native.ADAPTER, objects_type="derived_object_msgs/msg/ObjectArray", read_objects=read_objects
)
