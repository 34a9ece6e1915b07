"""The order in which a cycle looks for something safe to drive."""

from time import perf_counter

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.fallback import is_urgent, last_resort, least_harm, room_to_keep
from bphto_planner.core.goals import manoeuvres
from bphto_planner.core.options import Choice, Goals, Options
from bphto_planner.core.records.plan import Verdict

NEARLY_ALL = 0.9
"""Of the emergency deceleration. A goal asks for at most 0.95."""
CHANGE = 5.0
"""Seconds of its lane that the car needs, to leave it in comfort."""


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
        return _with_room(config, options, options.taken(best))
    stop, struck = last_resort(config, options), options.cheapest(Verdict.STRUCK)
    if stop.check.verdict == Verdict.ACCEPTED:
        # A stop is no better if it only has the same car hit the tail in place of the side.
        if (
            best is None
            and struck is not None
            and options[struck].check.culprit == stop.check.culprit
        ):
            return options.taken(struck)
        return stop
    if task.jammed and struck is not None:
        return options.taken(struck)  # in a jam, dodging one car only meets the next
    if searching and best is None:
        options.try_out(manoeuvres.swerves(len(options.scene.lanes.centres), task.lane))
        best = options.cheapest()
    if best is not None:
        return options.taken(best)
    struck = options.cheapest(Verdict.STRUCK)
    plain = stop if struck is None else options.taken(struck)
    return least_harm(config, options, plain, stop) if searching else plain


def after_signalling(
    config: PlannerConfig, options: Options, choice: Choice, signalled: float
) -> Choice:
    """A lane change that has been `signalled` for too few seconds waits, if that is comfortable."""
    task, scene = options.task, options.scene
    begins = task.steered_lane == task.lane != choice.outlook.steered_lane
    if choice.place is None or not begins or signalled >= config.signal_time - 1e-6:
        return choice
    if scene.lanes.ends[task.lane] < (config.signal_time - signalled + CHANGE) * scene.start.speed:
        return choice
    options.try_out(manoeuvres.holding(choice.lane, task.lane))
    held = options[-1]
    comfortable = held.rating.verdict == Verdict.ACCEPTED and not held.outlook.harshness
    return options.taken(len(options) - 1) if comfortable else choice


def _with_room(config: PlannerConfig, options: Options, choice: Choice) -> Choice:
    """A curve cannot use all of the brakes. Where that leaves too little room, the last resort."""
    check, least = choice.check, room_to_keep(config, options.scene)
    if (
        is_urgent(config, options)
        and check.headway < least
        and check.braking > NEARLY_ALL * config.emergency_deceleration
    ):
        stop = last_resort(config, options, hardest=True)
        if stop.check.verdict == Verdict.ACCEPTED and stop.check.headway > check.headway:
            return stop
    return choice


def _turns(options: Options, place: int) -> bool:
    """Whether a candidate steers for a lane that is new."""
    return options[place].outlook.steered_lane not in (options.task.steered_lane, options.task.lane)


def _can_stop(options: Options) -> bool:
    return any(one.rating.verdict == Verdict.ACCEPTED and one.outlook.stopping for one in options)
