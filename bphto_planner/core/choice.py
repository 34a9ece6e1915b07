"""The order in which a cycle looks for something safe to drive."""

import math
from time import perf_counter

import numpy as np

from bphto_planner.core import fallback
from bphto_planner.core.behaviour import manoeuvres
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.options import USUAL, Choice, Goals, Options
from bphto_planner.core.ranking import first_in_rank
from bphto_planner.core.types.plan import Verdict

SLIGHT, HARSH = 0.1, 2.0
"""Jerk beyond comfort that is not felt; and from which it is worth looking for another way."""
CHANGE = 5.0
"""Seconds of its lane that the car needs, to leave it in comfort."""


def sample(config: PlannerConfig, options: Options, turn: bool) -> Goals:
    """The method's goals."""
    (_, stages, settings), scene, task = options.backend, options.scene, options.task
    if config.paper:
        targets, outlooks = stages.paper_goals(settings, scene, task)
        return targets, outlooks, np.empty((len(targets), 0))
    lanes = len(scene.lanes.centres)
    return options.goals_of(
        manoeuvres.cruising(config.candidates, lanes, task.target_lane, task.lane, turn)
    )


def solve(config: PlannerConfig, options: Options, goals: Goals, began: float) -> None:
    """Make candidates of `goals`. With a time budget, one after another while it lasts."""
    targets, outlooks, along = goals
    if not config.time_budget:
        return options.add(*goals)
    deadline, needed = began + config.time_budget, 0.0
    while (j := len(options)) < len(targets) and (now := perf_counter()) + needed < deadline:
        options.add(targets[j : j + 1], outlooks[j : j + 1], along[j : j + 1])
        needed = max(needed, perf_counter() - now)


def choose(config: PlannerConfig, options: Options, searching: bool) -> Choice:
    """Unless it is `searching`, it adds no goals, and has only the plain stops to fall back on.

    A refusal changes the trajectory, and not the car's mind: while it only keeps its lane, it
    gives up its target lane for nothing but a cheaper one.
    """
    choice, target = _first(config, options, searching and bool(options)), options.task.target_lane
    if choice.place is None and not searching:
        return choice._replace(lane=target)
    if searching and choice.lane != target and choice.outlook.steered_lane == options.task.lane:
        for rating, _, _ in options:
            if (
                rating.lane == target
                and rating.verdict != Verdict.NO_GAP
                and rating.total < choice.cost
            ):
                return choice._replace(lane=target)
    return choice


def _first(config: PlannerConfig, options: Options, searching: bool) -> Choice:
    """The first in rank. Ever more is tried, for as long as nothing so far will do."""
    place = options.cheapest()
    if place is not None and (best := options.taken(place)).level == USUAL:
        carries_on = options[0].rating.verdict in (Verdict.ACCEPTED, Verdict.NO_GAP)
        if not searching or (carries_on and best.outlook.harshness < HARSH):
            return best
    if searching and (going_on := _going_on(options)):
        return going_on
    if searching:
        options.try_out(_second_thoughts(options))
    if choices := _solved(options):
        best = first_in_rank(config, choices, options.task.target_lane)
        if best.level == USUAL and best.check.verdict == Verdict.ACCEPTED:
            return best
    stops = fallback.stops(options)
    best = first_in_rank(config, choices + stops, options.task.target_lane)
    if best.check.verdict == Verdict.ACCEPTED:
        return best
    if not searching:
        return first_in_rank(config, [best, *_clear_anyway(options)], options.task.target_lane)
    options.try_out(manoeuvres.swerves(len(options.scene.lanes.centres), options.task.lane))
    choices = _solved(options) + stops + fallback.evasions(config, options)
    return first_in_rank(config, choices, options.task.target_lane)


def _going_on(options: Options) -> Choice | None:
    """A lane change whose gap has shrunk goes on, if that is milder than turning back."""
    task, back = options.task, options[0].outlook
    if not back.steered_lane == task.lane != task.steered_lane or back.harshness < HARSH:
        return None
    options.try_out(manoeuvres.going_on(task.target_lane, task.steered_lane))
    on, accepted = options.taken(len(options) - 1), options[-1].rating.verdict == Verdict.ACCEPTED
    mild = on.level == USUAL and on.outlook.harshness < back.harshness
    return on if accepted and mild and on.check.culprit < 0 else None


def _second_thoughts(options: Options) -> tuple[manoeuvres.Manoeuvre, ...]:
    task, steered = options.task, options[0].outlook.steered_lane
    moves = [
        one.rating
        for one in options
        if one.outlook.steered_lane != task.lane and one.rating.verdict != Verdict.NO_GAP
    ]
    wanted = min(moves, key=lambda rating: rating.total).lane if moves else task.lane
    return manoeuvres.second_thoughts(task.target_lane, steered, task.lane, wanted)


def _solved(options: Options) -> list[Choice]:
    return [
        options.taken(place)
        for place, (rating, _, _) in enumerate(options)
        if rating.verdict not in (Verdict.NO_GAP, Verdict.INFEASIBLE) and rating.total < math.inf
    ]


def _clear_anyway(options: Options) -> list[Choice]:
    """Curves that miss a constraint, and yet pass verification."""
    clear = [n for n, one in enumerate(options) if one.check.verdict == Verdict.ACCEPTED]
    return [options.taken(n) for n in clear if options[n].rating.total < math.inf]


def after_signalling(
    config: PlannerConfig, options: Options, choice: Choice, signalled: float
) -> Choice:
    """A lane change that has been `signalled` for too few seconds waits, if that is comfortable."""
    task, scene = options.task, options.scene
    begins = task.steered_lane == task.lane != choice.outlook.steered_lane
    if choice.place is None or not begins or signalled >= config.signal_time - 1e-6:
        return choice
    if scene.lanes.s_end[task.lane] < (config.signal_time - signalled + CHANGE) * scene.ego.speed:
        return choice
    options.try_out(manoeuvres.holding(choice.lane, task.lane))
    held = options[-1]
    comfortable = held.rating.verdict == Verdict.ACCEPTED and held.outlook.harshness < max(
        choice.outlook.harshness, SLIGHT
    )
    return options.taken(len(options) - 1) if comfortable else choice
