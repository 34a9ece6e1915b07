"""Predictions that are made in the world: a caller's own, and those through a junction."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import flat_box
from bphto_planner.core.prediction.motion_models import SLANT, STATIONARY_SPEED
from bphto_planner.core.road.bends import sagitta
from bphto_planner.core.road.centerline import point_at
from bphto_planner.core.road.frenet import distance_at_s, pose_in_world, stations_of, to_frenet
from bphto_planner.core.types.motion import FrenetFrame
from bphto_planner.core.types.scene import PredictedObstacle, Predictions

LEAP = 4.0
"""Metres in the frame per metre in the world, past which a path has come nearer to another stretch
of the road. It was nowhere in between."""
FASTEST = 200.0
SAME_PASS = np.empty((0, 3))
"""As the other pass of a path: the obstacle stays where it has been placed."""
PATH_TIMES = np.append(np.arange(1, 25) / 4, np.arange(7.0, 13.0))
"""Seconds, for the points of a path that is made up. They are closest within the horizon."""


@array_kernel
def follow_path(
    config: PlannerConfig,
    frame: FrenetFrame,
    predictions: Predictions,
    i: int,
    path: Array,
    age: float,
    keeps_pass: bool,
    other_pass: Array,
) -> None:
    """Replace obstacle `i`'s prediction by a `path`: rows of time, world x and world y.

    The path is joined to where the obstacle is now, and goes on at its last speed. Each point is
    placed beside the nearest stretch of the route, unless the path `keeps_pass`: then it is placed
    near the point before it. If `other_pass` has stations, the obstacle is first moved there.
    """
    if len(other_pass):
        _move_beside(config, frame, other_pass, predictions, i, path)
    stations = np.empty((1, 3)) if keeps_pass else stations_of(frame)
    obstacle, turns = predictions.obstacles[i], np.empty((2, predictions.s.shape[1]))
    t0, x0, y0, row, last = 0.0, predictions.s[i, 0], predictions.d[i, 0], 0, -1
    speed, drift, end, fastest = predictions.speed[i, 0], 0.0, 0.0, 0.0
    heading, bend = float(obstacle.heading), 0.0
    for k in range(predictions.s.shape[1]):
        t = k * predictions.period
        while t >= end and row < len(path):
            if path[row, 0] - age > end + predictions.period / 2:
                x0, y0, t0 = x0 + speed * (end - t0), y0 + drift * (end - t0), end
                end = path[row, 0] - age
                if keeps_pass:
                    stations[0, 0] = distance_at_s(frame, x0)
                    stations[0, 1], stations[0, 2] = point_at(frame.centerline, stations[0, 0])
                x, y, road_heading, bend = to_frenet(frame, stations, path[row, 1], path[row, 2])
                x, y = x + obstacle.box_offset_s, y + obstacle.box_offset_d
                dx, dy = path[row, 1] - path[last, 1], path[row, 2] - path[last, 2]
                if last >= 0 and math.hypot(dx, dy) > STATIONARY_SPEED * (end - t0):
                    heading = math.atan2(dy, dx) - road_heading
                way = math.hypot(dx, dy) if last >= 0 else FASTEST / LEAP * end
                if math.hypot(x - x0, y - y0) > LEAP * way + config.length:
                    x0, y0 = x, y
                speed, drift, last = (x - x0) / (end - t0), (y - y0) / (end - t0), row
            row += 1
        predictions.s[i, k], predictions.d[i, k] = (
            x0 + speed * (t - t0),
            y0 + drift * (min(t, end) - t0),
        )
        predictions.speed[i, k], fastest = clip(speed, -FASTEST, FASTEST), max(fastest, abs(speed))
        turns[0, k], turns[1, k] = heading, bend
    _allow_for_turning(config, frame.offset, predictions, i, turns)
    obstacle.d_min, obstacle.d_max = extent(predictions.d[i])
    obstacle.is_stationary = bool(
        fastest < STATIONARY_SPEED
        and (obstacle.is_vulnerable or obstacle.d_max - obstacle.d_min < obstacle.lateral_margin)
    )


@kernel
def _move_beside(
    config: PlannerConfig,
    frame: FrenetFrame,
    stations: Array,
    predictions: Predictions,
    i: int,
    path: Array,
) -> None:
    """Place an obstacle, which is at the first point of `path`, beside the pass at `stations`."""
    obstacle = predictions.obstacles[i]
    heading = pose_in_world(
        frame, predictions.s[i, 0], predictions.d[i, 0], obstacle.heading
    ).heading
    predictions.s[i, 0], predictions.d[i, 0], road_heading, _ = to_frenet(
        frame, stations, path[0, 1], path[0, 2]
    )
    obstacle.heading = heading - road_heading
    obstacle.box_offset_s = obstacle.box_offset_d = obstacle.lateral_velocity = 0.0
    box = flat_box(obstacle.heading, obstacle.length, obstacle.width)
    obstacle.inflated_half_length, obstacle.inflated_half_width = (
        config.length / 2 + box.front,
        config.width / 2 + box.left,
    )
    obstacle.is_crossing = not obstacle.is_stationary and abs(math.sin(obstacle.heading)) > SLANT


@kernel
def _allow_for_turning(
    config: PlannerConfig, line: float, predictions: Predictions, i: int, turns: Array
) -> None:
    """A body has one box. One that turns against the road is given a box along it, whose side and
    end towards the car on its `line` are where its own are at each step. `turns` are its heading
    to the road, and the road's curvature."""
    obstacle, turned = predictions.obstacles[i], 0.0
    for heading in turns[0]:
        turned = max(turned, abs(math.sin(heading - obstacle.heading)))
    if turned < 2 * SLANT:
        return
    narrow = along = min(obstacle.length, obstacle.width) / 2
    for k in range(turns.shape[1]):
        x, aside = (
            predictions.s[i, k] - obstacle.box_offset_s,
            predictions.d[i, k] - obstacle.box_offset_d - line,
        )
        half = flat_box(turns[0, k], obstacle.length, obstacle.width).left
        half += abs(sagitta(max(obstacle.length, config.length), turns[1, k]))
        rear, front = _in_the_way(
            obstacle, turns[0, k], aside, config.width / 2 + obstacle.lateral_margin
        )
        predictions.s[i, k] = x + (rear if x > 0 else front)
        predictions.d[i, k] = line + math.copysign(max(abs(aside) - half + narrow, 0.0), aside)
        along, turns[0, k] = max(along, (front - rear) / 2), math.copysign(1.0, x)
    for k in range(turns.shape[1]):
        predictions.s[i, k] += along * turns[0, k]
    obstacle.heading = obstacle.box_offset_s = obstacle.box_offset_d = obstacle.lateral_velocity = (
        0.0
    )
    obstacle.length, obstacle.width, obstacle.is_crossing = 2 * along, 2 * narrow, True
    obstacle.inflated_half_length, obstacle.inflated_half_width = (
        along + config.length / 2,
        narrow + config.width / 2,
    )


@kernel
def _in_the_way(
    obstacle: PredictedObstacle, heading: float, aside: float, reach: float
) -> tuple[float, float]:
    """From a footprint's centre, the least and the most x of its part within `reach` of a line
    that it lies `aside` of. Where it has no such part, those of its nearest end."""
    cos, sin, half = math.cos(heading), math.sin(heading), obstacle.length / 2
    reach += abs(cos) * obstacle.width / 2
    rate = math.copysign(max(abs(sin), 1e-6), sin)
    first, last = (
        clip((-reach - aside) / rate, -half, half),
        clip((reach - aside) / rate, -half, half),
    )
    if abs(sin) < SLANT:
        first, last = -half, half
    flank = abs(sin) * obstacle.width / 2
    return min(first * cos, last * cos) - flank, max(first * cos, last * cos) + flank
