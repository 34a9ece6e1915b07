"""The order in which a cycle looks for something safe to drive."""

from time import perf_counter
from typing import NamedTuple

from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import as_list
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals import manoeuvres
from bphto_planner.core.goals.leaders import REACTION, SLOW
from bphto_planner.core.options import Goals, Options
from bphto_planner.core.records.goal import Check, Outlook
from bphto_planner.core.records.plan import Verdict

STOPPING_GAP = 0.6
"""Standstill gaps that the last resort keeps, with a time to react, where a harder stop can."""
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
    """The best candidate; else a stop; else a swerve; else drive on, or brake with all there is.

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
    best = options.cheapest(Verdict.STRUCK) if best is None else best
    return stop if best is None else taken(options, best)


def _with_room(config: PlannerConfig, options: Options, choice: Choice) -> Choice:
    """A curve cannot use all of the brakes. Where that leaves too little room, the last resort."""
    check, least = choice.check, STOPPING_GAP * config.standstill_gap
    if check.headway < least and check.braking > NEARLY_ALL * config.emergency_deceleration:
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
    levels = range(len(checks))[gentlest:]
    safe = [j for j in levels if checks[j].verdict == Verdict.ACCEPTED]
    if not safe and checks[-1].verdict == Verdict.STRUCK:  # then braking harder is of no help
        safe = [j for j in levels if checks[j].verdict == Verdict.STRUCK]
    enough = min(gap, max((checks[j].headway for j in safe), default=0.0))
    level = next((j for j in safe if checks[j].headway >= enough), -1)
    lane = task.target_lane if task.steered_lane == task.lane else task.lane
    return Choice(None, lane, Outlook(task.lane, 1.0, stopping=True), checks[level], worlds[level])
