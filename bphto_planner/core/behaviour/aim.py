"""From a passage and its curve along the road to a goal: an end state, a corridor and limits."""

import math

from bphto_planner.core.behaviour.corridor import holds_line, run_from_edge, set_corridor
from bphto_planner.core.behaviour.passage import Encounter, Passage
from bphto_planner.core.behaviour.shift import SIDEWAYS_GRIP, Steering
from bphto_planner.core.compute.kernel import Array, clip, extent, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.bounds import Moment, line_at
from bphto_planner.core.free_space.clearance import safe_gap
from bphto_planner.core.free_space.survey import Room
from bphto_planner.core.optimiser.along import MOMENTS, SAMPLES
from bphto_planner.core.road.lane_edges import corridor_at, has_map_edges
from bphto_planner.core.types.goal import TrajectoryGoal
from bphto_planner.core.types.scene import Scene, Task, predicted_state

KEEPING, ARRIVING = 5.0, 1.5
"""Least seconds to a goal's offset: within a lane, where haste would weave; and on coming into
one, where the curve would otherwise overshoot its centre."""
HEADROOM, UNEVEN = 1.07, 0.15
"""A move is given this multiple of the time that it needs, so that the optimiser has a choice; and
this much more where its speed is uneven, which a path over distance fits less well."""
LEAVING = 0.22
"""The share of a lane change in which a quintic covers 7 % of the way, and is still in its lane."""
STRAIGHTENING = 1.2
"""Seconds before its end from which a curve has all but reached its offset."""
JERK_SHARE = 0.93
"""Of the limit, for the jerk along the road. Along a slanted path it is a little more."""
SWERVE_HEADROOM = 1.4
"""A polynomial needs this multiple of a swerve's limits, to get as far."""


@kernel
def aim(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    room: Room,
    passage: Passage,
    met: list[Encounter],
    curve: Array,
    target: TrajectoryGoal,
) -> None:
    """`curve` is x and its derivatives, over the target's duration."""
    lane, turn, steering, speed = passage.lane, passage.turn, passage.steering, scene.ego.speed
    target.s, target.speed, target.acceleration = curve[0, -1], max(curve[1, -1], 0.0), curve[2, -1]
    end = Moment(target.duration, target.s, target.speed)
    last = turn.lane if _must_turn(scene, room, passage, met, end) else lane
    target.d = line_at(config, scene, last, end)
    headroom = HEADROOM + UNEVEN * abs(target.speed - speed) / max(
        target.speed, speed, steering.crawl
    )
    if last != lane:
        target.via_s, target.via_d = max(turn.x, 1e-3), passage.shift.goal
        target.wait_length = _run(
            curve, target, turn.x, LEAVING * passage.onward.duration, steering.crawl
        )
        target.lateral_length = _run(
            curve, target, turn.x, headroom * passage.onward.duration, steering.crawl / headroom
        )
    else:
        away = abs(target.d - scene.ego.d) + abs(passage.shift.drift) * ARRIVING
        steady = (lane == task.lane and holds_line(config, scene, task)) or _is_edging(
            scene, room, lane
        )
        arriving = 0.0 if steady else min(2 * away / config.width, 1.0)
        least = (KEEPING + arriving * (ARRIVING - KEEPING)) / steering.briskness
        seconds = passage.delay + max(least, headroom * passage.shift.duration)
        if steady:
            seconds = max(seconds, target.duration / steering.briskness)
        if abs(seconds - target.duration) > 1e-6 or min(speed, target.speed) < steering.crawl:
            target.lateral_length = _run(curve, target, 0.0, seconds, steering.crawl / headroom)
        slow = lane == task.lane and speed < 2 * steering.crawl
        gently = run_from_edge(config, scene, target.d) if slow else 0.0
        target.lateral_length = (
            gently if gently > (target.lateral_length or target.s) else target.lateral_length
        )
    if has_map_edges(scene):
        _meet_drawn_lane(config, scene, last, last == task.lane, target)
    set_corridor(config, scene, task, (lane, last), steering, target)
    _set_limits(config, task, curve, steering, target)
    target.road_curvature, target.initial_curvature = scene.frame.curvature, passage.lock


@kernel
def _meet_drawn_lane(
    config: PlannerConfig, scene: Scene, lane: int, keeps: bool, target: TrajectoryGoal
) -> None:
    """A goal ends in line with the road, so its offset must suit the lane on the way there too.

    A car that `keeps` its lane takes the whole way to an offset that the lane has only later.
    """
    for x in (0.0, float(target.lateral_length)):
        right, left = corridor_at(config, scene, lane, lane, x)
        if keeps and 0 < target.lateral_length < target.s and not right < target.d < left:
            target.lateral_length = target.s
    end = max(target.lateral_length, target.s)
    for x in (end - STRAIGHTENING * target.speed, end):
        right, left = corridor_at(config, scene, lane, lane, x)
        target.d = clip(target.d, right, max(right, left))


@kernel
def _must_turn(
    scene: Scene, room: Room, passage: Passage, met: list[Encounter], end: Moment
) -> bool:
    """Whether the onward move belongs to the goal, since the lane does not last the horizon."""
    for one in met:
        if (
            one.ahead
            and one.enters < passage.turn.t < min(one.leaves, end.t)
            and one.leaves < math.inf
        ):
            x, y, speed = predicted_state(scene.predictions, one.body, end.t)
            obstacle = scene.predictions.obstacles[one.body]
            in_lane = (
                abs(y - passage.shift.goal) < obstacle.inflated_half_width + obstacle.lateral_margin
            )
            if in_lane and x - obstacle.inflated_half_length - end.x < safe_gap(
                room.firm, end.speed, speed
            ):
                return True
    return False


@kernel
def _is_edging(scene: Scene, room: Room, lane: int) -> bool:
    """Whether anything ahead reaches into `lane`."""
    for i in range(len(scene.predictions.obstacles)):
        if (
            room.passable[lane, i]
            and scene.predictions.s[i, 0] > -scene.predictions.obstacles[i].inflated_half_length
        ):
            return True
    return False


@kernel
def _run(curve: Array, target: TrajectoryGoal, begin: float, seconds: float, crawl: float) -> float:
    """Where a move of these `seconds` ends, if it starts at x = `begin`."""
    x, left = 0.0, seconds
    for k in range(1, SAMPLES):
        step = max(float(curve[0, k]) - x, 1e-9)
        counted = clip(x + step - begin, 0.0, step)
        progress = min(
            (MOMENTS[k] - MOMENTS[k - 1]) * target.duration * counted / step, counted / crawl
        )
        if progress >= left:
            return x + step - counted * (1 - left / progress)
        x, left = x + step, left - progress
    return max(x, begin) + left * max(target.speed, crawl)


@kernel
def _set_limits(
    config: PlannerConfig, task: Task, curve: Array, steering: Steering, target: TrajectoryGoal
) -> None:
    """Those of comfort, widened only as far as the curve along the road needs."""
    least, most = extent(curve[3])
    jerk = max(JERK_SHARE * config.max_jerk, 1.02 * max(-least, most) + config.tolerance)
    target.max_jerk = min(jerk, config.emergency_jerk - config.tolerance)
    braking = max(config.max_deceleration, -extent(curve[2])[0] + config.tolerance)
    target.max_deceleration = min(braking, config.emergency_deceleration - config.tolerance)
    target.max_speed = max(task.cruise_speed, extent(curve[1])[1]) + config.tolerance
    target.max_acceleration = config.max_acceleration
    target.max_lateral_jerk, target.max_lateral_acceleration = steering.jerk, steering.acceleration
    if steering.briskness > 1:  # comfort is given up, and the friction circle is shared
        target.max_lateral_jerk = SWERVE_HEADROOM * steering.jerk
        spare = math.sqrt(max(config.emergency_deceleration**2 - target.max_deceleration**2, 0.0))
        most = min(
            SWERVE_HEADROOM * steering.acceleration, SIDEWAYS_GRIP * config.emergency_deceleration
        )
        target.max_lateral_acceleration = clip(
            spare, min(config.max_lateral_acceleration, most), most
        )
