"""What each lane is worth, from where the route goes backwards."""

import math
from dataclasses import dataclass

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.lane_edges import closes_lane, lane_centre_beside
from bphto_planner.core.road.lanes import LANE_END_NOTICE, WORTHWHILE_EXTRA_LENGTH
from bphto_planner.core.types.scene import Scene, Task

UNPREFERRED = 8.0
"""The cost of each lane change that is due. With the default weights, 80 % of the speed."""
EARLY = 0.5
"""The share of the notice by which a change begins to cost before it is due."""


@dataclass(slots=True)
class Leg:
    """One lane's part in the route."""

    opens: float = 0.0
    """With `ends`, the x between which it is next open."""
    ends: float = 0.0
    leads_to: float = 0.0
    """The furthest x that it and the lanes beyond it lead to."""
    changes: int = 0
    """That it takes to get there; to the right if negative."""
    leave_by: float = 0.0
    """The x from which they can still be made in good time."""
    overdue: float = 0.0
    """How many of them the car is behind with."""
    cost: float = 0.0


new_legs = table_maker(Leg)


@array_kernel
def plan_route(config: PlannerConfig, scene: Scene, task: Task) -> list[Leg]:
    legs = new_legs(len(scene.lanes.centres))
    notice = LANE_END_NOTICE * max(task.cruise_speed, scene.ego.speed, config.length)
    for lane in range(len(legs)):
        leg = legs[lane]
        leg.opens, leg.ends = _next_open(config, scene, lane)
        leg.leads_to, leg.leave_by = leg.ends, math.inf
    for lane in range(1, len(legs)):
        _lead_on(config, legs[lane], legs[lane - 1], -1, notice)
    for lane in range(len(legs) - 2, -1, -1):
        _lead_on(config, legs[lane], legs[lane + 1], 1, notice)
    insistence = 2 * task.lane_change_cost  # so that the route outweighs any crowd
    for lane in range(len(legs)):
        leg = legs[lane]
        leg.overdue = max(EARLY - leg.leave_by / notice, 0.0)
        leg.cost = (UNPREFERRED * leg.overdue + 2 * insistence) * leg.overdue
        if task.preferred_lane >= 0:
            leg.cost += (UNPREFERRED + insistence) * abs(lane - task.preferred_lane)
            leg.cost *= lane != task.preferred_lane
    own = legs[task.lane]
    for lane in range(len(legs)):
        leg = legs[lane]
        if leg.opens > notice / 4 and lane != task.lane:  # worth nothing until it is about to open
            leg.cost = own.cost + UNPREFERRED + insistence
        elif lane != task.preferred_lane:  # a move away from the route must soon be undone
            leg.cost += 2 * UNPREFERRED * max(leg.overdue - own.overdue, 0.0)
    return legs


@kernel
def _next_open(config: PlannerConfig, scene: Scene, lane: int) -> tuple[float, float]:
    predictions, opens, ends = scene.predictions, 0.0, float(scene.lanes.s_end[lane])
    while not ends > opens:
        ends = math.inf
        for i in range(len(predictions.obstacles)):
            obstacle, x = predictions.obstacles[i], float(predictions.s[i, 0])
            ahead = (
                obstacle.is_closure
                and not obstacle.is_stop_line
                and x + obstacle.length / 2 > opens
            )
            if ahead and closes_lane(config, predictions, i, lane_centre_beside(scene, lane, i)):
                if x - obstacle.length / 2 <= opens + config.length:
                    opens = ends = x + obstacle.length / 2
                    break
                ends = min(ends, x - obstacle.length / 2)
    return opens, ends


@kernel
def _lead_on(config: PlannerConfig, leg: Leg, beside: Leg, side: int, notice: float) -> None:
    """Have a lane lead into the one `beside` it, if that gets further, or as far more directly."""
    further = beside.leads_to > leg.leads_to + WORTHWHILE_EXTRA_LENGTH * config.length
    simpler = beside.leads_to >= leg.leads_to and abs(beside.changes) + 1 < abs(leg.changes)
    if (further or simpler) and max(leg.opens, beside.opens) < min(leg.ends, beside.ends):
        leg.leads_to, leg.changes = beside.leads_to, side * (abs(beside.changes) + 1)
        leg.leave_by = min(leg.ends, beside.leave_by) - notice
