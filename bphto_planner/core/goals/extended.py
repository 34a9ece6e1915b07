"""Our goals. For each manoeuvre: find its gap, look ahead from it, and aim for where that leads."""

import math

from bphto_planner.core.compute.kernel import array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.aim import Prospect, aim
from bphto_planner.core.goals.cruise import desired_speed
from bphto_planner.core.goals.gaps import PRESSING, Moment, is_flanked, line_up, wait_for_gaps
from bphto_planner.core.goals.lane_costs import change_cost, lane_cost
from bphto_planner.core.goals.lookahead import (
    NO_ROUTE,
    STEP,
    Opening,
    Search,
    best_route,
    most_lanes,
    prepare_search,
)
from bphto_planner.core.goals.manoeuvres import FIND_A_GAP, Manoeuvre
from bphto_planner.core.goals.occupancy import survey_lanes
from bphto_planner.core.goals.shift import (
    MOST_LANES,
    NO_CROSSING,
    Crossing,
    Steering,
    crossing,
    shift_to,
    steering_at,
)
from bphto_planner.core.records.goal import Outlook, Target, new_outlooks, new_targets
from bphto_planner.core.records.scene import Scene, Task
from bphto_planner.core.road.lanes import NOTICE, closes_sooner

UNDER_WAY = 0.4
"""The share of a gap's margins that a lane change must keep once it has begun. Turning back is
a risk too, and at 1 any flicker in the prediction would cause it."""
DELAY, DELAY_UNDER_WAY = 0.5, 1.5
"""Seconds for which a lane change may hold back, until the car is past something that stands."""
STAY = 3.0
"""Seconds after a change of target lane before another is counted on: by then the car is in it."""
OUTSIDER = 0.1
"""Routes are searched only for a loss within this of the best so far. The other costs cannot make
up for more."""


@array_kernel
def sample_goals(
    config: PlannerConfig, scene: Scene, task: Task, manoeuvres: list[Manoeuvre]
) -> tuple[list[Target], list[Outlook]]:
    targets, outlooks = new_targets(len(manoeuvres)), new_outlooks(len(manoeuvres))
    search = prepare_search(config, scene, task, survey_lanes(config, scene, task))
    best, scale = math.inf, 1 / max(config.weight_goal, 1e-9)
    for j in range(len(manoeuvres)):
        manoeuvre, target, outlook = manoeuvres[j], targets[j], outlooks[j]
        target.lane, target.series, route = manoeuvre.lane, manoeuvre.series, NO_ROUTE
        opening, speed, target.no_gap = _open(config, scene, task, search, manoeuvre)
        paid = config.weight_lateral * lane_cost(config, scene, task, target.lane)
        paid = (paid + config.weight_consistency * change_cost(config, task, target.lane)) * scale
        if not (target.no_gap or manoeuvre.braking or manoeuvre.holding):
            bound = best - paid + OUTSIDER if config.candidates > 1 else 0.0
            route = best_route(config, scene, task, search, opening, bound)
        outlook.loss = max(route.loss, 1 - manoeuvre.speed_share)  # even where an arrival hurries
        outlook.later_changes = route.changes
        prospect = Prospect(opening, speed, route.turn, manoeuvre.braking, manoeuvre.briskness)
        aim(config, scene, task, search, prospect, target, outlook)
        if not (target.no_gap or outlook.harshness):
            best = min(best, paid + outlook.loss + outlook.later_changes * search.price)
    return targets, outlooks


@kernel
def _open(
    config: PlannerConfig, scene: Scene, task: Task, search: Search, manoeuvre: Manoeuvre
) -> tuple[Opening, float, bool]:
    """The move to make now, the speed to aim for, and whether there is no gap for it."""
    lane, start, occupancy = manoeuvre.lane, scene.start, search.occupancy
    speed = desired_speed(config, scene, task, manoeuvre.speed_share)
    free_from = max(STAY - task.since_switch, STEP) if lane == task.target_lane else STAY
    waiting, steering = speed, steering_at(config, scene, task.lane, manoeuvre.briskness)
    steered = lane if manoeuvre.steered_lane == FIND_A_GAP else manoeuvre.steered_lane
    no_gap = False
    if manoeuvre.steered_lane == FIND_A_GAP and lane != task.lane:
        side, away = 1 if lane > task.lane else -1, min(abs(lane - task.lane), most_lanes(search))
        under_way = side * (task.steered_lane - task.lane) > 0
        share, patience = (UNDER_WAY, DELAY_UNDER_WAY) if under_way else (1.0, DELAY)
        required = lane == task.preferred_lane or closes_sooner(
            config, scene, task, task.lane, lane
        )
        if closes_sooner(config, scene, task, task.lane, lane):
            left = scene.lanes.ends[task.lane] / (NOTICE * max(start.speed, task.speed / 2, 1.0))
            share = min(share, clip(left, PRESSING, 1.0))
        now = Moment(0.0, 0.0, max(start.speed + start.acceleration / 2, min(search.crawl, speed)))
        for lanes in range(away, 0 if required or lane == task.target_lane else away - 1, -1):
            move = _crossing(config, scene, task, task.lane + side * lanes, steering)
            delay = wait_for_gaps(config, scene, occupancy, task.lane, move, now, share)
            wary = not (required or under_way) and is_flanked(
                scene, occupancy, task.lane, move, now.speed
            )
            if delay <= patience and not wary:
                return Opening(move, delay, speed, free_from), speed, False
        if required:
            waiting = line_up(config, scene, task, occupancy, task.lane + side, speed)
        no_gap = not (required or (lane == task.target_lane and not under_way))
        steered = lane if no_gap else task.lane
    move = _crossing(config, scene, task, steered, steering)
    return Opening(move, 0.0, speed, free_from), waiting, no_gap


@kernel
def _crossing(
    config: PlannerConfig, scene: Scene, task: Task, lane: int, steering: Steering
) -> Crossing:
    """Towards `lane`, as far as one move goes."""
    count = int(clip(lane - task.lane, -MOST_LANES, MOST_LANES))
    if count == 0:
        return NO_CROSSING
    shift = shift_to(scene.start, float(scene.lanes.lines[task.lane + count]), steering)
    width = (shift.goal - float(scene.lanes.centres[task.lane])) / count
    return crossing(config, shift, count, width, 0.0)
