"""Which obstacles go into a candidate's barrier, and the zone that each is given."""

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
from bphto_planner.core.optimiser.barrier import Barrier, Zone, decays, new_zones
from bphto_planner.core.optimiser.ellipses import hard_forces, shape_ellipse, stretch
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.scene import Predictions, predicted_path, predicted_state

GLANCES = 12
"""Moments at which threat is judged. At 15 m/s a parked car is then never missed between two."""
FAR, ASIDE = 8.0, 4.0
"""Car lengths along the road, and berths across it, past which a body cannot affect a curve."""
URGENCY = 30.0
"""The extra force for a body that the curve would touch: enough to reach the jerk limit."""
STEEPEST = 0.7
"""A slope to the road that no plan exceeds for long."""
NO_CORE = -1e6
"""The half side of a core that binds nowhere."""


class Passing(NamedTuple):
    """How the curve, left alone, meets a body."""

    t: float
    """When the two are most nearly level."""
    beside: float
    speed: float


@array_kernel
def build_barrier(
    config: PlannerConfig, predictions: Predictions, target: TrajectoryGoal, x: Array, y: Array
) -> Barrier:
    """For a curve that, left alone, would run through the samples `x, y`."""
    chosen = _most_threatening(config, predictions, target, x, y)
    centres, step = np.empty((2, len(chosen), len(x))), target.duration / (len(x) - 1)
    boxy = not config.paper
    barrier = Barrier(
        new_zones(len(chosen)),
        centres[0],
        centres[1],
        decays(config, target.duration, len(x)),
        np.full(len(x), config.barrier_force) if boxy else hard_forces(config, step, len(x)),
        boxy,
    )
    right, left = extent(y)
    for slot in range(len(chosen)):
        zone = barrier.zones[slot]
        zone.body = int(chosen[slot])
        predicted_path(predictions, zone.body, step, barrier.x[slot], barrier.y[slot])
        nearest = _choose_side(predictions, target, zone, x, y, barrier.x[slot], barrier.y[slot])
        beside, speed = float(y[nearest] - barrier.y[slot, nearest]), float(x[-1] / target.duration)
        if boxy:
            _shape_box(config, predictions, target, zone, Passing(nearest * step, beside, speed))
        else:
            shape_ellipse(config, predictions.obstacles[zone.body], zone)
        _set_core(config, predictions, zone, float(y[0]))
        if left - right > config.tolerance:
            _allow_for_slant(config, predictions, zone, x, y, barrier.x[slot], barrier.y[slot])
    return barrier


@array_kernel
def _most_threatening(
    config: PlannerConfig, predictions: Predictions, target: TrajectoryGoal, x: Array, y: Array
) -> Indices:
    """The M bodies that the curve comes nearest to. Whoever follows the car must yield to it."""
    most, count, duration = 0 if target.no_gap else config.optimised_obstacles, 0, target.duration
    distances, rows = np.full(most + 1, FAR**2), np.zeros(most + 1, np.int64)
    right, left = extent(y)
    for i in range(len(predictions.obstacles) if most else 0):
        obstacle = predictions.obstacles[i]
        aside = (
            max(
                max(obstacle.d_min - left, right - obstacle.d_max) - obstacle.inflated_half_width,
                0.0,
            )
            / config.width
        )
        if aside**2 >= distances[most - 1] or aside * config.width > ASIDE * config.barrier_margin:
            continue
        if not obstacle.is_closure and is_follower(config, predictions, i, 0, float(y[0])):
            continue
        first, last = (
            float(predictions.s[i, 0]),
            predicted_state(predictions, i, duration)[0] - x[-1],
        )
        apart = (
            min(abs(first), abs(last)) * (first * last > 0)
            - obstacle.inflated_half_length
            - config.length
        )
        if max(apart / config.length, 0.0) ** 2 + aside**2 >= distances[most - 1]:
            continue
        nearest = math.inf
        for glance in range(GLANCES + 1):
            k = glance * (len(x) - 1) // GLANCES
            there_x, there_y, _ = predicted_state(predictions, i, duration * k / (len(x) - 1))
            gap = max(abs(there_x - x[k]) - obstacle.inflated_half_length, 0.0) / config.length
            beside = max(abs(there_y - y[k]) - obstacle.inflated_half_width, 0.0) / config.width
            nearest = min(nearest, gap * gap + beside * beside)
        covered = False  # by a prediction of the same obstacle that comes as near
        for slot in range(count):
            covered |= rows[slot] == obstacle.track and distances[slot] <= nearest + 1e-9
        if covered or nearest >= FAR**2:
            continue
        slot = count
        while slot > 0 and nearest < distances[slot - 1] - 1e-9:
            distances[slot], rows[slot] = distances[slot - 1], rows[slot - 1]
            slot -= 1
        distances[slot], rows[slot], count = nearest, i, min(count + 1, most)
    return rows[:count]


@kernel
def _choose_side(
    predictions: Predictions,
    target: TrajectoryGoal,
    zone: Zone,
    x: Array,
    y: Array,
    its_x: Array,
    its_y: Array,
) -> int:
    """Set the side that the car keeps to. Returns the sample at which it is most nearly level."""
    obstacle, nearest = predictions.obstacles[zone.body], 0
    for k in range(len(x)):
        if abs(x[k] - its_x[k]) < abs(x[nearest] - its_x[nearest]) - 1e-9:
            nearest = k
    beside = y[nearest] - its_y[nearest]
    passes = (x[0] - its_x[0]) * (x[-1] - its_x[-1]) < 0 or abs(
        x[0] - its_x[0]
    ) < obstacle.inflated_half_length
    if (
        abs(beside) < obstacle.inflated_half_width
        and abs(target.d - its_y[-1]) > obstacle.inflated_half_width
    ):
        leaning = beside if abs(beside) > obstacle.inflated_half_width / 2 else target.d - its_y[-1]
        zone.side_y = math.copysign(1.0, leaning)
    elif abs(beside) >= obstacle.inflated_half_width or (
        passes and abs(beside) > obstacle.inflated_half_width / 2
    ):
        zone.side_y = math.copysign(1.0, beside)
    else:
        zone.side_x = math.copysign(1.0, x[0] - its_x[0])
    return nearest


@kernel
def _allow_for_slant(
    config: PlannerConfig,
    predictions: Predictions,
    zone: Zone,
    x: Array,
    y: Array,
    its_x: Array,
    its_y: Array,
) -> None:
    """Move a zone sideways by as much as the nearest part of a slanted car is off its centre."""
    half, its_half = (
        config.length / 2,
        predictions.obstacles[zone.body].inflated_half_length - config.length / 2,
    )
    for k in range(len(x) if zone.side_y else 0):
        before, after = max(k - 1, 0), min(k + 1, len(x) - 1)
        slope = clip((y[after] - y[before]) / max(x[after] - x[before], 1e-3), -STEEPEST, STEEPEST)
        end = its_x[k] - its_half if zone.side_y * slope > 0 else its_x[k] + its_half
        gained = zone.side_y * slope * clip(end - x[k], -half, half)
        # A slight slope is a guess, so only half of what it gains is counted on.
        sure = clip(abs(slope) / STEEPEST * 2, 0.5, 1.0)
        its_y[k] -= zone.side_y * (min(gained, gained * sure) - config.width * slope**2 / 4)


@kernel
def _shape_box(
    config: PlannerConfig,
    predictions: Predictions,
    target: TrajectoryGoal,
    zone: Zone,
    passing: Passing,
) -> None:
    """Size a zone so that it holds every position at which the two footprints would touch."""
    i, room, (t, beside, speed) = zone.body, math.inf, passing
    obstacle = predictions.obstacles[i]
    if zone.side_y:
        edge = target.d_max if zone.side_y > 0 else target.d_min
        room = free_width_beside(config, predictions, i, t, zone.side_y, edge)
    reach_x, reach_y = stretch(config, obstacle, zone)
    zone.across = reach_y + clearance_to_keep(config, predictions, i, room, speed)
    zone.urgency = 1.0
    if zone.side_y and (
        obstacle.is_vulnerable or room > 2 * config.barrier_margin
    ):  # not to be cut fine
        touching = clip(
            1 - (abs(beside) - obstacle.inflated_half_width) / (2 * obstacle.lateral_margin),
            0.0,
            1.0,
        )
        zone.urgency += URGENCY * touching * target.max_lateral_jerk / config.max_lateral_jerk
    share = (reach_y / zone.across) ** 2
    root = math.sqrt(math.sqrt(1 - share * share))
    zone.along = max(reach_x / root, reach_x + config.standstill_gap / 2 * abs(zone.side_x))


@kernel
def _set_core(config: PlannerConfig, predictions: Predictions, zone: Zone, start_y: float) -> None:
    """The car cannot leave a core that it starts in, nor be sure to dodge what is behind it."""
    obstacle = predictions.obstacles[zone.body]
    x, y = float(predictions.s[zone.body, 0]), float(predictions.d[zone.body, 0])
    clearance = max(
        abs(x) - obstacle.inflated_half_length, abs(y - start_y) - obstacle.inflated_half_width
    )
    margin = min(config.side_margin / 2, clearance) if x > 0 or obstacle.is_stationary else -1.0
    zone.core_x = obstacle.inflated_half_length + margin if margin > 0 else NO_CORE
    zone.core_y = obstacle.inflated_half_width + margin if margin > 0 else NO_CORE
