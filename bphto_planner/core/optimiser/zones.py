"""Which obstacles go into a candidate's barrier, and the safety zone that each is given.

Throughout, `s, d` are the samples of the initial guess: the curve that ignores the obstacles.
"""

import math
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array, Indices, array_kernel, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.lateral_clearance import (
    clearance_to_keep,
    free_width_beside,
    is_follower,
)
from bphto_planner.core.optimiser.barrier import Barrier, Zone, decay_factors, new_zones
from bphto_planner.core.road.body import axle_offset, slip_after
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.scene import (
    PredictedObstacle,
    Predictions,
    predicted_path,
    predicted_state,
)

# Length over width of a zone's rounded part, about a car's. A longer one would reach metres past
# the obstacle, and keep a bus that far from a stop line.
MAX_CORNER_ASPECT = 2.6
# Time intervals at whose ends threat is judged. At 15 m/s no parked car falls between two.
THREAT_INTERVALS = 12
THREAT_RANGE = 8.0  # Car lengths in s, or widths in d. Past this, an obstacle is left out.
LATERAL_THREAT_RANGE = 4.0  # Barrier margins. Further aside, an obstacle cannot affect a curve.
# The extra force factor for an obstacle that the guess would touch: enough to reach the jerk limit.
CONTACT_FORCE_FACTOR = 30.0
WIDE_PASSAGE_MARGINS = 2.0  # Barrier margins. With more free width, that extra force applies.
FORCE_FADE_MARGINS = 2.0  # Lateral margins of clearance, over which that extra force fades out.
NOSE_TRAVEL_FACTOR = 1 / 16  # Times curvature * way^2: how far aside the car gets, steering gently.
IN_LINE_STANDSTILL_SHARE = 0.5  # Of the standstill gap. The least that a zone keeps in line.
CORE_MARGIN_SHARE = 0.5  # Of the side margin. A core extends this far past the inflated footprint.
NO_CORE = -1e6  # m. The half size of a core that binds nowhere.
MAX_PATH_SLOPE = 0.7  # Metres of d per metre of s. No plan exceeds it for long.
MIN_SLOPE_BASELINE = 1e-3  # m. Keeps the slope finite where the ego car stands.
# Of the clearance that a slope gains. A slight slope is uncertain, so only this is counted on.
MIN_SLOPE_CONFIDENCE = 0.5
CERTAIN_SLOPE_SHARE = 0.5  # Of `MAX_PATH_SLOPE`. From this slope on, the whole gain is counted on.


class Ellipses(NamedTuple):
    """Elliptical zones, which a caller gives in place of the default fourth-power ones."""

    semi_axes: Array
    """`(obstacles, 2)`: in s and in d, without the straight sides. See `rounded_half_sizes`."""
    max_forces: Array
    """`(candidates, K)`: each one's `Barrier.max_force`. No rows selects the default zones."""


NO_ELLIPSES = Ellipses(np.empty((0, 2)), np.empty((0, 0)))  # Selects the default zones.


class Passing(NamedTuple):
    """The initial guess, at the moment when it is nearest to an obstacle in s."""

    t: float
    lateral_offset: float
    """The ego car's d less the obstacle's."""
    mean_speed: float
    """The ego car's, over the whole curve."""


@array_kernel
def build_barrier(
    config: PlannerConfig,
    predictions: Predictions,
    goal: TrajectoryGoal,
    s: Array,
    d: Array,
    ellipses: Ellipses,
    candidate: int,
) -> Barrier:
    """Return the barrier about the obstacles that most threaten one candidate's initial guess."""
    chosen = _most_threatening(config, predictions, goal, s, d)
    centres = np.empty((2, len(chosen), len(s)))
    decay = decay_factors(config, goal.duration, len(s))
    fourth_power = len(ellipses.max_forces) == 0
    if fourth_power:
        max_force = np.full(len(s), config.barrier_force)
    else:
        max_force = ellipses.max_forces[candidate]
    zones = new_zones(len(chosen))

    dt = goal.duration / (len(s) - 1)
    mean_speed = float(s[-1] / goal.duration)
    d_min, d_max = extent(d)
    for slot in range(len(chosen)):
        i = int(chosen[slot])
        obstacle = predictions.obstacles[i]
        centre_s, centre_d = centres[0, slot], centres[1, slot]
        predicted_path(predictions, i, dt, centre_s, centre_d)
        k = _nearest_sample(s, centre_s)
        passing = Passing(k * dt, float(d[k] - centre_d[k]), mean_speed)

        zone = zones[slot]
        zone.obstacle = i
        zone.force_factor = 1.0
        _choose_side(obstacle, goal, passing, s, centre_s, centre_d, zone)
        _set_straight_sides(config, obstacle, zone)
        if fourth_power:
            _size_superellipse(config, predictions, goal, passing, zone)
        else:
            zone.semi_axis_s = float(ellipses.semi_axes[i, 0])
            zone.semi_axis_d = float(ellipses.semi_axes[i, 1])
        _set_core(config, predictions, float(d[0]), zone)
        if zone.side_d and d_max - d_min > config.tolerance:
            _allow_for_heading(
                config, obstacle, goal.initial_slip, zone.side_d, s, d, centre_s, centre_d
            )
    return Barrier(zones, centres[0], centres[1], decay, max_force, fourth_power)


@array_kernel
def _most_threatening(
    config: PlannerConfig, predictions: Predictions, goal: TrajectoryGoal, s: Array, d: Array
) -> Indices:
    """Return the rows of the M obstacles that the guess comes nearest to, the nearest first.

    Followers are left out, since they must yield to the ego car.
    """
    capacity = 0 if goal.no_gap else config.optimised_obstacles
    rows = np.zeros(capacity + 1, np.int64)  # the last place takes the one that drops out
    if capacity == 0:
        return rows[:0]
    squared_gaps = np.full(capacity + 1, THREAT_RANGE**2)
    count = 0
    d_min, d_max = extent(d)
    for i in range(len(predictions.obstacles)):
        obstacle = predictions.obstacles[i]
        cutoff = squared_gaps[capacity - 1]

        # Cheap lower bounds on the gap rule out most obstacles.
        lateral_distance = max(obstacle.d_min - d_max, d_min - obstacle.d_max)
        gap_d = max(lateral_distance - obstacle.inflated_half_width, 0.0) / config.width
        far_aside = gap_d * config.width > LATERAL_THREAT_RANGE * config.barrier_margin
        if far_aside or gap_d**2 >= cutoff:
            continue
        if not obstacle.is_closure and is_follower(config, predictions, i, 0, float(d[0])):
            continue
        gap_s = _longitudinal_gap_bound(config, predictions, i, goal.duration, s)
        if gap_s**2 + gap_d**2 >= cutoff:
            continue

        squared_gap = _least_squared_gap(config, predictions, i, goal.duration, s, d)
        covered = False  # by a prediction of the same obstacle that comes as near
        for slot in range(count):
            covered |= rows[slot] == obstacle.track and squared_gaps[slot] <= squared_gap + 1e-9
        if covered or squared_gap >= THREAT_RANGE**2:
            continue

        slot = count  # one step of an insertion sort
        while slot > 0 and squared_gap < squared_gaps[slot - 1] - 1e-9:
            squared_gaps[slot] = squared_gaps[slot - 1]
            rows[slot] = rows[slot - 1]
            slot -= 1
        squared_gaps[slot] = squared_gap
        rows[slot] = i
        count = min(count + 1, capacity)
    return rows[:count]


@kernel
def _longitudinal_gap_bound(
    config: PlannerConfig, predictions: Predictions, i: int, duration: float, s: Array
) -> float:
    """Estimate the least gap in s to obstacle `i` from the guess's two ends, in car lengths.

    One car length is taken off, since the gap may be smaller in between.
    """
    at_start = float(predictions.s[i, 0])
    at_end = predicted_state(predictions, i, duration)[0] - s[-1]
    keeps_order = at_start * at_end > 0
    separation = min(abs(at_start), abs(at_end)) if keeps_order else 0.0
    gap = separation - predictions.obstacles[i].inflated_half_length - config.length
    return float(max(gap / config.length, 0.0))


@kernel
def _least_squared_gap(
    config: PlannerConfig, predictions: Predictions, i: int, duration: float, s: Array, d: Array
) -> float:
    """Return the least squared gap to obstacle `i`, with s in car lengths and d in car widths."""
    obstacle = predictions.obstacles[i]
    last = len(s) - 1
    least = math.inf
    for interval in range(THREAT_INTERVALS + 1):
        k = interval * last // THREAT_INTERVALS
        obstacle_s, obstacle_d, _ = predicted_state(predictions, i, duration * k / last)
        gap_s = max(abs(obstacle_s - s[k]) - obstacle.inflated_half_length, 0.0) / config.length
        gap_d = max(abs(obstacle_d - d[k]) - obstacle.inflated_half_width, 0.0) / config.width
        least = min(least, gap_s * gap_s + gap_d * gap_d)
    return least


@kernel
def _nearest_sample(s: Array, centre_s: Array) -> int:
    """Return the first sample at which the guess is nearest to a zone's centre in s."""
    nearest = 0
    for k in range(len(s)):
        if abs(s[k] - centre_s[k]) < abs(s[nearest] - centre_s[nearest]) - 1e-9:
            nearest = k
    return nearest


@kernel
def _choose_side(
    obstacle: PredictedObstacle,
    goal: TrajectoryGoal,
    passing: Passing,
    s: Array,
    centre_s: Array,
    centre_d: Array,
    zone: Zone,
) -> None:
    """Set the zone's homotopy class: pass on the left or the right, or stay ahead or behind."""
    start_lead = s[0] - centre_s[0]
    end_lead = s[-1] - centre_s[-1]
    passes = start_lead * end_lead < 0 or abs(start_lead) < obstacle.inflated_half_length
    offset = passing.lateral_offset
    goal_offset = goal.d - centre_d[-1]
    in_line = abs(offset) < obstacle.inflated_half_width
    off_centre = abs(offset) > obstacle.inflated_half_width / 2

    if in_line and abs(goal_offset) > obstacle.inflated_half_width:
        zone.side_d = math.copysign(1.0, offset if off_centre else goal_offset)
    elif abs(offset) >= obstacle.inflated_half_width or (passes and off_centre):
        zone.side_d = math.copysign(1.0, offset)
    else:
        zone.side_s = math.copysign(1.0, start_lead)


@kernel
def max_rounded_length(config: PlannerConfig) -> float:
    """Return the most of a zone's half length that is rounded."""
    return min(config.length, MAX_CORNER_ASPECT * config.width)


@kernel
def rounded_half_sizes(config: PlannerConfig, obstacle: PredictedObstacle) -> tuple[float, float]:
    """Return how much of the inflated half length and width a zone's rounded part must hold.

    It is at most that of an obstacle of the ego car's size. The rest becomes straight sides.
    """
    return (
        min(obstacle.inflated_half_length, max_rounded_length(config)),
        min(obstacle.inflated_half_width, config.width),
    )


@kernel
def _set_straight_sides(config: PlannerConfig, obstacle: PredictedObstacle, zone: Zone) -> None:
    corner_s, corner_d = rounded_half_sizes(config, obstacle)
    zone.straight_s = obstacle.inflated_half_length - corner_s
    zone.straight_d = obstacle.inflated_half_width - corner_d


@kernel
def _size_superellipse(
    config: PlannerConfig,
    predictions: Predictions,
    goal: TrajectoryGoal,
    passing: Passing,
    zone: Zone,
) -> None:
    """Size a fourth-power zone to hold the inflated footprint and the lateral clearance.

    The zone pushes harder where the guess passes closely without need, or passes a person.
    """
    i = zone.obstacle
    obstacle = predictions.obstacles[i]
    free_width = math.inf
    if zone.side_d:
        edge = goal.d_max if zone.side_d > 0 else goal.d_min
        free_width = free_width_beside(config, predictions, i, passing.t, zone.side_d, edge)
        if obstacle.is_vulnerable or free_width > WIDE_PASSAGE_MARGINS * config.barrier_margin:
            gap = abs(passing.lateral_offset) - obstacle.inflated_half_width
            closeness = clip(1 - gap / (FORCE_FADE_MARGINS * obstacle.lateral_margin), 0.0, 1.0)
            zone.force_factor += (
                CONTACT_FORCE_FACTOR * closeness * goal.max_lateral_jerk / config.max_lateral_jerk
            )

    corner_s, corner_d = rounded_half_sizes(config, obstacle)
    if obstacle.is_vulnerable and obstacle.is_stationary and zone.side_d:
        # The car slows for the clearance that it cannot steer to. To demand it would hold it still.
        way = max(predictions.s[i, 0] - obstacle.inflated_half_length, 0.0)
        gap = abs(passing.lateral_offset) - obstacle.inflated_half_width
        free_width = min(free_width, gap + NOSE_TRAVEL_FACTOR * config.max_curvature * way * way)
    clearance = clearance_to_keep(config, predictions, i, free_width, passing.mean_speed)
    zone.semi_axis_d = corner_d + clearance
    # The corner lies on the boundary: (corner_s / semi_axis_s)^4 + (corner_d / semi_axis_d)^4 = 1.
    squared_ratio = (corner_d / zone.semi_axis_d) ** 2
    zone.semi_axis_s = corner_s / math.sqrt(math.sqrt(1 - squared_ratio * squared_ratio))
    if zone.side_s:
        min_gap = IN_LINE_STANDSTILL_SHARE * config.standstill_gap
        zone.semi_axis_s = max(zone.semi_axis_s, corner_s + min_gap)


@kernel
def _set_core(config: PlannerConfig, predictions: Predictions, start_d: float, zone: Zone) -> None:
    """Size the zone's hard core, where the ego car can be sure to stay out of one.

    It cannot if it starts inside, or if the obstacle is moving and comes from behind.
    """
    obstacle = predictions.obstacles[zone.obstacle]
    obstacle_s = float(predictions.s[zone.obstacle, 0])
    obstacle_d = float(predictions.d[zone.obstacle, 0])
    gap_s = abs(obstacle_s) - obstacle.inflated_half_length
    gap_d = abs(obstacle_d - start_d) - obstacle.inflated_half_width
    margin = min(CORE_MARGIN_SHARE * config.side_margin, max(gap_s, gap_d))
    if margin > 0 and (obstacle_s > 0 or obstacle.is_stationary):
        zone.core_s = obstacle.inflated_half_length + margin
        zone.core_d = obstacle.inflated_half_width + margin
    else:
        zone.core_s = NO_CORE
        zone.core_d = NO_CORE


@kernel
def _allow_for_heading(
    config: PlannerConfig,
    obstacle: PredictedObstacle,
    slip: float,
    side: float,
    s: Array,
    d: Array,
    centre_s: Array,
    centre_d: Array,
) -> None:
    """Shift `centre_d` by the lateral clearance that the ego car's heading gains or loses.

    A zone assumes that the ego car is aligned with the road. At an angle, the part of it that is
    nearest to the obstacle has another d than its centre. `slip` is the initial slip angle.
    """
    ego_half_length = config.length / 2
    obstacle_half_length = obstacle.inflated_half_length - ego_half_length
    last_slope = 0.0
    for k in range(len(s)):
        before = max(k - 1, 0)
        after = min(k + 1, len(s) - 1)
        baseline = max(s[after] - s[before], MIN_SLOPE_BASELINE)
        path_slope = clip((d[after] - d[before]) / baseline, -MAX_PATH_SLOPE, MAX_PATH_SLOPE)
        if k > 0:
            travel = max(s[k] - s[before], 0.0)
            slip = slip_after(slip, path_slope - last_slope, travel, axle_offset(config))
        last_slope = path_slope
        slope = path_slope - slip  # the body's

        # The obstacle's rear corner is the nearest while steering away, and else its front one.
        if side * slope > 0:
            corner_s = centre_s[k] - obstacle_half_length
        else:
            corner_s = centre_s[k] + obstacle_half_length
        gain = side * slope * clip(corner_s - s[k], -ego_half_length, ego_half_length)
        steepness = abs(slope) / MAX_PATH_SLOPE
        confidence = clip(steepness / CERTAIN_SLOPE_SHARE, MIN_SLOPE_CONFIDENCE, 1.0)
        widening = config.width * slope**2 / 4  # of width / 2 / cos(heading), to second order
        centre_d[k] -= side * (min(gain, gain * confidence) - widening)
