"""The fail-safe: the car goes no faster than leaves it a stop for each plausible future.

An alternative may begin at any moment, and then takes a time T to reach a lane. A car that is
further off than it needs to stop is safe, and so is one that gets there before T. At a low enough
speed, every distance is one or the other. With a reaction time r and a deceleration a,

    v r + v^2 / (2 a) <= v T,   and so   v <= 2 a (T - r).

So each alternative comes down to a speed limit, at the place where it would enter a lane. It costs
nothing from afar, and the search weighs it against the other lanes like any other limit.

No stop helps against a vehicle that moves over alongside. So the car also does not change into a
place that an alternative takes.
"""

import math

from bphto_planner.core.compute.kernel import array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import REACTION_TIME
from bphto_planner.core.free_space.overlap import lateral_overlap
from bphto_planner.core.prediction.footprint import footprint_pose
from bphto_planner.core.prediction.motion_models import is_crossing
from bphto_planner.core.road.lane_edges import driving_line_at
from bphto_planner.core.types.hypotheses import (
    GOES_STRAIGHT,
    HIDES_PERSON,
    HIDES_VEHICLE,
    MOVED_UNSEEN,
)
from bphto_planner.core.types.scene import (
    FailSafeLimit,
    Predictions,
    Scene,
    new_fail_safe_limits,
)

LIKELY_PROBABILITY = 0.5  # An alternative this likely must be stopped for in comfort.
# m/s. No limit is lower, or the car would freeze. From this speed it stops in about 2 m.
MIN_PASSING_SPEED = 3.0
EDGING_SPEED = 1.0  # m/s at which it edges forward to see into a junction, and can stop at once.
LANE_ENTRY_TIME = 3.0  # s of an alternative that a lane change heeds: until the car is in the lane.


@array_kernel
def apply_alternatives(
    config: PlannerConfig, scene: Scene, alternatives: Predictions
) -> list[FailSafeLimit]:
    """Widen the scene's predictions by their alternatives, and return the speed limits for those.

    An alternative has a limit in each lane that it would enter ahead of the car.
    """
    lanes = len(scene.lanes.centres)
    limits = new_fail_safe_limits(lanes * len(alternatives.obstacles))
    count = 0
    for i in range(len(alternatives.obstacles)):
        _widen_prediction(scene.predictions, alternatives, i)
        for lane in range(lanes):
            count += _set_limit(config, scene, alternatives, i, lane, limits[count])
    return limits[:count]


@kernel
def fail_safe_deceleration(config: PlannerConfig, probability: float) -> float:
    """The less likely a future is, the harder the stop for it may be."""
    share = clip(probability / LIKELY_PROBABILITY, 0.0, 1.0)
    return (1 - share) * config.emergency_deceleration + share * config.max_deceleration


@kernel
def response_time(config: PlannerConfig, scene: Scene) -> float:
    """From a future's beginning until the brakes are, in effect, on in full."""
    ramp_time = config.emergency_deceleration / config.emergency_jerk
    return REACTION_TIME + ramp_time / 2 + scene.brake_lag


@kernel
def _widen_prediction(predictions: Predictions, alternatives: Predictions, i: int) -> None:
    """Note in its obstacle's prediction how far alternative `i` strays, if both follow the road."""
    alternative = alternatives.obstacles[i]
    row = alternative.alternative_to
    obstacle = predictions.obstacles[row]
    k = int(LANE_ENTRY_TIME / alternatives.period)
    along = alternatives.s[i, k] - alternatives.s[i, 0]
    across = alternatives.d[i, k] - alternatives.d[i, 0]
    crosses = across != 0 and is_crossing(along / LANE_ENTRY_TIME, across / LANE_ENTRY_TIME)
    if crosses or obstacle.is_crossing or alternative.hypothesis == GOES_STRAIGHT:
        return
    if alternative.hypothesis == MOVED_UNSEEN:
        _, predicted_d, _ = footprint_pose(predictions, row, 0)
        shift = abs(alternatives.d[i, 0] - predicted_d)
        obstacle.plausible_shift = max(obstacle.plausible_shift, shift)
        return
    leftwards = alternatives.d[i, k] - predictions.d[row, k]
    obstacle.plausible_left = max(obstacle.plausible_left, leftwards)
    obstacle.plausible_right = max(obstacle.plausible_right, -leftwards)


@kernel
def _set_limit(
    config: PlannerConfig,
    scene: Scene,
    alternatives: Predictions,
    i: int,
    lane: int,
    limit: FailSafeLimit,
) -> bool:
    """Fill in `limit`, and return whether there is one."""
    alternative = alternatives.obstacles[i]
    line = driving_line_at(scene, lane, max(float(alternatives.s[i, 0]), 0.0))
    reach = alternative.inflated_half_width + config.side_margin
    obstacle = scene.predictions.obstacles[alternative.track]
    is_phantom = alternative.hypothesis in (HIDES_PERSON, HIDES_VEHICLE)
    is_in_lane = lateral_overlap(obstacle, scene.predictions.d[alternative.track, 0] - line) > 0
    if is_in_lane and not (is_phantom or obstacle.is_vulnerable or obstacle.is_stationary):
        return False  # its prediction is a boundary already, or is being steered round
    k = 0
    while abs(alternatives.d[i, k] - line) >= reach:
        k += 1
        if k == alternatives.d.shape[1]:
            return False
    t_enter = k * alternatives.period
    pace = max(float(alternatives.speed[i, k]), 0.0)
    s = float(alternatives.s[i, k]) - pace * t_enter

    deceleration = fail_safe_deceleration(config, alternative.probability)
    closing_speed = 2 * deceleration * (t_enter - response_time(config, scene))
    closing_speed = max(closing_speed, MIN_PASSING_SPEED)
    if alternative.hypothesis == HIDES_VEHICLE:
        # A vehicle would hit the car's side too, so the car edges on unless all of it can be past.
        s_past = s + alternative.inflated_half_length
        can_be_past = s_past < max(scene.ego.speed, MIN_PASSING_SPEED) * t_enter
        closing_speed = math.inf if can_be_past else EDGING_SPEED
    limit.lane = lane
    limit.s = s - alternative.inflated_half_length
    limit.s_end = s
    limit.pace = pace
    limit.speed = pace + closing_speed
    limit.track = alternative.track
    limit.hypothesis = alternative.hypothesis
    return s > 0 and limit.speed < math.inf
