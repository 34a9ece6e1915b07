"""The box that a footprint takes up in the planning frame, where a bend curves what is straight."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.centerline import heading_and_curvature, project
from bphto_planner.core.road.frenet import distance_at_s, s_at_distance
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.types.motion import FrenetFrame

MAX_CAR_LENGTH = 6.0
"""Metres up to which a vehicle is as short as a car."""
SPACING, MOST_PIECES = 4.0, 64
"""Metres between the points that are placed. A bend of 40 m hides 5 cm between two."""
MOST_STRETCH = 2.0
"""Lengths. A point that is placed further from its footprint's centre lies near the centre of a
bend, or nearer to another stretch of the road. Either way it is far from the lanes."""
NEGLIGIBLE = 0.01
"""Metres of bulge that are left to the clearance."""


class Box(NamedTuple):
    """Its sides, from the footprint's centre."""

    rear: float
    front: float
    right: float
    left: float


@kernel
def flat_box(heading: float, length: float, width: float) -> Box:
    cos, sin = abs(math.cos(heading)), abs(math.sin(heading))
    half_length, half_width = (length * cos + width * sin) / 2, (length * sin + width * cos) / 2
    return Box(-half_length, half_length, -half_width, half_width)


@kernel
def is_flat(config: PlannerConfig, frame: FrenetFrame, track: Track, bend: float) -> bool:
    """A long thing may reach into a bend from a straight."""
    size = max(track.length, track.width)
    slight = size < MAX_CAR_LENGTH and abs(sagitta(max(size, config.length), bend)) < NEGLIGIBLE
    return frame.centerline.shape[1] == 1 or slight


@kernel
def bent_box(config: PlannerConfig, frame: FrenetFrame, track: Track, x: float, y: float) -> Box:
    """For a track at `x, y`. It takes in how far the ego car's own corners swing out there."""
    length, width, heading = float(track.length), float(track.width), float(track.heading)
    if width > length:
        length, width, heading = width, length, heading + math.pi / 2
    middle, pieces = distance_at_s(frame, x), min(2 * int(length / SPACING / 2) + 2, MOST_PIECES)
    lengthwise = math.cos(heading - heading_and_curvature(frame.centerline, middle)[0])
    rear = front = right = left = 0.0
    for n in range(pieces + 1):
        u = length * (n / pieces - 0.5)
        world_x, world_y = track.x + u * math.cos(heading), track.y + u * math.sin(heading)
        s, d = project(frame.centerline, world_x, world_y, middle + u * lengthwise)
        road_heading, curvature, _ = heading_and_curvature(frame.centerline, s)
        end, ahead = flat_box(heading - road_heading, 0.0, width), s_at_distance(frame, s) - x
        swing = sagitta(config.length, curvature)
        if abs(d - y) > length or abs(ahead) > MOST_STRETCH * length:
            return flat_box(
                track.heading - heading_and_curvature(frame.centerline, middle)[0],
                track.length,
                track.width,
            )
        rear, front = min(rear, ahead + end.rear), max(front, ahead + end.front)
        right = min(right, d - y + end.right + min(swing, 0.0))
        left = max(left, d - y + end.left + max(swing, 0.0))
    return Box(rear, front, right, left)
