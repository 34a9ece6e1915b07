"""vision_msgs' boxes, as lidar and camera detectors publish them: no velocities, and no ids."""

import math
from dataclasses import replace
from typing import Any

from bphto_planner import EgoState, Obstacle
from bphto_planner.core.types.inputs import KINDS
from bphto_planner.ros.adapters import native
from bphto_planner.ros.conversion import stamp_of
from bphto_planner.ros.messages.quaternions import yaw_of

CLASSES = {kind: kind for kind in KINDS} | {"person": "pedestrian", "van": "car"}


def read_objects(message: Any, ego: EgoState) -> list[Obstacle]:
    stamp = stamp_of(message)
    return [
        Obstacle(
            id=item.id or index,
            x=item.bbox.center.position.x,
            y=item.bbox.center.position.y,
            heading=yaw_of(item.bbox.center.orientation),
            vx=0.0,
            vy=0.0,
            length=item.bbox.size.x or math.nan,  # a size that was never filled in
            width=item.bbox.size.y or math.nan,
            stamp=stamp,
            kind=_kind(item.results),
        )
        for index, item in enumerate(message.detections)
    ]


def _kind(results: Any) -> str | None:
    likeliest = max((one.hypothesis for one in results), key=lambda one: one.score, default=None)
    return CLASSES.get(likeliest.class_id.lower()) if likeliest else None


ADAPTER = replace(
    native.ADAPTER,
    objects_type="vision_msgs/msg/Detection3DArray",
    read_objects=read_objects,
    has_velocities=False,
)
