"""Writing a bag."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from rosbags.rosbag2 import StoragePlugin, Writer

from bphto_planner.errors import InputError
from bphto_planner.formats.rosbag.definitions import known_types

PARAMETERS_FILE = "bphto_parameters.yaml"
"""Beside the messages: what a planner needs to know of the drive, and the mark of our own bags."""

Record = tuple[str, float, Any]
"""A topic, the time of recording in seconds, and a message, which may be `Serialised`."""


class Serialised(NamedTuple):
    kind: str
    data: bytes


def write_bag(folder: Path, records: Iterable[Record], parameters: str) -> None:
    """Write MCAP. Only an earlier bag of ours is replaced, and only once the new one is whole."""
    if folder.exists() and not (folder / PARAMETERS_FILE).is_file():
        raise InputError(f"{folder} exists and is not a recording of this program; move it away")
    store = known_types()
    with TemporaryDirectory(dir=folder.parent, prefix=".") as scratch:
        draft = Path(scratch, folder.name)
        with Writer(draft, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
            connections = {}
            for topic, time, message in records:
                if not isinstance(message, Serialised):
                    kind = message.__msgtype__
                    message = kind, store.serialize_cdr(message, kind)
                kind, data = message
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=store)
                writer.write(connections[topic], round(time * 1e9), data)
        (draft / PARAMETERS_FILE).write_text(parameters, encoding="utf-8")
        folder.mkdir(exist_ok=True)
        for file in list(draft.iterdir()):
            file.replace(folder / file.name)
