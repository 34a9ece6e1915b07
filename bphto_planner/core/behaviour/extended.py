"""Our goals. For each manoeuvre: find its gap, look ahead from it, and keep to its bounds."""

import math
from dataclasses import replace

import numpy as np

from bphto_planner.core.behaviour.aim import aim
from bphto_planner.core.behaviour.cruise import desired_speed, wanted_speed
from bphto_planner.core.behaviour.gaps import speed_to_line_up
from bphto_planner.core.behaviour.lookahead import (
    NO_WAY,
    Opening,
    look_ahead,
    lost_share,
    prepare_search,
    weight_after,
)
from bphto_planner.core.behaviour.manoeuvres import FIND_A_GAP, PASS, Manoeuvre
from bphto_planner.core.behaviour.opening import open_with
from bphto_planner.core.behaviour.passage import (
    GLANCES,
    Encounter,
    Passage,
    find_encounters,
    new_encounters,
    passage_of,
)
from bphto_planner.core.behaviour.speeds import rows_for
from bphto_planner.core.compute.kernel import Array, array_kernel, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.bounds import Moment, leader_at
from bphto_planner.core.free_space.survey import WARY, Room, survey_room
from bphto_planner.core.optimiser import along, along_loops  # noqa: F401 (the compiled twins)
from bphto_planner.core.optimiser.bezier import POINTS
from bphto_planner.core.optimiser.rows import SAMPLES
from bphto_planner.core.road.turning import MAX_EVASIVE_SPEED_GAIN, longitudinal_state
from bphto_planner.core.selection.consistency import change_cost
from bphto_planner.core.selection.lateral import lane_cost
from bphto_planner.core.types.goal import Outlook, TrajectoryGoal, new_goals, new_outlooks
from bphto_planner.core.types.scene import Scene, Task

SHORTEST_HORIZON = 5.0
"""Seconds. A comfortable lane change takes about so long."""
OUTSIDER = 0.1
"""Ways are searched only for a loss within this of the best so far. The other costs cannot make
up for more."""
HELD_UP = 0.97
"""The share of its desired speed below which the car is held up. A lane change costs it less."""
DODGING = 0.5
"""The jerk beyond comfort from which getting round a moving car is a dodge."""


def looking_ahead(config: PlannerConfig) -> PlannerConfig:
    """With steps enough for the shortest horizon, however few of them are published."""
    steps = math.ceil(SHORTEST_HORIZON / config.period - 1e-6)
    return config if steps <= config.steps else replace(config, steps=steps)


@array_kernel
def sample_goals(
    config: PlannerConfig, scene: Scene, task: Task, manoeuvres: list[Manoeuvre], memory: Array
) -> tuple[list[TrajectoryGoal], list[Outlook], Array]:
    """Also returns the control points of each one's curve along the road."""
    targets, outlooks = new_goals(len(manoeuvres)), new_outlooks(len(manoeuvres))
    points, curve = np.empty((len(manoeuvres), POINTS)), np.empty((4, SAMPLES))
    found, offsets = new_encounters(2 * len(scene.predictions.obstacles)), np.empty(GLANCES)
    room, best = survey_room(config, scene, task), math.inf
    search = prepare_search(config, scene, task, room, desired_speed(config, scene, task))
    for j in range(len(manoeuvres)):
        manoeuvre, target, outlook = manoeuvres[j], targets[j], outlooks[j]
        target.lane, target.warm_start_key, way = manoeuvre.lane, manoeuvre.series, NO_WAY
        opening, target.no_gap = open_with(config, scene, task, search, manoeuvre)
        paid = config.weight_lateral * lane_cost(config, task, room.legs, target.lane)
        paid += config.weight_consistency * change_cost(config, task, target.lane)
        paid /= max(config.weight_goal, 1e-9)
        if not target.no_gap:
            bound = best - paid + OUTSIDER if manoeuvre.foresees and config.candidates > 1 else 0.0
            way = look_ahead(config, scene, task, search, opening, bound)

        passage = passage_of(config, scene, task, search, manoeuvre, opening, way.turn)
        met = found[
            : 0
            if target.no_gap
            else find_encounters(config, scene, task, room, passage, offsets, found)
        ]
        spurts = manoeuvre.order == PASS and _is_cut_in_on(met)
        wished = _wished(config, scene, task, opening, manoeuvre.speed_share, spurts)
        rows = rows_for(config, scene, task, room, passage, met, wished)
        last = (
            memory[target.warm_start_key % len(memory)]
            if target.warm_start_key
            else np.zeros(along.FREE)
        )
        outlook.iterations = along.solve(
            config, rows, longitudinal_state(scene.ego), last, points[j], curve
        )
        target.duration = rows.duration
        aim(config, scene, task, room, passage, met, curve, target)

        outlook.loss = max(way.loss, 1 - manoeuvre.speed_share)  # even where an arrival hurries
        outlook.later_changes, outlook.harshness = way.changes, 1.0 if spurts else 0.0
        outlook.held_up = max(scene.ego.speed, target.speed) < HELD_UP * search.cruise
        _foresee(config, scene, task, room, passage, target, outlook)
        outlook.dodging |= manoeuvre.steered_lane not in (FIND_A_GAP, task.lane, task.steered_lane)
        if not (target.no_gap or outlook.harshness):
            best = min(best, paid + outlook.loss + outlook.later_changes * search.price)
    return targets, outlooks, points


@kernel
def _wished(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    opening: Opening,
    share: float,
    spurts: bool,
) -> tuple[float, float]:
    """The speed to aim for, and the most to go."""
    cruise = wanted_speed(config, scene, task)
    top = config.max_speed if task.arrival.latest > 0 else cruise
    if opening.begin.t:
        return speed_to_line_up(scene, opening.begin), top
    if spurts:
        speed = min(max(cruise, scene.ego.speed + MAX_EVASIVE_SPEED_GAIN), config.max_speed)
        return speed, max(speed, top)
    return share * cruise, top


@kernel
def _is_cut_in_on(met: list[Encounter]) -> bool:
    for one in met:  # noqa: SIM110 (Numba has no `any` over a generator)
        if one.enters > 0 and not one.ahead:
            return True
    return False


@kernel
def _foresee(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    room: Room,
    passage: Passage,
    target: TrajectoryGoal,
    outlook: Outlook,
) -> None:
    """Add to the outlook what the curve itself shows."""
    horizon, outlook.steered_lane = config.steps * config.period, passage.lane
    outlook.loss += lost_share(task, target.s / horizon) * (1 - weight_after(horizon)) / 2
    outlook.harshness += (
        max(target.max_jerk / config.max_jerk - 1, 0.0) + passage.steering.briskness**3 - 1
    )
    begins = passage.lane not in (task.lane, task.steered_lane, task.target_lane)
    if begins and outlook.harshness > DODGING:
        outlook.dodging = leader_at(scene, room, task.lane, Moment(WARY, 0.0, 0.0))[1] != 0
