"""Predicts every track in the Frenet frame, and adds the road's closures as boxes that stand."""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.context import traffic_context
from bphto_planner.core.prediction.footprint import (
    Box,
    can_ignore_curvature,
    curved_road_box,
    straight_road_box,
)
from bphto_planner.core.prediction.lateral_motion import (
    denoised_lateral_velocity,
    update_lateral_history,
)
from bphto_planner.core.prediction.motion_models import (
    STATIONARY_SPEED,
    FrenetTrack,
    MotionProfile,
    PredictionModel,
    constant_speed,
    constant_velocity,
    halting,
    infer_manoeuvre,
    is_crossing,
    is_shuffling,
    roll_out,
)
from bphto_planner.core.prediction.vulnerable import (
    is_vulnerable,
    vulnerable_margin,
    with_head_start,
)
from bphto_planner.core.road.bends import corner_swing, preview
from bphto_planner.core.road.frenet import MIN_STRETCH, s_at_distance, stations_of, to_frenet
from bphto_planner.core.road.lane_edges import closes_lane, edge_shift
from bphto_planner.core.road.lanes import lane_corridor
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.edges import DRIVING_LINE, Edges
from bphto_planner.core.types.hypotheses import HALTS, KEEPS_COURSE
from bphto_planner.core.types.motion import FrenetFrame, FrenetState
from bphto_planner.core.types.scene import Lanes, Predictions, TrafficContext, new_obstacles

CLOSURE_RANGE_AHEAD = 1500.0  # m ahead at which a closure is cut off, past any look-ahead.
CLOSURE_RANGE_AROUND = 100.0  # m behind and to the sides at which a closure is cut off.
MIN_PREDICTION_TIME = 5.0  # s that predictions cover, so that a very short horizon drives well too.

# The columns of a closure: two distances along the centreline, and the d of its two sides.
CLOSURE_START, CLOSURE_END, CLOSURE_RIGHT, CLOSURE_LEFT = range(4)


@array_kernel
def predict(
    config: PlannerConfig,
    model: PredictionModel,
    frame: FrenetFrame,
    ego: FrenetState,
    lanes: Lanes,
    edges: Edges,
    closures: Array,
    tracked: TrackedObstacles,
) -> tuple[Predictions, TrafficContext, Lanes]:
    """Return the predictions of the tracks and then the closures, their context, and the lanes.

    The lanes are completed with the corners' swing, feasible driving lines, and where each closes.
    """
    count = len(tracked.tracks)
    for row in range(len(closures)):
        if _is_in_range(frame, closures[row]):
            count += 1
    predictions = new_predictions(config, count)

    stations = stations_of(frame)
    for i in range(len(tracked.tracks)):
        state = _place_track(config, frame, stations, tracked, i)
        _predict_track(config, model, frame, lanes, tracked, state, predictions, i)

    preview_end = frame.distance + preview(config, ego.speed)
    lanes = _with_driving_lines(config, frame, lanes, preview_end)
    i = len(tracked.tracks)
    for row in range(len(closures)):
        if _is_in_range(frame, closures[row]):
            _add_closure(config, frame, lanes, closures[row], preview_end, predictions, i)
            _close_lanes(config, frame, lanes, edges, predictions, i)
            i += 1
    context = traffic_context(config, ego, predictions, tracked, len(lanes.centres))
    return predictions, context, lanes


@array_kernel
def new_predictions(config: PlannerConfig, count: int) -> Predictions:
    """Return `count` blank predictions, which cover the horizon and the look-ahead."""
    duration = max(config.steps * config.period + config.lookahead, MIN_PREDICTION_TIME)
    steps = int(duration / config.period + 1.5)  # Rounded, and one more for t = 0.
    rows = np.empty((3, count, steps))
    poses = np.empty((count, 3, steps))
    return Predictions(new_obstacles(count), rows[0], rows[1], rows[2], config.period, poses)


@kernel
def _place_track(
    config: PlannerConfig, frame: FrenetFrame, stations: Array, tracked: TrackedObstacles, i: int
) -> FrenetTrack:
    """Return track `i` in the Frenet frame, and update its fields that depend on the road."""
    track = tracked.tracks[i]
    s, d, road_heading, curvature = to_frenet(frame, stations, track.x, track.y)
    # s runs along the ego car's parallel curve, which is longer or shorter than the track's.
    s_per_metre = (1 - curvature * frame.offset) / max(1 - curvature * d, MIN_STRETCH)
    cos, sin = math.cos(road_heading), math.sin(road_heading)
    v_s = (track.vx * cos + track.vy * sin) * s_per_metre
    v_d = track.vy * cos - track.vx * sin

    track.road_curvature = curvature * math.copysign(1.0, v_s) if abs(v_s) > abs(v_d) else 0.0
    if track.last_seen == tracked.now:
        update_lateral_history(track, d, v_d, config.period)
    denoised_v_d = denoised_lateral_velocity(track, d, v_s, v_d, tracked.speed_noise)
    heading = float(track.heading - road_heading)
    track.s, track.d, track.v_s, track.v_d, track.heading_to_road = s, d, v_s, v_d, heading
    return FrenetTrack(s, d, heading, v_s, v_d, denoised_v_d, curvature)


@kernel
def _predict_track(
    config: PlannerConfig,
    model: PredictionModel,
    frame: FrenetFrame,
    lanes: Lanes,
    tracked: TrackedObstacles,
    state: FrenetTrack,
    predictions: Predictions,
    i: int,
) -> None:
    """Fill in prediction `i` from track `i`, whose `state` is given."""
    track = tracked.tracks[i]
    vulnerable = model.classifies_obstacles and is_vulnerable(track)
    halts = model.infers_manoeuvres and not vulnerable and is_shuffling(track)
    if halts:
        profile = halting(state)
    elif model.infers_manoeuvres:
        profile = infer_manoeuvre(
            lanes, track, state, frame.offset, tracked.speed_noise, vulnerable
        )
    else:
        profile = constant_speed(state, model.lateral_velocity_duration)

    obstacle = predictions.obstacles[i]
    obstacle.track = i
    obstacle.hypothesis = HALTS if halts else KEEPS_COURSE
    obstacle.heading = state.heading
    obstacle.length, obstacle.width = float(track.length), float(track.width)
    obstacle.lateral_velocity = state.denoised_v_d
    obstacle.is_vulnerable = vulnerable
    obstacle.is_crossing = (
        model.classifies_obstacles
        and not halts
        and profile.lateral_velocity != 0
        and is_crossing(state.v_s, state.v_d)
    )
    obstacle.lateral_margin = vulnerable_margin(config) if vulnerable else config.side_margin

    if can_ignore_curvature(config, frame, track, state.road_curvature):
        box = straight_road_box(obstacle.heading, obstacle.length, obstacle.width)
    else:
        box = curved_road_box(config, frame, track, state.s, state.d)
    if vulnerable:
        box = with_head_start(box, profile)
    _predict_box(config, predictions, i, box, state.s, state.d, tracked.now - track.stamp, profile)


@kernel
def _predict_box(
    config: PlannerConfig,
    predictions: Predictions,
    i: int,
    box: Box,
    s: float,
    d: float,
    age: float,
    profile: MotionProfile,
) -> None:
    """Fill in the size and the motion of obstacle `i`'s box.

    Its footprint's centre was at `s, d`, `age` seconds ago, and has followed `profile` since.
    """
    obstacle = predictions.obstacles[i]
    offset_s = (box.rear + box.front) / 2
    offset_d = (box.right + box.left) / 2
    obstacle.box_offset_s, obstacle.box_offset_d = offset_s, offset_d
    obstacle.inflated_half_length = (config.length + box.front - box.rear) / 2
    obstacle.inflated_half_width = (config.width + box.left - box.right) / 2
    box_profile = MotionProfile(*profile[:-1], profile.d_final + offset_d)
    roll_out(predictions, i, s + offset_s, d + offset_d, age, box_profile)

    # Both d and the speed are monotonic, so their extremes are at the two ends.
    d_first, d_last = float(predictions.d[i, 0]), float(predictions.d[i, -1])
    obstacle.d_min, obstacle.d_max = min(d_first, d_last), max(d_first, d_last)
    top_speed = max(abs(predictions.speed[i, 0]), abs(predictions.speed[i, -1]))
    is_crossing_vehicle = obstacle.is_crossing and not obstacle.is_vulnerable
    obstacle.is_stationary = bool(top_speed < STATIONARY_SPEED and not is_crossing_vehicle)


@array_kernel
def _with_driving_lines(
    config: PlannerConfig, frame: FrenetFrame, lanes: Lanes, preview_end: float
) -> Lanes:
    """Return the lanes, all open, with driving lines that keep the ego car's corners inside them.

    That holds for the bends up to the distance `preview_end`.
    """
    swing = lanes.corner_swing
    if math.isnan(swing[0]):
        swing = corner_swing(config, frame, frame.distance, preview_end)
    driving_lines = np.empty(len(lanes.centres))
    s_end = np.full(len(lanes.centres), math.inf)
    completed = Lanes(lanes.centres, lanes.widths, driving_lines, s_end, swing)
    for lane in range(len(driving_lines)):
        right, left = lane_corridor(config, completed, lane, lane)
        driving_lines[lane] = clip(lanes.driving_lines[lane], right, left)
    return completed


@kernel
def _is_in_range(frame: FrenetFrame, closure: Array) -> bool:
    return bool(
        closure[CLOSURE_START] < frame.distance + CLOSURE_RANGE_AHEAD
        and closure[CLOSURE_END] > frame.distance - CLOSURE_RANGE_AROUND / 2
    )


@kernel
def _add_closure(
    config: PlannerConfig,
    frame: FrenetFrame,
    lanes: Lanes,
    closure: Array,
    preview_end: float,
    predictions: Predictions,
    i: int,
) -> None:
    """Make prediction `i` a standing box over a closure, widened by the swing of the ego car."""
    start, end = closure[CLOSURE_START], closure[CLOSURE_END]
    rear = s_at_distance(frame, max(start, frame.distance - CLOSURE_RANGE_AROUND))
    front = s_at_distance(frame, min(end, frame.distance + CLOSURE_RANGE_AHEAD))
    right = max(closure[CLOSURE_RIGHT], lanes.centres[0] - CLOSURE_RANGE_AROUND)
    left = min(closure[CLOSURE_LEFT], lanes.centres[-1] + CLOSURE_RANGE_AROUND)

    obstacle = predictions.obstacles[i]
    obstacle.is_closure = True
    obstacle.track = -1
    obstacle.length = float(front - rear)
    obstacle.width = float(left - right)
    obstacle.lateral_margin = config.side_margin

    box = straight_road_box(0.0, obstacle.length, obstacle.width)
    swing_right, swing_left = corner_swing(
        config, frame, max(start, frame.distance), min(end, preview_end)
    )
    box = Box(box.rear, box.front, box.right - swing_left, box.left + swing_right)
    s = (rear + front) / 2
    d = (right + left) / 2
    _predict_box(config, predictions, i, box, s, d, 0.0, constant_velocity(0.0, 0.0))


@kernel
def _close_lanes(
    config: PlannerConfig,
    frame: FrenetFrame,
    lanes: Lanes,
    edges: Edges,
    predictions: Predictions,
    i: int,
) -> None:
    """Bring `lanes.s_end` forward to closure `i`, for each lane that it blocks."""
    obstacle = predictions.obstacles[i]
    rear = predictions.s[i, 0] - obstacle.length / 2
    front = predictions.s[i, 0] + obstacle.length / 2
    s_end = lanes.s_end
    for lane in range(len(s_end)):
        centre = lanes.centres[lane] + edge_shift(edges, frame, lane, DRIVING_LINE, max(rear, 0.0))
        if front > 0 and rear <= s_end[lane] and closes_lane(config, predictions, i, centre):
            s_end[lane] = rear if rear > 0 else math.nan
