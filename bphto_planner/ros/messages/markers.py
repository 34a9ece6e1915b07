"""A scene as a visualization_msgs/MarkerArray, and back."""

import math
from collections import Counter
from typing import Any

import numpy as np

from bphto_planner.ros.messages.filling import (
    Anchor,
    message_class,
    resized,
    sendable,
    set_header,
    set_pose,
)
from bphto_planner.view.shapes import Kind, Scene, Shape

MARKERS = "visualization_msgs/msg/MarkerArray"
ADD = 0  # Marker.action
DELETE_ALL = 3  # Marker.action
KINDS = frozenset(Kind)
NOTHING = Shape("", Kind.BOX, colour=(0.0, 0.0, 0.0, 0.0), size=(0.0, 0.0, 0.0))


class MarkerWriter:
    """Refills the same markers for each scene, since making their hundreds of points is slow."""

    def __init__(self) -> None:
        self._message = message_class(MARKERS)()
        self._header = message_class("std_msgs/msg/Header")()
        self._markers: dict[tuple[str, int], _ReusedMarker] = {}
        """By layer and place in it, where shapes change least from one scene to the next."""

    def write(self, scene: Scene, anchor: Anchor) -> Any:
        """Markers that begin by deleting the last cycle's, so that none is ever left behind."""
        set_header(self._header, anchor)
        drawn: Counter[str] = Counter()
        markers = []
        for number, shape in enumerate([NOTHING, *scene]):
            key = shape.layer, drawn[shape.layer]
            drawn[shape.layer] += 1
            if key not in self._markers:
                self._markers[key] = _ReusedMarker(self._header, shape.layer)
            marker = self._markers[key].showing(shape, anchor.height)
            marker.id = number
            marker.action = DELETE_ALL if number == 0 else ADD
            markers.append(marker)
        self._message.markers = markers
        return self._message


class _ReusedMarker:
    def __init__(self, header: Any, layer: str) -> None:
        self._marker = message_class("visualization_msgs/msg/Marker")()
        self._marker.header = header
        self._marker.ns = layer
        self._shown: Shape | None = None
        self._ground = math.nan

    def showing(self, shape: Shape, ground: float) -> Any:
        """Only what has changed is written, since every field's setter checks its value."""
        marker = self._marker
        shown = self._shown
        if shown is None or (shape.kind, shape.text) != (shown.kind, shown.text):
            marker.type = int(shape.kind)
            marker.text = sendable(shape.text)
        if shown is None or (shape.pose, ground) != (shown.pose, self._ground):
            x, y, z, heading = shape.pose
            set_pose(marker.pose, x, y, heading, z + ground)
        if shown is None or (shape.size, shape.colour) != (shown.size, shown.colour):
            scale, colour = marker.scale, marker.color
            scale.x, scale.y, scale.z = map(float, shape.size)
            colour.r, colour.g, colour.b, colour.a = map(float, shape.colour)
        if shown is None or shape.points is not shown.points:  # the road's last for many cycles
            points = resized(marker.points, "geometry_msgs/msg/Point", len(shape.points))
            rows = shape.points.astype(float).tolist()
            for point, row in zip(points, rows, strict=True):
                point.x, point.y, point.z = row
        self._shown = shape
        self._ground = ground
        return marker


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
