"""Where every obstacle will be, in the planning frame."""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel, twin_of
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.records.scene import (
    CENTRE,
    HEADING,
    LANE_WIDTH,
    LENGTH,
    NO_TRACK,
    REACH_X,
    REACH_Y,
    SPEED,
    TRACK,
    WIDTH,
    Y_MAX,
    Y_MIN,
    Traffic,
    X,
    Y,
)
from bphto_planner.core.road.frame import LEAST_STRETCH, Frame, State, along, locate
from bphto_planner.core.traffic import tracking as track
from bphto_planner.core.traffic.surroundings import AGE, survey

STANDING = 0.2
"""m/s. Below this, a measured velocity is noise on an object that stands."""
DRIFT_TIME = 1.0
"""Seconds for which a sideways drift lasts, unless it amounts to a lane change."""
INTENT_TIME = 1.5
"""A drift is a lane change if within these seconds it takes the car near the lane's edge."""
DEADBAND = 7.0
"""1/s. An estimated acceleration below this times the velocity's noise is not believed."""
MOST_DOUBT, CONVICTION = 1.5, 2.0
"""That bound is at most these m/s^2. Past it by this multiple, the estimate is believed in full."""
CLOSURE_RANGE = 1500.0
"""Metres to which closures are cut, ahead and behind."""


class Course(NamedTuple):
    """A speed that changes for `lasting` seconds, and a drift that ends at the offset `settle`."""

    x: float
    speed: float
    acceleration: float
    lasting: float
    y: float
    drift: float
    settle: float


@array_kernel
def predict(
    config: PlannerConfig,
    frame: Frame,
    ego: State,
    lanes: Array,
    blocked: Array,
    tracks: Array,
    noise: float,
    now: float,
    manoeuvres: bool,
) -> Traffic:
    """Predict each track, and add the blocked parts of the road."""
    closures = [
        row
        for row in range(len(blocked))
        if blocked[row, 0] < frame.distance + CLOSURE_RANGE
        and blocked[row, 1] > frame.distance - 50
    ]
    times = np.arange(config.steps + 1.0 + int(config.lookahead / config.period)) * config.period
    count = len(tracks) + len(closures)
    paths, bodies = np.empty((count, 3, len(times))), np.empty((count, TRACK + 1))
    lane_ends, cars = np.full(len(lanes), math.inf), np.empty((len(tracks), AGE + 1))

    x, d, road_heading, road_curvature = locate(frame, tracks[:, track.X], tracks[:, track.Y])
    for i in range(len(tracks)):
        bend = road_curvature[i]
        shrink = (1 - bend * frame.offset) / max(1 - bend * d[i], LEAST_STRETCH)
        cos, sin = math.cos(road_heading[i]), math.sin(road_heading[i])
        vx = (tracks[i, track.VX] * cos + tracks[i, track.VY] * sin) * shrink
        vy = tracks[i, track.VY] * cos - tracks[i, track.VX] * sin
        acceleration, lasting, settle = 0.0, 0.0, math.copysign(math.inf, vy)
        if manoeuvres:
            if math.hypot(vx, vy) < STANDING + noise:
                vx, vy = 0.0, 0.0
            elif vx > abs(vy):  # in the flow of traffic; anything else keeps its velocity
                acceleration, lasting = _speed_change(tracks[i], vx, noise)
                settle = _settling_offset(lanes, d[i], vy, noise)
        age = now - tracks[i, track.STAMP]
        _fill(paths[i], times, age, Course(x[i], vx, acceleration, lasting, d[i], vy, settle))
        heading = tracks[i, track.HEADING] - road_heading[i]
        length, width = tracks[i, track.LENGTH], tracks[i, track.WIDTH]
        _describe(config, paths[i], bodies[i], heading, length * shrink, width, float(i))
        bodies[i, REACH_Y] += min(abs(bend) * length**2 / 8, length / 2)
        known_for = now - tracks[i, track.BORN]
        for column, value in enumerate(
            (x[i], d[i], vx, bodies[i, REACH_X], bodies[i, REACH_Y], known_for)
        ):
            cars[i, column] = value

    for i in range(len(tracks), count):
        start, end, right, left = blocked[closures[i - len(tracks)]]
        s = np.array([max(start, frame.distance - 100), min(end, frame.distance + CLOSURE_RANGE)])
        rear, front = along(frame, s)
        right, left = max(right, lanes[0, CENTRE] - 100), min(left, lanes[-1, CENTRE] + 100)
        paths[i, X], paths[i, Y], paths[i, SPEED] = (rear + front) / 2, (right + left) / 2, 0.0
        _describe(config, paths[i], bodies[i], 0.0, front - rear, left - right, NO_TRACK)
        for lane in range(len(lanes)):
            if front > 0 and abs(lanes[lane, CENTRE] - paths[i, Y, 0]) < bodies[i, REACH_Y]:
                lane_ends[lane] = np.minimum(lane_ends[lane], rear if rear > 0 else math.nan)
    return Traffic(paths, bodies, lane_ends, survey(ego, cars, len(lanes)))


@kernel
def _speed_change(state: Array, speed: float, noise: float) -> tuple[float, float]:
    """An acceleration and how long it lasts. The longer a car has braked, the longer it will."""
    measured = float(state[track.ACCELERATION])
    doubt = min(DEADBAND * noise, MOST_DOUBT) + 1e-9
    acceleration = measured * clip((abs(measured) - doubt) / (CONVICTION * doubt), 0.0, 1.0)
    if acceleration >= 0:
        return acceleration, 1.0
    return acceleration, min(1.0 + 3 * state[track.BRAKING_TIME], 4.0, speed / -acceleration)


@kernel
def _settling_offset(lanes: Array, y: float, vy: float, noise: float) -> float:
    """Where a sideways drift ends: at the next lane centre that the car is bound for, or soon."""
    drift = math.copysign(max(abs(vy) - noise, 0.0), vy)
    lane = 0
    while lane + 1 < len(lanes) and 2 * y > lanes[lane, CENTRE] + lanes[lane + 1, CENTRE]:
        lane += 1
    centre, width = float(lanes[lane, CENTRE]), float(lanes[lane, LANE_WIDTH])
    side = 1 if vy > 0 else -1
    if side * (centre - y) > 0.25 * width:  # arriving
        return y + side * min(side * (centre - y), 3 * abs(drift) * DRIFT_TIME)
    leaving = abs(drift) > 0.25 and side * (y + INTENT_TIME * drift - centre) > 0.4 * width
    if leaving and 0 <= lane + side < len(lanes):
        return float(lanes[lane + side, CENTRE])
    return y + drift * DRIFT_TIME


def _fill(path: Array, times: Array, age: float, course: Course) -> None:
    """Sample a course that began `age` seconds ago."""
    x, speed, acceleration, lasting, y, drift, settle = course
    t = times + age
    changing = np.minimum(t, lasting)
    path[X] = x + speed * t + acceleration * changing * (t - changing / 2)
    path[Y] = np.clip(y + drift * t, min(y, settle), max(y, settle))
    path[SPEED] = speed + acceleration * changing


@twin_of(_fill)
@kernel
def _fill_in_place(path: Array, times: Array, age: float, course: Course) -> None:
    x, speed, acceleration, lasting, y, drift, settle = course
    for k in range(len(times)):
        t = times[k] + age
        changing = min(t, lasting)
        path[X, k] = x + speed * t + acceleration * changing * (t - changing / 2)
        path[Y, k] = min(max(y + drift * t, min(y, settle)), max(y, settle))
        path[SPEED, k] = speed + acceleration * changing


@kernel
def _describe(
    config: PlannerConfig,
    path: Array,
    body: Array,
    heading: float,
    length: float,
    width: float,
    row: float,
) -> None:
    cos, sin = abs(math.cos(heading)), abs(math.sin(heading))
    body[HEADING], body[LENGTH], body[WIDTH], body[TRACK] = heading, length, width, row
    body[REACH_X] = (config.length + length * cos + width * sin) / 2
    body[REACH_Y] = (config.width + length * sin + width * cos) / 2
    body[Y_MIN], body[Y_MAX] = min(path[Y, 0], path[Y, -1]), max(path[Y, 0], path[Y, -1])


@array_kernel
def follow_path(
    config: PlannerConfig, frame: Frame, traffic: Traffic, i: int, path: Array, age: float
) -> None:
    """Replace obstacle `i`'s prediction by its caller's: rows of time, world x and world y.

    The path is joined to where the obstacle is now, and goes on at its last speed.
    """
    x, d, _, _ = locate(frame, path[:, 1], path[:, 2])
    out = traffic.paths[i]
    t0, x0, y0, row = 0.0, out[X, 0], out[Y, 0], 0
    speed, drift, end = out[SPEED, 0], 0.0, 0.0
    for k in range(out.shape[1]):
        t = k * config.period
        while t >= end and row < len(path):
            if path[row, 0] - age > end + config.period / 2:
                x0, y0, t0 = x0 + speed * (end - t0), y0 + drift * (end - t0), end
                end = path[row, 0] - age
                speed, drift = (x[row] - x0) / (end - t0), (d[row] - y0) / (end - t0)
            row += 1
        out[X, k], out[SPEED, k] = x0 + speed * (t - t0), clip(speed, -200.0, 200.0)
        out[Y, k] = y0 + drift * (min(t, end) - t0)
    traffic.bodies[i, Y_MIN], traffic.bodies[i, Y_MAX] = out[Y].min(), out[Y].max()
