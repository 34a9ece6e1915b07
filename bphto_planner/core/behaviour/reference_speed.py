"""The speed to aim for on a free road: the cruise speed, as an arrival and the limits leave it."""

import math

from bphto_planner.core.compute.kernel import clip, kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.road_speed import LIMIT_PREVIEW_TIME, road_speed_limit
from bphto_planner.core.types.scene import ArrivalWindow, Scene, Task

ARRIVAL_RESPONSE_TIME = 1.8  # s by which the car's speed trails the speed that it aims for.
ARRIVAL_OVERSHOOT = 1.1  # Car lengths past an arrival in which the car still slows to its speed.
MAX_TIME_INSET = 1.0  # s inside an arrival's window that the car aims for, to allow for error.
MAX_SPEED_INSET = 1.0  # m/s inside its range of speeds, likewise.
MIN_TIME_TO_GO = 1.0  # s. In less, the time of arrival is settled, and only the speed can change.


@kernel
def desired_speed(config: PlannerConfig, scene: Scene, task: Task) -> float:
    """The paper's v_d: the free-road speed, within the limits of the next few seconds."""
    limit = road_speed_limit(scene, 0.0, LIMIT_PREVIEW_TIME * scene.ego.speed)
    return min(free_road_speed(config, scene, task), limit)


@kernel
def free_road_speed(config: PlannerConfig, scene: Scene, task: Task) -> float:
    """The speed that the task asks for, whatever the road ahead allows."""
    speed = task.cruise_speed
    acceleration = _arrival_acceleration(config, task.arrival, scene.ego.speed, speed)
    if not math.isnan(acceleration):
        lead_time = max(ARRIVAL_RESPONSE_TIME, abs(acceleration) / config.max_jerk)
        speed = clip(scene.ego.speed + acceleration * lead_time, 0.0, config.max_speed)
    return min(speed, task.speed_limit.speed)


@kernel
def _arrival_acceleration(
    config: PlannerConfig, arrival: ArrivalWindow, speed: float, cruise_speed: float
) -> float:
    """The acceleration that meets an arrival. It is NaN if there is none, or cruising meets it."""
    distance, earliest, latest, min_speed, max_speed = arrival
    if not latest > 0:
        return math.nan
    if latest < math.inf:
        inset = min((latest - earliest) / 3, MAX_TIME_INSET)
        earliest += inset
        latest -= inset
    is_still_slowing = distance > -ARRIVAL_OVERSHOOT * config.length and speed > max_speed
    if not (distance > 0 or earliest > 0 or is_still_slowing):
        return math.nan
    inset = min((max_speed - min_speed) / 3, MAX_SPEED_INSET)
    max_speed -= inset
    if min_speed > 0:
        min_speed += inset

    final_speed = clip(cruise_speed, min_speed, max_speed)
    unhurried_time = 3 * distance / max(speed + cruise_speed + final_speed, 0.1)
    time_to_go = clip(unhurried_time, earliest, latest)
    may_still_cruise = (
        final_speed == cruise_speed or abs(cruise_speed - final_speed) < time_to_go / 2
    )
    if time_to_go == unhurried_time and may_still_cruise:
        return math.nan
    if time_to_go < MIN_TIME_TO_GO:
        return 0.0 if min_speed <= speed <= max_speed else final_speed - speed
    if 3 * distance < speed * time_to_go and min_speed == 0:  # too early: stop there and wait
        return -(speed**2) / (2 * max(distance, 0.1))

    # The least-effort cubic that covers the distance in the time to go.
    final_speed = clip(1.5 * distance / time_to_go - speed / 2, min_speed, max_speed)
    surplus = distance - speed * time_to_go
    return 6 * surplus / time_to_go**2 - 2 * (final_speed - speed) / time_to_go
