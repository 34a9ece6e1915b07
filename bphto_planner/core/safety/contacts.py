"""Whether a motion's footprint touches an obstacle or a closure, and who is at fault."""

import math

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import CROSSING_TIME_MARGIN
from bphto_planner.core.free_space.lateral_clearance import is_follower
from bphto_planner.core.prediction.footprint import footprint_pose
from bphto_planner.core.prediction.motion_models import OTHERS_RESPONSE_TIME
from bphto_planner.core.road.frenet import Pose, pose_in_world
from bphto_planner.core.road.turning import crawl_speed
from bphto_planner.core.types.motion import FrenetFrame, FrenetMotion
from bphto_planner.core.types.plan import Verdict
from bphto_planner.core.types.scene import Predictions

FOOTPRINT_CLEARANCE = 0.1  # m. Footprints stay this far apart: about the tracking error.
MAX_CRAWLS = 2.0  # Crawl speeds, below which the car can as well stop as squeeze by.
LINE_KEEPING_TOLERANCE = 0.27  # Car widths, or 0.5 m. Within this, the ego car keeps its line.
MIN_EXIT_HEADING = 0.02  # rad. At this angle to the road, the ego car is still leaving a closure.
SIDE_CONTACT_SHARE = 0.75  # Of the inflated half width. Further apart, a contact is side to side.
# Car lengths. An obstacle that is less far ahead of the ego car's centre hits its side or rear.
MAX_SIDE_IMPACT_LEAD = 0.25
# m/s. Braking does not avoid a sideswipe by a car that is this much faster.
OVERTAKING_SPEED_DIFFERENCE = 2.0


@kernel
def first_contact(
    config: PlannerConfig,
    frame: FrenetFrame,
    predictions: Predictions,
    i: int,
    motion: FrenetMotion,
) -> int:
    """Return the first step at which the ego car touches obstacle `i` or has passed through it.

    Returns -1 if there is none. The Frenet frame only selects the steps to test, and the
    footprints are compared in the world frame.
    """
    obstacle = predictions.obstacles[i]
    margin = broad_phase_margin(config)
    range_s = obstacle.inflated_half_length + margin
    range_d = obstacle.inflated_half_width + margin
    if obstacle.follows_path:  # it may point any way
        range_s = range_d = (obstacle.length + obstacle.width + config.length) / 2 + margin
    berth = 2 * _extra_clearance(config, frame, predictions, i, motion)
    previous_delta_s = footprint_pose(predictions, i, 0).x
    for k in range(len(motion.s)):
        s, d, heading = footprint_pose(predictions, i, k)
        delta_s = s - motion.s[k]
        swapped_order = delta_s * previous_delta_s < 0
        is_near_in_s = abs(delta_s) < range_s + abs(obstacle.box_offset_s) or swapped_order
        if is_near_in_s and abs(d - motion.d[k]) < range_d + abs(obstacle.box_offset_d):
            # Two that have swapped order since the last step are tested side by side.
            ego_pose = pose_in_world(frame, motion.s[k], motion.d[k], motion.heading[k])
            obstacle_pose = pose_in_world(frame, motion.s[k] if swapped_order else s, d, heading)
            if _footprints_overlap(
                config, ego_pose, obstacle_pose, obstacle.length + berth, obstacle.width + berth
            ):
                return k
        previous_delta_s = delta_s
    return -1


@kernel
def _extra_clearance(
    config: PlannerConfig,
    frame: FrenetFrame,
    predictions: Predictions,
    i: int,
    motion: FrenetMotion,
) -> float:
    """At a crawl, what stands gets the emergency level's clearance, unless it is nearer already.

    At speed it does not, since a swerve that is a little tight is better than a collision.
    """
    obstacle = predictions.obstacles[i]
    extra = config.side_margin / 2 - FOOTPRINT_CLEARANCE
    is_crawling = motion.speed[0] < MAX_CRAWLS * crawl_speed(config)
    if extra <= 0 or not (is_crawling and obstacle.is_stationary):
        return 0.0
    s, d, heading = footprint_pose(predictions, i, 0)
    if abs(s) > (obstacle.length + obstacle.width) / 2 + config.length:
        return extra
    ego = pose_in_world(frame, motion.s[0], motion.d[0], motion.heading[0])
    length, width = obstacle.length + 2 * extra, obstacle.width + 2 * extra
    is_near = _footprints_overlap(config, ego, pose_in_world(frame, s, d, heading), length, width)
    return 0.0 if is_near else extra


@kernel
def first_step_in_closure(
    config: PlannerConfig, predictions: Predictions, i: int, motion: FrenetMotion
) -> int:
    """Return the step at which the ego car enters closure `i`, or -1.

    If it starts inside, it may leave sideways. If it stays inside instead, the step is 0.
    """
    closure = predictions.obstacles[i]
    closure_s, closure_d = predictions.s[i, 0], predictions.d[i, 0]
    closure_pose = Pose(closure_s, closure_d, 0.0)
    width = 2 * closure.inflated_half_width - config.width
    margin = broad_phase_margin(config)
    inside_since_start = True
    for k in range(len(motion.s)):
        near = (
            abs(closure_s - motion.s[k]) < closure.inflated_half_length + margin
            and abs(closure_d - motion.d[k]) < closure.inflated_half_width + margin
        )
        ego_pose = Pose(motion.s[k], motion.d[k], motion.heading[k])
        inside = near and _footprints_overlap(config, ego_pose, closure_pose, closure.length, width)
        if inside and not inside_since_start:
            return k
        inside_since_start = inside

    shift = motion.d[-1] - motion.d[0]
    has_moved_over = abs(shift) > LINE_KEEPING_TOLERANCE * config.width
    heads_outwards = shift * motion.heading[-1] > MIN_EXIT_HEADING * abs(shift)
    return 0 if inside_since_start and not (has_moved_over and heads_outwards) else -1


@kernel
def broad_phase_margin(config: PlannerConfig) -> float:
    """Return the most that the ego car's heading and clearance add to an inflated half size."""
    return (math.hypot(config.length, config.width) - config.width) / 2 + FOOTPRINT_CLEARANCE


@kernel
def _footprints_overlap(
    config: PlannerConfig, ego: Pose, other: Pose, length: float, width: float
) -> bool:
    """Test the ego car, with its clearance, against a rectangle by the separating axis theorem."""
    ego_half_length = config.length / 2 + FOOTPRINT_CLEARANCE
    ego_half_width = config.width / 2 + FOOTPRINT_CLEARANCE
    half_length = length / 2
    half_width = width / 2
    ego_cos, ego_sin = math.cos(ego.heading), math.sin(ego.heading)
    other_cos, other_sin = math.cos(other.heading), math.sin(other.heading)
    cos = abs(ego_cos * other_cos + ego_sin * other_sin)  # of the angle between the two
    sin = abs(ego_cos * other_sin - ego_sin * other_cos)

    # The distance between the centres, projected on each rectangle's two axes.
    dx, dy = other.x - ego.x, other.y - ego.y
    along_ego = abs(dx * ego_cos + dy * ego_sin)
    across_ego = abs(dy * ego_cos - dx * ego_sin)
    along_other = abs(dx * other_cos + dy * other_sin)
    across_other = abs(dy * other_cos - dx * other_sin)
    return bool(
        along_ego < ego_half_length + half_length * cos + half_width * sin
        and across_ego < ego_half_width + half_length * sin + half_width * cos
        and along_other < half_length + ego_half_length * cos + ego_half_width * sin
        and across_other < half_width + ego_half_length * sin + ego_half_width * cos
    )


@kernel
def blame(
    config: PlannerConfig,
    predictions: Predictions,
    i: int,
    k: int,
    motion: FrenetMotion,
    driving_line: float,
) -> Verdict:
    """Return the verdict on a contact with obstacle `i` at step `k`.

    `driving_line` is that of the lane which the ego car starts in, and is free to return to.

    Predictions do not react to the ego car. So a contact is ACCEPTED if the obstacle comes from
    behind and must yield, unless the ego car cuts in on it. It is STRUCK if the obstacle drives
    into the ego car in another manner, and otherwise a COLLISION.
    """
    obstacle = predictions.obstacles[i]
    obstacle_s, obstacle_d = predictions.s[i], predictions.d[i]
    start_d = float(motion.d[0])
    if is_follower(config, predictions, i, k, start_d):
        return Verdict.ACCEPTED
    has_time_to_respond = k * predictions.period > OTHERS_RESPONSE_TIME
    if has_time_to_respond and is_follower(config, predictions, i, 0, driving_line):
        return Verdict.ACCEPTED
    if obstacle.is_crossing and _has_joined_behind(predictions, i, k, motion):
        return Verdict.ACCEPTED
    starts_behind = obstacle_s[0] < 0
    if k == 0 and (starts_behind or predictions.speed[i, 0] > motion.speed[0]):
        return Verdict.STRUCK  # it has already hit the ego car

    side = 1.0 if obstacle_d[0] > start_d else -1.0
    ego_keeps_line = side * (motion.d[k] - start_d) < LINE_KEEPING_TOLERANCE * config.width
    if not ego_keeps_line:
        return Verdict.COLLISION

    moves_towards_ego = side * (obstacle_d[k] - obstacle_d[0]) < 0
    hits_side_or_rear = obstacle_s[k] < motion.s[k] + MAX_SIDE_IMPACT_LEAD * config.length
    if moves_towards_ego and hits_side_or_rear and starts_behind:
        starts_wholly_behind = obstacle_s[0] < -obstacle.inflated_half_length
        return Verdict.ACCEPTED if starts_wholly_behind else Verdict.STRUCK

    lateral_distance = abs(obstacle_d[k] - motion.d[k])
    side_to_side = lateral_distance > SIDE_CONTACT_SHARE * obstacle.inflated_half_width
    overtakes = predictions.speed[i, k] > motion.speed[k] + OVERTAKING_SPEED_DIFFERENCE
    return Verdict.STRUCK if side_to_side and overtakes else Verdict.COLLISION


@kernel
def _has_joined_behind(predictions: Predictions, i: int, k: int, motion: FrenetMotion) -> bool:
    """Return whether obstacle `i` was in line behind the ego car a time margin before step `k`."""
    earlier = max(k - int(CROSSING_TIME_MARGIN / predictions.period), 0)
    lateral_distance = abs(predictions.d[i, earlier] - motion.d[earlier])
    in_line = lateral_distance < predictions.obstacles[i].inflated_half_width
    return bool(in_line and predictions.s[i, earlier] < motion.s[earlier])


@kernel
def closing_speed(predictions: Predictions, i: int, k: int, motion: FrenetMotion) -> float:
    """Return the magnitude of the ego car's velocity relative to obstacle `i` at step `k`.

    Where a faster vehicle cuts across its nose, the car's own speed counts instead, as there is no
    sense in speeding up to meet it.
    """
    after = max(k, 1)
    lateral_velocity = (predictions.d[i, after] - predictions.d[i, after - 1]) / predictions.period
    relative_s = motion.speed[k] * math.cos(motion.heading[k]) - predictions.speed[i, k]
    if relative_s < 0 and predictions.s[i, k] - motion.s[k] > predictions.obstacles[i].length / 2:
        relative_s = motion.speed[k]
    relative_d = motion.speed[k] * math.sin(motion.heading[k]) - lateral_velocity
    return math.hypot(relative_s, relative_d)
