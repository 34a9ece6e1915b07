"""YIELD or OVERTAKE for each ST boundary on a path. With the path, that is the homotopy class."""

from bphto_planner.core.behaviour.lateral_plan import LateralPlan
from bphto_planner.core.compute.kernel import kernel
from bphto_planner.core.config import PlannerConfig
from bphto_planner.core.free_space.boundary import OVERTAKE, YIELD, STBoundary, boundary_at
from bphto_planner.core.free_space.clearance import CROSSING_TIME_MARGIN
from bphto_planner.core.free_space.road_speed import free_road_profile
from bphto_planner.core.kinematics.double_s import profile_at
from bphto_planner.core.types.scene import Scene, Task


@kernel
def decide(
    config: PlannerConfig,
    scene: Scene,
    task: Task,
    plan: LateralPlan,
    leaning: int,
    boundaries: list[STBoundary],
) -> None:
    """`leaning` is the manoeuvre's decision. It settles the boundaries that could go either way."""
    for boundary in boundaries:
        if boundary.is_crossing and boundary.t_enter > 0:
            yields = _yields_to_crossing(config, scene, task, leaning, boundary)
        else:
            yields = _is_behind_on_entry(config, scene, plan, leaning, boundary)
        boundary.decision = YIELD if yields else OVERTAKE


@kernel
def overtakes_a_newcomer(boundaries: list[STBoundary]) -> bool:
    """Whether the car is to be ahead of something that comes onto its path later."""
    for boundary in boundaries:  # noqa: SIM110 (Numba cannot compile `any` over a generator)
        if boundary.t_enter > 0 and boundary.decision == OVERTAKE:
            return True
    return False


@kernel
def has_choice_to_yield(scene: Scene, plan: LateralPlan, boundaries: list[STBoundary]) -> bool:
    """Whether the car overtakes something that is still ahead of it, and comes into its lane."""
    for boundary in boundaries:
        comes_in = 0 < boundary.t_enter < plan.later_change.t and boundary.moves_laterally
        if (
            comes_in
            and boundary.decision == OVERTAKE
            and boundary_at(scene, boundary, 0.0).s_rear > 0
        ):
            return True
    return False


@kernel
def _is_behind_on_entry(
    config: PlannerConfig, scene: Scene, plan: LateralPlan, leaning: int, boundary: STBoundary
) -> bool:
    """Whether the car is behind the boundary as that comes onto the path."""
    t = boundary.t_enter
    speed = plan.nominal_speed
    s = speed * t
    if t > plan.later_change.t:
        s = plan.later_change.s + speed * (t - plan.later_change.t)
    if t > 0 and not boundary.is_stationary:
        if leaning == YIELD:  # it brakes in comfort until then
            braking_time = min(t, speed / config.max_deceleration)
            s = (speed - config.max_deceleration * braking_time / 2) * braking_time
        if leaning == OVERTAKE and boundary.moves_laterally:  # it speeds up, at half its limit
            s += config.max_acceleration * t * t / 4 + boundary.half_length
        if boundary_at(scene, boundary, 0.0).s_centre > boundary.half_length / 2:
            s -= boundary.half_length / 2  # it is easier to brake than to get past
    return boundary_at(scene, boundary, t).s_centre > s


@kernel
def _yields_to_crossing(
    config: PlannerConfig, scene: Scene, task: Task, leaning: int, boundary: STBoundary
) -> bool:
    """The car yields to what crosses or joins, unless it can be past in good time."""
    entry = boundary_at(scene, boundary, boundary.t_enter)
    if leaning == OVERTAKE or entry.s_centre < 0:
        return False
    profile = free_road_profile(config, scene, task, entry.s_centre)
    s_in_good_time = profile_at(profile, max(boundary.t_enter - CROSSING_TIME_MARGIN, 0.0)).s
    return leaning == YIELD or s_in_good_time < entry.s_front
