"""Quaternions, through tf_transformations where it is installed, else transforms3d."""

import math
from typing import Any

try:
    from tf_transformations import euler_from_quaternion, quaternion_from_euler
except ImportError:
    from transforms3d.euler import euler2quat, quat2euler

    def euler_from_quaternion(xyzw: Any) -> Any:
        x, y, z, w = xyzw
        return quat2euler((w, x, y, z))

    def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> Any:
        w, x, y, z = euler2quat(roll, pitch, yaw).tolist()
        return x, y, z, w


def angles_of(quaternion: Any) -> tuple[float, float, float]:
    """Roll, pitch and yaw of a geometry_msgs/Quaternion."""
    parts = quaternion.x, quaternion.y, quaternion.z, quaternion.w
    # The libraries would make a yaw of 0 out of NaN.
    return euler_from_quaternion(parts) if math.isfinite(sum(parts)) else (math.nan,) * 3


def yaw_of(quaternion: Any) -> float:
    """Most are level, and those are read ten times as quickly."""
    z, w = quaternion.z, quaternion.w
    if quaternion.x == quaternion.y == 0 and math.isfinite(z + w):
        return math.atan2(2 * z * w, w * w - z * z)
    return angles_of(quaternion)[2]


def quaternion_of(yaw: float, pitch: float = 0.0) -> tuple[float, float, float, float]:
    """The components in ROS's order: x, y, z, w. Most are level, and those are made quickly."""
    if pitch == 0 and math.isfinite(yaw):
        return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
    x, y, z, w = quaternion_from_euler(0.0, pitch, yaw)
    return float(x), float(y), float(z), float(w)
