"""F_g: the gap between the car's speed and the target speed."""

from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.selection.rated import FADING, FADING_SUM, Rated
from bphto_planner.core.types.scene import Task


@kernel
def goal_cost(task: Task, rated: Rated) -> float:
    """As a share of the target speed, and with the loss that lies further ahead."""
    speed, error = rated.motion.speed, 0.0
    for k in range(1, min(len(speed), len(FADING) + 1)):
        error += FADING[k - 1] * abs(speed[k] - task.cruise_speed)
    return error / FADING_SUM / max(task.cruise_speed, 1.0) + rated.outlook.loss
