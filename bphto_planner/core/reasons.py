"""A plan's status and reason: verification's, with what the car is waiting for or cannot do."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from bphto_planner.core.compute.tables import column, row_of
from bphto_planner.core.free_space.boundary import STPoint, hypothesis_of
from bphto_planner.core.free_space.holds import ALL_LANES, Cause, Hold
from bphto_planner.core.free_space.lane_queries import fail_safe_speed
from bphto_planner.core.free_space.road_speed import LIMIT_PREVIEW_TIME
from bphto_planner.core.free_space.st_graph import NO_LEADER
from bphto_planner.core.free_space.stop_lines import StopLineKeeper
from bphto_planner.core.insight import st_graph_of_option
from bphto_planner.core.options import Options
from bphto_planner.core.passing.decision import Delay
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.turning import min_path_length
from bphto_planner.core.safety.status import ALL_WELL, name_of
from bphto_planner.core.selection.decision import STUCK_TIME
from bphto_planner.core.selection.option import Option
from bphto_planner.core.selection.rating import FULL_BRAKING
from bphto_planner.core.types.goal import Verification
from bphto_planner.core.types.hypotheses import NAMES
from bphto_planner.core.types.motion import frenet_motion_of, world_motion_of
from bphto_planner.core.types.plan import Status
from bphto_planner.core.types.scene import FailSafeLimit

WAITING_SPEED = 0.05  # m/s that a plan stays below while the car waits,
STARTING_TIME = 1.5  # for these seconds: as long as a comfortable start takes to pass that speed.
WAITING_RANGE = 10.0  # Car lengths. Nothing further off keeps a car from moving up.
ARRIVED_RANGE = 2.5  # Car lengths from the road's end within which the car has got there.
BINDING_SPEED_MARGIN = 0.5  # m/s above the car's speed within which a limit is what holds it back.
NOTICEABLE_SLOWING = 2.0  # m/s that a plan must lose for its cause to be worth naming.
# These should be over within seconds, so a car that stands for them for long is stuck.
BRIEF_WAITS = (Cause.SIGN, Cause.UNSEEN_RED, Cause.UNSEEN_AMBER)


class Outcome(NamedTuple):
    """What a cycle has come to."""

    options: Options
    chosen: Option
    verification: Verification
    """The chosen option's."""
    intended_lane: int
    placement: Placement
    stop_lines: StopLineKeeper
    ids: Sequence[Hashable]
    """Of the scene's predictions."""
    track_ids: Sequence[Hashable]
    road_index: Sequence[int]
    """The road's own index of each of the scene's lanes."""
    delay: Delay | None
    """What keeps the car from passing in the oncoming lane."""


def explain(outcome: Outcome, status: Status, reason: str) -> tuple[Status, str]:
    """`status` and `reason` are those of the chosen option's verification."""
    options = outcome.options
    chosen = outcome.chosen
    config = options.backend.config
    is_waiting = _is_waiting(options, chosen)

    is_held_up = is_waiting or status is Status.EMERGENCY
    if bend := outcome.placement.tight_bend(config, options.scene, is_held_up):
        return max(status, Status.RECOVERING), bend if status is Status.OK else f"{reason}; {bend}"
    if overrun := outcome.stop_lines.overrun:
        late = f"too late to stop before the line {overrun.value}"
        return max(status, Status.RECOVERING), late if status is Status.OK else f"{late}; {reason}"
    if status is Status.EMERGENCY:
        return status, reason
    if config.time_budget and options[0].is_last_resort:
        return Status.RECOVERING, "braking, since the time budget ran out"
    if is_waiting:
        return _explain_wait(outcome, status, reason)
    if chosen.is_last_resort and chosen.rating.level == FULL_BRAKING:
        return Status.RECOVERING, "braking, since no candidate that drives on is safe"
    if chosen.is_last_resort and status is Status.OK:
        return Status.RECOVERING, "evading, since no candidate is safe"
    if slowing := _fail_safe_that_binds(outcome) or _boundary_that_binds(outcome):
        return status, slowing if reason == ALL_WELL else f"{slowing}; {reason}"
    return status, reason


def _fail_safe_that_binds(outcome: Outcome) -> str:
    """The obstacle and the future that the car keeps below its target speed for, if any."""
    scene = outcome.options.scene
    if not len(scene.fail_safe_limits):
        return ""
    slowest = min(outcome.options.task.cruise_speed, scene.ego.speed + BINDING_SPEED_MARGIN)
    words = ""
    for n, least_speed in enumerate(column(scene.fail_safe_limits, "speed")):
        if least_speed >= slowest:
            continue
        limit = row_of(FailSafeLimit, scene.fail_safe_limits, n)
        speed = fail_safe_speed(limit, STPoint(0.0, 0.0, scene.ego.speed), LIMIT_PREVIEW_TIME)
        if limit.lane == outcome.chosen.rating.steered_lane and speed < slowest:
            slowest = speed
            culprit = name_of(outcome.track_ids, limit.track)
            words = f"going slowly in case {culprit} {NAMES[limit.hypothesis]}"
    return words


def _boundary_that_binds(outcome: Outcome) -> str:
    """The obstacle and the future that a plan brakes for, if it comes up to its gap to one."""
    options = outcome.options
    if outcome.verification.speed_loss < NOTICEABLE_SLOWING:
        return ""
    motion = frenet_motion_of(outcome.chosen.batch.motions[outcome.chosen.row])
    config = options.backend.config
    graph = st_graph_of_option(config, options.scene, outcome.chosen)
    s = np.interp(graph.t, np.arange(len(motion.s)) * config.period, motion.s)
    spare = np.minimum(graph.s_comfort, graph.s_ahead) - s
    spare[graph.leader == NO_LEADER] = np.inf
    if spare.min() > config.length:
        return ""
    leader = int(graph.leader[spare.argmin()])
    if leader >= len(outcome.ids):
        return ""
    future = NAMES[hypothesis_of(options.scene, leader)]
    return f"slowing for {name_of(outcome.ids, leader)}, expecting that it {future}"


def _is_waiting(options: Options, chosen: Option) -> bool:
    if options.scene.ego.speed >= WAITING_SPEED:
        return False
    steps = round(STARTING_TIME / options.backend.config.period) + 1
    return bool(world_motion_of(chosen.world_motion).speed[:steps].max() < WAITING_SPEED)


def _explain_wait(outcome: Outcome, status: Status, reason: str) -> tuple[Status, str]:
    """A car that stands is OK only while something on its path, or the caller, holds it."""
    options = outcome.options
    task = options.task
    leader = _leader(options, outcome.chosen)
    has_stood_long = task.time_at_rest > STUCK_TIME
    hold = None if leader is None else outcome.stop_lines.hold_of(options.scene, leader)
    if hold:
        return _explain_hold(outcome, hold, status, has_stood_long)

    if outcome.delay and leader is not None:
        waiting = f"waiting behind {name_of(outcome.ids, leader)}, {outcome.delay.value}"
        if outcome.delay is not Delay.TRAFFIC and has_stood_long:
            return Status.RECOVERING, f"cannot go on: {waiting}"
        return status, waiting

    lane = None
    if outcome.intended_lane != task.lane:
        lane = outcome.road_index[outcome.intended_lane]
        if _is_stranded(options, outcome.intended_lane):
            return Status.RECOVERING, f"stopped short of lane {lane}, with no room to move over"

    waiting = _waiting_for(outcome, leader, lane)
    is_told_to_wait = task.target_speed == 0 or task.arrival.earliest > 0
    is_line_ahead = any(one.lane in (ALL_LANES, task.lane) for one in outcome.stop_lines.holds)
    is_queuing = leader is not None and (is_line_ahead or not has_stood_long)
    if not (is_told_to_wait or is_queuing or _has_arrived(outcome)):
        status = Status.RECOVERING
        waiting = f"cannot go on: {waiting}"
    return status, waiting if reason == ALL_WELL else f"{waiting}; {reason}"


def _explain_hold(
    outcome: Outcome, hold: Hold, status: Status, has_stood_long: bool
) -> tuple[Status, str]:
    waiting = f"waiting {hold.cause.value.format(name_of(outcome.ids, hold.obstacle))}"
    if has_stood_long and hold.cause in BRIEF_WAITS:
        return Status.RECOVERING, f"cannot go on: {waiting}"
    return status, waiting


def _leader(options: Options, chosen: Option) -> int | None:
    """The obstacle that first bounds the chosen option's ST graph, if it is near enough to."""
    config = options.backend.config
    graph = st_graph_of_option(config, options.scene, chosen)
    nearest = graph.s_ahead.argmin()
    if (
        graph.leader[nearest] != NO_LEADER
        and graph.s_ahead[nearest] < WAITING_RANGE * config.length
    ):
        return int(graph.leader[nearest])
    return None


def _waiting_for(outcome: Outcome, leader: int | None, wanted_lane: int | None) -> str:
    task = outcome.options.task
    if task.target_speed == 0:
        return "standing, since the target speed is 0"
    causes = []
    if leader is not None:
        causes.append(f"behind {name_of(outcome.ids, leader)}")
    if wanted_lane is not None:
        causes.append(f"for a gap in lane {wanted_lane}")
    if task.arrival.earliest > 0:
        causes.append(f"for the arrival, which opens in {task.arrival.earliest:.0f} s")
    return f"waiting {', and '.join(causes) or 'for the way ahead to clear'}"


def _has_arrived(outcome: Outcome) -> bool:
    road = outcome.placement.road
    to_end = road.length - outcome.placement.distance
    return not road.closed and to_end < ARRIVED_RANGE * outcome.options.backend.config.length


def _is_stranded(options: Options, lane: int) -> bool:
    """Whether the car's lane ends too soon for it to get out, or to get right into `lane` where
    that ends there too."""
    config = options.backend.config
    s_end = options.scene.lanes.s_end
    needed = min_path_length(config.width, config.max_curvature)
    if s_end[lane] > s_end[options.task.lane]:
        needed /= 2
    return not s_end[options.task.lane] - config.length / 2 > needed
