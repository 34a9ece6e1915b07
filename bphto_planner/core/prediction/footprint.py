"""The bounding box of a footprint in the Frenet frame, where a bend curves what is straight."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, kernel
from bphto_planner.core.compute.tables import column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.body import bend_swing
from bphto_planner.core.road.centerline import heading_and_curvature, project
from bphto_planner.core.road.frenet import Pose, distance_at_s, s_at_distance
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import POSE_D, POSE_HEADING, POSE_S, Predictions

MAX_CAR_LENGTH = 6.0  # m. A longer vehicle counts as a lorry or a bus.
AXIS_SAMPLE_SPACING = 4.0  # m between samples of a footprint. A bend of 40 m hides 5 cm in that.
MAX_AXIS_SEGMENTS = 64  # This bounds the work for a very long object.
# Footprint lengths. A sample that lands further from the footprint's centre lies near the centre of
# a bend, or nearer to another stretch of the road. Either way it is far from the lanes.
MAX_SAMPLE_OFFSET = 2.0
NEGLIGIBLE_SAGITTA = 0.02  # m. A smaller bulge is left to the lateral clearance.


class Box(NamedTuple):
    """A box that is aligned with the road: the s and d of its sides, from a footprint's centre."""

    rear: float
    front: float
    right: float
    left: float


@kernel
def straight_road_box(heading: float, length: float, width: float) -> Box:
    """Return the bounding box of a rectangle at this `heading` to a straight road."""
    cos, sin = abs(math.cos(heading)), abs(math.sin(heading))
    half_length = (length * cos + width * sin) / 2
    half_width = (length * sin + width * cos) / 2
    return Box(-half_length, half_length, -half_width, half_width)


@kernel
def can_ignore_curvature(
    config: PlannerConfig, frame: FrenetFrame, track: Track, curvature: float
) -> bool:
    """Return whether `straight_road_box` will do for a track where the road has this curvature.

    It will not for a long vehicle, which may extend into a bend from a straight.
    """
    if frame.centerline.shape[1] == 1:
        return True
    length = max(track.length, track.width)
    bulge = max(abs(sagitta(length, curvature)), max(bend_swing(config, curvature)))
    return length < MAX_CAR_LENGTH and bulge < NEGLIGIBLE_SAGITTA


@kernel
def curved_road_box(
    config: PlannerConfig, frame: FrenetFrame, track: Track, s: float, d: float
) -> Box:
    """Return the bounding box of a track at `s, d`, from cross-sections along its long axis.

    The box includes how far the ego car's own corners swing out in the bend there.
    """
    length, width = float(track.length), float(track.width)
    heading = float(track.heading)
    if width > length:
        length, width = width, length
        heading = heading + math.pi / 2
    centre_distance = distance_at_s(frame, s)
    centre_road_heading = heading_and_curvature(frame.centerline, centre_distance)[0]
    alignment = math.cos(heading - centre_road_heading)
    # The number is even, so that the centre is sampled.
    segments = min(2 * int(length / AXIS_SAMPLE_SPACING / 2) + 2, MAX_AXIS_SEGMENTS)

    rear = front = right = left = 0.0
    for n in range(segments + 1):
        along_axis = length * (n / segments - 0.5)
        x = track.x + along_axis * math.cos(heading)
        y = track.y + along_axis * math.sin(heading)
        guess = centre_distance + along_axis * alignment
        distance, sample_d = project(frame.centerline, x, y, guess)
        s_offset = s_at_distance(frame, distance) - s
        d_offset = sample_d - d
        if abs(d_offset) > length or abs(s_offset) > MAX_SAMPLE_OFFSET * length:
            return straight_road_box(track.heading - centre_road_heading, track.length, track.width)

        road_heading, curvature, _ = heading_and_curvature(frame.centerline, distance)
        section = straight_road_box(heading - road_heading, 0.0, width)
        ego_right, ego_left = bend_swing(config, curvature)
        rear = min(rear, s_offset + section.rear)
        front = max(front, s_offset + section.front)
        right = min(right, d_offset + section.right - ego_left)
        left = max(left, d_offset + section.left + ego_right)
    return Box(rear, front, right, left)


@kernel
def footprint_pose(predictions: Predictions, i: int, k: int) -> Pose:
    """Return the s, d and heading to the road of obstacle `i`'s true footprint at step `k`."""
    obstacle = predictions.obstacles[i]
    if obstacle.follows_path:
        poses = predictions.poses
        return Pose(poses[i, POSE_S, k], poses[i, POSE_D, k], poses[i, POSE_HEADING, k])
    s = predictions.s[i, k] - obstacle.box_offset_s
    return Pose(s, predictions.d[i, k] - obstacle.box_offset_d, obstacle.heading)


def footprint_poses(predictions: Predictions, count: int, steps: Indices) -> Array:
    """For plain code: the same for the first `count` obstacles, as three arrays."""
    follows_path, offset_s, offset_d, heading = (
        np.array(column(predictions.obstacles, name)[:count])[:, None]
        for name in ("follows_path", "box_offset_s", "box_offset_d", "heading")
    )
    s = predictions.s[:count, steps] - offset_s
    d = predictions.d[:count, steps] - offset_d
    on_path = predictions.poses[:count][:, :, steps].swapaxes(0, 1)
    return np.where(follows_path, on_path, np.array(np.broadcast_arrays(s, d, heading)))
