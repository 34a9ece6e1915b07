"""What an obstacle might do, other than what it is expected to.

An alternative is no ST boundary, and a plan is not verified against it. It sets a speed limit, and
may rule out a lane change: see `free_space/fail_safe.py`. Just its first seconds matter for that,
so it is a constant velocity in the Frenet frame.
"""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import straight_road_box
from bphto_planner.core.prediction.motion_models import (
    MotionProfile,
    PredictionModel,
    expected_curvature,
    roll_out,
)
from bphto_planner.core.prediction.predictor import new_predictions
from bphto_planner.core.prediction.world_paths import lanes_away
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.tracking.matching import UNSEEN_LATERAL_SPEED
from bphto_planner.core.tracking.track import Track
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.hypotheses import (
    CHANGES_LANE,
    GIVEN,
    GOES_STRAIGHT,
    HALTS,
    MOVED_UNSEEN,
    STEPS_OUT,
    TURNS,
)
from bphto_planner.core.types.scene import Lanes, PredictedObstacle, Predictions

# 1/m. A turn this tight is three times as likely to go on as to end now. A faint one is as likely.
CONVINCING_CURVATURE = 0.02
# m/s. A drift this fast is as likely to be a lane change as not. A slower one is less so.
CONVINCING_LATERAL_SPEED = 0.4
CREEPS_ON_PROBABILITY = 0.2  # As a rule, such motion is a detector's box that shifts on a vehicle.
# A lane change may go on through the lane that it is bound for. At 0.2 rad, one in ten does.
SWEEPS_ON_PROBABILITY_PER_RADIAN = 0.5
GATHERING_SHARE = 0.15  # Of a lane's width. So early in a lane change, the drift is still growing,
GATHERING_FACTOR = 1.5  # and may well get this much faster.
MOVED_UNSEEN_PROBABILITY = 0.15  # To each side. A tracker loses most often what does not keep on.
# Within the few seconds that the car takes to pass. By default, that is too little to be plausible.
STEP_OUT_PROBABILITY = 0.05
CROSSING_SPEED = 1.5  # m/s: a brisk walk.


class Alternative(NamedTuple):
    hypothesis: int
    probability: float
    v_s: float
    v_d: float
    max_shift: float
    """How far it moves across the road, at most."""


NO_ALTERNATIVE = Alternative(GOES_STRAIGHT, 0.0, 0.0, 0.0, 0.0)


@array_kernel
def measured_alternatives(
    config: PlannerConfig,
    model: PredictionModel,
    lanes: Lanes,
    tracked: TrackedObstacles,
    predictions: Predictions,
) -> Predictions:
    """The plausible alternatives to the predictions that follow from measured motion."""
    capacity = len(predictions.obstacles)  # one from its motion, and two more while it is unseen
    for i in range(len(predictions.obstacles)):
        row = predictions.obstacles[i].track
        if row >= 0 and tracked.tracks[row].last_seen < tracked.now:
            capacity += 2
    table = new_predictions(config, capacity)
    count = 0
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        if obstacle.is_closure or obstacle.hypothesis == GIVEN or not model.classifies_obstacles:
            continue
        track = tracked.tracks[obstacle.track]
        age = tracked.now - track.stamp
        found = _from_motion(lanes, track, tracked.speed_noise, predictions, i)
        count = _add(config, table, count, i, obstacle, track, track.d, age, found)

        time_unseen = tracked.now - track.last_seen
        shift = min(min(UNSEEN_LATERAL_SPEED, abs(track.v_s)) * time_unseen, config.width)
        if shift > 0 and not obstacle.is_crossing:
            moved = Alternative(MOVED_UNSEEN, MOVED_UNSEEN_PROBABILITY, track.v_s, 0.0, 0.0)
            for d in (track.d - shift, track.d + shift):
                count = _add(config, table, count, i, obstacle, track, d, age, moved)
    rows = table.s[:count], table.d[:count], table.speed[:count]
    return Predictions(table.obstacles[:count], *rows, table.period, table.poses[:count])


@kernel
def set_alternative(
    config: PlannerConfig,
    table: Predictions,
    row: int,
    s: float,
    d: float,
    age: float,
    found: Alternative,
) -> None:
    """Complete a row whose footprint is set, and whose centre was at `s, d`, `age` seconds ago."""
    obstacle = table.obstacles[row]
    obstacle.hypothesis = found.hypothesis
    obstacle.probability = found.probability
    box = straight_road_box(obstacle.heading, obstacle.length, obstacle.width)
    obstacle.inflated_half_length = config.length / 2 + box.front
    obstacle.inflated_half_width = config.width / 2 + box.left
    d_final = d + math.copysign(found.max_shift, found.v_d)
    roll_out(
        table, row, s, d, age, MotionProfile(found.v_s, 0.0, 0.0, found.v_d, 0.0, 0.0, d_final)
    )


@kernel
def _add(
    config: PlannerConfig,
    table: Predictions,
    count: int,
    row: int,
    predicted: PredictedObstacle,
    track: Track,
    d: float,
    age: float,
    found: Alternative,
) -> int:
    """If it is plausible, add an alternative to the prediction in `row`. Returns the new count.

    It starts at the offset `d`.
    """
    if found.probability == 0 or found.probability < config.plausible_probability:
        return count
    obstacle = table.obstacles[count]
    obstacle.track = predicted.track
    obstacle.alternative_to = row
    obstacle.length = float(track.length)
    obstacle.width = float(track.width)
    obstacle.heading = float(track.heading_to_road)
    set_alternative(config, table, count, track.s, d, age, found)
    return count + 1


@kernel
def _from_motion(
    lanes: Lanes, track: Track, speed_noise: float, predictions: Predictions, i: int
) -> Alternative:
    """What else the motion of a track may mean, other than prediction `i`."""
    obstacle = predictions.obstacles[i]
    if obstacle.hypothesis == TURNS:
        curvature = abs(expected_curvature(track, speed_noise))
        probability = CONVINCING_CURVATURE / (CONVINCING_CURVATURE + curvature) / 2
        return Alternative(GOES_STRAIGHT, probability, track.v_s, track.v_d, math.inf)
    if obstacle.hypothesis == HALTS:
        return Alternative(GOES_STRAIGHT, CREEPS_ON_PROBABILITY, track.v_s, track.v_d, math.inf)
    if obstacle.is_crossing:
        return NO_ALTERNATIVE
    if obstacle.is_vulnerable and lanes_away(lanes, track.d) >= 0.5:
        v_d = math.copysign(CROSSING_SPEED, lanes.centres[0] - track.d)
        return Alternative(STEPS_OUT, STEP_OUT_PROBABILITY, track.v_s, v_d, math.inf)

    v_d = obstacle.lateral_velocity
    if abs(predictions.d[i, -1] - predictions.d[i, 0]) >= obstacle.inflated_half_width:
        # It is expected to change lane. The steeper its course, the likelier it is to go further.
        lane = lane_at(lanes, track.d)
        leaves_by = math.copysign(1.0, v_d) * (track.d - lanes.centres[lane])
        if 0 <= leaves_by < GATHERING_SHARE * lanes.widths[lane]:
            v_d *= GATHERING_FACTOR
        slant = math.atan2(abs(v_d), abs(track.v_s))
        probability = min(SWEEPS_ON_PROBABILITY_PER_RADIAN * slant, 0.5)
        return Alternative(CHANGES_LANE, probability, track.v_s, v_d, math.inf)
    # It is expected to keep its lane. If its drift is a lane change, that will soon be plain.
    probability = min(abs(v_d) / CONVINCING_LATERAL_SPEED, 1.0) / 2
    return Alternative(CHANGES_LANE, probability, track.v_s, v_d, obstacle.inflated_half_width)
