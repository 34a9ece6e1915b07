"""The inputs of every cycle, read straight from the wire format: see `wire`.

Each comes out with the names of its message's fields, as far as we read those.
"""

import struct
from collections.abc import Callable
from types import SimpleNamespace as Fields
from typing import Any

from bphto_planner.ros.messages.wire import LITTLE_ENDIAN

COVARIANCE = 36 * 8  # bytes


class _Reader:
    def __init__(self, message: bytes) -> None:
        self._data, self._at = message[len(LITTLE_ENDIAN) :], 0

    def whole(self) -> int:
        self._at += 4 + -self._at % 4
        return int.from_bytes(self._data[self._at - 4 : self._at], "little")

    def numbers(self, count: int, skipping: int = 0) -> tuple[float, ...]:
        start = self._at + -self._at % 8
        self._at = start + 8 * count + skipping
        return struct.unpack_from(f"<{count}d", self._data, start)

    def string(self) -> str:
        count = self.whole()
        self._at += count
        return self._data[self._at - count : self._at - 1].decode(errors="replace")

    def header(self) -> Fields:
        return Fields(stamp=Fields(sec=self.whole(), nanosec=self.whole()), frame_id=self.string())


def _vector(x: float, y: float, z: float) -> Fields:
    return Fields(x=x, y=y, z=z)


def _pose(numbers: tuple[float, ...]) -> Fields:
    x, y, z, w = numbers[3:7]
    return Fields(position=_vector(*numbers[:3]), orientation=Fields(x=x, y=y, z=z, w=w))


def _obstacles(reader: _Reader) -> Fields:
    message = Fields(header=reader.header(), obstacles=[])
    for _ in range(reader.whole()):
        id, row = reader.whole(), reader.numbers(12)
        message.obstacles.append(
            Fields(
                id=id, pose=_pose(row), velocity=_vector(*row[7:10]), length=row[10], width=row[11]
            )
        )
    return message


def _odometry(reader: _Reader) -> Fields:
    message = Fields(header=reader.header(), child_frame_id=reader.string())
    message.pose, twist = Fields(pose=_pose(reader.numbers(7, COVARIANCE))), reader.numbers(6)
    message.twist = Fields(twist=Fields(linear=_vector(*twist[:3]), angular=_vector(*twist[3:])))
    return message


def _acceleration(reader: _Reader) -> Fields:
    header, linear = reader.header(), _vector(*reader.numbers(3))
    return Fields(header=header, accel=Fields(accel=Fields(linear=linear)))


READERS: dict[str, Callable[[_Reader], Fields]] = {
    "bphto_planner/msg/ObstacleArray": _obstacles,
    "nav_msgs/msg/Odometry": _odometry,
    "geometry_msgs/msg/AccelWithCovarianceStamped": _acceleration,
}


def unpacked(kind: str, message: bytes) -> Any:
    """None for another encoding than the usual one."""
    return READERS[kind](_Reader(message)) if message[:2] == LITTLE_ENDIAN[:2] else None
