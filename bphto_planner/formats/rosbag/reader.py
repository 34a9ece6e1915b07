"""Reading a bag: a folder or a single file, sqlite3 or MCAP."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import Reader

from bphto_planner.errors import InputError
from bphto_planner.formats.rosbag.definitions import types_of


class Bag:
    def __init__(self, reader: Reader, definitions: Path | None) -> None:
        self._reader, self._definitions = reader, definitions
        self.topics = {one.topic: one.msgtype for one in reader.connections if one.msgcount}
        """The type of each topic that has messages."""

    def topics_of(self, types: Collection[str]) -> list[str]:
        return sorted(topic for topic, kind in self.topics.items() if kind in types)

    def messages(self, topic: str) -> Iterator[tuple[float, Any]]:
        """Each with the time at which it was recorded. They are read as they are needed."""
        kind = self.topics[topic]
        sources = [c for c in self._reader.connections if (c.topic, c.msgtype) == (topic, kind)]
        with _refusing(f"cannot read {topic}"):
            store = types_of(sources[0], self._definitions)
            for _, nanoseconds, data in self._reader.messages(sources):
                yield nanoseconds / 1e9, store.deserialize_cdr(data, kind)


@contextmanager
def open_bag(path: Path, definitions: Path | None = None) -> Iterator[Bag]:
    """An InputError from the block is given the bag's name."""
    try:
        with _refusing("not a readable rosbag2 recording"):
            reader = Reader(_storage(path))
            reader.open()
        try:
            yield Bag(reader, definitions)
        finally:
            reader.close()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _storage(path: Path) -> Path:
    if not path.exists():
        raise InputError("no such file or folder")
    if path.suffix == ".bag" and path.is_file():
        raise InputError("a ROS 1 bag; `rosbags-convert` turns it into rosbag2")
    if path.name == "metadata.yaml":
        return path.parent
    if path.is_dir() and not (path / "metadata.yaml").exists():
        files = [*path.glob("*.mcap"), *path.glob("*.db3")]
        if len(files) != 1:
            raise InputError("no metadata.yaml here; name a bag's folder, or a .mcap or .db3 file")
        return files[0]
    return path


@contextmanager
def _refusing(what: str) -> Iterator[None]:
    """A damaged file fails in rosbags, sqlite, zstd or struct, each with errors of its own."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{what}: {error}") from None
