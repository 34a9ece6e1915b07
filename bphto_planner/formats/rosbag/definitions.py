"""Message types for `rosbags`: standard ones, ours, and those from a bag or a folder."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Connection, MessageDefinitionFormat, Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from bphto_planner.errors import InputError
from bphto_planner.resources import shared_file

OWN_MESSAGES = (
    "Obstacle",
    "ObstacleArray",
    "PredictedObstacle",
    "PredictedObstacleArray",
    "PredictedPath",
    "StopLine",
    "StopLineArray",
    "Trajectory",
    "TrajectoryPoint",
    "UncertainObstacle",
    "UncertainObstacleArray",
)
IDL_SEPARATOR = "=" * 80 + "\nIDL: "


@cache
def known_types() -> Typestore:
    """The standard messages and this package's."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name in OWN_MESSAGES:
        definition = shared_file(f"msg/{name}.msg").read_text(encoding="utf-8")
        store.register(get_types_from_msg(definition, f"bphto_planner/msg/{name}"))
    return store


def types_of(connection: Connection, folder: Path | None) -> Typestore:
    """All that decodes one topic. Bags from Humble and before carry no definitions."""
    text, types = connection.msgdef.data, {}
    if text and connection.msgdef.format == MessageDefinitionFormat.MSG:
        types = get_types_from_msg(text, connection.msgtype)
    elif text:
        for part in text.split(IDL_SEPARATOR)[1:]:
            types |= get_types_from_idl(part.partition("\n")[2])
    needed, waiting = {}, [connection.msgtype]
    while waiting:
        if (name := waiting.pop()) not in needed:
            needed[name] = types.get(name) or _look_up(name, folder)
            waiting += _nested_types(needed[name][1])
    store = get_typestore(Stores.EMPTY)
    store.register(needed)
    return store


def _look_up(name: str, folder: Path | None) -> Any:
    if name in known_types().fielddefs:
        return known_types().fielddefs[name]
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    files = [*folder.rglob(f"{name}.msg")] if folder else []
    for file in (*files, *(Path(prefix, "share", f"{name}.msg") for prefix in prefixes)):
        if file.is_file():
            return get_types_from_msg(file.read_text(encoding="utf-8-sig"), name)[name]
    raise InputError(
        f"the bag does not define {name}: source the workspace that it was recorded with, "
        f"or give --definitions a folder that holds {name}.msg"
    )


def _nested_types(fields: Any) -> Iterator[str]:
    for _, (kind, detail) in fields:
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            kind, detail = detail[0]
        if kind == Nodetype.NAME:
            yield detail


def blank_message(name: str, store: Typestore | None = None) -> Any:
    """A "package/msg/Name" to fill in. rosbags' classes have no defaults, unlike rclpy's."""
    store = store or known_types()
    _, fields = store.fielddefs[name]
    message: Any = store.types[name](*[_blank_field(field, store) for _, field in fields])
    if name == "geometry_msgs/msg/Quaternion":
        message.w = 1.0
    return message


def _blank_field(field: Any, store: Typestore) -> Any:
    kind, detail = field
    if kind == Nodetype.NAME:
        return blank_message(detail, store)
    if kind == Nodetype.BASE:
        return "" if detail[0] == "string" else 0
    (item_kind, item), size = detail
    count = size if kind == Nodetype.ARRAY else 0
    if item_kind == Nodetype.BASE and item[0] != "string":
        return np.zeros(count, item[0])
    return [_blank_field((item_kind, item), store) for _ in range(count)]
