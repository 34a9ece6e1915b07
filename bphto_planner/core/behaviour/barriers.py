"""A candidate's bounds behind and ahead, as barriers in time for the optimiser."""

import math

from bphto_planner.core.behaviour.manoeuvres import YIELD
from bphto_planner.core.behaviour.passage import Encounter, Passage
from bphto_planner.core.behaviour.stops import AT_REST, DOUBT
from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.clearance import (
    CROSSING_TIME_MARGIN,
    PARTING,
    GapModel,
    safe_gap,
    safe_speed,
)
from bphto_planner.core.optimiser.rows import (
    BEHIND,
    CONTACT,
    FAR,
    HEADWAY,
    MOMENTS,
    RESERVE,
    SAMPLES,
    SPEED_RANGE,
    Rows,
    set_row,
)
from bphto_planner.core.prediction.motion_models import STATIONARY_SPEED
from bphto_planner.core.types.scene import Scene, Task, predicted_state

LEAVING, FADING = 2.5, 2.0
"""Seconds in which a lane change clears its leader, and needs no gap to it; and those before that
over which the gap fades."""
LEAVING_TRAFFIC = 0.5
"""The same for a leader that moves. A gap to pull out into may never come, and it may follow."""
RECOVERY = 2.0
"""Seconds over which a firm gap that is lost already is won back, as in the paper's Theorem 2."""
BRISK = 12.0
"""m/s from which the car uses up none of a gap that is all but gone."""
PUSH, DROP = 5.0, 1.0
"""m/s above what fits behind a leader that the car still wishes for, which keeps it from hanging
back; and below a leader's speed that it goes to open a gap. More surprises its follower."""
REACTING, SHOVE = 3.0, 3.0
"""Seconds until a follower is left to react; and the most metres that the car makes way by."""
PUNCTUAL = 20.0
"""The weight on being late: above that on effort, and below those on the comfort limits."""


@kernel
def keep_behind(
    config: PlannerConfig,
    scene: Scene,
    passage: Passage,
    one: Encounter,
    at_rest: tuple[float, float],
    rows: Rows,
) -> tuple[float, float]:
    """Add a leader's three barriers. Returns the most speed to wish for, and the least to go."""
    predictions, speed, obstacle = (
        scene.predictions,
        scene.ego.speed,
        scene.predictions.obstacles[one.body],
    )
    x, _, its_speed = predicted_state(predictions, one.body, rows.duration)
    if (
        one.enters == 0
        and one.leaves == math.inf
        and _is_hidden(rows, x - obstacle.inflated_half_length - at_rest[0], its_speed)
    ):
        return math.inf, math.inf
    if (
        obstacle.is_stationary
        and one.leaves < math.inf
        and predictions.s[one.body, 0] < obstacle.inflated_half_length
    ):
        return math.inf, math.inf  # the car is level with it already, and only steering helps
    wish, slowest = _keep_headway(config, scene, passage, one, at_rest[0], rows)
    if one.blocks:
        _keep_clear(scene, passage, one, rows)
        _keep_reserve(config, scene, one, at_rest[1], rows)
    if one.leaves < math.inf and one.enters < passage.turn.t:  # it is got round at an even speed
        even = (
            predicted_state(predictions, one.body, one.leaves)[0] - obstacle.inflated_half_length
        ) / max(one.leaves + CROSSING_TIME_MARGIN * obstacle.is_crossing, 1e-3)
        wish = min(wish, max(even, passage.steering.crawl)) if obstacle.is_stationary else wish
        slowest = min(slowest, 2 * even - speed - DROP)
    return wish, slowest


@kernel
def keep_ahead(scene: Scene, one: Encounter, rows: Rows) -> float:
    """A follower is left its firm gap, until it has had time to react.

    Returns its speed if the car is about to move in closer than comfort ahead of it, or else 0.
    """
    for k in range(1, SAMPLES):
        t = MOMENTS[k] * rows.duration
        if one.enters <= t <= min(one.leaves, one.enters + REACTING):
            x, _, speed = predicted_state(scene.predictions, one.body, t)
            x += scene.predictions.obstacles[one.body].inflated_half_length + safe_gap(
                rows.levels[RESERVE], speed, speed
            )
            rows.lower[BEHIND, k] = max(rows.lower[BEHIND, k], min(x, scene.ego.speed * t + SHOVE))
    x, _, speed = predicted_state(scene.predictions, one.body, 0.0)
    spare = -x - scene.predictions.obstacles[one.body].inflated_half_length
    return speed if 0 < spare < safe_gap(rows.levels[HEADWAY], speed, scene.ego.speed) else 0.0


@kernel
def keep_deadlines(
    config: PlannerConfig, scene: Scene, task: Task, met: list[Encounter], rows: Rows
) -> None:
    """The car is to be at an arrival when its window closes, and clear of a crossing vehicle that
    it goes before. Call it last: it asks for no more than the other bounds allow."""
    if task.arrival.latest > 0:
        _be_past(config, scene, task.arrival.latest, task.arrival.s, rows)
    for one in met:
        obstacle = scene.predictions.obstacles[one.body]
        if obstacle.is_crossing and one.enters > 0 and not one.ahead:
            x = (
                predicted_state(scene.predictions, one.body, one.enters)[0]
                + obstacle.inflated_half_length
            )
            _be_past(config, scene, one.enters, x + CROSSING_TIME_MARGIN * scene.ego.speed, rows)


@kernel
def _be_past(config: PlannerConfig, scene: Scene, t: float, x: float, rows: Rows) -> None:
    if t > rows.duration or x <= 0:
        return
    if rows.weights[BEHIND] < PUNCTUAL:  # a follower's gap is not worth this weight
        set_row(rows, BEHIND, -FAR, FAR)
        rows.weights[BEHIND] = PUNCTUAL
    furthest, fastest, speed = 0.0, scene.ego.speed, scene.ego.speed
    for k in range(1, SAMPLES):
        dt = (MOMENTS[k] - MOMENTS[k - 1]) * rows.duration
        fastest = min(fastest + config.max_acceleration * dt, rows.upper[SPEED_RANGE, k])
        ahead = min(_bound(rows, HEADWAY, k, speed), _bound(rows, RESERVE, k, speed))
        furthest = min(furthest + fastest * dt, ahead, rows.upper[CONTACT, k])
        if MOMENTS[k] * rows.duration >= t:
            rows.lower[BEHIND, k] = max(rows.lower[BEHIND, k], min(x, furthest))
            return


@kernel
def _keep_headway(
    config: PlannerConfig,
    scene: Scene,
    passage: Passage,
    one: Encounter,
    at_rest: float,
    rows: Rows,
) -> tuple[float, float]:
    level, speed, reach = (
        rows.levels[HEADWAY],
        scene.ego.speed,
        scene.predictions.obstacles[one.body].inflated_half_length,
    )
    first, _, first_speed = predicted_state(scene.predictions, one.body, 0.0)
    heeded = (
        clip(2 * one.depth / config.side_margin, 0.0, 1.0) if one.enters < passage.turn.t else 1.0
    )
    leaving = LEAVING if scene.predictions.obstacles[one.body].is_stationary else LEAVING_TRAFFIC
    soon, wish, slowest = (
        predicted_state(scene.predictions, one.body, RECOVERY)[2],
        math.inf,
        math.inf,
    )
    for k in range(1, SAMPLES):
        t = MOMENTS[k] * rows.duration
        share = heeded * clip((one.leaves - t - leaving) / FADING, 0.0, 1.0)
        if share == 0 or t < one.enters:
            continue
        x, _, its_speed = predicted_state(scene.predictions, one.body, t)
        if rows.stops and its_speed < STATIONARY_SPEED:  # the duration of the stop keeps that gap
            continue
        x += DOUBT * (first + first_speed * t - x) - reach
        slower = (its_speed if t > RECOVERY else soon) - DROP
        its_speed += DOUBT * (first_speed - its_speed)
        x -= share * max(at_rest - safe_gap(level, its_speed, its_speed), 0.0)
        _tighten(rows, HEADWAY, k, speed, (x, share, its_speed))
        slowest = min(slowest, speed - min(2 * share, 1.0) * (speed - slower))
        if k == SAMPLES - 1 and share > 0.5:
            until_then = GapModel(level.min_gap, level.time_gap + t / 2, level.deceleration)
            wish = max(safe_speed(until_then, x - speed * t / 2, its_speed), its_speed) + PUSH
    return wish, slowest


@kernel
def _keep_reserve(
    config: PlannerConfig, scene: Scene, one: Encounter, at_rest: float, rows: Rows
) -> None:
    """For a vehicle that only may come in, it is not asked for until the end of the horizon."""
    level, speed, obstacle = (
        rows.levels[RESERVE],
        scene.ego.speed,
        scene.predictions.obstacles[one.body],
    )
    x, y, its_speed = predicted_state(scene.predictions, one.body, 0.0)
    in_line = clip(
        (obstacle.inflated_half_width - abs(y - scene.ego.d)) / config.side_margin, 0.0, 1.0
    )
    in_line = 1.0 if obstacle.is_stationary or obstacle.is_vulnerable else in_line
    extra = scene.brake_lag * speed + (at_rest - level.min_gap) * obstacle.is_stationary
    owed = (
        in_line
        * _firm_share(obstacle.is_stationary, one.leaves)
        * (safe_gap(level, speed, its_speed) + extra)
    )
    lost = max(owed - x + obstacle.inflated_half_length, 0.0)
    if (
        obstacle.d_max - obstacle.d_min < config.side_margin
    ):  # it is the car that comes in, and surely
        in_line = max(in_line, 1.0 if one.leaves < math.inf else PARTING)
    for k in range(1, SAMPLES):
        t = MOMENTS[k] * rows.duration
        share = _firm_share(obstacle.is_stationary, one.leaves - t) * max(in_line, MOMENTS[k] ** 4)
        if share > 0 and one.enters <= t <= one.leaves:
            x, _, its_speed = predicted_state(scene.predictions, one.body, t)
            x += lost * (1 + t / RECOVERY) * math.exp(-t / RECOVERY) if lost else 0.0
            _tighten(
                rows,
                RESERVE,
                k,
                speed,
                (x - obstacle.inflated_half_length - share * extra, share, its_speed),
            )


@kernel
def _firm_share(standing: bool, left: float) -> float:
    """For a body that is in line for these seconds more."""
    share = left - LEAVING + 0.3 if standing else PARTING + (1 - PARTING) * left / LEAVING
    return clip(share, 0.0, 1.0)


@kernel
def _keep_clear(scene: Scene, passage: Passage, one: Encounter, rows: Rows) -> None:
    obstacle, least = scene.predictions.obstacles[one.body], rows.levels[RESERVE].min_gap
    spare = scene.predictions.s[one.body, 0] - obstacle.inflated_half_length
    margin = clip(spare * clip(scene.ego.speed / BRISK, 0.6, 1.0), least / 3, AT_REST * least)
    margin = 0.0 if obstacle.is_stationary and one.leaves < math.inf else margin
    if one.enters == 0 and passage.order != YIELD:  # what is lost already cannot be had at once
        margin = min(margin, spare - least / 10)
    for k in range(1, SAMPLES):
        if MOMENTS[min(k + 1, SAMPLES - 1)] * rows.duration >= one.enters:
            t = MOMENTS[k] * rows.duration
            during = clip(t, one.enters, one.leaves)  # the moments on either side count too
            since = t - during - clip(t - during, 0.0, CROSSING_TIME_MARGIN * obstacle.is_crossing)
            x = predicted_state(scene.predictions, one.body, during)[0] + passage.pace * since
            rows.upper[CONTACT, k] = min(
                rows.upper[CONTACT, k], x - obstacle.inflated_half_length - margin
            )
            if since > 0:
                break


@kernel
def _tighten(rows: Rows, row: int, k: int, speed: float, bound: tuple[float, float, float]) -> None:
    """Of two leaders, a moment keeps the one that leaves the less room at the present speed."""
    x, share, its_speed = bound
    if x - share * safe_gap(rows.levels[row], speed, its_speed) < _bound(rows, row, k, speed):
        rows.upper[row, k], rows.shares[row, k], rows.lead_speeds[row, k] = bound


@kernel
def _bound(rows: Rows, row: int, k: int, speed: float) -> float:
    """The greatest x that a gap's row allows at that speed."""
    kept = rows.shares[row, k] * safe_gap(rows.levels[row], speed, rows.lead_speeds[row, k])
    return float(rows.upper[row, k] - kept)


@kernel
def _is_hidden(rows: Rows, x: float, speed: float) -> bool:
    """Whether a leader that is followed throughout stops well before one that ends at `x` does."""
    level, further = rows.levels[HEADWAY], x - rows.upper[HEADWAY, -1]
    stops_further = further + (speed * abs(speed) - rows.lead_speeds[HEADWAY, -1] ** 2) / (
        2 * level.deceleration
    )
    followed = min(rows.shares[HEADWAY, 1], rows.shares[HEADWAY, -1]) == 1
    return bool(
        followed
        and min(further, stops_further) > 2 * level.min_gap
        and rows.upper[CONTACT, 1] < x - speed * rows.duration
    )
