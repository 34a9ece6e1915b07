"""Where every obstacle will be, in the planning frame."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.context import survey
from bphto_planner.core.prediction.footprint import Box, bent_box, flat_box, is_flat
from bphto_planner.core.prediction.lateral_motion import drift_of, follow_drift
from bphto_planner.core.prediction.motion_models import (
    STATIONARY_SPEED,
    Course,
    TrackMotion,
    along_the_lane,
    constant_velocity,
    follow_course,
    is_crossing,
    manoeuvre,
)
from bphto_planner.core.prediction.vulnerable import is_vulnerable, wide_margin, with_head_start
from bphto_planner.core.road.bends import corner_swing, preview
from bphto_planner.core.road.frenet import MIN_STRETCH, s_at_distance, stations_of, to_frenet
from bphto_planner.core.road.lane_edges import closes_lane, edge_shift
from bphto_planner.core.road.lanes import lane_corridor
from bphto_planner.core.tracking.matching import STRAYING
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.edges import DRIVING_LINE, Edges
from bphto_planner.core.types.motion import FrenetFrame, FrenetState
from bphto_planner.core.types.scene import Lanes, Predictions, TrafficContext, new_obstacles

CUT_AHEAD, CLOSURE_RANGE_AROUND = 1500.0, 100.0
"""Metres to which closures are cut: ahead, past any look-ahead; and behind and to the sides."""
SHORTEST = 5.0
"""Seconds that predictions cover at least, so that a very short horizon still drives well."""


class Placed(NamedTuple):
    """A footprint's centre in the planning frame, `age` seconds ago, and its course from there."""

    x: float
    y: float
    age: float
    course: Course


@array_kernel
def predict(
    config: PlannerConfig,
    frame: FrenetFrame,
    ego: FrenetState,
    lanes: Lanes,
    edges: Edges,
    blocked: Array,
    seen: TrackedObstacles,
) -> tuple[Predictions, TrafficContext, Lanes]:
    """Predict each track, and add the blocked parts of the road. Also completes the lanes."""
    count = len(seen.tracks)
    for row in range(len(blocked)):
        count += _in_range(frame, blocked[row])
    seconds = max(config.steps * config.period + config.lookahead, SHORTEST)
    paths = np.empty((3, count, int(seconds / config.period + 1.5)))
    predictions = Predictions(new_obstacles(count), paths[0], paths[1], paths[2], config.period)
    _add_tracks(config, frame, lanes, seen, predictions)
    lines, ends = np.empty(len(lanes.centres)), np.full(len(lanes.centres), math.inf)
    wanted, seen_to = lanes.driving_lines, frame.distance + preview(config, ego.speed)
    swing = lanes.corner_swing
    if math.isnan(swing[0]):
        swing = corner_swing(config, frame, frame.distance, seen_to)
    lanes = Lanes(lanes.centres, lanes.widths, lines, ends, swing)
    for lane in range(len(lines)):
        right, left = lane_corridor(config, lanes, lane, lane)
        lines[lane] = clip(wanted[lane], right, left)
    i = len(seen.tracks)
    for row in range(len(blocked)):
        if _in_range(frame, blocked[row]):
            _add_closure(config, frame, lanes, blocked[row], seen_to, predictions, i)
            _close_lanes(config, frame, lanes, edges, predictions, i)
            i += 1
    return predictions, survey(config, ego, predictions, seen.tracks, seen.now, len(ends)), lanes


@kernel
def _in_range(frame: FrenetFrame, area: Array) -> bool:
    return bool(
        area[0] < frame.distance + CUT_AHEAD and area[1] > frame.distance - CLOSURE_RANGE_AROUND / 2
    )


@array_kernel
def _add_tracks(
    config: PlannerConfig,
    frame: FrenetFrame,
    lanes: Lanes,
    seen: TrackedObstacles,
    predictions: Predictions,
) -> None:
    stations = stations_of(frame)
    for i in range(len(seen.tracks)):
        track, obstacle = seen.tracks[i], predictions.obstacles[i]
        x, y, road_heading, bend = to_frenet(frame, stations, track.x, track.y)
        shrink = (1 - bend * frame.offset) / max(1 - bend * y, MIN_STRETCH)
        cos, sin = math.cos(road_heading), math.sin(road_heading)
        vx, vy = (track.vx * cos + track.vy * sin) * shrink, track.vy * cos - track.vx * sin
        if track.last_seen == seen.now:
            follow_drift(track, y, vy, config.period)
        drift, person = (
            drift_of(track, y, vx, vy, seen.noise),
            not config.paper and is_vulnerable(track),
        )
        if config.paper:
            course = along_the_lane(y, vx, vy)
        elif config.constant_velocity:
            course = constant_velocity(vx, vy)
        else:
            course = manoeuvre(
                lanes, track, TrackMotion(y, vx, vy, drift, frame.offset), seen.noise, person
            )
        track.bend = bend * math.copysign(1.0, vx) * (abs(vx) > abs(vy))
        obstacle.heading, obstacle.lateral_velocity, obstacle.is_vulnerable = (
            float(track.heading - road_heading),
            drift,
            person,
        )
        obstacle.track = i
        obstacle.is_crossing = course.drift != 0 and is_crossing(vx, vy) and not config.paper
        obstacle.length, obstacle.width = float(track.length), float(track.width)
        obstacle.lateral_uncertainty = min(
            min(STRAYING, abs(vx)) * (seen.now - track.last_seen), config.width
        )
        box = flat_box(obstacle.heading, obstacle.length, obstacle.width)
        if not is_flat(config, frame, track, bend):
            box = bent_box(config, frame, track, x, y)
        obstacle.lateral_margin = (
            wide_margin(config) if obstacle.is_vulnerable else config.side_margin
        )
        if obstacle.is_vulnerable:
            box = with_head_start(box, course)
        _set_course(config, predictions, i, box, Placed(x, y, seen.now - track.stamp, course))


@kernel
def _add_closure(
    config: PlannerConfig,
    frame: FrenetFrame,
    lanes: Lanes,
    area: Array,
    seen_to: float,
    predictions: Predictions,
    i: int,
) -> None:
    rear = s_at_distance(frame, max(area[0], frame.distance - CLOSURE_RANGE_AROUND))
    front = s_at_distance(frame, min(area[1], frame.distance + CUT_AHEAD))
    right, left = (
        max(area[2], lanes.centres[0] - CLOSURE_RANGE_AROUND),
        min(area[3], lanes.centres[-1] + CLOSURE_RANGE_AROUND),
    )
    obstacle, standing = predictions.obstacles[i], constant_velocity(0.0, 0.0)
    obstacle.is_closure, obstacle.length, obstacle.width = (
        True,
        float(front - rear),
        float(left - right),
    )
    obstacle.track = -1
    obstacle.lateral_margin, flat = (
        config.side_margin,
        flat_box(0.0, obstacle.length, obstacle.width),
    )
    swing = corner_swing(config, frame, max(area[0], frame.distance), min(area[1], seen_to))
    box = Box(flat.rear, flat.front, flat.right - swing[1], flat.left + swing[0])
    _set_course(
        config, predictions, i, box, Placed((rear + front) / 2, (right + left) / 2, 0.0, standing)
    )


@kernel
def _close_lanes(
    config: PlannerConfig,
    frame: FrenetFrame,
    lanes: Lanes,
    edges: Edges,
    predictions: Predictions,
    i: int,
) -> None:
    obstacle, ends = predictions.obstacles[i], lanes.s_end
    rear, front = (
        predictions.s[i, 0] - obstacle.length / 2,
        predictions.s[i, 0] + obstacle.length / 2,
    )
    for lane in range(len(ends)):
        centre = lanes.centres[lane] + edge_shift(edges, frame, lane, DRIVING_LINE, max(rear, 0.0))
        if front > 0 and rear <= ends[lane] and closes_lane(config, predictions, i, centre):
            ends[lane] = rear if rear > 0 else math.nan


@kernel
def _set_course(
    config: PlannerConfig, predictions: Predictions, i: int, box: Box, placed: Placed
) -> None:
    """Fill in the prediction of body `i`'s box, and what follows from it."""
    obstacle, (x, y, age, course) = predictions.obstacles[i], placed
    obstacle.box_offset_s, obstacle.box_offset_d = (
        (box.rear + box.front) / 2,
        (box.right + box.left) / 2,
    )
    obstacle.inflated_half_length = (config.length + box.front - box.rear) / 2
    obstacle.inflated_half_width = (config.width + box.left - box.right) / 2
    course = Course(*course[:-1], course.settle + obstacle.box_offset_d)
    follow_course(predictions, i, x + obstacle.box_offset_s, y + obstacle.box_offset_d, age, course)
    first, last = float(predictions.d[i, 0]), float(predictions.d[i, -1])
    obstacle.d_min, obstacle.d_max = min(first, last), max(first, last)
    obstacle.is_stationary = bool(
        max(abs(predictions.speed[i, 0]), abs(predictions.speed[i, -1])) < STATIONARY_SPEED
    )
    obstacle.is_stationary &= obstacle.is_vulnerable or not obstacle.is_crossing
