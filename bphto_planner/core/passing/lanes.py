"""The scene and the task of a cycle in which the car has the use of the oncoming lane."""

import numpy as np

from bphto_planner.core.passing.decision import Intent
from bphto_planner.core.passing.manoeuvre import TIMES
from bphto_planner.core.passing.street import Street
from bphto_planner.core.road.lanes import lane_at
from bphto_planner.core.types.scene import NO_LANE, LaneReturn, Lanes, Scene, Task

STEERING_WIDTH = 0.1  # m beyond the line at which the car waits, for its nose to straighten in.


def with_oncoming_lane(street: Street, intent: Intent, task: Task) -> tuple[Scene, Task]:
    """The lanes are counted anew, so the scene's fail-safe limits are still to be found again."""
    oncoming = street.oncoming
    lanes = _moved_lanes(street, intent)
    lane = oncoming.own
    back = LaneReturn()
    if planned := intent.passing:
        lane = oncoming.lane
        s_past = float(np.interp(planned.t_past, TIMES, planned.s))
        back = LaneReturn(
            oncoming.own if planned.t_past < np.inf else NO_LANE, planned.t_past, s_past
        )
    task = task._replace(
        lane=lane_at(lanes, street.scene.ego.d),
        preferred_lane=lane,
        intended_lane=lane,
        steered_lane=lane,
        previous_intended_lane=lane,
        lane_return=back,
        cruise_speed=min(task.cruise_speed, intent.max_speed),
    )
    return street.scene._replace(lanes=lanes, edges=oncoming.edges), task


def _moved_lanes(street: Street, intent: Intent) -> Lanes:
    """To pass, the oncoming lane is moved to the pass's line. To look, the own lane is widened."""
    own, other, side = street.oncoming.own, street.oncoming.lane, street.oncoming.side
    centres, widths, lines = (np.array(column, float) for column in street.lanes[:3])
    kept_within = max(street.furthest_within(own), intent.waiting_offset) + 2 * STEERING_WIDTH
    if intent.passing or street.ego_offset > kept_within:
        # On its way back, the car changes lane from a line where it is.
        offset = intent.passing.offset if intent.passing else street.ego_offset
        far_edge = centres[other] + side * widths[other] / 2
        centres[other] = lines[other] = lines[own] + side * offset
        widths[other] = min(widths[other], 2 * abs(far_edge - centres[other]))
    if intent.waiting_offset:
        # The lane gets the width to steer in, and none with which to squeeze past.
        wider = max(intent.waiting_offset + STEERING_WIDTH - street.furthest_within(own), 0.0)
        centres[own] += side * wider / 2
        widths[own] += wider
        lines[own] += side * intent.waiting_offset
    return street.lanes._replace(centres=centres, widths=widths, driving_lines=lines)
