"""What each lane is worth, working back from the lane that leads furthest."""

import math
from dataclasses import dataclass

from bphto_planner.core.compute.kernel import array_kernel, kernel
from bphto_planner.core.compute.tables import table_maker
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.road.lane_edges import closes_lane, lane_centre_beside
from bphto_planner.core.road.lanes import LANE_END_NOTICE, WORTHWHILE_EXTRA_LENGTH
from bphto_planner.core.types.scene import NO_LANE, Scene, Task

DUE_CHANGE_COST = 8.0  # For each lane change that is due. At default weights, 80 % of the speed.
EARLY_NOTICE_SHARE = 0.5  # Of the notice. A change begins to cost so long before it is due.
OPENING_NOTICE_SHARE = 0.25  # Of the notice. A closed lane is worth nothing until it is so near.


@dataclass(slots=True)
class RouteLane:
    """One lane's part in the route."""

    s_open: float = 0.0
    """With `s_end`, the stretch in which the lane is next open."""
    s_end: float = 0.0
    s_reachable: float = 0.0
    """The furthest that it and the lanes beyond it lead."""
    changes: int = 0
    """The lane changes that it takes to get there; negative to the right."""
    s_leave_by: float = 0.0
    """The last place from which they can still be made in good time."""
    overdue: float = 0.0
    """How many of them the car is behind with."""
    cost: float = 0.0


new_route_lanes = table_maker(RouteLane)


@array_kernel
def plan_route(config: PlannerConfig, scene: Scene, task: Task) -> list[RouteLane]:
    route = new_route_lanes(len(scene.lanes.centres))
    notice = LANE_END_NOTICE * max(task.cruise_speed, scene.ego.speed, config.length)
    for lane in range(len(route)):
        leg = route[lane]
        leg.s_open, leg.s_end = _next_open_stretch(config, scene, lane)
        leg.s_reachable = leg.s_end
        leg.s_leave_by = math.inf
    for lane in range(1, len(route)):
        _lead_into(config, route[lane], route[lane - 1], -1, notice)
    for lane in range(len(route) - 2, -1, -1):
        _lead_into(config, route[lane], route[lane + 1], 1, notice)
    _set_costs(task, notice, route)
    return route


@kernel
def _set_costs(task: Task, notice: float, route: list[RouteLane]) -> None:
    over_traffic = 2 * task.lane_change_cost  # so that the route outweighs any crowd
    for lane in range(len(route)):
        leg = route[lane]
        leg.overdue = max(EARLY_NOTICE_SHARE - leg.s_leave_by / notice, 0.0)
        leg.cost = (DUE_CHANGE_COST * leg.overdue + 2 * over_traffic) * leg.overdue
        if lane == task.preferred_lane:
            leg.cost = 0.0
        elif task.preferred_lane != NO_LANE:
            leg.cost += (DUE_CHANGE_COST + over_traffic) * abs(lane - task.preferred_lane)
    own = route[task.lane]
    for lane in range(len(route)):
        leg = route[lane]
        if leg.s_open > OPENING_NOTICE_SHARE * notice and lane != task.lane:
            leg.cost = own.cost + DUE_CHANGE_COST + over_traffic
        elif lane != task.preferred_lane:  # a move away from the route must soon be undone
            leg.cost += 2 * DUE_CHANGE_COST * max(leg.overdue - own.overdue, 0.0)


@kernel
def _next_open_stretch(config: PlannerConfig, scene: Scene, lane: int) -> tuple[float, float]:
    """Where `lane` next opens and ends. Closures within a car's length of each other are one."""
    predictions = scene.predictions
    s_open = 0.0
    s_end = float(scene.lanes.s_end[lane])
    while not s_end > s_open:  # NaN too
        s_end = math.inf
        for i in range(len(predictions.obstacles)):
            closure = predictions.obstacles[i]
            s_rear = float(predictions.s[i, 0]) - closure.length / 2
            s_front = float(predictions.s[i, 0]) + closure.length / 2
            if not closure.is_closure or closure.is_stop_line or s_front <= s_open:
                continue
            if closes_lane(config, predictions, i, lane_centre_beside(scene, lane, i)):
                if s_rear <= s_open + config.length:
                    s_open = s_end = s_front
                    break
                s_end = min(s_end, s_rear)
    return s_open, s_end


@kernel
def _lead_into(
    config: PlannerConfig, leg: RouteLane, beside: RouteLane, side: int, notice: float
) -> None:
    """Have a lane lead into the one `beside` it, if that gets further, or as far more directly."""
    further = beside.s_reachable > leg.s_reachable + WORTHWHILE_EXTRA_LENGTH * config.length
    simpler = beside.s_reachable >= leg.s_reachable and abs(beside.changes) + 1 < abs(leg.changes)
    adjoins = max(leg.s_open, beside.s_open) < min(leg.s_end, beside.s_end)
    if (further or simpler) and adjoins:
        leg.s_reachable = beside.s_reachable
        leg.changes = side * (abs(beside.changes) + 1)
        leg.s_leave_by = min(leg.s_end, beside.s_leave_by) - notice
