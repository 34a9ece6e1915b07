"""When the measured motion of cross traffic counts beside the path that the caller gives for it.

Carried straight on, a vehicle that is turning or giving way seems bound to hit the car. So its path
is trusted from afar, and its measured motion counts from when the car can only just stop for it.
For every other obstacle, someone who crosses on foot too, the measured motion always counts.
"""

from typing import Any

import numpy as np

from bphto_planner.core.compute.kernel import Flags
from bphto_planner.core.compute.tables import column
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.prediction.motion_models import MAX_WALKING_SPEED
from bphto_planner.core.types.scene import Scene

# s from heeding a prediction to braking in full: a cycle, and the brakes' ramp.
RESPONSE_TIME = 0.5


def can_wait(config: PlannerConfig, scene: Scene, measured: list[int]) -> Flags:
    """Whether each of the `measured` predictions can be left out of this cycle."""
    predictions = scene.predictions

    def field(name: str) -> Any:
        return np.asarray(column(predictions.obstacles, name))[measured]

    speed = predictions.speed[measured, 0]
    lateral_speed = (predictions.d[measured, 1] - predictions.d[measured, 0]) / predictions.period
    is_on_foot = field("is_vulnerable") & (np.hypot(speed, lateral_speed) < MAX_WALKING_SPEED)
    is_cross_traffic = (field("is_crossing") | (speed < 0)) & ~is_on_foot

    t_stop = RESPONSE_TIME + scene.brake_lag + scene.ego.speed / config.emergency_deceleration
    d = predictions.d[measured, : int(t_stop / predictions.period) + 1]
    reach = field("inflated_half_width")[:, None] + config.side_margin
    on_road = (d > scene.lanes.centres[0] - reach) & (d < scene.lanes.centres[-1] + reach)
    return np.asarray(is_cross_traffic & ~on_road.any(axis=1))
