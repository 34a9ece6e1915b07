"""The default method's five costs. They are the paper's (section V-C), on fixed scales.

This is why the car chooses one lane over another: among clear candidates, the least weighted sum
wins. `Candidate.costs` shows each of the five.
"""

import math

import numpy as np

from bphto_planner.core.compute.kernel import Array, array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.route import RouteLane, plan_route
from bphto_planner.core.selection.rating import (
    FULL_WEIGHT_STEPS,
    Rating,
    Solved,
    complete_rating,
    jerk_at,
    new_ratings,
)
from bphto_planner.core.types.goal import SearchResult, TrajectoryGoal
from bphto_planner.core.types.motion import frenet_motion_of
from bphto_planner.core.types.scene import NO_LANE, Scene, Task

WEIGHT_DECAY_STEPS = 4.0  # Over which a step's weight falls by e, as in the authors' later planner.
WEIGHTED_STEPS = 23  # After these, a step's weight is under 1 %.
_DECAYED_STEPS = np.maximum(np.arange(1, WEIGHTED_STEPS + 1) - FULL_WEIGHT_STEPS, 0)
_WEIGHTS = np.exp(-_DECAYED_STEPS / WEIGHT_DECAY_STEPS)
STEP_WEIGHTS: Array = _WEIGHTS / _WEIGHTS.sum()  # For steps 1, 2, and so on.

OFF_SIDE_COST = 0.3  # For not moving towards the kept side: worth 3 % of the speed.
OFF_CENTRE_COST = 0.05  # Per lane width. Only a tie-break, since every change begins a lane away.
INTRUSION_COST = 0.1  # Per metre into the barrier. Its margin may give way; its core is verified.
EXCESS_JERK_COST = 0.5  # Times log(1 + excess): three times the jerk is worth a lane change.
# For a vehicle that is predicted to run into the car. As a rule it will brake.
TAILGATED_COST = 0.1
# For beginning a lane change that brakes at the comfort limit: twice the change itself. Steering
# takes grip from the brakes, and the gap to a new leader is judged later than that to the old one.
BRAKING_CHANGE_COST = 1.0
JERK_COST = 0.1  # Per m/s^3. A lane change's jerk is then worth about 1 % of the speed.
RETURN_DISCOUNT = 0.45  # Off a change towards the kept side, which leaves little but its jerk.
UNDO_COST = 20.0  # For undoing a switch of lane at once: twice the worth of all the speed.
COMMITMENT_TIME = 2.2  # s for which that holds in full, by when the car is half across.
AMENDMENT_SHARE = 0.05  # Of that cost, for a switch that goes further, or to the preferred lane.


@array_kernel
def rate(config: PlannerConfig, scene: Scene, task: Task, solved: Solved) -> list[Rating]:
    ratings = new_ratings(len(solved.motions))
    route = plan_route(config, scene, task)
    for j in range(len(ratings)):
        rating = ratings[j]
        lane = solved.goals[j].lane
        found = solved.search_results[j]
        motion = frenet_motion_of(solved.motions[j])

        speed_error = deviation = jerk = 0.0
        for k in range(1, min(len(motion.s), WEIGHTED_STEPS + 1)):
            weight = STEP_WEIGHTS[k - 1]
            speed_error += weight * abs(motion.speed[k] - task.cruise_speed)
            deviation += weight * abs(motion.d[k] - scene.lanes.centres[lane])
            jerk += weight * jerk_at(motion, k, config.period)

        # F_g: the speed lost within the horizon and beyond it, as a share of the cruise speed.
        rating.goal = speed_error / max(task.cruise_speed, 1.0) + found.cost_to_go
        # F_l: the distance from the intended lane, and what that lane costs the route.
        off_centre = OFF_CENTRE_COST * deviation / scene.lanes.widths[lane]
        rating.lateral = off_centre + lane_cost(config, task, route, lane)
        # F_s: the barrier's residual, and the comfort and margin that the candidate spends.
        rating.safety = INTRUSION_COST * solved.solver_results[j].intrusion + _harshness_cost(found)
        if solved.verifications[j].culprit >= 0:
            rating.safety += TAILGATED_COST
        if found.steered_lane not in (task.lane, task.steered_lane):  # it begins a lane change
            braking = solved.verifications[j].peak_deceleration / config.max_deceleration
            rating.safety += BRAKING_CHANGE_COST * braking**2
        # F_c: the mean jerk.
        rating.comfort = JERK_COST * jerk
        # F_m: a switch of lane now, and the later ones that the search counts on.
        rating.consistency = switch_cost(config, task, lane) + found.later_change_cost
        complete_rating(config, scene, task, solved, j, rating)
    return ratings


@kernel
def lane_cost(config: PlannerConfig, task: Task, route: list[RouteLane], lane: int) -> float:
    """What an intended lane costs, whatever the trajectory that leads to it."""
    keeps_side = config.kept_side != 0 and task.preferred_lane == NO_LANE
    if keeps_side and config.kept_side * (lane - task.intended_lane) <= 0:
        return route[lane].cost + OFF_SIDE_COST
    return route[lane].cost


@kernel
def switch_cost(config: PlannerConfig, task: Task, lane: int) -> float:
    """What it costs to make `lane` the intended one. This keeps the car from dithering."""
    if lane == task.intended_lane:
        return 0.0
    commitment = UNDO_COST * clip(2 - task.time_since_switch / COMMITMENT_TIME, 0.0, 1.0) ** 3
    last_switch = task.intended_lane - task.previous_intended_lane
    undoes = (lane - task.previous_intended_lane) * last_switch <= 0
    if not undoes or lane == task.preferred_lane:
        commitment *= AMENDMENT_SHARE

    change = task.lane_change_cost
    if config.kept_side * (lane - task.intended_lane) > 0:
        change = max(change - RETURN_DISCOUNT, 0.0)
    if lane == task.lane == task.steered_lane:  # it only stops waiting, which no crowd makes harder
        change = min(change, RETURN_DISCOUNT)
    return change * (1 + abs(lane - task.intended_lane)) / 2 + commitment


@kernel
def estimated_cost(
    config: PlannerConfig, scene: Scene, goal: TrajectoryGoal, found: SearchResult
) -> float:
    """The part of the weighted cost that is known before the solve, but for `lane_cost` and
    `switch_cost`, in units of speed loss."""
    lanes_away = abs(scene.ego.d - scene.lanes.centres[goal.lane]) / scene.lanes.widths[goal.lane]
    weighted = config.weight_lateral * OFF_CENTRE_COST * lanes_away
    weighted += config.weight_safety * _harshness_cost(found)
    weighted += config.weight_consistency * found.later_change_cost
    return float(found.cost_to_go + weighted / max(config.weight_goal, 1e-9))


@kernel
def _harshness_cost(found: SearchResult) -> float:
    return EXCESS_JERK_COST * math.log1p(found.excess_jerk)
