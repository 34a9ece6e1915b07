"""A scene as a visualization_msgs/MarkerArray, and back.

It is written straight in the wire format: see `wire`. Marker has had the same fields since Humble.
"""

import functools
import math
import struct
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bphto_planner import Obstacle, Plan, PlannerConfig, Road, StopLine
from bphto_planner.ros.messages import wire
from bphto_planner.ros.messages.filling import Anchor
from bphto_planner.view.scene import describe
from bphto_planner.view.shapes import Kind, Scene, Shape

MARKERS = "visualization_msgs/msg/MarkerArray"
ADD, DELETE_ALL = 0, 3  # Marker.action
KINDS = frozenset(Kind)

_ID_TYPE_ACTION = struct.Struct("<3i")
_POSE_TO_POINT_COUNT = struct.Struct("<10d4f8x4xI")  # with no lifetime, and not frame_locked
_NOTHING = Shape("", Kind.BOX, (0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0))


def scene_markers(
    plan: Plan,
    road: Road,
    cars: Iterable[Obstacle],
    lines: Sequence[StopLine],
    anchor: Anchor,
    config: PlannerConfig,
) -> bytes:
    """`cars` and `lines` are those that the planner was given."""
    return serialised(describe(plan, road, cars, lines, config), anchor)


def serialised(scene: Scene, anchor: Anchor) -> bytes:
    """Markers that begin by deleting the last cycle's, so that none is ever left behind."""
    header = wire.header(anchor)
    data = bytearray(struct.pack("<I", len(scene) + 1))
    for number, (layer, kind, colour, size, pose, points, text) in enumerate([_NOTHING, *scene]):
        (x, y, z, heading), action = pose, ADD if number else DELETE_ALL
        turn = 0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2)
        data += header + wire.string(layer) + _ID_TYPE_ACTION.pack(number, kind, action)
        data += bytes(-len(data) % 8)
        data += _POSE_TO_POINT_COUNT.pack(
            x, y, z + anchor.height, *turn, *size, *colour, len(points)
        )
        if len(points):
            data += points.astype("<f8", copy=False).tobytes()
        data += _after_the_points(text)
    return wire.LITTLE_ENDIAN + data


@functools.lru_cache(maxsize=256)
def _after_the_points(text: str) -> bytes:
    """All but the text is empty. The last flag is padded for the next marker."""
    none, blank = bytes(4), wire.string("")
    texture = bytes(8) + blank + blank + none
    return none + blank + texture + none + wire.string(text) + blank + blank + none + none


def scene_of(message: Any) -> Scene:
    """The shapes of a MarkerArray that a planner has published, with the road at a height of 0."""
    markers = [one for one in message.markers if one.action == ADD and one.type in KINDS]
    cars = (one for one in markers if one.ns == "ego")
    ground = next((car.pose.position.z - car.scale.z / 2 for car in cars), 0.0)
    return [_shape(marker, ground) for marker in markers]


def _shape(marker: Any, ground: float) -> Shape:
    place, turn, colour = marker.pose.position, marker.pose.orientation, marker.color
    return Shape(
        marker.ns,
        Kind(marker.type),
        (colour.r, colour.g, colour.b, colour.a),
        (marker.scale.x, marker.scale.y, marker.scale.z),
        (place.x, place.y, place.z - ground, 2 * math.atan2(turn.z, turn.w)),
        np.array([(point.x, point.y, point.z) for point in marker.points]).reshape(-1, 3),
        marker.text,
    )
