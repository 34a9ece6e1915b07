"""A candidate's problem along the road: its duration, its speeds and limits, and its barriers."""

import math
from typing import NamedTuple

from bphto_planner.core.behaviour.barriers import DROP, keep_ahead, keep_behind, keep_deadlines
from bphto_planner.core.behaviour.cruise import (
    PREVIEW,
    liveliness,
    road_speed,
    speed_across,
    speed_aside,
)
from bphto_planner.core.behaviour.double_s import (
    COMFORT_BRAKING,
    COMFORT_JERK,
    HASTIEST,
    DoubleS,
    double_s,
    reached,
)
from bphto_planner.core.behaviour.manoeuvres import FIRMER
from bphto_planner.core.behaviour.passage import Encounter, Passage
from bphto_planner.core.behaviour.stops import is_first_at_a_mark, stopping_time, way_out
from bphto_planner.core.compute.kernel import array_kernel, clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.bounds import Moment, speed_bound
from bphto_planner.core.free_space.clearance import GapModel
from bphto_planner.core.free_space.survey import Room
from bphto_planner.core.optimiser.rows import (
    BEHIND,
    EASY_ACCELERATION,
    EASY_JERK,
    EFFORT,
    FAR,
    MOMENTS,
    MOST_ACCELERATION,
    MOST_JERK,
    ROUGHNESS,
    SAMPLES,
    SPEED_RANGE,
    WISH,
    Rows,
    new_rows,
    set_row,
)
from bphto_planner.core.road.bends import lowest_speed_limit
from bphto_planner.core.road.turning import longitudinal_state
from bphto_planner.core.types.scene import Scene, Task

SLACK = 0.3
"""m/s by which the car may run past a speed, while it lets go of a pedal."""
ALIKE = 0.02
"""m/s by which two speeds may differ, and count as the same."""
EAGERNESS, LEAD, GAINING = 1.7, 3.0, 1.2
"""Lost speed is wished back this many times over, so that the last of it does not take long; but
the wish leads the car by at most these m/s, and then grows at these m/s^2."""
OBEDIENCE = 10.0
"""The extra weight on the wish, while it is the profile down to a limit."""
ARRIVAL = 600.0
"""The weight on stopping short of a mark: firm, and far below that of a contact."""
SLOW_CURVE = 0.8
"""The share of the speed that the road allows which a curve is taken to keep at least."""
LETTING_GO = 4.0
"""The rate per second at which braking may fade, once nothing calls for it."""
EASY, MOST = 0.85, 0.97
"""The shares of the comfort limits and the emergency limits from which a curve pays for more."""


class Speeds(NamedTuple):
    wish: float
    least: float
    """Below which nothing calls for the car to go."""
    slowing: DoubleS
    """The paper's profile, to the speed that is not to be exceeded."""


@array_kernel
def rows_for(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    room: Room,
    passage: Passage,
    met: list[Encounter],
    wished: tuple[float, float],
) -> Rows:
    """`wished` is the speed to aim for and the most to go, before the lane has had its say."""
    (speed, acceleration), horizon = longitudinal_state(scene.ego), config.steps * config.period
    wish, slowing = _allowed(config, scene, task, room, passage, wished)
    sideways = passage.steering.acceleration if passage.steering.briskness > FIRMER else 0.0
    hardest = MOST * math.sqrt(config.emergency_deceleration**2 - sideways**2)

    stop, way = stopping_time(config, scene, task, room, passage, met)
    stop = stop if wish else min(stop, slowing.duration)
    stop = max(
        stop,
        double_s(
            speed, acceleration, 0.0, COMFORT_JERK * config.emergency_jerk, MOST * hardest
        ).duration,
    )
    if acceleration < 0 and stop < horizon:  # any longer, and the curve would roll back
        stop = min(stop, 3 * speed / -acceleration)
    comfort = room.comfort
    if is_first_at_a_mark(scene, met):  # it will not brake by surprise, and needs no time gap
        comfort = GapModel(comfort.min_gap, 0.0, config.max_deceleration / 2)
    rows = new_rows(
        clip(stop, config.period / 2, horizon), stop < horizon, (comfort, room.firm), speed
    )

    if way and wish and rows.stops:
        rows.lower[BEHIND, -1], rows.weights[BEHIND] = way, ARRIVAL
    rows.weights[ROUGHNESS] /= liveliness(config) ** 2
    rows.weights[EFFORT] /= liveliness(config)
    least, matched, behind = min(speed + SLACK / 2, wish - ALIKE), wish, 0.0
    wish = max(wish, speed + EAGERNESS * (wish - speed))
    for one in met:
        if one.ahead and one.enters < rows.duration:
            at_rest = way_out(config, scene, task, room, passage, one.body)
            fitting, slowest = keep_behind(config, scene, passage, one, at_rest, rows)
            wish, least = min(wish, fitting), min(least, slowest)
            matched = min(matched, slowest + DROP)
        elif not (one.ahead or rows.stops or scene.predictions.obstacles[one.body].is_stationary):
            behind = max(behind, keep_ahead(scene, one, rows))
    if behind and passage.lane != task.lane:  # it fits into a gap first, and widens it afterwards
        least = max(least, min(matched, behind))
    speeds = Speeds(wish, least, slowing)
    _bound_speed(config, speeds, max(task.cruise_speed, wished[1], speed), rows)
    if max(len(scene.curve_speed_limits), len(scene.posted_speed_limits)) > 1:
        _keep_to_road(config, scene, passage, speeds, rows)
    _limit(config, scene, task, speeds, hardest, rows)
    if not rows.stops:
        keep_deadlines(config, scene, task, met, rows)
    return rows


@kernel
def _allowed(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    room: Room,
    passage: Passage,
    wished: tuple[float, float],
) -> tuple[float, DoubleS]:
    """The speed to aim for, and the way down to the least of all limits."""
    (speed, acceleration), now = longitudinal_state(scene.ego), Moment(0.0, 0.0, scene.ego.speed)
    top = min(
        wished[1], task.speed_limit.speed, speed_bound(scene, room, passage.lane, now, PREVIEW)
    )
    wish = speed_across(config, scene.ego, passage.shift, min(wished[0], top))
    due = min(speed_bound(scene, room, passage.lane, now, 0.0), road_speed(scene, 0.0, 0.0))
    jerk = COMFORT_JERK * config.max_jerk * clip(1 + (speed - due) / 2, 1.0, HASTIEST)
    most = COMFORT_BRAKING * config.max_deceleration
    if task.speed_limit.deceleration and speed > task.speed_limit.speed:
        jerk, most = task.speed_limit.jerk, task.speed_limit.deceleration
    if acceleration > 0:  # it is let go of in time to stay within the target speed
        jerk = max(jerk, acceleration**2 / (2 * max(max(task.cruise_speed, top) - speed, SLACK)))
    return wish, double_s(speed, acceleration, top if wish else 0.0, jerk, most)


@kernel
def _is_limited(speeds: Speeds) -> bool:
    """Whether it is a limit that the car slows for, rather than traffic."""
    return speeds.slowing.speed > speeds.slowing.final_speed <= speeds.wish / MOST


@kernel
def _bound_speed(config: PlannerConfig, speeds: Speeds, fastest: float, rows: Rows) -> None:
    slowing, limited = speeds.slowing, _is_limited(speeds)
    speed, final, gaining = slowing.speed, slowing.final_speed, GAINING * liveliness(config)
    rows.weights[WISH] *= 1 + OBEDIENCE * limited * min(speed - final, 1.0)
    for k in range(SAMPLES):
        u, t = MOMENTS[k], MOMENTS[k] * rows.duration
        if rows.stops:
            wish = (speed * (1 + 2 * u) + slowing.acceleration * t) * (1 - u) ** 2
        else:
            top = max(reached(slowing, t)[1], final) if speed > final else final + ALIKE
            wish = clip(speeds.wish, speed - LEAD - 2 * GAINING * t, speed + LEAD + gaining * t)
            wish = min(top, speed) if limited else wish if speed < final else min(wish, top)
            top = min(top + limited * min(t, top - final, SLACK), fastest + ALIKE)
            rows.lower[SPEED_RANGE, k], rows.upper[SPEED_RANGE, k] = (
                min(speeds.least, top - SLACK / 5, speed + GAINING * t / 2),
                top,
            )
        rows.lower[WISH, k] = rows.upper[WISH, k] = wish


@kernel
def _keep_to_road(
    config: PlannerConfig, scene: Scene, passage: Passage, speeds: Speeds, rows: Rows
) -> None:
    """Bends and signs bound the speed by distance. Each moment takes the least of the bounds from
    where a slow curve would be by then, to where a fast one would."""
    start, aside = speeds.slowing, passage.shift.goal - scene.ego.d
    braking = double_s(
        start.speed, start.acceleration, 0.0, start.jerk, COMFORT_BRAKING * config.max_deceleration
    )
    fastest, x, speed = max(start.final_speed, start.speed), 0.0, start.speed
    least = math.inf
    for k in range(1, SAMPLES):
        t, dt = MOMENTS[k] * rows.duration, (MOMENTS[k] - MOMENTS[k - 1]) * rows.duration
        x += speed * dt
        first = SLOW_CURVE * min(x, start.speed * t)
        bend = speed_aside(
            config, min(lowest_speed_limit(scene.curve_speed_limits, first, x - first), FAR), aside
        )
        most = max(
            min(bend, lowest_speed_limit(scene.posted_speed_limits, first, x - first)),
            reached(braking, t)[1],
        )
        speed = min(
            most, fastest, speed + max(GAINING * liveliness(config), start.acceleration) * dt
        )
        rows.upper[SPEED_RANGE, k] = min(rows.upper[SPEED_RANGE, k], most + SLACK / 2)
        rows.lower[WISH, k] = rows.upper[WISH, k] = min(rows.upper[WISH, k], most)
        least = min(least, most)
    for k in range(SAMPLES):
        rows.lower[SPEED_RANGE, k] = min(rows.lower[SPEED_RANGE, k], least - SLACK / 2)


@kernel
def _limit(
    config: PlannerConfig, scene: Scene, task: Task, speeds: Speeds, hardest: float, rows: Rows
) -> None:
    """Braking ends when its cause does, and sooner still with a car close behind."""
    speed, acceleration, pressure = (
        speeds.slowing.speed,
        speeds.slowing.acceleration,
        scene.context.follower_pressure,
    )
    jerk, braking = EASY * speeds.slowing.jerk / COMFORT_JERK, MOST * config.max_deceleration
    if task.speed_limit.deceleration and speed > task.speed_limit.speed:
        braking = task.speed_limit.deceleration
    release = jerk * (1 + pressure)
    if acceleration < 0 and not rows.stops:
        release = max(release, acceleration**2 / (2 * max(speed - speeds.least, SLACK)))
        rate = LETTING_GO if speeds.least >= speed else min(LETTING_GO * pressure, 1.5)
        release = max(release, -acceleration * rate * (not _is_limited(speeds)))
    set_row(rows, EASY_JERK, -jerk, release)
    set_row(rows, MOST_JERK, -MOST * config.emergency_jerk, MOST * config.emergency_jerk)
    set_row(rows, EASY_ACCELERATION, -braking, EASY * config.max_acceleration)
    for k in range(SAMPLES):  # a limit that the car starts past is eased
        t = MOMENTS[k] * rows.duration
        rows.lower[MOST_ACCELERATION, k] = min(
            -hardest, acceleration + config.emergency_jerk / 4 * t
        )
        rows.upper[MOST_ACCELERATION, k] = max(
            MOST * config.max_acceleration, acceleration - jerk * t
        )
