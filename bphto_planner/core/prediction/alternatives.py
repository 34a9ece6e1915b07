"""What an obstacle might do, other than what it is expected to.

An alternative does not shape the plan. It must only leave a way to stop, for which see
`free_space/fail_safe.py`. Just its first seconds matter for that, so it is a constant velocity in
the Frenet frame.
"""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.footprint import straight_road_box
from bphto_planner.core.prediction.motion_models import (
    constant_velocity,
    expected_curvature,
    roll_out,
)
from bphto_planner.core.prediction.predictor import new_predictions
from bphto_planner.core.prediction.world_paths import lanes_away
from bphto_planner.core.tracking.tracker import TrackedObstacles
from bphto_planner.core.types.hypotheses import GIVEN, GOES_STRAIGHT, HALTS, STEPS_OUT, TURNS
from bphto_planner.core.types.scene import Lanes, PredictedObstacle, Predictions

# 1/m. A turn this tight is three times as likely to go on as to end now. A faint one is as likely.
CONVINCING_CURVATURE = 0.02
CREEPS_ON_PROBABILITY = 0.2  # As a rule, such motion is a detector's box that shifts on a vehicle.
STEP_OUT_PROBABILITY = 0.05  # Within the few seconds that the car takes to pass.
CROSSING_SPEED = 1.5  # m/s: a brisk walk.


class Alternative(NamedTuple):
    hypothesis: int
    probability: float
    v_s: float
    v_d: float


NO_ALTERNATIVE = Alternative(GOES_STRAIGHT, 0.0, 0.0, 0.0)


@array_kernel
def measured_alternatives(
    config: PlannerConfig, lanes: Lanes, tracked: TrackedObstacles, predictions: Predictions
) -> Predictions:
    """The plausible alternatives to the predictions that follow from measured motion."""
    count = 0
    for obstacle in predictions.obstacles:
        count += _alternative(lanes, tracked, obstacle).probability >= config.plausible_probability
    alternatives = new_predictions(config, count)
    row = 0
    for obstacle in predictions.obstacles:
        found = _alternative(lanes, tracked, obstacle)
        if found.probability >= config.plausible_probability:
            track = tracked.tracks[obstacle.track]
            one = alternatives.obstacles[row]
            one.track = obstacle.track
            one.length, one.width = float(track.length), float(track.width)
            one.heading = float(track.heading_to_road)
            set_alternative(config, alternatives, row, track.s, track.d, found)
            row += 1
    return alternatives


@kernel
def set_alternative(
    config: PlannerConfig, table: Predictions, row: int, s: float, d: float, found: Alternative
) -> None:
    """Complete a row whose footprint is set, and whose centre is at `s, d`."""
    one = table.obstacles[row]
    one.hypothesis = found.hypothesis
    one.probability = found.probability
    box = straight_road_box(one.heading, one.length, one.width)
    one.inflated_half_length = config.length / 2 + box.front
    one.inflated_half_width = config.width / 2 + box.left
    roll_out(table, row, s, d, 0.0, constant_velocity(found.v_s, found.v_d))


@kernel
def _alternative(
    lanes: Lanes, tracked: TrackedObstacles, obstacle: PredictedObstacle
) -> Alternative:
    if obstacle.is_closure or obstacle.hypothesis == GIVEN:
        return NO_ALTERNATIVE
    track = tracked.tracks[obstacle.track]
    if obstacle.hypothesis == TURNS:
        curvature = abs(expected_curvature(track, tracked.speed_noise))
        probability = CONVINCING_CURVATURE / (CONVINCING_CURVATURE + curvature) / 2
        return Alternative(GOES_STRAIGHT, probability, track.v_s, track.v_d)
    if obstacle.hypothesis == HALTS:
        return Alternative(GOES_STRAIGHT, CREEPS_ON_PROBABILITY, track.v_s, track.v_d)
    if obstacle.is_crossing or lanes_away(lanes, track.d) < 0.5:
        return NO_ALTERNATIVE
    if obstacle.is_vulnerable:
        v_d = math.copysign(CROSSING_SPEED, lanes.centres[0] - track.d)
        return Alternative(STEPS_OUT, STEP_OUT_PROBABILITY, track.v_s, v_d)
    return NO_ALTERNATIVE
