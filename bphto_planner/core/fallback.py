"""What is driven when no candidate will do: a plain stop, or whatever does the least harm."""

import math

import numpy as np

from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.leaders import REACTION, SLOW
from bphto_planner.core.options import Choice, Options
from bphto_planner.core.records.goal import Check, Outlook
from bphto_planner.core.records.motion import motion_of
from bphto_planner.core.records.plan import Verdict
from bphto_planner.core.records.scene import Scene
from bphto_planner.core.road.lanes import corridor, lane_at
from bphto_planner.core.safety.contacts import CLEARANCE

STOPPING_GAP = 0.6
"""Standstill gaps that the last resort keeps, with a time to react, where a harder stop can."""
ROADSIDE = 0.08
"""Car widths inside the road's edge that a swerve aims, for its nose to swing out in."""
WORTHWHILE = 0.3
"""m/s less at impact for which a plainer way out is given up. Predictions are no finer."""


def last_resort(config: PlannerConfig, options: Options, hardest: bool = False) -> Choice:
    """A stop in the car's lane: the gentlest that will do, or the `hardest`."""
    (_, stages, settings), scene, task = options.backend, options.scene, options.task
    motions = stages.braking_motions(settings, scene.start, float(scene.lanes.lines[task.lane]))
    checks, worlds = options.verified(motions[-1:] if hardest else motions)
    level = 0 if hardest else _gentlest(config, options, checks)
    lane = task.target_lane if task.steered_lane == task.lane else task.lane
    return Choice(None, lane, Outlook(task.lane, 1.0, stopping=True), checks[level], worlds[level])


def room_to_keep(config: PlannerConfig, scene: Scene) -> float:
    """The headway below which a harder stop is better."""
    speed = scene.start.speed
    return (
        STOPPING_GAP * config.standstill_gap + REACTION * max(speed - SLOW, 0.0) + scene.lag * speed
    )


def is_urgent(config: PlannerConfig, options: Options) -> bool:
    """Whether full braking may be used for room. With the brakes on hard, it is no jolt."""
    under_way = options.scene.start.acceleration < -config.max_deceleration
    return under_way or config.paper or not options or options[0].outlook.urgent


def _gentlest(config: PlannerConfig, options: Options, checks: list[Check]) -> int:
    """Of ever harder stops, the first that is safe with room to spare.

    The very hardest is for an urgent need, or to avoid or soften a contact. It is not for room.
    """
    urgent = is_urgent(config, options)
    safe = [j for j, check in enumerate(checks) if check.verdict == Verdict.ACCEPTED]
    if not safe and checks[-1].verdict == Verdict.STRUCK:  # then braking harder is of no help
        safe = [j for j, check in enumerate(checks) if check.verdict == Verdict.STRUCK]
    if not safe:
        return -1 if urgent or _harm(checks[-1]) < _harm(checks[-2]) - WORTHWHILE else -2
    room = [checks[j].headway for j in safe if urgent or j < len(checks) - 1]
    most = max(room, default=-math.inf) - (0.0 if urgent else CLEARANCE)
    enough = min(room_to_keep(config, options.scene), most)
    return next(j for j in safe if checks[j].headway >= enough)


def least_harm(config: PlannerConfig, options: Options, plain: Choice, stop: Choice) -> Choice:
    """Of braking, holding speed and steering: one with no contact, else the slowest contact.

    No third party is hit to spare the one that the `plain` choice would hit. Nor is a contact
    brought forward to soften it, since predictions may be wrong and it may never come.
    """
    best, feared = plain, plain.check
    for choice in [stop, *_evasions(config, options)] if feared.contacts else []:
        check = choice.check
        same = check.contacts <= feared.contacts and check.culprit == feared.culprit
        same &= check.impact_time > feared.impact_time - 1.5 * config.period
        allowed = check.drivable and (same or not check.contacts)
        if allowed and _harm(check) < _harm(best.check) - WORTHWHILE:
            best = choice
    return best


def _evasions(config: PlannerConfig, options: Options) -> list[Choice]:
    """In the car's lane, then a lane to the right and to the left, as far as the road goes."""
    (_, stages, settings), scene, lane = options.backend, options.scene, options.task.lane
    right, left = corridor(config, scene.lanes, 0, len(scene.lanes.centres) - 1)
    lines = scene.lanes.lines[lane] + scene.lanes.widths[lane] * np.array([0.0, -1.0, 1.0])
    lines = lines.clip(right + ROADSIDE * config.width, left - ROADSIDE * config.width)
    motions = stages.evasive_motions(settings, scene.start, lines)
    ends_in = [lane_at(scene.lanes, motion_of(motion).y[-1]) for motion in motions]
    return [
        Choice(None, lane, Outlook(lane, 1.0), check, world)
        for lane, check, world in zip(ends_in, *options.verified(motions), strict=True)
    ]


def _harm(check: Check) -> float:
    """Any contact is worse than none, and none is better with room to stop afterwards."""
    faults = bool(check.contacts) + (check.verdict != Verdict.ACCEPTED)
    return check.impact + 2 * WORTHWHILE * faults
