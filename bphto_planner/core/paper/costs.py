"""The paper's five costs (section V-C), each in its own unit."""

import math

from bphto_planner.core.compute.kernel import array_kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.selection.rating import (
    FULL_WEIGHT_STEPS,
    Rating,
    Solved,
    complete_rating,
    jerk_at,
    new_ratings,
)
from bphto_planner.core.types.motion import frenet_motion_of
from bphto_planner.core.types.scene import NO_LANE, Scene, Task

PAPER_DECAY_STEPS = 40.0  # Over which a weight falls by e. Much sooner, no candidates yet differ.
PREFERENCE_COST = 4.0  # In F_l, per metre from the preferred lane. A lane is then worth 1.5 m/s.


@array_kernel
def rate_as_published(
    config: PlannerConfig, scene: Scene, task: Task, solved: Solved
) -> list[Rating]:
    ratings = new_ratings(len(solved.motions))
    centres = scene.lanes.centres
    for j in range(len(ratings)):
        rating = ratings[j]
        centre = centres[solved.goals[j].lane]
        motion = frenet_motion_of(solved.motions[j])

        speed_error = deviation = jerk = total_weight = 0.0
        for k in range(1, len(motion.s)):
            weight = math.exp(-max(k - FULL_WEIGHT_STEPS, 0) / PAPER_DECAY_STEPS)
            speed_error += weight * abs(motion.speed[k] - task.cruise_speed)
            deviation += weight * abs(motion.d[k] - centre)
            jerk += weight * jerk_at(motion, k, config.period)
            total_weight += weight

        rating.goal = float(speed_error / total_weight)  # F_g
        rating.lateral = float(deviation / total_weight)  # F_l
        if task.preferred_lane != NO_LANE:
            rating.lateral += float(PREFERENCE_COST * abs(centres[task.preferred_lane] - centre))
        rating.safety = solved.solver_results[j].intrusion  # F_s
        rating.comfort = float(jerk / total_weight)  # F_c
        rating.consistency = float(abs(centre - centres[task.intended_lane]))  # F_m
        complete_rating(config, scene, task, solved, j, rating)
    return ratings
