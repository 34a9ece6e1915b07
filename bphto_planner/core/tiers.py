"""The later tiers of a cycle's list. Each is added only while nothing so far is good enough.

They are retries, plain stops, and then swerves. `selection/sort_key.py` orders the whole list.
"""

import math

import numpy as np

from bphto_planner.core.behaviour import manoeuvres
from bphto_planner.core.free_space.boundary import hypothesis_of
from bphto_planner.core.options import Options
from bphto_planner.core.road.lanes import lane_at, lane_corridor
from bphto_planner.core.safety.last_resort import braking_motions, evasive_motions
from bphto_planner.core.selection.option import Option
from bphto_planner.core.selection.rating import (
    EVASION,
    FULL_BRAKING,
    USUAL,
    Rating,
    gap_shortfall_cost,
)
from bphto_planner.core.types.goal import Verification
from bphto_planner.core.types.hypotheses import BRAKES_FOR_CAR
from bphto_planner.core.types.motion import frenet_motion_of
from bphto_planner.core.types.plan import Verdict

SLIGHT_EXCESS_JERK = 0.1  # Times the comfort limit. So much more is not felt.
HARSH_EXCESS_JERK = 2.0  # Times the comfort limit. From so much more, another way is worth seeking.
HARDER_STOP_COST = 20.0  # For each harder stop. A tenth of a metre of the firm gap makes up for it.
ROADSIDE_ROOM = 0.08  # Car widths inside the road's edge that a swerve aims, for its nose to swing.
LANE_CHANGE_TIME = 5.0  # s of its lane that the car needs, to leave it in comfort.


def choose(options: Options, may_search: bool) -> Option:
    """The best option. Unless it `may_search`, there are only the plain stops to fall back on."""
    may_search = may_search and bool(options)  # with none, the time budget has run out
    best = options.best()
    if may_search and not _is_good(options, best):
        if going_on := _try_going_on(options):
            return going_on
        add_retries(options)
        best = options.best()
    if not _is_usual(best):
        add_stops(options)
        _drop_needless_stops(options)
        best = options.best()
    if may_search and not _is_clear(best):
        add_swerves(options)
        best = options.best()
    assert best is not None  # a stop is always usable
    return best


def add_retries(options: Options) -> None:
    """The last decision again in other ways. It is the first in the list."""
    task = options.task
    continuing = options[0].rating
    changes = [
        option.rating
        for option in options
        if option.rating.steered_lane != task.lane and option.rating.verdict != Verdict.NO_GAP
    ]
    best_other = (
        min(changes, key=lambda rating: rating.total).intended_lane if changes else task.lane
    )
    options.add_manoeuvres(
        manoeuvres.retries(task.intended_lane, continuing.steered_lane, task.lane, best_other)
    )


def add_stops(options: Options) -> None:
    """In the car's lane, from the gentlest to the hardest."""
    backend = options.backend
    scene = options.scene
    task = options.task
    in_lane = [option for option in options if option.keeps_lane(task)]
    goals = (option.goal for option in in_lane)
    line = next((goal.d for goal in goals if not goal.via_s), scene.lanes.driving_lines[task.lane])
    totals = [option.rating.total for option in in_lane if option.rating.total < math.inf]
    keeps_intent = task.steered_lane == task.lane or not options.method.searches
    intended_lane = task.intended_lane if keeps_intent else task.lane

    def rate(row: int, verification: Verification) -> Rating:
        return Rating(
            total=min(totals, default=0.0) + HARDER_STOP_COST * (row + 1),
            level=FULL_BRAKING,
            intended_lane=intended_lane,
            steered_lane=task.lane,
            gap_shortfall_cost=gap_shortfall_cost(backend.config, scene, verification.min_gap),
        )

    options.add_last_resort(backend.run(braking_motions, scene.ego, float(line)), rate)


def _drop_needless_stops(options: Options) -> None:
    """If the car stands in time for an oncoming vehicle, a harder stop only delays contact."""
    for n, option in enumerate(options):
        if option.is_last_resort and option.rating.verdict == Verdict.COLLISION:
            is_head_on = hypothesis_of(options.scene, option.rating.culprit) == BRAKES_FOR_CAR
            if is_head_on and option.verification.stands_in_time:
                del options[n + 1 :]
                return


def add_swerves(options: Options) -> None:
    """Optimised swerves, and then plain ones: to the middle and the edges of the car's lane, and a
    lane to each side."""
    config = options.backend.config
    lanes = options.scene.lanes
    task = options.task
    options.add_manoeuvres(manoeuvres.swerves(len(lanes.centres), task.lane))

    d_min, d_max = lane_corridor(config, lanes, 0, len(lanes.centres) - 1)
    width = lanes.widths[task.lane]
    to_edge = max(width - config.width, 0.0) / 2
    lines = lanes.driving_lines[task.lane] + np.array([0.0, -to_edge, to_edge, -width, width])
    lines = lines.clip(d_min + ROADSIDE_ROOM * config.width, d_max - ROADSIDE_ROOM * config.width)
    motions = options.backend.run(evasive_motions, options.scene.ego, lines)

    def rate(row: int, verification: Verification) -> Rating:
        lane = lane_at(lanes, frenet_motion_of(motions[row]).d[-1])
        keeps_waiting = lane == task.lane == task.steered_lane
        return Rating(
            total=float(row),
            level=EVASION,
            intended_lane=task.intended_lane if keeps_waiting else lane,
            steered_lane=lane,
        )

    options.add_last_resort(motions, rate)


def after_signalling(options: Options, best: Option, signalled_for: float) -> Option:
    """A lane change that has not been signalled for long enough waits, if that is comfortable."""
    task = options.task
    scene = options.scene
    time_to_wait = options.backend.config.signal_time - signalled_for
    begins_change = task.steered_lane == task.lane != best.rating.steered_lane
    if best.is_last_resort or not begins_change or time_to_wait < 1e-6:
        return best
    if scene.lanes.s_end[task.lane] < (time_to_wait + LANE_CHANGE_TIME) * scene.ego.speed:
        return best
    options.add_manoeuvres(manoeuvres.staying_in_lane(best.rating.intended_lane, task.lane))
    waiting = options[-1]
    is_comfortable = waiting.rating.excess_jerk < max(best.rating.excess_jerk, SLIGHT_EXCESS_JERK)
    return waiting if _is_clear(waiting) and is_comfortable else best


def _try_going_on(options: Options) -> Option | None:
    """A lane change whose gap has shrunk goes on, if that is milder than a harsh turn back."""
    task = options.task
    back = options[0].rating
    turns_back = back.steered_lane == task.lane != task.steered_lane
    if not turns_back or back.excess_jerk < HARSH_EXCESS_JERK:
        return None
    options.add_manoeuvres(manoeuvres.going_on(task.intended_lane, task.steered_lane))
    going_on = options[-1]
    is_mild = _is_usual(going_on) and going_on.rating.excess_jerk < back.excess_jerk
    return going_on if is_mild and going_on.rating.culprit < 0 else None


def _is_clear(option: Option | None) -> bool:
    return option is not None and option.rating.verdict == Verdict.ACCEPTED


def _is_usual(option: Option | None) -> bool:
    return option is not None and _is_clear(option) and option.rating.level == USUAL


def _is_good(options: Options, best: Option | None) -> bool:
    """Whether the best is mild, and did not win only because the last decision has failed."""
    continuing = options[0]
    has_failed = not (_is_usual(continuing) or continuing.rating.verdict == Verdict.NO_GAP)
    is_mild = best is not None and _is_usual(best) and best.rating.excess_jerk < HARSH_EXCESS_JERK
    return is_mild and not has_failed
