"""Where every obstacle will be, in the planning frame."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.edges import LINE, Edges
from bphto_planner.core.records.motion import Frame, State
from bphto_planner.core.records.scene import Lanes, Surroundings, Traffic, new_bodies
from bphto_planner.core.road.bends import corner_swing, preview
from bphto_planner.core.road.drawn import closes, shift_of
from bphto_planner.core.road.frame import LEAST_STRETCH, along, locate, stations_of
from bphto_planner.core.road.lanes import corridor
from bphto_planner.core.traffic.courses import (
    STANDING,
    Course,
    Motion,
    along_the_lane,
    constant_velocity,
    follow_course,
    is_crossing,
    manoeuvre,
)
from bphto_planner.core.traffic.drift import drift_of, follow_drift
from bphto_planner.core.traffic.matching import STRAYING
from bphto_planner.core.traffic.outline import Box, bent_box, flat_box, is_flat
from bphto_planner.core.traffic.surroundings import survey
from bphto_planner.core.traffic.tracking import Sighting
from bphto_planner.core.traffic.vulnerable import is_vulnerable, wide_margin, with_head_start

CUT_AHEAD, CUT_AROUND = 1500.0, 100.0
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
    frame: Frame,
    ego: State,
    lanes: Lanes,
    edges: Edges,
    blocked: Array,
    seen: Sighting,
) -> tuple[Traffic, Surroundings, Lanes]:
    """Predict each track, and add the blocked parts of the road. Also completes the lanes."""
    count = len(seen.tracks)
    for row in range(len(blocked)):
        count += _in_range(frame, blocked[row])
    seconds = max(config.steps * config.period + config.lookahead, SHORTEST)
    paths = np.empty((3, count, int(seconds / config.period + 1.5)))
    traffic = Traffic(new_bodies(count), paths[0], paths[1], paths[2], config.period)
    _add_tracks(config, frame, lanes, seen, traffic)
    lines, ends = np.empty(len(lanes.centres)), np.full(len(lanes.centres), math.inf)
    wanted, seen_to = lanes.lines, frame.distance + preview(config, ego.speed)
    swing = lanes.swing
    if math.isnan(swing[0]):
        swing = corner_swing(config, frame, frame.distance, seen_to)
    lanes = Lanes(lanes.centres, lanes.widths, lines, ends, swing)
    for lane in range(len(lines)):
        right, left = corridor(config, lanes, lane, lane)
        lines[lane] = clip(wanted[lane], right, left)
    i = len(seen.tracks)
    for row in range(len(blocked)):
        if _in_range(frame, blocked[row]):
            _add_closure(config, frame, lanes, blocked[row], seen_to, traffic, i)
            _close_lanes(config, frame, lanes, edges, traffic, i)
            i += 1
    return traffic, survey(config, ego, traffic, seen.tracks, seen.now, len(ends)), lanes


@kernel
def _in_range(frame: Frame, area: Array) -> bool:
    return bool(area[0] < frame.distance + CUT_AHEAD and area[1] > frame.distance - CUT_AROUND / 2)


@array_kernel
def _add_tracks(
    config: PlannerConfig, frame: Frame, lanes: Lanes, seen: Sighting, traffic: Traffic
) -> None:
    stations = stations_of(frame)
    for i in range(len(seen.tracks)):
        track, body = seen.tracks[i], traffic.bodies[i]
        x, y, road_heading, bend = locate(frame, stations, track.x, track.y)
        shrink = (1 - bend * frame.offset) / max(1 - bend * y, LEAST_STRETCH)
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
                lanes, track, Motion(y, vx, vy, drift, frame.offset), seen.noise, person
            )
        track.bend = bend * math.copysign(1.0, vx) * (abs(vx) > abs(vy))
        body.heading, body.drift, body.vulnerable = (
            float(track.heading - road_heading),
            drift,
            person,
        )
        body.track = i
        body.crossing = course.drift != 0 and is_crossing(vx, vy) and not config.paper
        body.length, body.width = float(track.length), float(track.width)
        body.straying = min(min(STRAYING, abs(vx)) * (seen.now - track.last_seen), config.width)
        box = flat_box(body.heading, body.length, body.width)
        if not is_flat(config, frame, track, bend):
            box = bent_box(config, frame, track, x, y)
        body.margin = wide_margin(config) if body.vulnerable else config.side_margin
        if body.vulnerable:
            box = with_head_start(box, course)
        _set_course(config, traffic, i, box, Placed(x, y, seen.now - track.stamp, course))


@kernel
def _add_closure(
    config: PlannerConfig,
    frame: Frame,
    lanes: Lanes,
    area: Array,
    seen_to: float,
    traffic: Traffic,
    i: int,
) -> None:
    rear = along(frame, max(area[0], frame.distance - CUT_AROUND))
    front = along(frame, min(area[1], frame.distance + CUT_AHEAD))
    right, left = (
        max(area[2], lanes.centres[0] - CUT_AROUND),
        min(area[3], lanes.centres[-1] + CUT_AROUND),
    )
    body, standing = traffic.bodies[i], constant_velocity(0.0, 0.0)
    body.closure, body.length, body.width = True, float(front - rear), float(left - right)
    body.track = -1
    body.margin, flat = config.side_margin, flat_box(0.0, body.length, body.width)
    swing = corner_swing(config, frame, max(area[0], frame.distance), min(area[1], seen_to))
    box = Box(flat.rear, flat.front, flat.right - swing[1], flat.left + swing[0])
    _set_course(
        config, traffic, i, box, Placed((rear + front) / 2, (right + left) / 2, 0.0, standing)
    )


@kernel
def _close_lanes(
    config: PlannerConfig, frame: Frame, lanes: Lanes, edges: Edges, traffic: Traffic, i: int
) -> None:
    body, ends = traffic.bodies[i], lanes.ends
    rear, front = traffic.x[i, 0] - body.length / 2, traffic.x[i, 0] + body.length / 2
    for lane in range(len(ends)):
        centre = lanes.centres[lane] + shift_of(edges, frame, lane, LINE, max(rear, 0.0))
        if front > 0 and rear <= ends[lane] and closes(config, traffic, i, centre):
            ends[lane] = rear if rear > 0 else math.nan


@kernel
def _set_course(config: PlannerConfig, traffic: Traffic, i: int, box: Box, placed: Placed) -> None:
    """Fill in the prediction of body `i`'s box, and what follows from it."""
    body, (x, y, age, course) = traffic.bodies[i], placed
    body.shift_x, body.shift_y = (box.rear + box.front) / 2, (box.right + box.left) / 2
    body.reach_x = (config.length + box.front - box.rear) / 2
    body.reach_y = (config.width + box.left - box.right) / 2
    course = Course(*course[:-1], course.settle + body.shift_y)
    follow_course(traffic, i, x + body.shift_x, y + body.shift_y, age, course)
    first, last = float(traffic.y[i, 0]), float(traffic.y[i, -1])
    body.right, body.left = min(first, last), max(first, last)
    body.standing = bool(max(abs(traffic.speed[i, 0]), abs(traffic.speed[i, -1])) < STANDING)
    body.standing &= body.vulnerable or not body.crossing
