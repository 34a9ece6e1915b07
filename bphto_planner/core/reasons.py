"""The status of a cycle's choice, and the reason for it in words."""

from collections.abc import Hashable, Sequence

from bphto_planner.core.behaviour.stop_lines import Approach
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.options import Choice, Options
from bphto_planner.core.road.placement import Placement
from bphto_planner.core.road.turning import min_path_length
from bphto_planner.core.safety.status import ALL_WELL, Alarm, name_of
from bphto_planner.core.safety.waiting import NEAR, is_first_at_the_line, stands, waiting_for
from bphto_planner.core.types.plan import Status

STUCK = 10.0
"""Seconds at a standstill after which a car that wants to go on is no longer OK."""


def explain(
    config: PlannerConfig,
    alarm: Alarm,
    placement: Placement,
    ids: Sequence[Hashable],
    options: Options,
    choice: Choice,
    approach: Approach,
) -> tuple[Status, str]:
    status, reason = alarm.status(config, options.scene, ids, choice.check)
    standing = stands(config, options.scene, choice.world)
    if bend := placement.tight_bend(config, options.scene, standing or status is Status.EMERGENCY):
        return max(status, Status.RECOVERING), bend if status is Status.OK else f"{reason}; {bend}"
    if approach.overrun:
        late = f"too late to stop before the line {approach.overrun.value}"
        return max(status, Status.RECOVERING), late if status is Status.OK else f"{late}; {reason}"
    if status is Status.EMERGENCY:
        return status, reason
    if config.time_budget and not options:
        return Status.RECOVERING, "braking, since the time budget ran out"
    if standing and (halt := approach.halt) and is_first_at_the_line(config, options.scene):
        return status, f"waiting {halt.cause.value.format(name_of(ids, halt.body))}"
    if standing:
        lane = None if choice.lane == options.task.lane else placement.road_index[choice.lane]
        if lane is not None and _is_stranded(config, options, choice.lane):
            return Status.RECOVERING, f"stopped short of lane {lane}, with no room to move over"
        waiting = waiting_for(config, options.scene, options.task, ids, lane)
        if not approach.halt and _is_stuck(config, options, placement):
            status, waiting = max(status, Status.RECOVERING), f"cannot go on: {waiting}"
        return status, waiting if reason == ALL_WELL[1] else f"{waiting}; {reason}"
    if choice.outlook.stopping:
        return Status.RECOVERING, "braking, since no candidate that drives on is safe"
    if choice.place is None and status is Status.OK:
        return Status.RECOVERING, "evading, since no candidate is safe"
    return status, reason


def _is_stuck(config: PlannerConfig, options: Options, placement: Placement) -> bool:
    """A car that was told to wait, or has come to the end of its road, is not."""
    task, road = options.task, placement.road
    arrived = not road.closed and road.length - placement.distance < NEAR * config.length / 4
    told = task.target_speed == 0 or task.arrival.earliest > 0
    return task.time_at_rest > STUCK and not (arrived or told)


def _is_stranded(config: PlannerConfig, options: Options, lane: int) -> bool:
    """Whether the car's lane ends too soon for it to get out, or to get into `lane` if that ends
    there too."""
    ends, run = options.scene.lanes.s_end, min_path_length(config.width, config.max_curvature)
    room = ends[options.task.lane] - config.length / 2
    return not room > (run / 2 if ends[lane] > ends[options.task.lane] else run)
