"""The messages of every cycle, written straight in CDR, which is ROS 2's wire format.

rclpy makes an object for each point, pose and time in a message. That takes longer than planning.
"""

import functools
import struct
from collections.abc import Iterable
from typing import Any

import numpy as np

from bphto_planner import Plan, Trajectory
from bphto_planner.ros.messages.filling import Anchor, split_time

LITTLE_ENDIAN = b"\0\1\0\0"
"""What follows is aligned as if this were not there."""


@functools.lru_cache(maxsize=256)
def string(text: str) -> bytes:
    """Padded for a 32-bit field to follow."""
    letters = text.replace("\0", " ").encode(errors="replace") + b"\0"
    return struct.pack("<I", len(letters)) + letters + bytes(-len(letters) % 4)


def header(anchor: Anchor) -> bytes:
    return struct.pack("<iI", *split_time(anchor.time)) + string(anchor.frame)


def trajectory(plan: Plan, anchor: Anchor) -> bytes:
    """A bphto_planner/Trajectory."""
    path = plan.trajectory
    numbers = _poses(path, anchor, path.speed, path.acceleration, path.yaw_rate, path.curvature)
    data = _with_points(header(anchor), _times(0.0, path), numbers)
    end = struct.pack("<B3x", plan.status) + string(plan.reason)
    return LITTLE_ENDIAN + data + end + struct.pack("<i", plan.target_lane)


def path(points: Trajectory, anchor: Anchor) -> bytes:
    """A nav_msgs/Path whose poses are stamped with the time at which the car gets there."""
    frames = np.tile(np.frombuffer(string(anchor.frame), "<u4"), (len(points), 1))
    headers = np.hstack([_times(anchor.time, points), frames])
    return LITTLE_ENDIAN + _with_points(header(anchor), headers, _poses(points, anchor))


def diagnostics(now: float, level: bytes, texts: Iterable[str], values: dict[str, str]) -> bytes:
    """A diagnostic_msgs/DiagnosticArray of one status. `texts`: its name, message and hardware."""
    pairs = (string(key) + string(value) for key, value in values.items())
    status = [level, bytes(3), *map(string, texts), struct.pack("<I", len(values)), *pairs]
    return b"".join([LITTLE_ENDIAN, header(Anchor(now, "")), struct.pack("<I", 1), *status])


def _times(start: float, points: Trajectory) -> Any:
    seconds, nanoseconds = split_time(start)
    whole, part = np.divmod(nanoseconds + (points.t * 1e9 + 0.5).astype(np.int64), 10**9)
    return np.array([seconds + whole, part], "<u4").T


def _poses(points: Trajectory, anchor: Anchor, *more: Any) -> Any:
    rows, half = np.zeros((7 + len(more), len(points)), "<f8"), points.heading / 2
    rows[0], rows[1], rows[2] = points.x, points.y, anchor.height
    rows[5:] = np.sin(half), np.cos(half), *more
    return rows.T


def _with_points(before: bytes, words: Any, numbers: Any) -> bytes:
    """A sequence of points, each of 32-bit `words` and then of 64-bit `numbers`."""
    start = before + struct.pack("<I", len(words)) + words[0].tobytes()
    width = words.shape[1] + words.shape[1] % 2
    rest = np.zeros((len(words), width + 2 * numbers.shape[1]), "<u4")
    rest[:, : words.shape[1]], rest[:, width:] = words, np.ascontiguousarray(numbers).view("<u4")
    return start + bytes(-len(start) % 8) + rest.tobytes()[4 * width :]
