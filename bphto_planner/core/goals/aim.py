"""From a manoeuvre's opening and its route to a goal: an end state and a duration."""

import math
from typing import NamedTuple

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.goals.backoff import back_off, release_jerk
from bphto_planner.core.goals.cruise import speed_for_far_bends
from bphto_planner.core.goals.double_s import COMFORT_JERK, DoubleS, reached
from bphto_planner.core.goals.fit import fit, must_turn
from bphto_planner.core.goals.leaders import Way, Workspace, find_leaders, horizon
from bphto_planner.core.goals.limits import (
    catching_briskness,
    firm_jerk,
    holds_line,
    run_from_edge,
    set_corridor,
    set_limits,
)
from bphto_planner.core.goals.lookahead import STEP, Opening, Search, Turn, lost_share, weight_after
from bphto_planner.core.goals.occupancy import RANGE, edging, line_beside, narrows_allow
from bphto_planner.core.goals.shift import (
    Steering,
    briskest,
    shift_from_rest,
    shift_to,
    steering_at,
)
from bphto_planner.core.records.goal import Outlook, Target
from bphto_planner.core.records.scene import Scene, Task
from bphto_planner.core.road.lanes import closes_sooner
from bphto_planner.core.road.turning import shortest_run
from bphto_planner.core.traffic.berth import BRISK

HASTE = 1.2
"""The factor by which a move under way, or out of a lane that ends, is hastened to spare harder
braking: 1.7 times the jerk."""
KEEPING, ARRIVING = 5.0, 1.5
"""Least seconds to a goal's offset: within a lane, where haste would weave; and on coming into
one, where the curve would otherwise overshoot its centre."""
HEADROOM, UNEVEN = 1.07, 0.15
"""A move is given this multiple of the time that it needs, so that the optimiser has a choice."""
LEAVING = 0.22
"""The share of a lane change in which a quintic covers 7 % of the way, and is still in its lane."""
SHORTEST_CURVE = 2.0
"""Seconds that a curve lasts at least, unless it ends in a stop. A shorter one turns noise in its
goal into jerk."""
SLANT = 0.1
"""The slope of a plain lane change. It adds 0.5 % to the speed; more is taken off the goal."""
STEEP = 0.17
"""A slope to the road that a lane change has only at a few times the crawl."""
DRIFT = 0.7
"""Car widths per second: how fast a comfortable lane change moves across."""
PEAK_DRIFT = 1.7
"""The peak sideways speed of a move over its mean: between a cubic's 1.5 and a quintic's 1.9."""
ROOMY = 1.5
"""Times the shortest run across a lane: what a move from rest to rest takes."""
HELD_UP = 0.97
"""The share of its desired speed below which the car is held up. A lane change costs it less."""


class Prospect(NamedTuple):
    opening: Opening
    speed: float
    """To aim for. While the car lines up with a gap, it is not the opening's."""
    turn: Turn
    braking: float
    """See `Manoeuvre`."""
    briskness: float


@kernel
def aim(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    search: Search,
    prospect: Prospect,
    target: Target,
    outlook: Outlook,
) -> None:
    """Fill in `target`, and the rest of `outlook`."""
    lane, near, work = task.lane + prospect.opening.crossing.lanes, horizon(config), search.work
    desired = min(prospect.speed, narrows_allow(config, scene, search.occupancy, lane))
    desired = min(desired, speed_for_far_bends(config, scene, float(scene.lanes.lines[lane])))
    briskness = max(prospect.briskness, catching_briskness(config, scene, task, lane))
    steering = steering_at(config, scene, task.lane, min(briskness, briskest(config)))
    way = _way(config, scene, task, search, prospect, steering, target)
    desired = min(desired, max(scene.start.speed, _slanting_speed(config, scene, way, work)))
    across = PEAK_DRIFT * abs(way.shift.goal - way.shift.y) / way.shift.duration
    across = max(abs(way.shift.drift), across)
    desired *= math.sqrt(
        1 - clip((across / max(desired, BRISK * way.crawl)) ** 2 - SLANT**2, 0.0, 0.5)
    )
    profile, harshness = back_off(config, scene, way, work, desired, prospect.braking)
    fleeing = lane != task.lane and closes_sooner(config, scene, task, task.lane, lane)
    while (lane == task.steered_lane or fleeing) and not prospect.braking:
        briskness = HASTE * steering.briskness
        if harshness <= briskness**3 - 1 or briskness > briskest(config):
            break
        hastened = steering_at(config, scene, task.lane, briskness)
        quicker = _way(config, scene, task, search, prospect, hastened, target)
        milder, less = back_off(config, scene, quicker, work, desired, 0.0)
        if less > harshness / HASTE:
            break
        steering, way, profile, harshness = hastened, quicker, milder, less

    target.duration = (
        clip(profile.duration, SHORTEST_CURVE, near) if profile.jerk > config.max_jerk else near
    )
    if profile.final_speed == 0 and 1e-3 < profile.duration < near:
        target.duration = profile.duration
    target.x, target.speed, target.acceleration = reached(profile, target.duration)
    last = prospect.turn.lane if must_turn(config, scene, way, work, profile) else lane
    target.y = line_beside(config, scene, last, target.duration, target.x, target.speed)
    # A path over distance fits an uneven speed less well.
    headroom = HEADROOM + UNEVEN * abs(target.speed - profile.speed) / max(
        target.speed, profile.speed, way.crawl
    )
    if last != lane:
        target.via_x, target.via_y = max(way.onward_at, 1e-3), way.shift.goal
        target.wait = _run(profile, way.onward_at, LEAVING * way.onward.duration, way.crawl)
        target.run = _run(profile, way.onward_at, headroom * way.onward.duration, way.crawl)
    else:
        away = abs(target.y - scene.start.y) + abs(way.shift.drift) * ARRIVING
        away = min(2 * away / config.width, 1.0)
        steady = lane == task.lane and holds_line(config, scene, task)
        arriving = 0.0 if steady or edging(scene, search.occupancy, lane) else away
        least = min(KEEPING + arriving * (ARRIVING - KEEPING), near) / steering.briskness
        seconds = way.delay + max(least, headroom * way.shift.duration)
        if seconds != target.duration or min(scene.start.speed, target.speed) < way.crawl:
            target.run = _run(profile, 0.0, seconds, way.crawl)
        slow = lane == task.lane and scene.start.speed < 2 * way.crawl
        gently = run_from_edge(config, scene, target.y) if slow else 0.0
        target.run = gently if gently > (target.run or target.x) else target.run
    set_corridor(config, scene, task, (lane, last), steering, target)
    set_limits(config, task.speed, profile, steering, target)
    target.bend = scene.frame.curvature

    outlook.steered_lane, outlook.stopping = lane, prospect.braking > 0
    outlook.urgent = target.max_jerk > firm_jerk(config) + 1e-6
    outlook.harshness = max(harshness, steering.briskness**3 - 1)
    if profile.jerk >= COMFORT_JERK * config.max_jerk:  # a gentler one has room to spare
        outlook.risk = fit(config, scene, way, work, profile).risk
    outlook.held_up = max(scene.start.speed, profile.final_speed) < HELD_UP * desired
    lost = lost_share(task, reached(profile, near)[0] / near)
    outlook.loss += lost * (1 - weight_after(near)) / 2


@kernel
def _way(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    search: Search,
    prospect: Prospect,
    steering: Steering,
    target: Target,
) -> Way:
    """The opening move and the route's next, with the leaders on them listed in the workspace."""
    (move, delay, _, _), turn, lines = prospect.opening, prospect.turn, scene.lanes.lines
    lane = task.lane + move.lanes
    last = lane if turn.lane < 0 else turn.lane
    shift = shift_to(scene.start, float(lines[lane]), steering)
    onward = shift_from_rest(shift.goal, float(lines[last]), steering)
    # A car that waits for an arrival in the lane that it was asked for will not be pulling out.
    stays = (
        len(lines) == 1
        or config.candidates == 1
        or (lane == task.preferred_lane and task.arrival.x > 0)
    )
    stop_gap = config.standstill_gap if stays else max(config.standstill_gap, search.pull_out_gap)
    release = release_jerk(config, scene, task, prospect.speed)
    merging = lane == task.lane != target.lane
    short = abs(lane - task.preferred_lane) if task.preferred_lane >= 0 else 0
    run = shortest_run(float(scene.lanes.widths[lane]), config.max_curvature)
    end_gap = config.standstill_gap + short * ROOMY * run
    moves = shift, delay, onward, turn.x, turn.t, steering.crawl
    way = Way(*moves, stop_gap, end_gap, release, merging, task.ceiling, 0)
    if target.no_gap:
        return way
    count = find_leaders(config, scene, task, search.occupancy, lane, way, search.work)
    return Way(*moves, stop_gap, end_gap, release, merging, task.ceiling, count)


@kernel
def _slanting_speed(config: PlannerConfig, scene: Scene, way: Way, work: Workspace) -> float:
    """The speed above which a steep move would carry the car across faster than a lane change."""
    slope = abs(scene.start.heading)
    for leader in work.leaders[: way.leaders]:
        body, y = scene.traffic.bodies[leader.body], scene.traffic.y[leader.body, 0]
        if math.isnan(leader.gate) and leader.passed and body.standing and leader.gap > 0:
            overlap = body.reach_y - abs(y - scene.start.y)
            slope = max(slope, 2 * overlap / (leader.gap + config.length / 4))
    return max(DRIFT * config.width / slope, way.crawl) if slope > STEEP else math.inf


@kernel
def _run(profile: DoubleS, begin: float, seconds: float, crawl: float) -> float:
    """Where a move of these `seconds` ends, if it starts at x = `begin`."""
    dt, x, left = STEP, 0.0, seconds
    for k in range(1, int(RANGE / STEP) + 1):
        step = max(reached(profile, k * dt)[0] - x, 1e-9)
        counted = clip(x + step - begin, 0.0, step)
        progress = min(dt * counted / step, counted / crawl)
        if progress >= left:
            return x + step - counted * (1 - left / progress)
        x, left = x + step, left - progress
    return max(x, begin) + left * crawl
