"""The order in which a cycle looks for something safe to drive."""

import math
from time import perf_counter
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals import manoeuvres
from bphto_planner.core.goals.leaders import REACTION, SLOW
from bphto_planner.core.options import Goals, Options
from bphto_planner.core.records.goal import Check, Outlook
from bphto_planner.core.records.plan import Verdict
from bphto_planner.core.road.lanes import corridor, lane_at
from bphto_planner.core.safety.contacts import CLEARANCE

STOPPING_GAP = 0.6
"""Standstill gaps that the last resort keeps, with a time to react, where a harder stop can."""
ROADSIDE = 0.08
"""Car widths inside the road's edge that a swerve aims, for its nose to swing out in."""
WORTHWHILE = 0.3
"""m/s less at impact for which a plainer way out is given up. Predictions are no finer."""
NEARLY_ALL = 0.9
"""Of the emergency deceleration. A goal asks for at most 0.95."""


class Choice(NamedTuple):
    place: int | None
    """Among the candidates; None for the last resort."""
    lane: int
    outlook: Outlook
    check: Check
    world: Array


def sample(config: PlannerConfig, options: Options) -> Goals:
    """The method's goals."""
    (_, stages, settings), scene, task = options.backend, options.scene, options.task
    if config.paper:
        goals: Goals = stages.paper_goals(settings, scene, task)
        return goals
    lanes = len(scene.lanes.centres)
    return options.goals_of(
        manoeuvres.cruising(config.candidates, lanes, task.target_lane, task.lane)
    )


def solve(config: PlannerConfig, options: Options, goals: Goals, began: float) -> None:
    """Make candidates of `goals`. With a time budget, one after another while it lasts."""
    targets, outlooks = goals
    if not config.time_budget:
        return options.add(targets, outlooks)
    deadline, needed = began + config.time_budget, 0.0
    while (j := len(options)) < len(targets) and (now := perf_counter()) + needed < deadline:
        options.add(targets[j : j + 1], outlooks[j : j + 1])
        needed = max(needed, perf_counter() - now)


def choose(config: PlannerConfig, options: Options, searching: bool) -> Choice:
    """The best candidate; else a stop; else a swerve; else whatever does the least harm.

    Unless it is `searching`, it adds no goals, and has only the last resort to fall back on.
    """
    task, searching = options.task, searching and bool(options)
    failed = searching and options[0].rating.verdict not in (Verdict.ACCEPTED, Verdict.NO_GAP)
    if failed and options[0].rating.verdict != Verdict.STRUCK:
        options.try_out(manoeuvres.firmer(task.target_lane, options[0].outlook.steered_lane))
    best = options.cheapest()
    if searching and (best is None or (failed and _turns(options, best))):
        hardest = config.emergency_deceleration
        options.try_out(manoeuvres.stops(hardest, task.target_lane, task.steered_lane, task.lane))
        best = options.cheapest()
    # Dodging into a new lane is for when the way ahead is poor, not for when it needs full brakes.
    dodges = failed and best is not None and _turns(options, best)
    if best is not None and not (dodges and (task.jammed or not _can_stop(options))):
        return _with_room(config, options, taken(options, best))
    stop = last_resort(config, options)
    if stop.check.verdict == Verdict.ACCEPTED:
        return stop
    if task.jammed and (struck := options.cheapest(Verdict.STRUCK)) is not None:
        return taken(options, struck)  # in a jam, dodging one car only meets the next
    if searching and best is None:
        options.try_out(manoeuvres.swerves(len(options.scene.lanes.centres), task.lane))
        best = options.cheapest()
    if best is not None:
        return taken(options, best)
    struck = options.cheapest(Verdict.STRUCK)
    fallback = stop if struck is None else taken(options, struck)
    return least_harm(config, options, fallback, stop) if searching else fallback


def least_harm(config: PlannerConfig, options: Options, fallback: Choice, stop: Choice) -> Choice:
    """Of braking, holding speed and steering: one with no contact, else the slowest contact.

    No third party is hit to spare the one that `fallback` would hit.
    """
    feared = fallback.check
    if not feared.contacts:
        return fallback
    (_, stages, settings), scene, lane = options.backend, options.scene, options.task.lane
    right, left = corridor(config, scene.lanes, 0, len(scene.lanes.centres) - 1)
    lines = scene.lanes.lines[lane] + scene.lanes.widths[lane] * np.array([0.0, -1.0, 1.0])
    lines = lines.clip(right + ROADSIDE * config.width, left - ROADSIDE * config.width)
    motions = stages.evasive_motions(settings, scene.start, lines)
    table, worlds = stages.verify(settings, scene, motions)
    choices = [stop]
    for check, motion, world in zip(as_list(Check, table), motions, worlds, strict=True):
        ends_in = lane_at(scene.lanes, motion[1, -1])
        choices.append(Choice(None, ends_in, Outlook(ends_in, 1.0), check, world))
    best = fallback
    for choice in choices:
        check = choice.check
        same = check.contacts <= feared.contacts and check.culprit == feared.culprit
        if check.drivable and (same or not check.contacts):
            best = choice if _harm(check) < _harm(best.check) - WORTHWHILE else best
    return best


def _harm(check: Check) -> float:
    """Any contact is worse than none, and none is better with room to stop afterwards."""
    return check.impact + 2 * WORTHWHILE * (
        bool(check.contacts) + (check.verdict != Verdict.ACCEPTED)
    )


def _with_room(config: PlannerConfig, options: Options, choice: Choice) -> Choice:
    """A curve cannot use all of the brakes. Where that leaves too little room, the last resort."""
    check, least = choice.check, STOPPING_GAP * config.standstill_gap
    if (
        choice.outlook.urgent
        and check.headway < least
        and check.braking > NEARLY_ALL * config.emergency_deceleration
    ):
        stop = last_resort(config, options, -1)
        if stop.check.verdict == Verdict.ACCEPTED and stop.check.headway > check.headway:
            return stop
    return choice


def _turns(options: Options, place: int) -> bool:
    """Whether a candidate steers for a lane that is new."""
    return options[place].outlook.steered_lane not in (options.task.steered_lane, options.task.lane)


def _can_stop(options: Options) -> bool:
    return any(one.rating.verdict == Verdict.ACCEPTED and one.outlook.stopping for one in options)


def taken(options: Options, place: int) -> Choice:
    option = options[place]
    world = option.batch.worlds[option.row]
    return Choice(place, option.target.lane, option.outlook, option.check, world)


def last_resort(config: PlannerConfig, options: Options, gentlest: int = 0) -> Choice:
    """The gentlest stop in the car's lane that is safe with room to spare; else the hardest."""
    (_, stages, settings), scene, task = options.backend, options.scene, options.task
    motions = stages.braking_motions(settings, scene.start, float(scene.lanes.lines[task.lane]))
    table, worlds = stages.verify(settings, scene, motions)
    checks = as_list(Check, table)
    gap = STOPPING_GAP * config.standstill_gap + REACTION * max(scene.start.speed - SLOW, 0.0)
    gap += scene.lag * scene.start.speed
    levels = range(len(checks))[gentlest:]
    safe = [j for j in levels if checks[j].verdict == Verdict.ACCEPTED]
    if not safe and checks[-1].verdict == Verdict.STRUCK:  # then braking harder is of no help
        safe = [j for j in levels if checks[j].verdict == Verdict.STRUCK]
    urgent = config.paper or gentlest < 0 or not options or options[0].outlook.urgent
    roomiest = max((checks[j].headway for j in safe if urgent or j < levels[-1]), default=-math.inf)
    enough = min(gap, roomiest - (0.0 if urgent else CLEARANCE))
    useless = not (safe or urgent) and _harm(checks[-2]) < _harm(checks[-1]) + WORTHWHILE
    level = next((j for j in safe if checks[j].headway >= enough), -2 if useless else -1)
    lane = task.target_lane if task.steered_lane == task.lane else task.lane
    return Choice(None, lane, Outlook(task.lane, 1.0, stopping=True), checks[level], worlds[level])
