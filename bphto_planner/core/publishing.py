"""A cycle's options in their public form: trajectories and candidates."""

import functools
from collections.abc import Sequence

import numpy as np

from bphto_planner.core.behaviour.distinct import DISTINCT_LATERAL, DISTINCT_LONGITUDINAL
from bphto_planner.core.compute.kernel import Array
from bphto_planner.core.compute.tables import row_of
from bphto_planner.core.options import Options
from bphto_planner.core.selection.option import Option
from bphto_planner.core.types.goal import SolverResult
from bphto_planner.core.types.plan import Candidate, Costs, Verdict
from bphto_planner.core.types.trajectory import Trajectory


def listed_candidates(options: Options, chosen: Option) -> list[Option]:
    """The options that a plan lists: all that were optimised, but for copies.

    The search has merged those that it could foresee. Retries may still be copies, and so may a
    class that the optimiser has had to bend into another lane.
    """
    listed = [option for option in options if not option.is_last_resort]
    if not (listed and options.method.searches):
        return listed
    if listed[0].batch is listed[-1].batch and not any(map(_ends_in_a_third_lane, listed)):
        return listed
    kept: list[Option] = []
    for option in sorted(listed, key=lambda option: option is not chosen):
        if not any(_drive_alike(option, other) for other in kept):
            kept.append(option)
    return [option for option in listed if any(option is other for other in kept)]


def as_candidate(
    option: Option, period: float, points: int, road_index: Sequence[int]
) -> Candidate:
    rating = option.rating
    trajectory = trajectory_of(option.world_motion[:, :points], period)
    result = row_of(SolverResult, option.solutions.results, option.row)
    iterations = result.iterations + option.search_result.speed_iterations
    return Candidate(
        trajectory,
        road_index[rating.target_lane],
        (trajectory.x.item(-1), trajectory.y.item(-1)),
        Costs(*(getattr(rating, name) for name in Costs._fields)),
        result.residual,
        iterations if result.iterations else 0,
        Verdict(rating.verdict),
        result.converged,
        road_index[rating.intended_lane],
    )


def trajectory_of(world_motion: Array, period: float) -> Trajectory:
    """A trajectory that owns its arrays."""
    return _trajectory(world_motion.copy(), _times(world_motion.shape[1], period).copy())


def trajectory_view(world_motion: Array, period: float) -> Trajectory:
    """A trajectory that shares its arrays, and is only to be read."""
    return _trajectory(world_motion, _times(world_motion.shape[1], period))


def _ends_in_a_third_lane(option: Option) -> bool:
    rating = option.rating
    return rating.target_lane != rating.steered_lane and rating.target_lane != rating.intended_lane


def _drive_alike(one: Option, other: Option) -> bool:
    apart = np.abs(one.batch.motions[one.row, :2] - other.batch.motions[other.row, :2]).max(axis=1)
    return bool(apart[0] < DISTINCT_LONGITUDINAL and apart[1] < DISTINCT_LATERAL)


def _trajectory(world_motion: Array, t: Array) -> Trajectory:
    speed = world_motion[3]
    curvature = world_motion[5]
    trajectory = object.__new__(Trajectory)
    vars(trajectory).update(  # a frozen dataclass's own constructor takes three times as long
        t=t,
        x=world_motion[0],
        y=world_motion[1],
        heading=world_motion[2],
        speed=speed,
        acceleration=world_motion[4],
        yaw_rate=speed * curvature,
        curvature=curvature,
    )
    return trajectory


@functools.lru_cache(maxsize=8)
def _times(count: int, period: float) -> Array:
    return np.arange(count, dtype=float) * period
