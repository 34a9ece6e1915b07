"""A scenario's obstacles as recorded tracks."""

from typing import Any

import numpy as np
import shapely
from commonroad.prediction.prediction import SetBasedPrediction

from bphto_planner import EgoState
from bphto_planner.core.types.checks import table
from bphto_planner.formats.commonroad.problem import OutOfScope, middle, shape_of
from bphto_planner.sim import Recording, Track

MAX_STATES = 1_000_000
FOREVER = 1e8  # s
SAME_WAY = 0.5  # rad


def recording(world: Any, first_step: int) -> Recording:
    """Every obstacle as the box around what it occupies, uncertainty included."""
    predictions = [obstacle.prediction for obstacle in world.dynamic_obstacles]
    if world.phantom_obstacle or any(isinstance(p, SetBasedPrediction) for p in predictions):
        raise OutOfScope("its traffic is given as set-based predictions, not as trajectories")
    return Recording(
        [_parked(obstacle) for obstacle in world.static_obstacles]
        + [_moving(obstacle, first_step, world.dt) for obstacle in world.dynamic_obstacles]
    )


def without_twins(traffic: Recording, ego: EgoState) -> tuple[Recording, list[int]]:
    """Some files list the ego car as an obstacle too. Returns the rest, and the ids of those."""
    twins = [track.id for track in traffic.tracks if _is_twin(track, ego)]
    return Recording([track for track in traffic.tracks if track.id not in twins]), twins


def _is_twin(track: Track, ego: EgoState) -> bool:
    """A vehicle that moves, and at the start points the car's way with the car's centre in it."""
    if not track.t[0] <= 1e-6 <= track.t[-1] < FOREVER:
        return False
    series = (track.x, track.y, np.unwrap(track.heading))
    x, y, heading = (np.interp(0.0, track.t, values) for values in series)
    inside = complex(ego.x - x, ego.y - y) * np.exp(-1j * heading)
    aligned = np.cos(heading - ego.heading) > np.cos(SAME_WAY)
    return bool(
        aligned and 2 * abs(inside.real) < track.length and 2 * abs(inside.imag) < track.width
    )


def _parked(obstacle: Any) -> Track:
    state = obstacle.initial_state
    heading = middle(state.orientation)
    x, y, length, width = _box(obstacle.occupancy_at_time(state.time_step), heading)
    rows = [(t, x, y, heading, 0.0, length, width) for t in (0.0, FOREVER)]
    return _track(obstacle, rows)


def _moving(obstacle: Any, first_step: int, dt: float) -> Track:
    states = [obstacle.initial_state]
    occupancies = [obstacle.occupancy_at_time(obstacle.initial_state.time_step)]
    if obstacle.prediction:
        states += obstacle.prediction.trajectory.state_list
        occupancies += obstacle.prediction.occupancy_set
    rows: list[tuple[float, ...]] = []
    for state, occupancy in zip(states, occupancies, strict=True):
        heading = middle(state.orientation)
        x, y, length, width = _box(occupancy, heading)
        t = (middle(state.time_step) - first_step) * dt
        rows.append((t, x, y, heading, _speed(state, rows[-1:], t, x, y), length, width))
    return _track(obstacle, rows)


def _speed(state: Any, before: list[tuple[float, ...]], t: float, x: float, y: float) -> float:
    """The state's own speed, which the format does not require, or that since the row before."""
    if state.has_value("velocity"):
        # A point mass has `velocity` along x; other states derive a `velocity_y` from it.
        sideways = vars(state).get("velocity_y")
        speed = middle(state.velocity)
        return speed if sideways is None else float(np.hypot(speed, middle(sideways)))
    return next((float(np.hypot(x - r[1], y - r[2])) / (t - r[0]) for r in before), 0.0)


def _box(occupancy: Any, heading: float) -> tuple[float, float, float, float]:
    """Centre, length and width of the least box along `heading` that holds the occupancy."""
    axes = np.array([[np.cos(heading), np.sin(heading)], [-np.sin(heading), np.cos(heading)]])
    corners = shapely.get_coordinates(shape_of(occupancy.shape)) @ axes.T
    low, high = corners.min(axis=0), corners.max(axis=0)
    (x, y), (length, width) = (low + high) / 2 @ axes, high - low
    return x, y, length, width


def _track(obstacle: Any, rows: list[Any]) -> Track:
    name = f"obstacle {obstacle.obstacle_id}: state"
    t, x, y, heading, speed, length, width = table(name, rows, 7, MAX_STATES).T
    vx, vy = speed * np.cos(heading), speed * np.sin(heading)
    return Track(obstacle.obstacle_id, t, x, y, heading, vx, vy, length.max(), width.max())
